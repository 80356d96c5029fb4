"""Networks for the tests, and short ways to run a policy on them."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import tierstock
from tierstock import Network, Node

REFERENCE = Path(__file__).parent / "reference"
ROOT = Path(__file__).parent.parent


def _rows(name):
    def number(text):
        try:
            return int(text) if text.lstrip("-").isdigit() else float(text)
        except ValueError:
            return text or None

    with (REFERENCE / name).open() as file:
        return [{key: number(text) for key, text in row.items()} for row in csv.DictReader(file)]


TABLE_1 = _rows("table1.csv")
TWO_STAGE = _rows("two_stage.csv")
ONE_WAREHOUSE = json.loads((REFERENCE / "one_warehouse.json").read_text())
TYPICAL = next(row for row in TWO_STAGE if row["case"] == "typical with supply time")


def two_stage(row=TYPICAL, store=None, **changes):
    """From the paper's symbols: stage 1 faces the customer, and h1 and h2 are echelon rates."""
    row = row | changes
    fields = {"demand_rate": row["rate"], "backorder_cost": row["p"]} | (store or {})
    if "fill_rate" in fields:
        del fields["backorder_cost"]
    upper = Node("warehouse", lead_time=row["L2"], setup_cost=row["K2"], holding_cost=row["h2"])
    lower = Node(
        "store", lead_time=row["L1"], setup_cost=row["K1"], holding_cost=row["h1"] + row["h2"], **fields
    )
    return Network("serial", [upper, lower])


def one_warehouse(case):
    fields = ("demand_rate", "lead_time", "setup_cost", "holding_cost", "backorder_cost")
    columns = zip(*(case[field] for field in fields), strict=True)
    nodes = [
        Node(f"n{index}", **dict(zip(fields, values, strict=True))) for index, values in enumerate(columns)
    ]
    return Network("one-warehouse", nodes)


def spread(random, low, high):
    """Uniform on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_row(random, most_rate=12, **fixed):
    row = {
        "rate": spread(random, 0.2, most_rate),
        "L1": random.choice([0, 0.3, 1.0]),
        "L2": random.choice([0, 0.5, 1.0, 3.0]),
        "K1": spread(random, 0.2, 15),
        "K2": spread(random, 0.5, 60),
        "h1": spread(random, 0.2, 4),
        "h2": spread(random, 0.3, 3),
        "p": spread(random, 1, 60),
    }
    return row | fixed


def random_chain(random, count, **store):
    """Lead times are often zero, and holding rates need not rise downstream."""
    nodes = []
    for index in range(count):
        fields = {
            "lead_time": float(random.choice([0, 0, 0.4, 1, 2])),
            "holding_cost": 0.5 * index + spread(random, 0.4, 1.5),
            "setup_cost": spread(random, 0.5, 40),
        }
        if index == count - 1:
            service = {} if "fill_rate" in store else {"backorder_cost": spread(random, 2, 30)}
            fields |= {"demand_rate": spread(random, 0.5, 8), **service, **store}
        nodes.append(Node(f"n{index}", **fields))
    return Network("serial", nodes)


def given(network, points=None, quantities=None):
    """Policy keys from lists, upstream first. None leaves a value to the design."""
    return {
        key: {
            name: int(value) for name, value in zip(network.names, values, strict=True) if value is not None
        }
        for key, values in (("reorder_point", points), ("order_quantity", quantities))
        if values is not None
    }


def listed(row, prefix):
    """A reference row's reorder points and quantities."""
    return [row[f"{prefix}_R2"], row[f"{prefix}_R1"]], [row[f"{prefix}_Q2"], row[f"{prefix}_Q1"]]


def solve(network, name, points=None, quantities=None, keys=None, **options):
    """One policy's result."""
    policy = {"name": name, **given(network, points, quantities), **(keys or {})}
    return tierstock.compare(network, [policy], **options)[name]


def values(result, parameter):
    return [node.parameters[parameter] for node in result.nodes.values()]


def assert_same_measures(exact, simulated, tolerance=0.03):
    """The cost within twice the 95% half-width, and each measure within a tolerance of its own scale."""
    assert abs(exact.cost - simulated.cost) <= 2 * simulated.half_width + 1e-9
    for name, node in exact.nodes.items():
        other = simulated.nodes[name]
        for measure in ("on_hand", "in_transit", "backorders", "shipment_rate", "fill_rate"):
            expected, found = getattr(node, measure) or 0, getattr(other, measure) or 0
            assert abs(expected - found) <= tolerance * expected + 0.002, (name, measure, expected, found)


def cli(*arguments, python=(), **options):
    """The command line, as a process of its own."""
    command = [sys.executable, *python, "-m", "tierstock", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", timeout=200, **options)
