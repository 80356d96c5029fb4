"""Reading and checking scenario files and their tables."""
