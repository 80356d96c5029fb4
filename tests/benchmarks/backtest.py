"""The back-test on the car parts: given plans against stockcast, and planning afresh eight times.

Without the folder of real data in TIERSTOCK_DATA, sales of the same size and sparseness are drawn.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import FOLDER, best_time, command, say

import tierstock
from tierstock.comparison.designing import design
from tierstock.contract.registry import load_registry
from tierstock.scenario import load_scenario
from tierstock.scenario.writing import as_toml
from tierstock.simulation.engines.totals import DEMANDED, SERVED
from tierstock.simulation.evaluation.replay import Stretch, head_start, replay, run_in_periods, simulators_for
from tierstock.simulation.evaluation.replay_customers import Splitter
from tierstock.simulation.settings import Settings

PARTS, MONTHS, HELD_OUT = 2_509, 51, 27
NODE = {"name": "shop", "lead_time": 1, "holding_cost": 0.2, "setup_cost": 5, "fill_rate": 0.95}
REORDER_POINT, ORDER_UP_TO = 2, 4


def car_parts():
    """A row for each part whose every month is known."""
    if folder := os.environ.get("TIERSTOCK_DATA"):
        return pd.read_csv(Path(folder) / "carparts_monthly.csv", index_col=0).dropna().rename_axis("item")
    random = np.random.default_rng(0)
    orders = random.poisson(random.gamma(1.5, 0.2, (PARTS, 1)), (PARTS, MONTHS))
    units = orders + random.poisson(orders * 0.7)
    months = pd.period_range("1998-01", periods=MONTHS, freq="M").astype(str)
    return pd.DataFrame(units, index=pd.Index([f"p{n}" for n in range(PARTS)], name="item"), columns=months)


def by_stockcast(sales):
    from stockcast.core import InventoryStateDataFrame, SimulationEngine
    from stockcast.policies import ReorderPointPolicy

    items, dates = sales.index.astype(str), pd.date_range("2000-01-01", periods=HELD_OUT + 1, freq="MS")
    demand = pd.DataFrame(
        {
            "unique_id": items.repeat(HELD_OUT),
            "date": np.tile(dates[1:], len(items)),
            "y": sales.to_numpy()[:, -HELD_OUT:].ravel(),
        }
    )
    opening = pd.DataFrame({"unique_id": items, "date": dates[0], "on_hand": ORDER_UP_TO})
    policy = ReorderPointPolicy(lead_time=1, review_period=1, freq="MS", allow_backorders=True)
    policy.fit(reorder_point=REORDER_POINT, order_up_to_level=ORDER_UP_TO)

    def work():
        shelf = InventoryStateDataFrame.from_observed(opening)
        return SimulationEngine().run(policy=policy, demand_source=demand, inventory=shelf)

    events = work().to_event_frame()
    return best_time(work, 2), 1 - events["shortage_units"].sum() / demand["y"].sum()


def by_replay(scenario):
    """The replay alone, which is stockcast's job: customers are made, run in, served and counted."""
    registry, start, random = load_registry(), MONTHS - HELD_OUT, np.random.default_rng(0)
    loaded, items = load_scenario(scenario, registry), []
    for case in loaded.as_of(start).cases():
        plan = design(case.policies["min-max"], case.network, registry, Settings())
        items.append((case.network, plan, loaded.item_sales(case.item)))

    def work():
        totals = 0
        for network, plan, sales in items:
            periods = range(start - run_in_periods(network, 1), MONTHS)
            visits = Splitter(sales, [0], 1, random).visits(periods, [network.nodes[0].demand])
            stretches = [Stretch(range(start, MONTHS), network, plan, visits)]
            lead = head_start(network, [plan], 1)
            totals += replay(stretches, simulators_for(stretches, "compiled"), 1, lead, random)
        return totals[..., SERVED].sum() / totals[..., DEMANDED].sum()

    return best_time(work, 2), work()


def main():
    sales, table = car_parts(), Path(FOLDER.name) / "sales.csv"
    sales.to_csv(table)
    scenario = {"time_unit": "month", "history": {"file": str(table)}, "nodes": [NODE]}
    levels = {"reorder_point": {"shop": REORDER_POINT}, "order_up_to": {"shop": ORDER_UP_TO}}
    given = scenario | {"nodes": [NODE | {"review_period": 1}], "policies": [{"name": "min-max", **levels}]}
    (theirs, their_fill), (ours, our_fill) = by_stockcast(sales), by_replay(given)
    whole = best_time(lambda: tierstock.backtest(given, holdout=HELD_OUT, replan=0), 1)
    assert abs(our_fill - their_fill) < 0.01  # the opening stocks differ
    say(
        f"{len(sales):,} parts over {HELD_OUT} months by stockcast", f"{theirs:.2f} s, fills {their_fill:.1%}"
    )
    say("the same replay here, on one core", f"{ours / theirs:.2f} × as long, fills {our_fill:.1%}")
    say("with reading, fitting, exact promises and intervals", f"{whole / theirs:.2f} × as long")

    path = Path(FOLDER.name) / "scenario.toml"
    scenario["history"]["fit"] = "predictive"
    path.write_text(as_toml(scenario | {"policies": [{"name": "installation-rq"}]}))
    seconds, memory = command("backtest", path, "--holdout", 24, "--replan", 3, "--jobs", 2)
    say("planned afresh eight times, two workers", f"{seconds:.0f} s, {memory:.0f} MB")
