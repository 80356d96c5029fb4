"""Speed and memory, with each ratio measured within one run: python tests/benchmarks [SECTION ...]"""

import importlib.util
import json
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

import attrs
import numpy as np
import peers
from measuring import best_time, command, say, two_core_speedup

import tierstock
from support import TABLE_1, TWO_STAGE, listed, solve, spread, two_stage
from tierstock import Network, Node
from tierstock.comparison.case import one_thread
from tierstock.scenario.writing import as_toml, scenario_of
from tierstock_plugins.policies.echelon_rnq import EchelonRnq

FOLDER = tempfile.TemporaryDirectory()


def saved(network, *policies, **keys):
    path = Path(FOLDER.name) / "scenario.toml"
    path.write_text(
        as_toml(keys | scenario_of(network) | {"policies": [{"name": name} for name in policies]})
    )
    return path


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


def afresh(network):
    """As a new item, for which no lead-time demand is known yet."""
    return attrs.evolve(network, nodes=[attrs.evolve(node) for node in network.nodes])


def engines():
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


def retailers():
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


def designs():
    store = Node("s", lead_time=0.01, holding_cost=10, setup_cost=25, demand_rate=5000, backorder_cost=100)
    ours = best_time(lambda: EchelonRnq().design(afresh(Network("serial", [store])), None), 50)
    say("one-node (r,Q) at rate 5,000, with its measures", f"{ours * 1e3:.2f} ms")
    if importlib.util.find_spec("stockpyl"):
        from stockpyl.rq import r_q_poisson_exact

        theirs = best_time(lambda: r_q_poisson_exact(10, 100, 25, 5000, 0.01), 1)
        say("the same by stockpyl", f"{theirs * 1e3:.0f} ms, {theirs / ours:.0f} × as long")
    networks = [two_stage(row) for row in TWO_STAGE]
    for what, work in (
        ("design echelon-rnq", lambda network: EchelonRnq().design(network, None)),
        (
            "design dsp and echelon-rnq, and bound them",
            lambda n: tierstock.compare(n, ["dsp", "echelon-rnq"]),
        ),
    ):
        with one_thread():
            times = [1e3 * best_time(lambda work=work, n=network: work(afresh(n))) for network in networks]
        say(f"{what}, ten everyday cases", f"median {np.median(times):.1f} ms, most {max(times):.1f} ms")
    say(
        "tierstock run pump-seals, as a process",
        f"{min(command('run', 'pump-seals')[0] for _ in range(5)):.2f} s",
    )
    for units in (2_000, 20_000, 200_000):
        seconds, memory = command("run", saved(two_stage(rate=units / 3), "dsp", "echelon-rnq"))
        say(
            f"both policies and the bound, {units:,} units of lead-time demand",
            f"{seconds:.2f} s, {memory:.0f} MB",
        )
    seconds, memory = command("run", saved(two_stage(rate=200_000 / 3, K1=5e3, K2=1e5), "dsp", "echelon-rnq"))
    say("the last, with setups a thousand times as dear", f"{seconds:.2f} s, {memory:.0f} MB")


def catalogue():
    def run(items, jobs):
        random, lines = (
            np.random.default_rng(0),
            ["item,node,demand_rate,setup_cost,holding_cost,backorder_cost"],
        )
        for item in range(items):
            holding = spread(random, 0.2, 5)
            store = (
                spread(random, 0.05, 150),
                spread(random, 1, 30),
                holding * spread(random, 1.1, 3),
                10 * holding,
            )
            lines += [f"{item},warehouse,,{spread(random, 20, 200):.2f},{holding:.4f},"]
            lines += [f"{item},store," + ",".join(f"{value:.4f}" for value in store)]
        (Path(FOLDER.name) / "items.csv").write_text("\n".join(lines))
        output = Path(FOLDER.name) / "plans.json"
        figures = command(
            "run",
            saved(two_stage(), "dsp", "echelon-rnq", items="items.csv"),
            "--jobs",
            jobs,
            "--output",
            output,
        )
        assert sum(case["bound"] is not None for case in json.loads(output.read_text())["cases"]) == items
        return figures

    rounds = [(run(2_000, 1)[0], run(2_000, 2)[0], two_core_speedup()) for _ in range(3)]
    one, two, cores = np.median(rounds, axis=0)
    tenfold, memory = run(20_000, 2)
    say("2,000 items, two workers", f"{two:.1f} s, {one / two:.2f} × as fast as one")
    say("for comparison, two plain Python loops at once", f"{cores:.2f} × as fast as in turn")
    say("20,000 items, two workers", f"{tenfold:.0f} s, {tenfold / two:.1f} × as long, {memory:.0f} MB")


SECTIONS = {section.__name__: section for section in (engines, retailers, designs, catalogue)}
for chosen in sys.argv[1:] or SECTIONS:
    print(chosen)
    SECTIONS[chosen]()
