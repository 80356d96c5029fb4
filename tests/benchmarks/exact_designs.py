"""The paper's policies: time and memory of their designs and bounds."""

import importlib.util

import attrs
import numpy as np
from measuring import best_time, command, saved, say

import tierstock
from support import TWO_STAGE, two_stage
from tierstock import Network, Node
from tierstock.comparison.case import one_thread
from tierstock_plugins.policies.echelon_rnq import EchelonRnq


def afresh(network):
    """As a new item, for which no lead-time demand is known yet."""
    return attrs.evolve(network, nodes=[attrs.evolve(node) for node in network.nodes])


def main():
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
