"""The min-max, or (s,S), policy of most ERP systems and textbooks."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import attrs

import tierstock
from tierstock import Network, Parameters, Plan, Tools
from tierstock_plugins.shared.erp.approximate import approximate_starts
from tierstock_plugins.shared.erp.plans import up_to_plan, with_instructions
from tierstock_plugins.shared.erp.policy import ErpPolicy
from tierstock_plugins.shared.lots import harmless_lots
from tierstock_plugins.shared.one_node.up_to import lone_up_to, up_to_measures
from tierstock_plugins.shared.searching import TARGET_ROUNDING
from tierstock_plugins.shared.terms import Terms


@attrs.frozen(kw_only=True)
class MinMax(ErpPolicy):
    """Each node orders up to its max when its own position falls to its reorder point, the min."""

    name = "min-max"
    gives_way = True

    order_up_to: Mapping[str, int] = attrs.field(factory=dict, hash=False)

    def problems(self, network: Network) -> Iterator[str]:
        yield from super().problems(network)
        for name, up_to in self.order_up_to.items():
            point, key = self.reorder_point.get(name), "reorder_point"
            if point is None and type(self.lowest_reorder_point) is int:
                point, key = self.lowest_reorder_point, "lowest_reorder_point"
            if point is not None and up_to <= point:
                remedy = f"give at least {point + 1}"
                yield f"order_up_to: {up_to} at {name!r} is not above its {key} of {point}; {remedy}"

    def design(self, network: Network, tools: Tools) -> Plan:
        terms = [each._replace(quantity=None) for each in self.terms(network)]
        lone = len(network) == 1 and not network.nodes[network.top].loses_sales
        if lone and (plan := _exact_plan(network, terms)):
            return with_instructions(network, plan)
        build = functools.partial(_within_terms, network, terms)
        batches = approximate_starts(network, [_as_batches(each) for each in terms])
        starts = [_from_batches(network, *each) for each in batches]
        return with_instructions(network, self.polished(network, build, starts, tools))


def _exact_plan(network: Network, terms: Sequence[Terms]) -> Plan | None:
    """For one node whose customers wait. None if its packs are too many for the formulas."""
    if (lots := harmless_lots(network, terms)) is None:
        return _in_units(network, terms[0])
    if (counted := _in_units(lots.counted, lots.counted_terms[0])) is None or counted.exact is None:
        return None
    (point,), (level,) = counted.parameters.values()
    values = {
        "reorder_point": [lots.point(network.top, point)],
        "order_up_to": [lots.up_to(network.top, level)],
    }
    return attrs.evolve(
        _within_terms(network, terms, values), exact=lots.measures(counted.exact), warnings=lots.note
    )


def _in_units(network: Network, terms: Terms) -> Plan | None:
    if terms.point is not None and terms.up_to is not None:
        return _priced(network, terms.point, terms.up_to)
    if (best := lone_up_to(network, terms)) is None:
        return None
    # The search does not know the odd units that a plan opens with, and whole cases may never use them up.
    (node,), (point, level), plan = network.nodes, best, None
    for _ in range(node.demand.pack + node.pack_size):
        plan = _priced(network, point, level)
        if (
            plan is None
            or plan.exact is None
            or plan.exact.fill_rate[0] >= (node.fill_rate or 0) - TARGET_ROUNDING
        ):
            break
        level = level + 1 if terms.up_to is None else level
        point = min(point + 1, level - 1) if terms.point is None else point
    return plan


def _priced(network: Network, point: int, level: int) -> Plan | None:
    plan = up_to_plan(network, [point], [level])
    (opening,) = plan.opening_stock or ()
    exact = up_to_measures(network, point, level, opening)
    return None if exact is None else attrs.evolve(plan, exact=exact)


def _as_batches(terms: Terms) -> Terms:
    """A given min and max amount to a given quantity."""
    if terms.point is None or terms.up_to is None:
        return terms
    return terms._replace(quantity=terms.in_packs(terms.up_to - terms.point))


def _from_batches(network: Network, points: Sequence[int], quantities: Sequence[int]) -> Parameters:
    """With orders of the same mean size, since the position falls some way below the min."""
    mins, maxes = [], []
    for index, (node, point, quantity) in enumerate(zip(network.nodes, points, quantities, strict=True)):
        undershoot = (
            node.demand.variance_to_mean - 1 + network.flow_rate(index) * (node.review_period or 0)
        ) / 2
        gap = max(1, round(quantity - undershoot - (node.pack_size - 1) / 2))
        if gap == 1 and node.pack_size == 1:  # it orders at every chance, up to the mean position
            point += (quantity - 1) // 2
        mins.append(point)
        maxes.append(point + gap)
    return {"reorder_point": mins, "order_up_to": maxes}


def _within_terms(network: Network, terms: Sequence[Terms], values: Parameters) -> Plan:
    """The nearest plan that keeps to the terms, and has each max above its min."""
    points, levels = [], []
    for each, point, level in zip(terms, values["reorder_point"], values["order_up_to"], strict=True):
        point = each.point_near(point if each.up_to is None else min(point, each.up_to - 1))
        points.append(point)
        levels.append(max(level, point + 1) if each.up_to is None else each.up_to)
    return up_to_plan(network, points, levels)


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [MinMax]
