"""A stocking location, and the values that its fields may take."""

import functools
from collections.abc import Iterator, Mapping
from numbers import Integral, Real

import attrs

from tierstock.model import limits
from tierstock.model.demand import Demand, demand_of


@attrs.frozen
class Node:
    """One location. Rates and times share one time unit, and `holding_cost` is the local rate."""

    name: str
    lead_time: float = attrs.field(kw_only=True)
    holding_cost: float = attrs.field(kw_only=True)
    setup_cost: float = attrs.field(default=0.0, kw_only=True)
    demand_rate: float = attrs.field(default=0.0, kw_only=True)
    backorder_cost: float = attrs.field(default=0.0, kw_only=True)
    fill_rate: float | None = attrs.field(default=None, kw_only=True)
    order_sizes: Mapping[int, float] | None = attrs.field(default=None, kw_only=True, hash=False)
    variance_to_mean: float | None = attrs.field(default=None, kw_only=True)

    @functools.cached_property
    def demand(self) -> Demand:
        return demand_of(self.demand_rate, self.order_sizes, self.variance_to_mean)


def field_problem(field: str, value: object) -> str | None:
    """What is wrong with one value of a node's field, with the remedy; None if nothing is."""
    if field == "order_sizes":
        return next(_size_problems(value), None)
    if isinstance(value, bool) or not isinstance(value, Real):
        return f"{value!r} is not a number; write one such as 2.5, without quotes"
    if value < -limits.MAX_NUMBER or not value <= limits.MAX_NUMBER:  # the second catches NaN
        return f"{value} is not a usable number; give a finite one, up to {limits.MAX_NUMBER:g}"
    return _range_problem(field, float(value))


def _range_problem(field: str, value: float) -> str | None:
    if field == "fill_rate":
        return _fill_rate_problem(value)
    if field == "variance_to_mean":
        if 1 <= value <= limits.MAX_VARIANCE_TO_MEAN:
            return None
        return f"{value:g} is out of range; give 1 (Poisson demand) up to {limits.MAX_VARIANCE_TO_MEAN:,}"
    if field == "holding_cost" and value <= 0:
        return (
            f"{value:g} is not above zero; with free storage no plan is the cheapest, so give a positive rate"
        )
    if value < 0 and field != "echelon_holding_cost":
        return f"{value:g} is negative; give zero or more"
    if 0 < abs(value) < limits.MIN_NUMBER:
        return f"{value:g} is below the limit of {limits.MIN_NUMBER:g}; give 0, or use other units"
    return None


def _fill_rate_problem(value: float) -> str | None:
    if 1 < value < 100:
        return f'{value:g} is above 1; for {value:g} percent write {value / 100:g} or "{value:g}%"'
    if value >= 1 - 1e-9:
        return f"{value:g} cannot be reached with random demand; give a share below 1, such as 0.99"
    if value < 1e-9:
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
    if abs(total - 1) > 1.001e-3:
        yield f"the shares add up to {total:g}; make them add up to 1"
