"""What the tables say about one item."""

from collections.abc import Collection
from typing import Any, Protocol

import attrs

from tierstock.scenario.fields import Fields


@attrs.frozen(kw_only=True)
class Item:
    """`nodes` holds the fields that tables fill, and `given` the values by (label, parameter) and node."""

    name: str | None = None
    place: str | None = None
    nodes: dict[str, Fields] = attrs.field(factory=dict)
    given: dict[tuple[str, str], dict[str, int]] = attrs.field(factory=dict)
    fitted: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    warnings: tuple[str, ...] = ()
    error: str | None = None


class ItemSource(Protocol):
    """A table that has been read and checked. Items are put together only when asked for."""

    @property
    def names(self) -> Collection[str | None]:
        """The items, in the table's order."""

    def item(self, name: str | None) -> Item: ...
