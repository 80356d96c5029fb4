"""The nodes of a draft: one stock, or a warehouse that supplies the locations in the tables."""

import re
from collections.abc import Collection

import attrs

from tierstock.scenario.drafting.survey import Survey
from tierstock.scenario.drafting.text import Line, Section
from tierstock.scenario.fields import SERVICE
from tierstock.scenario.hints import PARAMETER_HEADERS

_WAREHOUSE = re.compile(r"\b(warehouse|central|c?dc|hub|zentrallager|distribution cent(er|re))\b", re.I)
_ORDER_COST, _SHIPMENT_COST = 25, 5
_OF_THE_SUPPLY = ("lead_time", "lead_time_sd", "review_period", "setup_cost", "pack_size", "minimum_order")


@attrs.frozen(kw_only=True)
class Sites:
    """`top` is the node that buys from outside, and `locations` are those that the tables give demand.

    by_node: whether the item master has a row for each location.
    top_has_rows: whether it has rows for the top, too.
    """

    top: str
    locations: Collection[str] = ()
    by_node: bool = False
    top_has_rows: bool = False

    def item_keys(self, master: Survey, values: dict[str, int]) -> dict[str, int]:
        """The column for each key of [items.columns]. A master without locations is about the top node."""
        roles = ("item", "node", "description") if self.by_node else ("item", "description")
        keys = {role: master.roles[role] for role in roles if role in master.roles}
        for meaning, column in values.items():
            if self.by_node or not self.locations:
                keys[f"today.{meaning}" if meaning in PARAMETER_HEADERS else meaning] = column
            elif meaning in _OF_THE_SUPPLY:
                keys[f"{self.top}.{meaning}"] = column
            elif meaning in ("unit_price", "price_per") or meaning in SERVICE:
                keys[meaning] = column
        if self.by_node and not self.top_has_rows:
            keys |= {f"{self.top}.{key}": keys[key] for key in ("unit_price", "holding_cost") if key in keys}
        return keys

    def top_is_a_stand_in(self, keys: Collection[str]) -> bool:
        """Whether each location has its own lead time, and so buys on its own."""
        return bool(self.locations) and not self.top_has_rows and "lead_time" in keys

    def sections(self, keys: Collection[str], time_unit: str) -> list[Section]:
        """The nodes, with an assumption for each figure that none of the master's `keys` gives."""
        top = Section("[[nodes]]", [Line("name", self.top)])
        prefix = f"{self.top}." if self.locations and not self.top_has_rows else ""
        if self.top_is_a_stand_in(keys):
            top.assume("lead_time", 0, "with no time and no order cost, each location buys on its own")
        else:
            _supply(top, keys, prefix, "1 month" if time_unit == "month" else "2 weeks", _ORDER_COST)
        sections = [top]
        if self.locations:
            sections.append(Section("[retailer_defaults]"))
            _supply(sections[-1], keys, "", "2 days", _SHIPMENT_COST)
        for node in sections:
            if "unit_price" not in keys and "holding_cost" not in keys:
                node.assume("holding_cost", "2 a year", "of a unit, as no column gives a price")
            if node is sections[-1] or self.top in self.locations:
                node.assume("fill_rate", "95%", "the share of units to serve from stock at once")
        return sections


def _supply(node: Section, keys: Collection[str], prefix: str, lead_time: str, setup_cost: int) -> None:
    """The keys of this node's own columns begin with `prefix`."""
    if f"{prefix}lead_time" not in keys:
        node.assume("lead_time", lead_time, "from order to delivery")
    if f"{prefix}setup_cost" not in keys:
        node.assume("setup_cost", setup_cost, "the order cost, whatever the order's size")


def sites_of(demand: Survey, master: Survey | None) -> Sites:
    """`demand` is the table that gives it. A single location whose name says so is the warehouse."""
    locations = _locations(demand)
    if not locations:
        return Sites(top="stock")
    described = _locations(master) if master else set()
    warehouses = list(filter(_WAREHOUSE.search, locations | described))
    top = warehouses[0] if len(warehouses) == 1 else "warehouse"
    return Sites(top=top, locations=locations, by_node=bool(described), top_has_rows=top in described)


def _locations(table: Survey) -> set[str]:
    return set(table.sample.cells(table.roles["node"])) if "node" in table.roles else set()
