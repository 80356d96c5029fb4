"""Installation (R,nQ) by formulas against release 0.1's tuning, and the time to design a tree."""

import statistics
import time

import numpy as np
from measuring import command, on_both, saved, say

from support import solve
from tierstock import Network, Node

NETWORKS = """
import json, tempfile, time
from pathlib import Path
import numpy as np
import tierstock
from support import solve, spread, values
from tierstock import Network, Node
from tierstock.scenario.writing import as_toml, scenario_of

def item(seed, stores, **fields):
    random = np.random.default_rng(seed)
    nodes = [Node("w", lead_time=3, holding_cost=0.5, setup_cost=40, **fields)] if stores else []
    for n in range(max(stores, 1)):
        demand = dict(demand_rate=spread(random, 0.1, 12), variance_to_mean=random.uniform(1, 4))
        costs = dict(holding_cost=1, setup_cost=5, fill_rate=0.95)
        nodes.append(Node(f"s{n}", lead_time=1, **costs, **demand, **fields))
    return Network("one-warehouse" if stores > 1 else "serial", nodes)

def seconds_an_item(stores, items, **fields):
    # Of a whole run on a table of items, in one process.
    network, folder = item(0, stores, **fields), Path(tempfile.mkdtemp())
    lines = ["item,node,demand_rate,variance_to_mean"]
    for seed in range(items):
        selling = (node for node in item(seed, stores).nodes if node.demand_rate)
        lines += [f"i{seed},{n.name},{n.demand_rate:.4f},{n.variance_to_mean:.4f}" for n in selling]
    (folder / "items.csv").write_text("\\n".join(lines))
    scenario = {"items": "items.csv"} | scenario_of(network) | {"policies": [{"name": "installation-rq"}]}
    (folder / "scenario.toml").write_text(as_toml(scenario))
    solve(item(items, stores, **fields), "installation-rq")  # loads and compiles what is needed
    began = time.process_time()
    tierstock.run(folder / "scenario.toml", jobs=1)
    return (time.process_time() - began) / items

def unlike(seed):
    random = np.random.default_rng(seed)
    holding, setup, lumpy, target = spread(random, 0.3, 1.5), spread(random, 0.5, 20), seed % 2, seed % 4 > 1
    time = random.choice([0, 0.5, 1, 4])
    nodes = [Node("w", lead_time=time, holding_cost=holding, setup_cost=spread(random, 3, 150))]
    for n in range(1 + seed % 5):
        fields = dict(
            lead_time=random.choice([0, 0.5, 1, 2]),
            holding_cost=holding * spread(random, 1.05, 3),
            setup_cost=setup * spread(random, 0.5, 2),
            demand_rate=spread(random, 0.1, 12),
            variance_to_mean=random.uniform(1, 4) if lumpy else None,
        )
        service = {"fill_rate": 0.95} if target else {"backorder_cost": spread(random, 4, 50)}
        nodes.append(Node(f"s{n}", **fields, **service))
    return Network("one-warehouse", nodes)
"""
ROWS = {"One location": (0, 100), "A warehouse and a store": (1, 20), "A warehouse and ten stores": (10, 4)}
SPEED = f"""
seconds_an_item(0, 1)  # loads what a run needs
print(json.dumps([seconds_an_item(*row) for row in {list(ROWS.values())}]))
"""
DESIGNS = """
results = [solve(unlike(seed), "installation-rq", demands=10_000) for seed in range(50)]
print(json.dumps([[values(each, "reorder_point"), values(each, "order_quantity")] for each in results]))
"""


def tree(stores, **fields):
    """Three depots under one warehouse."""
    random, review = np.random.default_rng(1), {"review_period": fields.get("review_period")}
    nodes = [Node("w", lead_time=3, holding_cost=0.5, setup_cost=100, **review)]
    nodes += [
        Node(f"d{n}", supplied_by="w", lead_time=2, holding_cost=0.7, setup_cost=30, **review)
        for n in range(3)
    ]
    for n in range(stores):
        demand = {"demand_rate": random.uniform(0.5, 12), "variance_to_mean": random.uniform(1, 3)}
        nodes.append(
            Node(
                f"s{n}",
                supplied_by=f"d{n % 3}",
                lead_time=1,
                holding_cost=1,
                setup_cost=5,
                **demand,
                **fields,
            )
        )
    return Network("tree", nodes)


def main():
    made = {}
    exec(NETWORKS, made)  # the same networks as both releases see
    today, released = on_both(NETWORKS + SPEED)
    for what, now, before in zip(ROWS, today, released, strict=True):
        say(f"{what}, an item", f"{now * 1e3:.1f} ms, {before / now:.0f} times as fast as 0.1")
    weekly = made["seconds_an_item"](10, 4, review_period=1)
    say("The same with weekly review", f"{weekly * 1e3:.0f} ms, {weekly / today[-1]:.1f} times the row above")
    seconds, peak = command("run", saved(made["item"](0, 100), "installation-rq"))
    say("A warehouse and a hundred stores, from the command line", f"{seconds:.1f} s, {peak:.0f} MB")

    ratios = []
    for seed, plans in enumerate(zip(*on_both(NETWORKS + DESIGNS), strict=True)):
        now, before = (solve(made["unlike"](seed), "installation-rq", *plan).cost for plan in plans)
        ratios.append(now / before)
    say(
        "Cost against 0.1's designs, 50 random networks",
        f"mean {statistics.mean(ratios):.3f}, worst {max(ratios):.3f}",
    )

    for name, stores in (("installation-rq", 30), ("installation-rq", 60), ("min-max", 30)):
        began = time.process_time()
        solve(tree(stores, fill_rate=0.95, review_period=1), name)
        say(
            f"{name}, 3 depots and {stores} stores with weekly review", f"{time.process_time() - began:.1f} s"
        )
