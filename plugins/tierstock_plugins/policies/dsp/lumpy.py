"""DSP under lumpy demand, where its formulas are only approximate and simulation has the last word."""

from collections.abc import Sequence

from tierstock import Parameters, Plan, Tools
from tierstock_plugins.shared.chain.design import best_levels
from tierstock_plugins.shared.chain.levels import Given
from tierstock_plugins.shared.terms import Terms
from tierstock_plugins.shared.two_stage import shipping
from tierstock_plugins.shared.two_stage.dsp_search import Search, dsp_plan


def tuned_plan(search: Search, approximate: shipping.Parameters, tools: Tools) -> Plan:
    """Starts from the approximate design or from the exact (R,nQ) one, whichever simulates cheaper."""
    stage, case = search.stage, search.stage.demand.pack
    given = Given.of([Terms(stage.point, stage.quantity), Terms(stage.store_point, stage.store_quantity)])

    def in_cases(values: Sequence[int], fixed: Sequence[int | None]) -> list[int]:
        """Odd units beside whole cases would never be sold."""
        return [
            -(-value // case) * case if kept is None else kept
            for value, kept in zip(values, fixed, strict=True)
        ]

    def build(values: Parameters) -> Plan:
        point, store_point = in_cases(values["reorder_point"], given.points)
        batch, shipment = in_cases(values["order_quantity"], given.quantities)
        batch = min(max(batch, stage.store_quantity or 1), stage.largest)
        return dsp_plan(
            stage, search.splitter, shipping.Parameters(point, batch, store_point, min(shipment, batch))
        )

    starts: list[Parameters] = [approximate.by_name]
    if None in given.quantities:
        points, quantities = best_levels(stage.network, given)
        starts.append({"reorder_point": points, "order_quantity": quantities})
        starts.sort(key=lambda start: tools.cost(build(start)))
    return tools.tune(build, starts[0])
