"""`python -m tierstock` is the command line."""

from tierstock.cli import main

main()
