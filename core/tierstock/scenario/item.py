"""What the tables say about one item."""

from typing import Any

import attrs

from tierstock.scenario.fields import Fields


@attrs.frozen(kw_only=True)
class Item:
    """`nodes` holds the fields that tables fill, and `given` the values by (label, parameter) and node.

    faults: the cells that keep it from being planned.
    unread: bad cells that it may be able to do without.
    """

    name: str | None = None
    place: str | None = None
    nodes: dict[str, Fields] = attrs.field(factory=dict)
    given: dict[tuple[str, str], dict[str, int]] = attrs.field(factory=dict)
    fitted: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    warnings: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    description: str | None = None
