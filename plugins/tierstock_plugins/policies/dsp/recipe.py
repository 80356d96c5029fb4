"""The paper's recipe for DSP's parameters (§6).

R1 = r(Q1), R2 = R1 + λL2 and Q2 = 2√(λL2) + m Q1, with m = √((K2/h2) / (K1/h1)). Every fraction is rounded
both ways, Q1 is tried within two of Q1*, and the exact cost chooses among them.
"""

import itertools
import math
from collections.abc import Sequence

from tierstock import Network, Plan, price
from tierstock_plugins.shared.two_stage.dsp_search import dsp_plan
from tierstock_plugins.shared.two_stage.model import TwoStage
from tierstock_plugins.shared.two_stage.schedules import Splitter
from tierstock_plugins.shared.two_stage.shipping import Parameters

_LARGEST_SHIPMENT = 2_000_000


def recipe_objection(network: Network) -> str | None:
    if network.lumpy or network.has_targets:
        return "the paper's recipe needs unit demand and a backorder cost"
    warehouse, store = network.nodes
    if store.setup_cost == 0 or 2 * store.demand_rate * store.setup_cost >= (
        network.echelon_holding_cost(1) * _LARGEST_SHIPMENT**2
    ):
        return (
            f"the paper's recipe needs a setup cost at {store.name}, and a higher holding cost there than at "
            f"{warehouse.name}"
        )
    return None


def _roundings(value: float) -> list[int]:
    return sorted({math.floor(value + 1e-9), math.ceil(value - 1e-9)})


def paper_plan(network: Network, points: Sequence[int | None], quantities: Sequence[int | None]) -> Plan:
    """The recipe's plan, around whichever reorder points and quantities are given."""
    warehouse, store = network.nodes
    mean, usual = network.demand_rate * warehouse.lead_time, TwoStage(network).alone.order_quantity
    ratio = (
        warehouse.setup_cost * network.echelon_holding_cost(1) / (store.setup_cost * warehouse.holding_cost)
    )
    shipments = [quantities[1]] if quantities[1] else range(max(1, usual - 2), usual + 3)
    sizes = dict.fromkeys(
        (batch, min(shipment, batch))
        for shipment, count, extra in itertools.product(
            shipments, _roundings(math.sqrt(ratio)), _roundings(2 * math.sqrt(mean))
        )
        for batch in [quantities[0] or extra + max(count, 1) * shipment]
    )
    stage = TwoStage(network, quantities=(max(sizes)[0], None))
    splitter, plans = Splitter(stage), []
    for batch, shipment in sizes:
        store_point = int(splitter.points[shipment]) if points[1] is None else points[1]
        for point in _roundings(store_point + mean) if points[0] is None else [points[0]]:
            plans.append(dsp_plan(stage, splitter, Parameters(point, batch, store_point, shipment)))
    return min(plans, key=lambda plan: price(network, plan.exact).total if plan.exact else math.inf)
