"""What installation (R,nQ) and min-max have in common as policies."""

from collections.abc import Callable, Iterator, Sequence

import attrs

import tierstock
from tierstock import Hints, Network, Parameters, Plan, Tools
from tierstock_plugins.shared.terms import Terms, terms_of

_LARGEST_POINT = 10_000_000  # that a user may give
_SEVERAL_VALLEYS = range(2, 10)  # numbers of nodes at which a wider search pays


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
        self,
        network: Network,
        build: Callable[[Parameters], Plan],
        starts: Sequence[Parameters],
        tools: Tools,
    ) -> Plan:
        """The plan that simulation finds from the starts, whose last parameter sizes the orders."""
        first, *others = starts
        lone_and_losing = len(network) == 1 and "lost_sales" in network.features  # its start has backorders
        hints = Hints(
            levels=[name for name in first if name != "order_quantity"],
            batch=list(first)[-1],
            ranges={"reorder_point": (self.lowest_reorder_point, None)},
            starts=others,
            close=len(network) not in _SEVERAL_VALLEYS and not lone_and_losing,
        )
        return tools.tune(build, first, hints=hints)
