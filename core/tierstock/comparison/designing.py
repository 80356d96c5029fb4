"""Getting a checked plan from a policy, also for an item that nobody buys."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from tierstock.contract.plan import Plan, check_plan
from tierstock.contract.policy import Policy, RationingScheme, Tools, check_kept, given_problems, node_fields
from tierstock.contract.registry import SCHEME, Registry
from tierstock.contract.rule import Event, Stock
from tierstock.errors import InputError, TierstockError
from tierstock.model.measures import Measures
from tierstock.model.network import Network
from tierstock.simulation.evaluation.waking import resting_stock
from tierstock.simulation.settings import Settings
from tierstock.simulation.tuning.tools import DesignTools
from tierstock.status import Status, quiet

STOCK_NOTHING = "Stock nothing: there is no demand."
# A demand rate, and a shortage cost as a share of the holding cost, at which nothing is worth stocking.
_TRICKLE, _SLIGHT = 1e-9, 1e-3


def design(
    policy: Policy, network: Network, registry: Registry, settings: Settings, status: Status = quiet
) -> Plan:
    """The policy's plan for a network that it fits. Its exact measures are those of `network.as_planned`."""
    network = network.as_planned
    if network.demand_rate > 0:
        return _checked_design(
            policy, network, registry, DesignTools(network, policy, registry, settings, status)
        )
    if _given_nodes(policy, network) or getattr(policy, "lowest_reorder_point", None) is not None:
        return _dead_stock(policy, network, registry)
    return stock_nothing(network, policy)


def _given_nodes(policy: Policy, network: Network) -> set[str]:
    """The nodes for which any key of the policy has a value."""
    keys = (getattr(policy, field.name) for field in attrs.fields(type(policy)))
    return {name for key in keys if isinstance(key, Mapping) for name in network.names if name in key}


def _checked_design(policy: Policy, network: Network, registry: Registry, tools: Tools) -> Plan:
    if problems := given_problems(policy, network, registry.names(SCHEME)):
        raise InputError("; ".join(problems))
    plan = check_plan(policy.design(network, tools), network)
    warnings = check_kept(policy, plan, network)
    return attrs.evolve(plan, warnings=(*plan.warnings, *warnings)) if warnings else plan


def order_what_is_owed(stock: Stock, event: Event) -> None:
    """The rule of a plan that stocks nothing, for the sales that come all the same."""
    node = event.node
    while node >= 0 and stock.may_order(node):
        if stock.installation_position(node) < 0:
            stock.order(node, stock.in_packs(node, -stock.installation_position(node)))
        node = stock.supplier(node)


def stock_nothing(network: Network, policy: Policy | None = None) -> Plan:
    """The plan for a network without demand, in the policy's own parameters if they are the usual ones."""
    count = len(network)
    sizes = {"order_quantity": [node.in_packs(1) for node in network.nodes]}
    if policy is not None and "order_up_to" in node_fields(policy):
        sizes = {"order_up_to": [0] * count}
    return Plan(
        order_what_is_owed,
        {"reorder_point": [-1] * count, **sizes},
        watches="own",
        exact=_at_rest([0] * count),
        instructions=[STOCK_NOTHING] * count,
    )


def _at_rest(stock: list[int]) -> Measures:
    none = np.zeros(len(stock))
    return Measures(on_hand=stock, in_transit=none, backorders=none, shipment_rate=none, fill_rate=none + 1)


def _dead_stock(policy: Policy, network: Network, registry: Registry) -> Plan:
    """Given settings hold stock with or without demand. The policy says how much, for a trickle of it."""
    nodes = list(network.nodes)
    named = _given_nodes(policy, network)
    for index in [each for each in network.retailers if nodes[each].name in named] or network.retailers:
        node = nodes[index]
        shortage = "lost_sale_cost" if node.loses_sales else "backorder_cost"
        changes: dict[str, Any] = dict.fromkeys(("fill_rate", "order_sizes", "variance_to_mean", "demand_sd"))
        changes |= {"demand_rate": _TRICKLE, shortage: _SLIGHT * node.holding_cost}
        nodes[index] = attrs.evolve(node, **changes)
    trickling = attrs.evolve(network, nodes=nodes)
    plan = _checked_design(policy, trickling, registry, _WithoutSearch(policy, trickling, registry))
    return attrs.evolve(plan, exact=_at_rest(resting_stock(network, plan)), simulated=(), details={})


@attrs.frozen
class _WithoutSearch:
    """`Tools` that take the start as it is, since without customers there is nothing to tune on."""

    policy: Policy
    network: Network
    registry: Registry

    def tune(
        self, build: Callable[[Mapping[str, Any]], Plan | None], start: Mapping[str, Any], **_: Any
    ) -> Plan:
        values = dict(start)
        for name, proposed in start.items():
            key = getattr(self.policy, name, None)
            if isinstance(key, Mapping):
                values[name] = [key.get(*pair) for pair in zip(self.network.names, proposed, strict=True)]
            elif isinstance(key, int | float) and np.ndim(proposed) == 0:
                values[name] = key
        if (plan := build(values)) is None:
            raise TierstockError(f"there is no demand to design for, and the values {values} make no plan")
        return plan

    def cost(self, plan: Plan) -> float:
        return float(sum(plan.opening_stock or ()))

    def rationing_scheme(self, name: str) -> RationingScheme:
        scheme: RationingScheme = self.registry.find(SCHEME, name)
        return scheme
