"""What the predictive fit adds to a run's time, on the car parts."""

import functools

from backtest import NODE, car_parts
from measuring import best_time, say

import tierstock

DEPOT = {"name": "depot", "lead_time": 2, "holding_cost": 0.1, "setup_cost": 20}


def main():
    sales = car_parts().reset_index()
    for nodes, policy, parts in [
        ([NODE], "installation-rq", len(sales)),
        ([DEPOT, NODE], "echelon-rnq", 300),
    ]:
        scenario = {"time_unit": "month", "nodes": nodes, "policies": [{"name": policy}]}
        average, predictive = (
            best_time(
                functools.partial(tierstock.run, scenario | {"history": {"file": sales[:parts], "fit": fit}}),
                1,
            )
            for fit in ("average", "predictive")
        )
        say(
            f"{parts:,} parts under {policy}, predictive against average",
            f"{predictive / average:.2f} × as long as {average:.1f} s",
        )
