"""The errors that tierstock raises on purpose, and the words that they share."""

import difflib
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path

_NOT_PLUGINS = {"tierstock", "pluggy", *sys.stdlib_module_names}


class TierstockError(Exception):
    """A failure whose message is complete without a traceback."""


class InputError(TierstockError, ValueError):
    """Bad input. Each of `problems` names a place, the value found there and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class RuleError(TierstockError):
    """A rule asked for the impossible, raised an exception or could not be compiled."""


class CompiledRuleError(RuleError):
    """A compiled rule raised an exception, at a line that only a run on SimPy can name."""


class UnstableError(RuleError):
    """Stock or backlog grows without end, so the plan has no long-run cost."""


def likely(word: str, known: Iterable[str], cutoff: float = 0.75) -> str | None:
    """The known word of which `word` looks like a misspelling."""
    choices = {choice.casefold(): choice for choice in known}
    close = difflib.get_close_matches(word.casefold(), choices, n=1, cutoff=cutoff)
    return choices[close[0]] if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: its likely spelling, or else the choices."""
    choices = {choice.casefold(): choice for choice in known}
    if (meant := likely(word, choices.values(), 0.6)) is not None:
        return f"did you mean {meant!r}?"
    if not choices:
        return "there are none to choose from"
    names = list(choices.values())
    return "choose from " + ", ".join(names[:12]) + (", …" if len(names) > 12 else "")


def explain(error: BaseException) -> str:
    """An exception in one line, with its type unless it is one of ours."""
    return str(error) if isinstance(error, TierstockError) else f"{type(error).__name__}: {error}"


def explain_with_place(error: BaseException) -> str:
    """As `explain`, with the line of the plugin's code at which an unexpected exception arose."""
    frames = [
        frame
        for frame, (live, _) in zip(
            traceback.extract_tb(error.__traceback__), traceback.walk_tb(error.__traceback__), strict=True
        )
        if str(live.f_globals.get("__name__")).partition(".")[0] not in _NOT_PLUGINS
    ]
    if isinstance(error, TierstockError | SyntaxError) or not frames:
        return explain(error)
    frame = [frame for frame in frames if Path(frame.filename).parent == Path(frames[0].filename).parent][-1]
    return f"{explain(error)} ({Path(frame.filename).name}, line {frame.lineno})"
