"""A scenario as it was written, and the line on which each part of it stands."""

import datetime
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any, TypeAlias

import attrs

from tierstock.diagnostics import Diagnostics
from tierstock.errors import InputError
from tierstock.model import limits
from tierstock.tables.frames import is_frame
from tierstock.tables.text_files import encoding_of, read_bytes, text_stream

Keys: TypeAlias = tuple[str | int, ...]
"""The way to a value, such as ("nodes", 1, "lead_time")."""

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".parquet")
_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.-]+)\s*\]")
_KEY = re.compile(r"""\s*("[^"]*"|'[^']*'|[\w.-]+)\s*=""")
_SYNTAX_HINTS = (
    (r"[“”\u2018’]", 'use straight quotes, as in "store"'),
    (r'=\s*".*\\', "write paths with forward slashes"),
    (r"=\s*-?\d+,\d", "write numbers with a decimal point and no thousands separator, such as 1200.5"),
    (r"=\s*[\d.]+\s*%", 'put a percentage in quotes, such as "95%"'),
    (r"=\s*-?\.\d", "write a zero before the decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true and false in small letters"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"^\s*\[\s*(nodes|policies)\s*\]", "open each node with [[nodes]] and each policy with [[policies]]"),
)


@attrs.frozen
class Document:
    """`path` is None for a scenario given as a dictionary."""

    content: dict[str, Any]
    path: Path | None = None
    lines: dict[Keys, int] = attrs.field(factory=dict)

    @property
    def folder(self) -> Path:
        """What the paths of tables are relative to."""
        return Path() if self.path is None else self.path.parent

    def line(self, *keys: str | int) -> str:
        """The file and the line of the value, or of the nearest table around it."""
        name = "scenario" if self.path is None else str(self.path)
        for length in range(len(keys), 0, -1):
            if keys[:length] in self.lines:
                return f"{name}, line {self.lines[keys[:length]]}"
        return name

    def place(self, *keys: str | int) -> str:
        """The value's place in words, such as "seals.toml, line 12, node 'store', lead_time"."""
        if len(keys) < 2 or not isinstance(keys[1], int):
            return ", ".join(filter(None, [self.line(*keys), ".".join(map(str, keys))]))
        entries = self.content[str(keys[0])]
        entry = entries[keys[1]] if isinstance(entries[keys[1]], dict) else {}
        kind, name = ("node", entry.get("name")) if keys[0] == "nodes" else ("policy", _label(entry))
        owner = f"{kind} {name!r}" if name and isinstance(name, str) else f"{kind} {keys[1] + 1}"
        return ", ".join([self.line(*keys), owner, *map(str, keys[2:])])


def _label(policy: Mapping[str, object]) -> object:
    return policy.get("label", policy.get("name"))


def read_document(path: Path, diagnostics: Diagnostics) -> Document:
    """Parse a scenario file. Nothing in it is ever run."""
    if path.suffix.casefold() in _TABLE_SUFFIXES and path.is_file():
        raise InputError(
            f"{path}: this is a table; `tierstock init {path.name}` writes a scenario file for it"
        )
    content = read_bytes(path, limits.MAX_SCENARIO_BYTES)
    text = (
        text_stream(content, encoding_of(path, content, diagnostics)).read().lstrip("\ufeff").rstrip("\x1a")
    )
    try:
        return Document(plain(_parse(text)), path, _lines(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_problem(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or too deeply nested to read; simplify it") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.replace("\xa0", " "))  # text pasted from a web page has no-break spaces


def _syntax_problem(path: Path, text: str, error: str) -> str:
    remedy = "write each line as key = value, with text in quotes"
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", error)
    if found is None:
        return f"{path}: this is not valid TOML ({error}); {remedy}"
    line = text.split("\n")[int(found[2]) - 1].strip()
    if "overwrite" in error or "twice" in error:
        remedy = "give each key once, and open each node with [[nodes]] and each policy with [[policies]]"
    else:
        remedy = next((hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), remedy)
    return f"{path}, line {found[2]}: {line[:80]!r} is not valid TOML ({found[1]}); {remedy}"


def _lines(text: str) -> dict[Keys, int]:
    """Where tables and keys stand. The parser does not tell, and a scan is enough for messages."""
    lines: dict[Keys, int] = {}
    opened: Counter[str] = Counter()
    table: Keys = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            name, *inner = header[2].split(".")
            opened[name] += header[1] == "[[" and not inner
            table = (name, opened[name] - 1, *inner) if opened[name] else (name, *inner)
            lines.setdefault(table[:1], number)
            lines.setdefault(table, number)
        elif key := _KEY.match(line):
            lines.setdefault((*table, key[1].strip("\"'")), number)
    return lines


def flattened(table: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """Keys written with dots and without quotes, which TOML turns into nested tables, joined again."""
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from ((f"{key}.{inner}", each) for inner, each in flattened(value))
        else:
            yield key, value


def plain(value: Any) -> Any:
    """A copy of a Python value in the types that TOML and JSON have. A data frame stays as it is."""
    if is_frame(value):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(each) for each in value]
    if isinstance(value, PurePath):
        return str(value)
    return plain(value.tolist()) if hasattr(value, "tolist") else value
