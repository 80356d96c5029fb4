"""The records in which a run keeps its state. SimPy holds them as objects, and compiled code as arrays."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tierstock.contract.plan import Plan
from tierstock.errors import RuleError
from tierstock.model.arrays import Floats
from tierstock.model.network import Network
from tierstock.model.shape import summed_over_echelons
from tierstock.numerics import demand_during

Records: TypeAlias = NDArray[np.void]

NONE = -1  # in place of a node or an order
ABSENT = -(2**63)  # in place of a parameter that the plan does not have
DELAY_MODULI = (2_147_483_563, 2_147_483_399)  # of the two generators behind random lead times
_FINEST_TICK = 1_000  # parts of the shortest review period
_SETTLING = 10  # deviations of the lead time; the supplier's delays begin so long before the run


def record_type(whole: str, real: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()], True)


# One node, with what changes most often first.
SITE = record_type(
    whole="""
        level under_way echelon unsent owed supplier loses_sales reorder_point order_quantity
        outbox is_touched touched first_order last_order pack_size minimum_order is_retailer
        reviews first_seed second_seed first_tail last_tail lowest_demand closing_level""",
    real="""
        since on_hand in_transit backorders in_stock demanded served shipments shipped last_shipment
        lead_time review_period review_ticks timer timer_on_calendar delay_spread delay_mode cut_off due
        closing_on_hand closing_backorders closing_in_stock demand_rate holding_cost backorder_cost""",
)
"""level: on hand less backorders. echelon: the echelon position.
unsent, owed: the node's open orders with its supplier, and those of the nodes below with it.
outbox: what the present event has shipped to it. The first nodes' `touched` list the nodes that have any.
first_order, last_order: the ends of its queue of orders from below.
on_hand to shipped: totals, of which the integrals are complete up to `since`.
cut_off, due: under a random lead time, all that is shipped before the first arrives at the second.
"""

ORDER = record_type("node units batch next")
"""An order in a supplier's queue. Free records are chained in the same way."""

CLOCK = record_type(
    whole="""
        nodes touched reviewing serial calls most_calls at_once orders_used order_room free_order cramped
        closings fault fault_node fault_quantity""",
    real="now last_customer tick closing_period last_closing",
)
"""The run as a whole. tick: a time of which every review period is a multiple; 0 if there is none."""


class Layout(NamedTuple):
    """What a network gives a run: its sites without stock, and the tick of its reviews."""

    sites: Records
    tick: float


_DESCRIBING = ("demand_rate", "holding_cost", "backorder_cost", "pack_size", "minimum_order", "lead_time")


def described(network: Network) -> dict[str, Sequence[Any]]:
    """The fields of the sites that a new plan's network may change, by name."""
    columns = {name: [getattr(node, name) for node in network.nodes] for name in _DESCRIBING}
    return {**columns, "backorder_cost": [network.shortage_cost(node) for node in range(len(network))]}


def planned(plan: Plan, nodes: int) -> dict[str, Sequence[Any]]:
    """The parameters that are kept in the sites, since most rules read them at every event."""
    return {name: plan.parameters.get(name, [ABSENT] * nodes) for name in ("reorder_point", "order_quantity")}


@functools.lru_cache(maxsize=4)
def layout_of(network: Network) -> Layout:
    sites, nodes = np.zeros(len(network), dtype=SITE), network.nodes
    for name, values in described(network).items():
        sites[name] = values
    sites["supplier"] = [NONE if supplier is None else supplier for supplier in network.suppliers]
    sites["loses_sales"] = [node.loses_sales for node in nodes]
    sites["is_retailer"][list(network.retailers)] = 1
    sites["first_order"], sites["last_shipment"] = NONE, -1.0
    for site, node in zip(sites, nodes, strict=True):
        if node.lead_time_sd:  # the lognormal's σ and mode
            variance = math.log1p((node.lead_time_sd / node.lead_time) ** 2)
            site["delay_spread"] = math.sqrt(variance)
            site["delay_mode"] = node.lead_time * math.exp(-1.5 * variance)
            site["cut_off"] = -_SETTLING * node.lead_time_sd
    periods = [node.review_period or 0.0 for node in nodes]
    tick = _common_tick({*periods} - {0.0})
    if tick:
        sites["review_period"] = periods
        sites["review_ticks"] = [_whole_if_nearly(period / tick) for period in periods]
    return Layout(sites, tick)


def _whole_if_nearly(ticks: float) -> float:
    return round(ticks) if math.isclose(ticks, round(ticks)) else ticks


def _common_tick(periods: set[float]) -> float:
    """Reviews are timed in ticks, so that those meant to coincide do, whatever the rounding."""
    shortest, parts = min(periods, default=0.0), 1
    for period in sorted(periods)[1:]:
        ratio = Fraction(period / shortest).limit_denominator(_FINEST_TICK)
        if math.isclose(ratio, period / shortest) and math.lcm(parts, ratio.denominator) <= _FINEST_TICK:
            parts = math.lcm(parts, ratio.denominator)
    return shortest / parts


def opening_clock(network: Network) -> dict[str, float]:
    """The fields of the clock that do not start at zero on either engine."""
    tick = layout_of(network).tick
    closing_period = tick if network.charged == "period-end" else 0.0
    return {
        "nodes": len(network),
        "tick": tick,
        "closing_period": closing_period,
        "reviewing": NONE,
        "free_order": NONE,
    }


def opening_sites(network: Network, plan: Plan, delay_seed: int) -> Records:
    sites = layout_of(network).sites.copy()
    if plan.opening_stock is not None:
        sites["level"] = plan.opening_stock
        sites["echelon"] = summed_over_echelons(network.suppliers, plan.opening_stock)
    if "random_lead_times" in network.features:
        seeds = np.random.default_rng(delay_seed).integers(1, min(DELAY_MODULI), (2, len(network)))
        sites["first_seed"], sites["second_seed"] = seeds
    return sites


class Tails(NamedTuple):
    """For `stockout_chance`: each node's P(D > y) from its lowest lead-time demand less one, end to end."""

    chances: Floats
    places: dict[str, Sequence[int]]  # fields of the sites


@functools.lru_cache(maxsize=4)
def tails_of(network: Network) -> Tails:
    demands = [demand_during(node.demand, node.lead_time) for node in network.nodes]
    tails = [demand.exceeds(np.arange(demand.low - 1, demand.high + 1)) for demand in demands]
    ends = np.cumsum([len(tail) for tail in tails]).tolist()
    places: dict[str, Sequence[int]] = {
        "first_tail": [0, *ends[:-1]],
        "last_tail": [end - 1 for end in ends],
        "lowest_demand": [demand.low - 1 for demand in demands],
    }
    return Tails(np.concatenate(tails), places)


def table_of(plan: Plan) -> Floats:
    """The plan's table as both engines show it: a copy for one replication, in two dimensions."""
    table = np.array([[]] if plan.table is None else plan.table, dtype=np.float64, ndmin=2, order="C")
    if table.ndim != 2:
        raise RuleError(f"the plan's table has {table.ndim} dimensions; give it two")
    return table


def constants_of(plan: Plan, nodes: int) -> dict[str, list[float]]:
    """Each constant at every node."""
    return {
        name: list(value) if isinstance(value, tuple) else [float(value)] * nodes
        for name, value in plan.constants.items()
    }
