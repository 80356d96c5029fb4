"""Collecting what is wrong or doubtful in the input, so that all of it is told at once."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

import attrs

from tierstock.errors import InputError

_MAX_LISTED = 50


@attrs.define
class Diagnostics:
    """Problems stop the run, and warnings do not. Problems past the first fifty are only counted."""

    problems: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    count: int = 0

    def add(self, place: str, message: str) -> None:
        self.record([f"{place}: {message}"])

    def warn(self, place: str, message: str) -> None:
        if f"{place}: {message}" not in self.warnings:
            self.warnings.append(f"{place}: {message}")

    @contextlib.contextmanager
    def at(self, place: str | None = None) -> Iterator[None]:
        """Record an InputError raised within, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.record(problem if place is None else f"{place}: {problem}" for problem in error.problems)

    def raise_problems(self) -> None:
        unlisted = self.count - len(self.problems)
        if unlisted:
            raise InputError(*self.problems, f"and {unlisted:,} more")
        if self.problems:
            raise InputError(*self.problems)

    def record(self, problems: Iterable[str]) -> None:
        """Add problems that name their own places."""
        for problem in problems:
            if problem not in self.problems:
                self.count += 1
                if self.count <= _MAX_LISTED:
                    self.problems.append(problem)


def listing(words: Sequence[object], most: int = 5) -> str:
    """A few things in a sentence: "4, 5 and 9", or "4, 5, 6, 7, 8 and 20 more"."""
    shown = [str(word) for word in words[:most]]
    if len(words) > most:
        shown.append(f"{len(words) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quoted(value: object) -> str:
    """A value as a message shows it, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}…"
