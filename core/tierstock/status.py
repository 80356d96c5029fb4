"""Telling the user what is being worked on."""

from collections.abc import Callable
from typing import TypeAlias

Status: TypeAlias = Callable[[str], None]


class Notice(str):
    """A status that the user should see at once, and that stays on the screen."""


def quiet(status: str) -> None:
    """A `Status` that tells nobody."""
