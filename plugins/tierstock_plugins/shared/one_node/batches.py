"""The best (R,nQ) plan of a single stage. Its position after ordering is uniform on R+1 … R+Q."""

import math
from typing import NamedTuple

import numpy as np

from tierstock import Measures, Network, Node
from tierstock.numerics import Floats, Ints
from tierstock_plugins.shared.one_node.stage import Stage, lone_measures, stage_of, window, window_exceeded
from tierstock_plugins.shared.searching import divisors, zoom
from tierstock_plugins.shared.terms import LARGEST_QUANTITY, Terms

_AT_ONCE = 1_500  # quantities priced in one go; up to so many, every one is tried


class Batches(NamedTuple):
    """In units. The cost is infinite if the terms put a fill-rate target out of reach."""

    point: int
    quantity: int
    cost: float


def best_points(stage: Stage, node: Node, terms: Terms, quantities: Ints) -> Ints:
    """The best reorder point for each quantity."""
    if terms.point is not None:
        return terms.points_near(quantities)
    variable, chance = stage.goal(node)
    enough = variable.quantile_above(chance)
    low, high = enough - 1 - quantities, np.full_like(quantities, enough - 1)
    allowed = chance * quantities
    for _ in range(int(quantities.max() - 1).bit_length()):
        middle = (low + high + 1) >> 1
        meets = window_exceeded(variable, middle, quantities) <= allowed
        low, high = np.where(meets, low, middle), np.where(meets, middle, high)
    return terms.points_near(high)


def best_point(stage: Stage, node: Node, terms: Terms) -> int:
    """The best reorder point for the given quantity, in units."""
    in_cases = terms.in_cases(stage.case)
    (point,) = best_points(stage, node, in_cases, np.array([in_cases.least_quantity])).tolist()
    return terms.point_near(point * stage.case)


def stock_costs(stage: Stage, node: Node, points: Ints, quantities: Ints) -> Floats:
    """Holding and backorder costs, whether or not a target is met."""
    costs = node.holding_cost * stage.stock.window(points, quantities)
    if node.backorder_cost:
        costs += node.backorder_cost * stage.backlog.window(points, quantities)
    return stage.case * costs / quantities


def largest_quantity(stage: Stage, node: Node, terms: Terms) -> int:
    """Well above any quantity that can be best."""
    variable, chance = stage.goal(node)
    economic = math.sqrt(2 * stage.demand.rate * node.setup_cost / (node.holding_cost * stage.case))
    # Where only a share of demand need be served, most of a batch is never in stock.
    in_stock = 1 - chance if node.fill_rate is not None else math.sqrt(1 - chance)
    largest = (2 * economic + 2 * variable.deviation + 8) / in_stock
    if terms.point is not None:  # a low reorder point calls for a large quantity
        depth = max(0, variable.quantile_above(chance) - terms.point)
        largest += depth * (1 + math.sqrt(1 / chance))
        if node.fill_rate is not None:
            largest += float(variable.shortage(terms.point + 1)) / chance
    return int(min(largest, LARGEST_QUANTITY / stage.case))


def best_batches(stage: Stage, node: Node, terms: Terms) -> Batches:
    """Of the plans whose position takes every whole number of the stage's cases."""
    in_cases, larger_case = terms.in_cases(stage.case), node.demand.pack // stage.case
    points: dict[int, int] = {}

    def costs(packs: Ints) -> Floats:
        quantities = packs * step
        found = best_points(stage, node, in_cases, quantities)
        cost = stock_costs(stage, node, found, quantities) + node.setup_cost * stage.order_rate(quantities)
        if node.fill_rate is not None and terms.point is not None:
            variable, chance = stage.goal(node)
            cost[window_exceeded(variable, found, quantities) > chance * quantities] = np.inf
        if larger_case > 1:
            cost[np.gcd(quantities, larger_case) > 1] = np.inf
        best = int(cost.argmin())
        points[int(packs[best])] = int(found[best])
        return cost

    step = in_cases.quantity or in_cases.pack
    fewest = most = in_cases.least_quantity // step
    if terms.quantity is None:
        most = max(fewest, largest_quantity(stage, node, in_cases) // step) + larger_case
    packs, cost = zoom(costs, fewest, most, _AT_ONCE)
    return Batches(terms.point_near(points[packs] * stage.case), packs * step * stage.case, cost)


def lone_batches(network: Network, terms: Terms, index: int = 0) -> Batches:
    """The best plan of a node whose supplier is ample. It orders whole cases, unless packs are in the way."""
    node = network.nodes[index]
    case = node.demand.pack
    if terms.quantity is not None:
        cases = [math.gcd(case, terms.quantity)]
    elif terms.pack == 1:
        cases = [case]
    else:
        cases = [each for each in reversed(divisors(case)) if each % math.gcd(case, terms.pack) == 0]
    plans = [best_batches(stage_of(network, index, each), node, terms) for each in cases]
    return min(plans, key=lambda plan: plan.cost)


def batch_measures(network: Network, point: int, quantity: int) -> Measures:
    """The exact measures of a network of one node."""
    (node,) = network.nodes
    stage = stage_of(network, network.top, math.gcd(node.demand.pack, quantity))
    cases = quantity // stage.case
    service = stage.service(window(point // stage.case, cases))
    return lone_measures(node, service, float(stage.order_rate(cases)))
