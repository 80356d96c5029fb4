"""Matching the node names in tables with the scenario's, and admitting new retailers."""

import re
import unicodedata

from tierstock.errors import InputError, likely, suggest
from tierstock.scenario.schema import Schema
from tierstock.tables.table import Table


class NodeNames:
    """Letter case and spacing do not tell nodes apart, unless the scenario's own names differ only so."""

    def __init__(self, schema: Schema) -> None:
        self.added: list[str] = []
        """The retailers that only tables name."""
        self.twins: list[tuple[str, str]] = []
        """Pairs of nodes whose names differ only in leading zeros or punctuation."""
        self._schema = schema
        self._by_skeleton = {_skeleton(name): name for name in schema.nodes}
        self._exact = {name: name for name in schema.nodes}
        self._loose = {_key(name): name for name in schema.nodes}
        self._open = bool(schema.retailer_defaults) or len(schema.nodes) == 1

    @property
    def retailers(self) -> list[str]:
        """The nodes known so far that supply no other."""
        listed = list(self._schema.nodes)
        return listed[-1:] if self._schema.topology == "serial" else [*listed[1:], *self.added]

    def is_listed(self, text: str) -> bool:
        """Whether the scenario itself has a node of this name."""
        return self._loose.get(_key(text)) in self._schema.nodes

    def admit_retailers(self) -> None:
        """Accept new retailers even without [retailer_defaults], because a table describes them in full."""
        self._open = True

    def match(self, table: Table, row: int, column: int, text: str) -> str | None:
        """The node that a cell names; None, with the problem recorded, if there is none."""
        if text not in self._exact:
            with table.diagnostics.at(table.place(row, column)):
                self._exact[text] = self._loose.get(_key(text)) or self._add(str(text), table, row)
        return self._exact.get(text)

    def _add(self, name: str, table: Table, row: int) -> str:
        listed = self._schema.nodes
        unknown = f"the scenario has no node {name!r}"
        if self._schema.topology == "serial":
            raise InputError(f"{unknown}; {suggest(name, listed)}")
        if not self._open:
            raise InputError(f"{unknown}; {suggest(name, listed)} (a new retailer needs [retailer_defaults])")
        meant = likely(name, listed, 0.85)
        if (twin := self._by_skeleton.setdefault(_skeleton(name), name)) != name:
            self.twins.append((twin, name))
        elif meant and re.sub(r"\d", "", _key(meant)) != re.sub(r"\d", "", _key(name)):
            table.diagnostics.warn(
                table.place(row), f"{name!r} is taken as a new retailer; did you mean {meant!r}?"
            )
        self.added.append(name)
        self._loose[_key(name)] = name
        return name


def _skeleton(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|(?<!\d)[\W_]+|[\W_]+(?!\d)", "", _key(name))


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
