"""Asking a rule what it does with a given stock, before any customer comes."""

from collections.abc import Sequence

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.network import Network
from tierstock.simulation.engines.run import Customers, Run
from tierstock.simulation.engines.simulator import Simulator
from tierstock.simulation.engines.totals import SHIPPED

_NOBODY = Customers(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))


def _woken(network: Network, plan: Plan) -> Run:
    """A run at the end of its first instant, in which every node has had the chance to order."""
    run = Simulator("simpy").start(network, plan)
    run.switch(network, plan, None)
    run.advance(_NOBODY)
    return run


def opening_orders(network: Network, plan: Plan, stock: Sequence[int]) -> list[int]:
    """What each node orders, or is sent, if this is its stock and nothing is under way."""
    run = _woken(network, attrs.evolve(plan, opening_stock=stock))
    orders: list[int] = (run.totals()[:, SHIPPED].astype(np.int64) + run.column("unsent")).tolist()
    return orders


def resting_stock(network: Network, plan: Plan) -> list[int]:
    """The stock at each node once the plan's first orders have come in, if nothing is ever sold."""
    run = _woken(network, plan)
    passage = sum(
        node.lead_time + 10 * node.lead_time_sd + (node.review_period or 0) for node in network.nodes
    )
    run.record(_NOBODY, np.array([2 * passage]))
    stock: list[int] = (run.column("level") + run.column("under_way")).tolist()
    return stock
