"""One goal for a catalogue of one-node items, against one target for each."""

from pathlib import Path

import numpy as np
from measuring import FOLDER, command, say

from support import spread
from tierstock.scenario.writing import as_toml


def run(count, *, goal):
    random, lines = np.random.default_rng(0), ["item,demand_rate,variance_to_mean,lead_time,unit_price"]
    for item in range(count):
        values = (spread(random, *ends) for ends in ((0.1, 12), (1, 4), (1, 4), (2, 500)))
        lines.append(f"p{item}," + ",".join(f"{value:.3f}" for value in values))
    (Path(FOLDER.name) / "items.csv").write_text("\n".join(lines))
    scenario = {
        "items": "items.csv",
        "costs": {"carrying_rate": 0.01},
        "nodes": [{"name": "shop", "setup_cost": 2}],
        "policies": [{"name": "installation-rq"}],
    }
    if goal:
        scenario["catalogue"] = {"fill_rate": 0.95}
    else:
        scenario["nodes"][0]["fill_rate"] = 0.95
    path = Path(FOLDER.name) / "scenario.toml"
    path.write_text(as_toml(scenario))
    return command("run", path, "--jobs", 2, "--output", Path(FOLDER.name) / "plans.json")


def main():
    (plain, _), (seconds, memory) = run(5_000, goal=False), run(5_000, goal=True)
    say("5,000 items, two workers", f"{seconds:.0f} s, {seconds / plain:.1f} × one target, {memory:.0f} MB")
    tenfold, memory = run(50_000, goal=True)
    say("50,000 items, two workers", f"{tenfold:.0f} s, {tenfold / seconds:.1f} × as long, {memory:.0f} MB")
