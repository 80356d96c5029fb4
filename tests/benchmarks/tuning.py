"""Tuning by simulation, and the bound under targets."""

import time

import attrs
import numpy as np
from measuring import best_time, on_both, say

import tierstock
from support import random_chain, solve
from tierstock import Network, Node, Plan
from tierstock.numerics import single_stage
from tierstock_plugins.bounds import Service

R_PLUS_MINUS = """
import json, time
import numpy as np
from support import solve, spread
from tierstock import Network, Node

def stores(count):
    random = np.random.default_rng(count)
    ranges = dict(lead_time=(0.2, 2), holding_cost=(0.7, 2), setup_cost=(2, 60), demand_rate=(0.5, 20))
    retailers = [
        Node(f"s{n}", backorder_cost=15, **{field: spread(random, *ends) for field, ends in ranges.items()})
        for n in range(count)
    ]
    return Network("one-warehouse", [Node("w", lead_time=2, holding_cost=0.5, setup_cost=150), *retailers])

solve(stores(1), "r-plus-minus")  # compiles the rule
began = time.process_time()
cost = solve(stores(100), "r-plus-minus").cost
print(json.dumps({"seconds": time.process_time() - began, "cost": cost}))
"""


def up_to(stock, event):
    node = event.node
    while node >= 0:
        position = stock.installation_position(node)
        if position <= stock.parameter("a", node):
            stock.order(node, stock.parameter("b", node) - position)
        node = stock.supplier(node)


class Unhinted(tierstock.Policy):
    """(s,S) under names that say nothing."""

    name = "unhinted"

    def design(self, network, tools):
        def build(tried):
            return Plan(up_to, tried) if all(np.less(tried["a"], tried["b"])) else None

        alone = [single_stage(network, node) for node in range(len(network))]
        lows = [each.reorder_point for each in alone]
        return tools.tune(build, {"a": lows, "b": np.add(lows, [each.order_quantity for each in alone])})


def tree(count):
    """Three depots and so many stores, with weekly reviews, lumpy demand and 95% targets."""
    random = np.random.default_rng(count)
    nodes = [Node("plant", lead_time=3, holding_cost=0.5, setup_cost=100)]
    nodes += [
        Node(f"d{n}", supplied_by="plant", lead_time=2, holding_cost=0.7, setup_cost=30) for n in range(3)
    ]
    for n in range(count):
        demand = {"demand_rate": random.uniform(0.5, 12), "variance_to_mean": random.uniform(1, 3)}
        nodes.append(
            Node(f"s{n}", supplied_by=f"d{n % 3}", lead_time=1, holding_cost=1, fill_rate=0.95, **demand)
        )
    return Network("tree", [attrs.evolve(node, review_period=1) for node in nodes])


def main():
    new, old = on_both(R_PLUS_MINUS)
    say(
        "design and evaluate r-plus-minus, 100 retailers, against 0.1",
        f"{new['seconds']:.1f} s, {new['seconds'] / old['seconds']:.2f} × the time, "
        f"{new['cost'] / old['cost']:.4f} × the cost",
    )
    solve(tree(3), "installation-rq", precision=0.01)  # compiles the rule
    for count in (15, 30, 60):
        began = time.process_time()
        solve(tree(count), "installation-rq")
        say(
            f"design and evaluate a tree of 3 depots and {count} stores",
            f"{time.process_time() - began:.1f} s",
        )

    chains = [random_chain(np.random.default_rng(seed), 2) for seed in range(20)]
    extra = [
        tierstock.compare(c, [Unhinted()]).best.cost / solve(c, "installation-rq").cost - 1 for c in chains
    ]
    say(
        "an (s,S) rule with no hints against installation-rq, 20 chains",
        f"{np.mean(extra):+.2%}, at most {max(extra):+.2%}",
    )

    for count in (1, 2):
        chains = [
            random_chain(np.random.default_rng(seed), count, fill_rate=0.95, variance_to_mean=1 + seed % 3)
            for seed in range(60)
        ]
        shares = [Service().compute(chain) / solve(chain, "echelon-rnq").cost for chain in chains]
        seconds = best_time(lambda chains=chains: [Service().compute(chain) for chain in chains], 3) / len(
            chains
        )
        say(
            f"echelon-rnq against the service bound at 95%, 60 chains of {count}",
            f"{np.mean(shares):.1%}, at least {min(shares):.1%}; {seconds * 1e3:.1f} ms",
        )
