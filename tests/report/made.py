"""Results built by hand, with figures that can be added up in the head."""

import io
import json

from tierstock.comparison.plan_result import NodeResult, Result, Simulation
from tierstock.comparison.results import CaseResult, LowerBound, Study
from tierstock.contract.plan import Plan
from tierstock.model.measures import Breakdown
from tierstock.model.network import Network
from tierstock.model.node import Node
from tierstock.report import show_result
from tierstock.simulation.evaluation.trace import Step, Trace

HOSTILE = "</script><img src=x onerror=\"document.title='run'\"> $\\frac{$ [red]\x1b[2J"


def node(reorder_point=4, order_quantity=9, **changes):
    fields = {
        "parameters": {"reorder_point": reorder_point, "order_quantity": order_quantity},
        "on_hand": 5.25,
        "in_transit": 4.0,
        "backorders": 0.5,
        "shipment_rate": 0.4,
        "fill_rate": 0.9,
        "fill_rate_half_width": None,
        "fill_rate_target": None,
        "implied_backorder_cost": None,
        "instruction": f"When the position falls to {reorder_point}, order {order_quantity}.",
    }
    return NodeResult(**fields | changes)


def result(label, cost, half_width=None, bound=None, details=None, **changes):
    """A plan whose cost is 50% holding, 10% transit, 15% backorder and 25% setup."""
    fields = {
        "label": label,
        "policy": "echelon-rnq",
        "method": "analytic" if half_width is None else "simulate",
        "cost": cost,
        "half_width": half_width,
        "effectiveness": bound and bound / cost,
        "fill_rate": 0.9,
        "given": label == "today",
        "meets_target": None,
        "tied_with": (),
        "breakdown": Breakdown(0.5 * cost, 0.1 * cost, 0.15 * cost, 0.25 * cost),
        "nodes": {"warehouse": node(-2, 36, fill_rate=None), "store": node()},
        "simulation": half_width and Simulation("compiled", 1, 1_000_000, 20),
        "details": json.dumps(details or {}),
    }
    return Result(**fields | changes)


def case(costs, bound=None, **changes):
    """A case from each label's cost."""
    results = tuple(result(label, costs[label], bound=bound) for label in sorted(costs, key=costs.get))
    return CaseResult(**{"results": results, "bound": bound and LowerBound("dominance", bound)} | changes)


def study(*cases, name="Pump seals", warnings=()):
    nodes = [{"name": "warehouse", "lead_time": 2}, {"name": "store", "lead_time": 1, "demand_rate": 4}]
    return Study({"name": name, "topology": "serial", "time_unit": "week", "nodes": nodes}, cases, warnings)


def catalogue():
    """Totals are 160 for dsp, 165 for rnq, 200 for today and 155 for the best of each."""
    return study(
        case({"dsp": 10, "rnq": 20, "today": 40}, 9, item="007"),
        case({"dsp": 100, "rnq": 95, "today": 100}, 76, item="=1+1"),
        case({"dsp": 50, "rnq": 50, "today": 60}, 50, item="bolt"),
        CaseResult(item="nut", error="parts.csv, row 9: lead_time is negative"),
    )


def sweep(items=(None,), **values):
    """Each plan's cost rises by its base with each point."""
    points = [{}]
    for key, choices in (values or {"store.demand_rate": [2, 4, 8]}).items():
        points = [point | {key: choice} for point in points for choice in choices]
    cases = (
        case({"dsp": 10 * n, "rnq": 11 * n}, 9 * n, item=item, sweep=point)
        for item in items
        for n, point in enumerate(points, 1)
    )
    return study(*cases)


def trace(names=("warehouse", "store"), watches="echelon"):
    """The last node starts with 1 and the first with 10; a demand of 2 is answered with 5."""
    retailers = [
        Node(name, lead_time=1, holding_cost=2, demand_rate=1, backorder_cost=9) for name in names[1:]
    ]
    network = Network("one-warehouse", [Node(names[0], lead_time=2, holding_cost=1), *retailers])
    last = len(names) - 1

    def stock(first, final):
        return (first, *[0] * (last - 1), final)

    def step(time, kind, node, quantity, shipments, on_hand, backorders, position, echelon):
        return Step(time, kind, node, quantity, shipments, on_hand, backorders, position, echelon, position)

    steps = (
        step(0.0, "opening", None, 0, (), stock(10, 1), stock(0, 0), stock(10, 1), stock(11, 1)),
        step(0.5, "demand", last, 2, ((last, 5),), stock(5, 0), stock(0, 1), stock(5, 4), stock(9, 4)),
        step(1.5, "arrival", last, 5, (), stock(5, 4), stock(0, 0), stock(5, 4), stock(9, 4)),
    )
    return Trace(network, Plan(print, {"reorder_point": stock(3, 0)}, watches=watches), steps)


def shown(a_study, **options):
    stream = io.StringIO()
    show_result(a_study, stream, **options)
    return stream.getvalue()


def words(text):
    """The text with each run of white space as one space, so that wrapping does not matter."""
    return " ".join(text.split())
