"""DSP under lumpy demand, where its formulas are only approximate and simulation has the last word."""

from collections.abc import Sequence

from tierstock import Parameters, Plan, Tools
from tierstock_plugins.shared.chain.design import best_levels
from tierstock_plugins.shared.chain.levels import Given
from tierstock_plugins.shared.two_stage import shipping
from tierstock_plugins.shared.two_stage.dsp_search import Search, dsp_plan


def tuned_plan(search: Search, approximate: shipping.Parameters, tools: Tools) -> Plan:
    """Starts from the approximate design or from the exact (R,nQ) one, whichever simulates cheaper."""
    stage, pack = search.stage, search.stage.demand.pack
    given = Given((stage.point, stage.store_point), (stage.quantity, stage.store_quantity))

    def in_packs(values: Sequence[int], fixed: Sequence[int | None]) -> list[int]:
        """Odd units beside whole packs would never be sold."""
        return [
            -(-value // pack) * pack if kept is None else kept
            for value, kept in zip(values, fixed, strict=True)
        ]

    def build(values: Parameters) -> Plan:
        points = in_packs(values["reorder_point"], given.points)
        batch, shipment = in_packs(values["order_quantity"], given.quantities)
        batch = min(max(batch, stage.store_quantity or 1), stage.largest)
        return dsp_plan(
            stage, search.splitter, shipping.Parameters(points[0], batch, points[1], min(shipment, batch))
        )

    starts: list[Parameters] = [{"reorder_point": approximate[::2], "order_quantity": approximate[1::2]}]
    if None in given.quantities:
        points, quantities = best_levels(stage.network, given)
        starts.append({"reorder_point": points, "order_quantity": quantities})
        starts.sort(key=lambda start: tools.cost(build(start)))
    return tools.tune(build, starts[0])
