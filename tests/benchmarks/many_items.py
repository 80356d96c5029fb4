"""A catalogue of two-node items, on one worker and on two."""

import json
from pathlib import Path

import numpy as np
from measuring import FOLDER, command, saved, say, two_core_speedup

from support import spread, two_stage


def main():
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
