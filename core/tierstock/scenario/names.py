"""Matching the names in tables with each other and with the scenario's, and admitting new nodes."""

import re
import unicodedata
from collections.abc import Iterable

from tierstock.errors import InputError, likely, suggest
from tierstock.scenario.fields import SERVICE
from tierstock.scenario.schema import Schema
from tierstock.tables.rows import loose_code
from tierstock.tables.table import Table


class Names:
    """Letter case and spacing do not tell nodes apart, unless the scenario's own names differ only so."""

    def __init__(self, schema: Schema) -> None:
        self.added: list[str] = []
        """The nodes that only tables name."""
        self.twins: list[tuple[str, str]] = []
        """Pairs of nodes whose names differ only in leading zeros or punctuation."""
        self.left_out: dict[str, None] = {}
        """The items that `keep_only` has turned away."""
        self._schema = schema
        self._codes: dict[str, str] = {}
        self._wanted: set[str] | None = None
        self._by_skeleton = {_skeleton(name): name for name in schema.nodes}
        self._exact = {name: name for name in schema.nodes}
        self._loose = {_key(name): name for name in schema.nodes}
        self._open = bool(schema.retailer_defaults) or len(schema.nodes) == 1

    @property
    def retailers(self) -> list[str]:
        """The nodes known so far that supply no other."""
        supplying = set(self._schema.suppliers) | ({0} if self._schema.topology == "one-warehouse" else set())
        return [name for at, name in enumerate(self._schema.nodes) if at not in supplying] + self.added

    @property
    def only_customer(self) -> str | None:
        """The node to which demand belongs where a table names none."""
        served = [name for name, fields in self._schema.nodes.items() if not SERVICE.isdisjoint(fields)]
        return next((found[0] for found in (self.retailers, served) if len(found) == 1), None)

    def item(self, text: str) -> str | None:
        """The item's code as it was first spelt; None for one that is not to be kept."""
        code = self._codes.setdefault(loose_code(text), str(text)) if self._schema.loose_codes else str(text)
        if self._wanted is None or code in self._wanted:
            return code
        self.left_out[code] = None
        return None

    def keep_only(self, items: Iterable[str]) -> None:
        self._wanted = set(items)

    def spelt(self, text: str) -> str:
        """The name of the node that the text means, or else the text."""
        return self._loose.get(_key(text), str(text))

    def is_listed(self, text: str) -> bool:
        """Whether the scenario itself has a node of this name."""
        return self._loose.get(_key(text)) in self._schema.nodes

    def admit_retailers(self) -> None:
        """Accept new retailers even without [retailer_defaults], because a table describes them in full."""
        self._open = True

    def node(self, table: Table, row: int, column: int, text: str) -> str | None:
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
