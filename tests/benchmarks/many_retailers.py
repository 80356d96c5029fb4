"""One warehouse: how the work grows with the retailers."""

import numpy as np
from measuring import best_time, command, saved, say

from support import solve, spread
from tierstock import Network, Node


def stores(count):
    """Retailers that differ in everything."""
    random = np.random.default_rng(count)
    ranges = {
        "lead_time": (0.2, 2),
        "holding_cost": (0.7, 2),
        "setup_cost": (2, 60),
        "demand_rate": (0.5, 20),
    }
    retailers = [
        Node(f"s{n}", backorder_cost=15, **{field: spread(random, *ends) for field, ends in ranges.items()})
        for n in range(count)
    ]
    return Network("one-warehouse", [Node("w", lead_time=2, holding_cost=0.5, setup_cost=150), *retailers])


def main():
    def seconds_per_demand(network, name):
        """Of a whole evaluation, warm-up and bound included."""
        rates = [node.demand_rate for node in network.nodes[1:]]
        points = [round(rate * 2) for rate in rates]
        cover = 2 * sum(rates) + (sum(points) + 6 * len(rates)) * (name == "r-plus-minus")
        plan = [cover, *points], [round(sum(rates)), *[12] * len(rates)]
        keys = {"r_minus": []} if name == "r-plus-minus" else {}
        return best_time(lambda: solve(network, name, *plan, keys, demands=30_000_000), 1) / 30_000_000

    for name in ("r-plus-minus", "installation-rq"):
        few, many = (seconds_per_demand(stores(count), name) for count in (10, 1000))
        say(f"{name}: a demand with 1,000 retailers, against 10", f"{many * 1e9:.0f} ns, {many / few:.2f} ×")
    for count in (5, 100):
        for name in ("r-plus-minus", "installation-rq"):
            say(
                f"design and evaluate {name}, {count} retailers",
                f"{command('run', saved(stores(count), name))[0]:.1f} s",
            )
