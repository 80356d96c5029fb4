"""The keys of [items] and [history]: where a table is, and how to read it."""

from typing import Any, Literal, TypeVar

import attrs

from tierstock.diagnostics import Diagnostics, quoted
from tierstock.errors import InputError, suggest
from tierstock.history.fitting import METHODS
from tierstock.history.keys import ROLES, HistoryKeys
from tierstock.scenario import hints
from tierstock.scenario.document import Document, flattened
from tierstock.scenario.policies import typed
from tierstock.scenario.units import in_time_units
from tierstock.tables.frames import is_frame
from tierstock.tables.grid import cell_text
from tierstock.tables.source import TableSource, split_sheet
from tierstock.tables.text_files import encoding_problem

REPORTED = ("fit_summary", "fit_notes")
"""What a result adds to the [history] that it carries. They are passed over when that is loaded again."""

_READING: dict[str, Any] = {"encoding": str, "decimal": Literal[".", ","], "where": dict[str, Any]}
_PERIODS = (1e-9, 1e9)  # the shortest and the longest, in time units
_SHARED_ROLES = ("item", "node")


@attrs.frozen(kw_only=True)
class ItemKeys:
    """The keys of [items]. `columns` and `units` are by the name of a field or a parameter."""

    source: TableSource
    columns: dict[str, str] = attrs.field(factory=dict)
    units: dict[str, str] = attrs.field(factory=dict)
    codes: Literal["exact", "loose"] | None = None


_Keys = TypeVar("_Keys", ItemKeys, HistoryKeys)


@attrs.frozen
class TableKeysReader:
    """Checks both tables of a document, and records each problem with its line."""

    document: Document
    diagnostics: Diagnostics

    def read(self) -> tuple[ItemKeys | None, HistoryKeys | None]:
        """Where both name one sheet, what either says of its rows and keys holds for the other too."""
        items, history = self._keys("items", ItemKeys), self._keys("history", HistoryKeys)
        if items and history and items.source.is_same_table(history.source):
            return _completed(items, history), _completed(history, items)
        return items, history

    def _keys(self, name: str, kind: type[_Keys]) -> _Keys | None:
        written = self.document.content.get(name)
        if written is None:
            return None
        table = written if isinstance(written, dict) else {"file": written}
        known: dict[str, Any] = {field.name: field.type for field in attrs.fields(kind)} | _READING
        del known["source"]
        values = {}
        for key, value in table.items():
            if key not in ("file", *REPORTED) and value is not None:
                with self.diagnostics.at(self.document.place(name, key)):
                    if key not in known:
                        raise InputError(f"this key is unknown; {_remedy(key, ['file', *known])}")
                    values[key] = self._value(name, key, known[key], value)
        reading = {key: values.pop(key) for key in _READING if key in values}
        with self.diagnostics.at(self.document.place(name, *(["file"] if table is written else []))):
            return kind(source=attrs.evolve(self._source(table.get("file")), **reading), **values)
        return None

    def _source(self, file: object) -> TableSource:
        if is_frame(file):
            return TableSource(None, frame=file)
        if not isinstance(file, str) or not file.strip() or "\0" in file:
            found = "it is missing" if file is None else f"{quoted(file)} is not the name of a file"
            raise InputError(f'{found}; name the table in quotes, as in file = "table.csv"')
        path, sheet = split_sheet(file)
        return TableSource(self.document.folder / path.replace("\\", "/"), sheet)

    def _value(self, name: str, key: str, annotation: Any, value: Any) -> Any:
        if key == "period":
            value = in_time_units(value, str(self.document.content.get("time_unit", "time unit")), rate=False)
        elif key in ("columns", "units") and isinstance(value, dict):
            value = dict(flattened(value))
        value = typed(annotation, value)
        if key == "where":
            return {header: _wanted(each) for header, each in value.items()}
        if problem := _problem(name, key, value):
            raise InputError(problem)
        return value


def _remedy(key: str, known: list[str]) -> str:
    if key == "sheet":
        return 'name a sheet after its file, as in file = "parts.xlsx#Spring"'
    if key in ("name", "topology", "time_unit", "items", "nodes", "policies"):
        return "it has landed inside a table, so move it above the first line in square brackets"
    return hints.remedy(key, known)


def _problem(name: str, key: str, value: Any) -> str | None:
    if key == "encoding":
        return encoding_problem(value)
    if key == "period" and not min(_PERIODS) <= value <= max(_PERIODS):
        return f"{value:g} is out of range; give a length above zero"
    if key == "fit" and value not in METHODS:
        return f"{quoted(value)} is not a choice; {suggest(value, METHODS)}"
    for role in value if (name, key) == ("history", "columns") else ():
        if role not in ROLES:
            elsewhere = "it belongs in the columns of [items], which may name the same file"
            return f"{role!r} is unknown; {elsewhere if hints.synonym(role) else suggest(role, ROLES)}"
    return None


def _wanted(value: object) -> tuple[str, ...]:
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(each, str | int | float) for each in values):
        raise InputError(
            f'{quoted(value)} is not a value of a cell; write one such as "1000", or a list of them'
        )
    return tuple(str(cell_text(each)) for each in values)


def _completed(keys: _Keys, other: ItemKeys | HistoryKeys) -> _Keys:
    reading = {key: getattr(keys.source, key) or getattr(other.source, key) for key in _READING}
    shared = {role: other.columns[role] for role in _SHARED_ROLES if role in other.columns}
    return attrs.evolve(keys, source=attrs.evolve(keys.source, **reading), columns=shared | keys.columns)
