"""Which method designs and prices installation (R,nQ) on which network."""

from collections.abc import Sequence

import attrs

from tierstock import Measures, Network, Plan
from tierstock_plugins.shared.erp import nested
from tierstock_plugins.shared.erp.plans import batch_plan, with_instructions
from tierstock_plugins.shared.erp.warehouse import measures as warehouse
from tierstock_plugins.shared.erp.warehouse.search import best_quantities
from tierstock_plugins.shared.lots import harmless_lots
from tierstock_plugins.shared.one_node.batches import batch_measures, lone_batches
from tierstock_plugins.shared.terms import Terms


def installation_plan(network: Network, points: Sequence[int], quantities: Sequence[int]) -> Plan:
    """The plan with these settings, with its instructions and with exact measures where there are any."""
    terms = [Terms(point, quantity) for point, quantity in zip(points, quantities, strict=True)]
    plan = exact_plan(network, terms) if has_formulas(network) else None
    return with_instructions(network, plan or batch_plan(network, points, quantities))


def has_formulas(network: Network) -> bool:
    if len(network) == 1:
        return not network.nodes[network.top].loses_sales
    return warehouse.has_formulas(network) or nested.has_formulas(network)


def upstream_chosen(network: Network, terms: Sequence[Terms]) -> Sequence[Terms]:
    """The terms of a network with formulas, with all filled in that its retailers' plans depend on."""
    if len(network) == 1:
        return terms
    return best_quantities(network, terms) if network.is_one_warehouse else nested.best_nested(network, terms)


def exact_plan(network: Network, terms: Sequence[Terms]) -> Plan | None:
    """The best plan for what `upstream_chosen` leaves open. None if the formulas do not reach that far."""
    lots = harmless_lots(network, terms) if len(network) == 1 or "bulk_demand" in network.features else None
    if lots is None and (plan := _in_units(network, terms)):
        return plan
    lots = lots or harmless_lots(network, terms)
    if lots is None or (plan := _in_units(lots.counted, lots.counted_terms)) is None:
        return None
    assert plan.exact is not None
    nodes, sizes = range(len(network)), plan.parameters["order_quantity"]
    points = list(map(lots.point, nodes, plan.parameters["reorder_point"], sizes))
    return attrs.evolve(
        batch_plan(network, points, list(map(lots.quantity, nodes, sizes))),
        exact=lots.measures(plan.exact),
        simulated=plan.simulated,
        warnings=lots.note,
    )


def _in_units(network: Network, terms: Sequence[Terms]) -> Plan | None:
    found: tuple[list[int], Measures] | None = None
    quantities, simulated = [each.least_quantity for each in terms], []
    if len(network) == 1:
        (only,) = terms
        point, quantity = only.point, only.quantity
        if point is None or quantity is None:
            point, quantity, _ = lone_batches(network, only)
        found, quantities = ([point], batch_measures(network, point, quantity)), [quantity]
    elif nested.has_formulas(network):
        found = nested.settled(network, terms)
    if found is None and warehouse.has_formulas(network):
        found, simulated = warehouse.settled(network, terms), ["shipment_rate"]
    if found is None:
        return None
    points, measures = found
    return attrs.evolve(batch_plan(network, points, quantities), exact=measures, simulated=simulated)
