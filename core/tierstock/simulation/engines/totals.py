"""What a run counts, and the measures and costs that follow from it."""

import numpy as np

from tierstock.model.arrays import Floats
from tierstock.model.measures import Measures, prices_of
from tierstock.model.network import Network

# The columns of a run's totals. The first four are integrals over time, and SHIPPED counts units.
ON_HAND, IN_TRANSIT, BACKORDERS, IN_STOCK, SHIPMENTS, DEMANDED, SERVED, TIME, LOST, SHIPPED = range(10)
COLUMNS = 10

COLUMN_OF = {
    "on_hand": ON_HAND,
    "in_transit": IN_TRANSIT,
    "backorders": BACKORDERS,
    "shipment_rate": SHIPMENTS,
    "lost_rate": LOST,
}
"""The measures that cost money, and the totals of which they are the averages over time."""


def measures_of(totals: Floats, network: Network) -> Measures:
    """Averages over the time that the totals cover. Without a customer, time in stock is the fill rate."""
    averages = totals / totals[0, TIME]
    demanded = totals[:, DEMANDED]
    has_customers = np.array([node.demand_rate > 0 for node in network.nodes])
    in_stock = np.where(has_customers, averages[:, IN_STOCK], 1.0)
    return Measures(
        **{name: averages[:, column] for name, column in COLUMN_OF.items()},
        fill_rate=np.where(demanded > 0, totals[:, SERVED] / np.maximum(demanded, 1), in_stock),
        in_stock=in_stock,
    )


def column_prices(network: Network) -> Floats:
    """In the shape of the totals, so that the sum of their product is the cost."""
    prices = np.zeros((len(network), COLUMNS))
    for name, values in prices_of(network)._asdict().items():
        prices[:, COLUMN_OF[name]] = values
    return prices
