"""Stock, backorders and fill rates for given quantities and a given warehouse reorder point."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from tierstock import Measures, Network
from tierstock.numerics import Distribution
from tierstock_plugins.shared.erp.positions import opening_stock
from tierstock_plugins.shared.erp.warehouse.queue import EXACT, Queue, Turn
from tierstock_plugins.shared.erp.warehouse.retailer import View, Waiting
from tierstock_plugins.shared.erp.warehouse.shipments import RetailerShipments, warehouse_order_rate
from tierstock_plugins.shared.erp.warehouse.timing import Timing
from tierstock_plugins.shared.one_node.batches import best_point
from tierstock_plugins.shared.one_node.stage import Service, Stage, window
from tierstock_plugins.shared.terms import Terms

_LARGEST_TABLE, _MOST_ORDERS, _MOST_WORK = 2_000_000, 15_000_000, 60_000_000  # entries; about 300 MB and 10 s


class Delayed(NamedTuple):
    """A retailer as a single stage that allows for waiting, and the units that the warehouse owes it."""

    stage: Stage
    owed: float
    turn: Turn


def has_formulas(network: Network) -> bool:
    """Whether the formulas are exact for the network's shape and features."""
    if not network.is_one_warehouse or network.features & {"lost_sales", "upstream_customers"}:
        return False
    timing, selling = Timing.of(network), [network.nodes[index] for index in network.customers]
    if network.charged == "period-end" and any(node.lead_time_sd for node in selling):
        return False
    return timing.steady and all((node.review_period or 0) == timing.period for node in selling)


def delayed_stages(queue: Queue, quantities: Sequence[int], point: int, quantity: int) -> Iterator[Delayed]:
    """For the retailers' quantities, and the warehouse's reorder point and quantity."""
    level = math.gcd(quantity, *quantities)
    size = quantity // level
    edges = point // level + np.array([0, size])
    for turn in queue.turns(quantities, level, edges, np.array([1, -1]) / size):
        retailer, waiting, stage = turn.retailer, turn.waiting, turn.retailer.stage
        met = charged = _with_waiting(stage.met, retailer.met, waiting)
        if retailer.closing:
            charged = _with_waiting(stage.charged, retailer.charged, waiting)
        owed = stage.case * float(retailer.owed(waiting)[0])
        if queue.precision is EXACT:
            retailer.forget()
        yield Delayed(attrs.evolve(stage, met=met, charged=charged), owed, turn)


def _with_waiting(plain: Distribution, view: View, waiting: Waiting) -> Distribution:
    (extra,) = view.extra(waiting)
    low = min(plain.low, view.low)
    tails = plain.exceeds(np.arange(low - 1, max(plain.high, view.low + len(extra)) + 1))
    tails[view.low - low + 1 :][: len(extra)] += extra
    return Distribution(low, tails[:-1] - tails[1:])


def settled(network: Network, terms: Sequence[Terms]) -> tuple[list[int], Measures] | None:
    """The best reorder points of the retailers, where all else is given; and the plan's exact measures.

    The retailers' shipment rates are only estimates. None if the formulas do not hold for these
    quantities, or would take too long.
    """
    top, selling = network.top, network.customers
    points, quantities = [each.point_near(-1) for each in terms], [each.least_quantity for each in terms]
    batches, packs = [quantities[i] for i in selling], [network.nodes[i].demand.pack for i in selling]
    level = math.gcd(quantities[top], *batches)
    lowest, size = points[top] // level, quantities[top] // level
    # Batches that cut across customers' cases can tie the warehouse's position to the retailers'.
    if math.gcd(quantities[top], *map(math.lcm, batches, packs)) != level:
        return None
    queue = Queue(network, terms, EXACT)
    table, orders = queue.table_sizes(batches, level, points[top])
    table, orders = max(table, size), max(orders, size * len(selling))
    if table > _LARGEST_TABLE or orders > _MOST_ORDERS or table * len(selling) > _MOST_WORK:
        return None
    opening = opening_stock(network, points, quantities)
    services = [Service(units, 0.0, 1.0, 1.0) for units in opening]
    shipments, owed = RetailerShipments(queue, batches, level), 0.0
    stages = delayed_stages(queue, batches, points[top], quantities[top])
    for index, (stage, owed_to_it, turn) in zip(selling, stages, strict=True):
        points[index] = best_point(stage, network.nodes[index], terms[index])
        services[index] = stage.service(window(points[index] // stage.case, turn.batch.size))
        shipments.add(turn)
        owed += owed_to_it
    position = level * (lowest + (size + 1) / 2) + opening[top] % level
    services[top] = services[top]._replace(on_hand=position - undelivered(network) + owed)
    rates, sizes = np.zeros(len(network)), np.array([size])
    rates[[top]] = warehouse_order_rate(queue, batches, level, sizes)
    rates[list(selling)] = shipments.rates(np.array([lowest]), sizes, rates[[top]]).ravel()
    on_hand, backorders, fill_rate, in_stock = np.maximum(np.array(services).T, 0.0)
    return points, Measures(
        on_hand=on_hand,
        in_transit=[network.flow_rate(index) * node.lead_time for index, node in enumerate(network.nodes)],
        backorders=backorders,
        shipment_rate=np.maximum(rates, 0.0),
        fill_rate=fill_rate,
        in_stock=in_stock,
    )


def undelivered(network: Network) -> float:
    """The mean demand within the window, when the warehouse's stock is charged."""
    timing = Timing.of(network)
    windows = timing.at_closing(0.0) if network.charged == "period-end" else timing.windows
    return network.demand_rate * sum(each.length * each.share for each in windows)
