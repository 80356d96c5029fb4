"""The one table of node fields. The parser, item tables, overrides, hints and the docs all read it."""

from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from typing import Literal, TypeAlias

import attrs

from tierstock.model import limits

Kind: TypeAlias = Literal["number", "whole", "share", "flag", "name", "sizes"]
Unit: TypeAlias = Literal["", "time", "units", "units per time", "money", "money per time"]

_SHARES_TOLERANCE = 1.001e-3  # thirds may be written as 0.333
_NEARLY_NONE = 1e-9  # of a fill rate, and of the share that it leaves unfilled


@attrs.frozen
class Field:
    """What one field of a node means, and the values that it may take.

    choice: fields with the same choice are rivals, and a node has at most one of them.
    of_customers: the field describes a node's own customers.
    headers: other names for the very same thing, as people head a column.
    if_zero: why zero is refused, if it is.
    """

    name: str
    meaning: str
    kind: Kind = "number"
    unit: Unit = ""
    choice: str | None = None
    of_customers: bool = False
    headers: tuple[str, ...] = ()
    least: float = 0
    most: float = limits.MAX_NUMBER
    if_zero: str | None = None

    @property
    def rivals(self) -> tuple[str, ...]:
        others = (field for field in FIELDS.values() if field is not self)
        return tuple(field.name for field in others if self.choice and field.choice == self.choice)

    def problem(self, value: object) -> str | None:
        """What is wrong with a value, with the remedy; None if nothing is."""
        if self.kind == "sizes":
            return next(_size_problems(value), None)
        if self.kind == "flag":
            return None if isinstance(value, bool) else f"{value!r} is not true or false; write one of them"
        if self.kind == "name":
            return None if isinstance(value, str) else f"{value!r} is not a name; put a node's name in quotes"
        if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
            return f"{value!r} is not a number; write one such as 2.5, without quotes"
        if value < -limits.MAX_NUMBER or not value <= limits.MAX_NUMBER:  # the second catches NaN
            return f"{value} is not a usable number; give a finite one, up to {limits.MAX_NUMBER:g}"
        return _share_problem(float(value)) if self.kind == "share" else self._range_problem(float(value))

    def _range_problem(self, value: float) -> str | None:
        if self.if_zero and value <= 0:
            return f"{value:g} is not above zero; {self.if_zero}"
        if value < self.least:
            return f"{value:g} is negative; give zero or more"
        if value > self.most:
            return f"{value:g} is out of range; give at most {self.most:,.0f}, or count in larger units"
        if self.kind == "whole" and not value.is_integer():
            return f"{value:g} is not a whole number; stock comes in whole units, so write one such as 12"
        if 0 < abs(value) < limits.MIN_NUMBER:
            return f"{value:g} is below the limit of {limits.MIN_NUMBER:g}; give 0, or use other units"
        return None


_TABLE = (
    Field("supplied_by", "The node that ships to it, in a tree", "name"),
    Field(
        "lead_time",
        "The mean time from shipment to arrival at the node",
        unit="time",
        headers=("lt", "delivery time", "replenishment time", "planned delivery time"),
    ),
    Field(
        "lead_time_sd",
        "The standard deviation of that time",
        unit="time",
        headers=("lead time std", "lead time stdev", "lead time deviation", "lead time sigma"),
    ),
    Field("safety_time", "Plans keep a reserve, as if deliveries took this much longer", unit="time"),
    Field(
        "review_period",
        "The node orders only at multiples of this time",
        unit="time",
        headers=("review interval", "review time", "review cycle", "order interval"),
        if_zero="leave it out for a node that may order at any time",
    ),
    Field(
        "holding_cost",
        "The local cost of a unit on hand",
        unit="money per time",
        choice="holding",
        headers=("carrying cost", "storage cost", "inventory cost"),
        if_zero="with free storage no plan is the cheapest, so give a positive rate",
    ),
    Field(
        "echelon_holding_cost",
        "What holding a unit costs beyond the supplier's rate",
        unit="money per time",
        choice="holding",
        least=-limits.MAX_NUMBER,
    ),
    Field(
        "setup_cost",
        "The cost of each shipment to the node",
        unit="money",
        headers=("order cost", "ordering cost", "fixed order cost", "fixed cost", "cost per order"),
    ),
    Field(
        "pack_size",
        "Orders are multiples of this",
        "whole",
        unit="units",
        headers=("order multiple", "case pack", "case size", "pack quantity", "rounding value"),
        most=limits.MAX_ORDER_QUANTITY,
        if_zero="give 1 if any number of units may be ordered",
    ),
    Field(
        "minimum_order",
        "Orders are no smaller than this",
        "whole",
        unit="units",
        headers=("moq", "min order", "min order quantity", "minimum order quantity", "minimum lot size"),
        most=limits.MAX_ORDER_QUANTITY,
    ),
    Field(
        "demand_rate",
        "What the node's own customers take",
        unit="units per time",
        of_customers=True,
        headers=("demand", "mean demand", "average demand", "usage", "sales rate"),
    ),
    Field(
        "variance_to_mean",
        "The variance of demand over its mean: 1 for Poisson demand",
        choice="variability",
        of_customers=True,
        headers=("vmr", "index of dispersion"),
        most=limits.MAX_VARIANCE_TO_MEAN,
    ),
    Field(
        "demand_sd",
        "The standard deviation of one time unit's demand",
        unit="units",
        choice="variability",
        of_customers=True,
        headers=("demand std", "demand stdev", "demand deviation", "demand sigma"),
    ),
    Field(
        "order_sizes",
        "The share of customers who take each number of units",
        "sizes",
        choice="variability",
        of_customers=True,
    ),
    Field(
        "backorder_cost",
        "The cost of a unit that a customer waits for",
        unit="money per time",
        choice="service",
        of_customers=True,
        headers=("backlog cost", "backordering cost"),
    ),
    Field(
        "lost_sale_cost",
        "The cost of a unit of demand that is lost, because customers do not wait",
        unit="money",
        choice="service",
        of_customers=True,
        headers=("lost sales cost", "lost margin"),
        if_zero="give the margin that is lost, or a fill_rate with lost_sales = true",
    ),
    Field(
        "fill_rate",
        "The target for the share of units served from stock at once",
        "share",
        choice="service",
        of_customers=True,
        headers=("target fill rate", "fill rate target"),
    ),
    Field("lost_sales", "Under a target, customers do not wait", "flag", of_customers=True),
    Field(
        "unit_price",
        "The value of a unit in stock",
        unit="money",
        headers=("price", "unit cost", "standard cost", "purchase price", "cost price", "unit value"),
    ),
    Field(
        "stock_on_hand",
        "Today's stock; negative for backorders",
        unit="units",
        headers=("on hand", "stock", "quantity on hand", "current stock", "soh"),
        least=-limits.MAX_NUMBER,
    ),
    Field(
        "stock_on_order",
        "What has been ordered and has yet to arrive",
        unit="units",
        headers=("on order", "quantity on order", "open orders", "open order quantity"),
    ),
)
FIELDS = {field.name: field for field in _TABLE}
"""By name. All are fields of `Node` but echelon_holding_cost, which a scenario turns into a local rate."""


def _share_problem(value: float) -> str | None:
    if 1 < value < 100:
        return f'{value:g} is above 1; for {value:g} percent write {value / 100:g} or "{value:g}%"'
    if value >= 1 - _NEARLY_NONE:
        return f"{value:g} cannot be reached with random demand; give a share below 1, such as 0.99"
    if value < _NEARLY_NONE:
        return f"{value:g} asks for no service at all; give a share above 0, such as 0.95"
    return None


def _size_problems(sizes: object) -> Iterator[str]:
    if not isinstance(sizes, Mapping) or not sizes:
        yield f"{sizes!r} is not a table of sizes and shares; write one such as {{ 1 = 0.6, 2 = 0.4 }}"
        return
    for size, share in sizes.items():
        if not isinstance(size, Integral) or not 1 <= int(size) <= limits.MAX_ORDER_SIZE:
            yield f"the size {size!r} is not a whole number from 1 to {limits.MAX_ORDER_SIZE:,}"
        if isinstance(share, bool) or not isinstance(share, Real) or share < 0 or not share <= 1:
            yield f"the share {share!r} of size {size} is not a number from 0 to 1"
    total = sum(sizes.values())
    if abs(total - 1) > _SHARES_TOLERANCE:
        yield f"the shares add up to {total:g}; make them add up to 1"
