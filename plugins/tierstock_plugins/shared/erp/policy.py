"""What installation (R,nQ) and min-max have in common as policies."""

from collections.abc import Callable, Iterator, Sequence

import attrs

import tierstock
from tierstock import Hints, Network, Parameters, Plan, Tools
from tierstock_plugins.shared.terms import Terms, terms_of

_LARGEST_POINT = 10_000_000  # that a user may give


@attrs.frozen(kw_only=True)
class ErpPolicy(tierstock.Policy):
    """A policy for every network, in which each node watches its own position."""

    lumpy_demand = True
    fill_rate_targets = True
    supports = (
        "trees",
        "upstream_customers",
        "periodic_review",
        "period_end_costs",
        "random_lead_times",
        "lost_sales",
        "pack_sizes",
        "minimum_orders",
        "bulk_demand",
    )

    lowest_reorder_point: int | None = None

    def problems(self, network: Network) -> Iterator[str]:
        lowest = self.lowest_reorder_point
        if lowest is not None and (type(lowest) is not int or abs(lowest) > _LARGEST_POINT):
            yield (
                f"lowest_reorder_point: {lowest!r} is not a whole number from {-_LARGEST_POINT:,} to "
                f"{_LARGEST_POINT:,}; write one such as 0, which holds for every node"
            )

    def terms(self, network: Network) -> list[Terms]:
        return terms_of(self, network, self.lowest_reorder_point)

    def polished(
        self, build: Callable[[Parameters], Plan], start: Parameters, tools: Tools, batch: str
    ) -> Plan:
        """The plan that simulation finds near the start. `batch` is the parameter that sizes the orders."""
        levels: Sequence[str] = [name for name in start if name != "order_quantity"]
        ranges = {"reorder_point": (self.lowest_reorder_point, None)}
        return tools.tune(build, start, hints=Hints(levels=levels, batch=batch, ranges=ranges, close=True))
