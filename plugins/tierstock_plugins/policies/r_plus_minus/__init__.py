"""The R+/R− policy for one warehouse and many retailers (Chen 1999, §7), and its rationing schemes."""

import functools
from collections.abc import Callable, Iterator, Sequence

import attrs

import tierstock
from tierstock import Hints, Network, Parameters, Plan, RationingScheme, Tools
from tierstock_plugins.policies.r_plus_minus.rationing import SCHEMES
from tierstock_plugins.policies.r_plus_minus.rule import opening_memory, rule_with
from tierstock_plugins.policies.r_plus_minus.start import order_intervals, other_starts, starting_values
from tierstock_plugins.shared.wording import IDLE, or_multiple, when_low

# The effort spent on each partition that is tried. The noise of many retailers cancels out in their sum.
_SCREENING, _SCREENING_MANY = 0.25, 0.08
_MOST_PARTITIONS = 5
_NEIGHBOURS_APART = 1 / 8  # of the retailers: nearer cuts differ by less than the screening can tell
_FEW = 8  # retailers; among more, the valleys of their quantities average out, and small steps are enough


@attrs.frozen(kw_only=True)
class RPlusMinus(tierstock.Policy):
    """Fast retailers (R+) are refilled as they need it; slow ones (R−) only when an order arrives."""

    name = "r-plus-minus"
    lumpy_demand = True
    fill_rate_targets = True

    r_minus: Sequence[str] | None = attrs.field(default=None, hash=False)
    rationing: str = "myopic"

    def unfit(self, network: Network) -> str | None:
        return None if network.topology == "one-warehouse" else "needs a one-warehouse network"

    def problems(self, network: Network) -> Iterator[str]:
        retailers, minus = [network.names[node] for node in network.retailers], self.r_minus or ()
        for name in minus:
            if name not in retailers:
                yield f"r_minus: there is no retailer {name!r}; {tierstock.suggest(name, retailers)}"
        if network.demand_rate and all(node.name in minus for node in network.nodes if node.demand_rate):
            yield (
                "r_minus: it holds every retailer with demand, so R+ is empty and the warehouse would never "
                "order; leave at least one out"
            )

    def design(self, network: Network, tools: Tools) -> Plan:
        scheme = tools.rationing_scheme(self.rationing)

        many = len(network.retailers) > _FEW

        def tuned(minus: frozenset[int], start: Parameters, effort: float, *others: Parameters) -> Plan:
            build = functools.partial(_plan, network, scheme, minus)
            hints = Hints(levels=["reorder_point"], batch="order_quantity", starts=others, close=many)
            return tools.tune(build, start, effort=effort, hints=hints)

        @functools.cache
        def screened(minus: frozenset[int]) -> Plan:
            start = starting_values(network, minus, order_intervals(network, minus).warehouse)
            return tuned(minus, start, _SCREENING_MANY if many else _SCREENING)

        if self.r_minus is not None:
            minus = frozenset(network.names.index(name) for name in self.r_minus)
        else:
            minus = _best_partition(network, lambda minus: tools.cost(screened(minus)))
        return tuned(minus, screened(minus).parameters, 1.0, *other_starts(network, minus))


def _best_partition(network: Network, cost: Callable[[frozenset[int]], float]) -> frozenset[int]:
    """Tries cuts in the order of the retailers' intervals: the deterministic one, none, then neighbours."""
    intervals = order_intervals(network)
    most = len(intervals.retailers) - 1
    first, last = min(intervals.slower, most), min(intervals.slower + intervals.equal, most)
    if last == 0:  # every retailer orders more often than the warehouse
        return frozenset()
    step = max(1, int(most * _NEIGHBOURS_APART))
    tried: dict[int, float] = {}
    cuts = [first, 0, (first + last + 1) // 2]
    while cuts := [cut for cut in dict.fromkeys(cuts) if cut not in tried and 0 <= cut <= most]:
        for cut in cuts[: _MOST_PARTITIONS - len(tried)]:
            tried[cut] = cost(frozenset(intervals.retailers[:cut]))
        best = min(tried, key=tried.__getitem__)
        cuts = [best - step, best + step] if len(tried) < _MOST_PARTITIONS else []
    return frozenset(intervals.retailers[:best])


def _plan(network: Network, scheme: RationingScheme, minus: frozenset[int], values: Parameters) -> Plan:
    points, quantities, names = values["reorder_point"], values["order_quantity"], network.names
    plus = [node for node in network.retailers if node not in minus]
    top = network.top

    def full(node: int, held_below: int = 0) -> int:
        """The most that the node orders up to, in the whole cases that its customers buy."""
        pack = network.echelon_demand(node).pack
        return max(points[node] + quantities[node] - held_below, 0) // pack * pack

    opening = [full(node) for node in range(len(network))]
    opening[top] = full(top, sum(opening[node] for node in plus))
    watches = [[top, *plus], *([node] for node in network.retailers)]
    return Plan(
        rule_with(scheme),
        values,
        opening_stock=opening,
        watches=watches,
        memory=opening_memory(len(network), minus),
        instructions=[_warehouse_instruction(network, plus, values)]
        + [_retailer_instruction(network, node, node in minus, values) for node in network.retailers],
        details={
            "r_plus": [names[node] for node in plus],
            "r_minus": [names[node] for node in sorted(minus)],
            "rationing": scheme.name,
        },
    )


def _warehouse_instruction(network: Network, plus: list[int], values: Parameters) -> str:
    top = network.top
    point, quantity = values["reorder_point"][top], values["order_quantity"][top]
    earmarks = extra = ""
    if len(plus) < len(network.retailers):
        earmarks = " and units earmarked for R− retailers"
        extra = " Add and earmark what each R− retailer at or below its reorder point needs."
    return (
        f"When the combined position of {network.names[top]} and the R+ retailers (all on hand or on its "
        f"way, less backorders{earmarks}) is {point} or less, "
        f"order {quantity} from the outside supplier{or_multiple(network, top, quantity)}.{extra}"
    )


def _retailer_instruction(network: Network, node: int, in_minus: bool, values: Parameters) -> str:
    point, warehouse = values["reorder_point"][node], network.names[network.top]
    top = point + values["order_quantity"][node]
    if not network.flow_rate(node) and top <= 0:
        return IDLE
    when = when_low(network, [node], point)
    if in_minus:
        return f"R−. {when}, wait until an order reaches {warehouse}, and then raise it to {top}."
    return f"R+. {when}, raise it to {top} from {warehouse}."


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [RPlusMinus]


@tierstock.hookimpl
def register_rationing_schemes() -> list[RationingScheme]:
    return SCHEMES
