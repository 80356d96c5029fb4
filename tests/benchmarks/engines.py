"""The two engines, against bare SimPy loops and against the first release."""

import importlib.util

import peers
from measuring import best_time, command, on_both, say

from support import TABLE_1, listed, solve, two_stage

UNCHANGED = """
import json, time, tierstock
from support import ONE_WAREHOUSE, TABLE_1, listed, one_warehouse, solve, two_stage
row, stores = TABLE_1[27], one_warehouse(ONE_WAREHOUSE[1])
plan, simulate = ([30, 11, 5, 0, -1], [72, 15, 10, 12, 11]), {"method": "simulate", "demands": 10_000_000}
works = {
    "simulate row 28": lambda: solve(two_stage(row), "echelon-rnq", *listed(row, "rnq"), **simulate),
    "simulate base stock": lambda: solve(two_stage(), "echelon-rnq", [12, 5], [1, 1], **simulate),
    "simulate r-plus-minus": lambda: solve(stores, "r-plus-minus", *plan, {"r_minus": []}, **simulate),
    "simulate installation-rq": lambda: solve(stores, "installation-rq", *plan, **simulate),
    "row 28 on SimPy": lambda: solve(
        two_stage(row), "echelon-rnq", *listed(row, "rnq"), method="simulate", engine="simpy", demands=100_000
    ),
    "the example table-1": lambda: tierstock.run("table-1"),
}
def seconds(work):
    began = time.process_time()
    work()
    return time.process_time() - began
print(json.dumps({name: min(seconds(work) for _ in range(5)) for name, work in works.items()}))
"""


def main():
    row_28()
    periodic_tree()
    today, released = on_both(UNCHANGED)
    for name in today:
        say(f"{name}, against release 0.1", f"{today[name] / released[name]:.2f} × the time")


def periodic_tree():
    network = peers.periodic_tree()
    plan = peers.TREE_POINTS, peers.TREE_QUANTITIES
    ours = 20_000_000 / best_time(lambda: solve(network, "installation-rq", *plan, demands=20_000_000), 2)
    bare = 300_000 / best_time(lambda: peers.bare_simpy_tree(300_000), 2)
    fills = solve(network, "installation-rq", *plan).fill_rate, peers.bare_simpy_tree(300_000)
    assert abs(fills[0] - fills[1]) < 0.005, "the two do not simulate the same model"
    say(
        "a periodic tree with lost sales",
        f"{ours / 1e6:.3g} million demands/s, {ours / bare:.3g} × bare SimPy",
    )


def row_28():
    def rate(engine, demands):
        row, options = TABLE_1[27], {"method": "simulate", "engine": engine, "demands": demands}
        return demands / best_time(
            lambda: solve(two_stage(row), "echelon-rnq", *listed(row, "rnq"), **options), 3
        )

    bare = 500_000 / best_time(lambda: peers.bare_simpy(500_000), 3)
    rates = {
        "compiled engine": rate("compiled", 40_000_000),
        "SimPy engine": rate("simpy", 500_000),
        "bare SimPy": bare,
    }
    if importlib.util.find_spec("SupplyNetPy"):
        rates["SupplyNetPy"] = peers.supplynetpy(50_000) / best_time(lambda: peers.supplynetpy(50_000), 2)
    for name, each in rates.items():
        say(f"Table 1 row 28, {name}", f"{each / 1e6:.3g} million demands/s, {each / bare:.3g} × bare SimPy")
    short, long = (
        command("run", "pump-seals", "--method", "simulate", "--demands", n)[1] for n in (10**6, 10**8)
    )
    say("memory at 100 million demands, against 1 million", f"{long:.0f} MB, {long / short:.2f} ×")
