"""Whether a rule's orders keep to the packs, minimums and review days of a network."""

import math

from tierstock.contract.plan import Plan
from tierstock.model.network import Network
from tierstock.simulation.evaluation.trace import Step, trace_plan
from tierstock.testing.check import CheckError
from tierstock.testing.simulating import SEED

RESTRICTIONS = {"pack_sizes", "minimum_orders", "periodic_review"}
_CUSTOMERS = 1_000


def require_restrictions_kept(network: Network, plan: Plan) -> None:
    """A rule may keep its open orders to itself, so only what comes from outside counts as an order then."""
    for step in trace_plan(network, plan, SEED, _CUSTOMERS).steps:
        from_outside = [(node, units) for node, units in step.shipments if node == network.top]
        for node, units in (*step.orders, *from_outside):
            if units != (least := network.nodes[node].in_packs(units)):
                name = network.names[node]
                raise CheckError(
                    f"{name} orders {units}, where its pack_size and minimum_order ask for {least}"
                )
        for node, units in step.shipments:
            name, pack = network.names[node], network.nodes[node].pack_size
            if units % pack:
                raise CheckError(f"{name} is sent {units} units, which breaks its pack_size of {pack}")
            if not _may_be_sent(network, step, node):
                raise CheckError(f"{name} is sent stock at time {step.time:g}, between its reviews")


def _may_be_sent(network: Network, step: Step, node: int) -> bool:
    """At the node's review, or as its supplier gets the stock for an earlier order."""
    period = network.nodes[node].review_period
    if period is None or (step.kind == "arrival" and step.node == network.supplier(node)):
        return True
    return math.isclose(step.time, round(step.time / period) * period)
