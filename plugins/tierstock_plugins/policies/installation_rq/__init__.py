"""Installation (R,nQ) policies, which most ERP systems run: the baseline for comparisons."""

import functools
import math
from collections.abc import Sequence

import attrs

import tierstock
from tierstock import Network, Parameters, Plan, Tools
from tierstock_plugins.policies.installation_rq.nested import best_nested
from tierstock_plugins.policies.installation_rq.rule import from_warehouse, in_series, opening_memory
from tierstock_plugins.policies.installation_rq.start import likely_packs, warehouse_start
from tierstock_plugins.shared.wording import IDLE, or_multiple, source_of

_SCREENING = 0.25  # the effort spent on each pack size that is tried


@attrs.frozen(kw_only=True)
class InstallationRq(tierstock.Policy):
    """Each node orders whole batches when its own position falls to its reorder point."""

    name = "installation-rq"
    lumpy_demand = True
    fill_rate_targets = True

    def design(self, network: Network, tools: Tools) -> Plan:
        points, quantities = self.given("reorder_point", network), self.given("order_quantity", network)
        build = functools.partial(_plan, network, points)
        if None not in (*points, *quantities):
            return tools.tune(
                build, {name: [0] * len(network) for name in ("reorder_point", "order_quantity")}
            )
        if network.topology == "serial":
            nested, exact_cost = best_nested(network, quantities)
            plan = tools.tune(build, nested)
            # A tuned plan needs a margin to be sure of a target, which the nested one meets exactly.
            admitted = all(
                fixed in (None, q) for fixed, q in zip(quantities, nested["order_quantity"], strict=True)
            )
            if network.has_targets and admitted and not self.reorder_point and exact_cost <= tools.cost(plan):
                return build(nested)
            return plan

        def in_packs(pack: int, values: Parameters) -> Plan:
            sizes = [
                fixed or (max(1, round(size / pack)) * pack if network.flow_rate(node) else size)
                for node, (size, fixed) in enumerate(zip(values["order_quantity"], quantities, strict=True))
            ]
            return build({**values, "order_quantity": sizes})

        start = warehouse_start(network, quantities)
        packs = likely_packs(network, start) if None in quantities else [1]
        screened = [tools.tune(functools.partial(in_packs, pack), start, effort=_SCREENING) for pack in packs]
        return tools.tune(build, min(screened, key=tools.cost).parameters)


def _plan(network: Network, given_points: Sequence[int | None], values: Parameters) -> Plan:
    points, quantities = list(values["reorder_point"]), values["order_quantity"]
    opening = []
    for node, quantity in enumerate(quantities):
        # A supplier's stock moves only in multiples of this, so it keeps the remainder that it opens with.
        below = network.retailers if network.topology == "one-warehouse" else [node + 1]
        supplied = [] if node in network.retailers else [quantities[i] for i in below if network.flow_rate(i)]
        divisor = math.gcd(quantity, *supplied) if supplied else 1
        if given_points[node] is None:
            points[node] = round(points[node] / divisor) * divisor
        opening.append(max(points[node] + quantity, points[node] % divisor))
    return Plan(
        in_series if network.topology == "serial" else from_warehouse,
        {"reorder_point": points, "order_quantity": quantities},
        opening_stock=opening,
        watches="own",
        memory=opening_memory(network, points, quantities),
        instructions=[
            _instruction(network, node, points[node], quantities[node]) for node in range(len(network))
        ],
    )


def _instruction(network: Network, node: int, point: int, quantity: int) -> str:
    if not network.flow_rate(node) and point + quantity <= 0:
        return IDLE
    owed = "backorders" if node in network.retailers else "unfilled orders from below"
    return (
        f"When {network.names[node]}'s own position (on hand plus on order, less {owed}) is {point} or less, "
        f"order {quantity} from {source_of(network, node)}{or_multiple(network, 1, quantity)}."
    )


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [InstallationRq]
