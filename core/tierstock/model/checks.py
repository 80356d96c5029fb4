"""What makes a list of nodes a network that can be planned."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import attrs

from tierstock.errors import suggest
from tierstock.model import limits
from tierstock.model.fields import FIELDS
from tierstock.model.node import Node, given_variance_to_mean, shortage_cost
from tierstock.model.shape import TOPOLOGIES, Suppliers, path_up, summed_from_top, suppliers_of

Charged: TypeAlias = Literal["continuously", "period-end"]

_DEFAULTS = {field.name: field.default for field in attrs.fields(Node) if field.name in FIELDS}
_ROUNDING = 1e-9


@attrs.frozen
class Problem:
    """A fault in a network. `node` and `field` say where, if it has one place."""

    message: str
    node: str | None = None
    field: str | None = None

    def __str__(self) -> str:
        node = None if self.node is None else f"node {self.node!r}"
        place = ", ".join(filter(None, [node, self.field]))
        return f"{place}: {self.message}" if place else self.message


def network_problems(topology: str, nodes: Sequence[Node], charged: str = "continuously") -> list[Problem]:
    """Every fault that can be told. Sizes are judged only once the single values are sound."""
    if strays := [node for node in nodes if not isinstance(node, Node)]:
        return [Problem(f"{strays[0]!r:.60} is not a Node; make each with Node(name, ...)", field="nodes")]
    names = [node.name for node in nodes]
    problems = list(_shape_problems(topology, names))
    if not 0 < len(nodes) <= limits.MAX_NODES:
        return problems
    suppliers = suppliers_of(topology, names, [node.supplied_by for node in nodes])
    problems += _supplier_problems(topology, nodes, suppliers)
    supplying = set(suppliers)
    for index, node in enumerate(nodes):
        problems += list(_value_problems(node)) or _node_problems(node)
        if index in supplying and not problems:
            problems += _order_problems(node, nodes[-1])
    return problems or [*_charging_problems(nodes, charged), *_size_problems(nodes, suppliers)]


def cautions(nodes: Sequence[Node]) -> Iterator[str]:
    """Warnings about sound nodes whose values the model takes more cautiously than they were given."""
    for node in nodes:
        ratio = given_variance_to_mean(node)
        if ratio is not None and ratio < 1 - _ROUNDING and node.demand_rate > 0:
            yield (
                f"{node.name}: demand is steadier than Poisson, with a variance {ratio:.2g} times the mean; "
                "it is planned as Poisson, which is cautious"
            )


def _shape_problems(topology: str, names: Sequence[str]) -> Iterator[Problem]:
    if topology not in TOPOLOGIES:
        yield Problem(f"{topology!r} is unknown; {suggest(str(topology), TOPOLOGIES)}", field="topology")
    if not names:
        yield Problem("there are none; list at least one node, upstream first", field="nodes")
    elif topology == "one-warehouse" and len(names) < 2:
        yield Problem("a one-warehouse network needs a retailer; list one after the warehouse", field="nodes")
    if len(names) > limits.MAX_NODES:
        yield Problem(
            f"{len(names):,} are past the limit of {limits.MAX_NODES:,}; split the network", field="nodes"
        )
    if len(set(names)) < len(names):
        for name, count in Counter(names).items():
            if count > 1:
                yield Problem(f"the name is used {count} times; give each node its own", name)


def _supplier_problems(topology: str, nodes: Sequence[Node], suppliers: Suppliers) -> Iterator[Problem]:
    for index, (node, supplier) in enumerate(zip(nodes, suppliers, strict=True)):
        implied = None if supplier is None else nodes[supplier].name
        if node.supplied_by == implied or not isinstance(node.supplied_by, str | None):
            continue
        if node.supplied_by is not None:
            yield Problem(_why_not_the_supplier(topology, nodes, index), node.name, "supplied_by")
        elif topology == "tree":
            remedy = f"name the earlier node that ships to it, as in supplied_by = {implied!r}"
            yield Problem(f"it is missing; {remedy}", node.name, "supplied_by")


def _why_not_the_supplier(topology: str, nodes: Sequence[Node], index: int) -> str:
    named, supplier_of = str(nodes[index].supplied_by), {node.name: node.supplied_by for node in nodes}
    if named not in supplier_of:
        if index == 0:
            return f"there is no node {named!r}; leave it out, since the first node buys from outside"
        return f"there is no node {named!r}; {suggest(named, [node.name for node in nodes[:index]])}"
    circle = [nodes[index].name]
    while (above := str(supplier_of.get(circle[-1]))) in supplier_of and above not in circle:
        circle.append(above)
    if above == circle[0]:
        path = " ← ".join([*circle, above])
        return f"the supply runs in a circle ({path}); give each node an earlier one as its supplier"
    if topology != "tree":
        return f'{named!r} is not its supplier in a {topology} network; write topology = "tree"'
    return f"{named!r} is listed after this node; list each supplier before the nodes that it supplies"


def _value_problems(node: Node) -> Iterator[Problem]:
    for name, default in _DEFAULTS.items():
        value = getattr(node, name)
        if value is not default and (message := FIELDS[name].problem(value)):
            yield Problem(message, node.name, name)


def _node_problems(node: Node) -> list[Problem]:
    """Faults in how a node's fields go together."""
    found: dict[str, str] = {}
    chosen: dict[str, str] = {}
    for name, default in _DEFAULTS.items():
        choice = FIELDS[name].choice
        if choice and getattr(node, name) != default and chosen.setdefault(choice, name) != name:
            found[name] = f"it is given beside {chosen[choice]}; keep one of the two"
    if node.lost_sales and node.backorder_cost > 0:
        found["lost_sales"] = (
            "it is given beside backorder_cost; give a lost_sale_cost or a fill_rate instead"
        )
    elif node.demand_rate > 0 and "service" not in chosen:
        missing = "lost_sale_cost" if node.lost_sales else "backorder_cost"
        found[missing] = "a node with demand needs one above zero, or a fill_rate such as 0.95"
    least, most = (share * node.lead_time for share in limits.LEAD_TIME_SD_SHARES)
    if node.lead_time_sd and not least <= node.lead_time_sd <= most:
        remedy = f"give 0, or {least:g} to {most:g}" if most else "give a lead time above zero, or 0 here"
        found["lead_time_sd"] = (
            f"{node.lead_time_sd:g} does not suit a lead time of {node.lead_time:g}; {remedy}"
        )
    if (given_variance_to_mean(node) or 0) > limits.MAX_VARIANCE_TO_MEAN:
        found["demand_sd"] = (
            f"{node.demand_sd:g} makes the variance over {limits.MAX_VARIANCE_TO_MEAN:,} times the mean, "
            "which is the limit; count in larger units"
        )
    return [Problem(message, node.name, field) for field, message in found.items()]


def _order_problems(supplier: Node, last: Node) -> Iterator[Problem]:
    """A supplier may have customers; but if the last node says nothing of any, the list is upside down."""
    last_sells = last.demand_rate or last.backorder_cost or last.fill_rate or last.lost_sale_cost
    if supplier.demand_rate > 0 and not last_sells and last.supplied_by is None:
        yield Problem(
            f"{supplier.demand_rate:g} is given at a node that supplies others, while the last node has no "
            f"customers; list nodes upstream first, or give {last.name!r} a backorder_cost or a fill_rate",
            supplier.name,
            "demand_rate",
        )


def _charging_problems(nodes: Sequence[Node], charged: str) -> Iterator[Problem]:
    if charged not in get_args(Charged):
        yield Problem(f"{charged!r} is unknown; {suggest(str(charged), get_args(Charged))}", field="charged")
    elif charged == "period-end":
        period = next((node.review_period for node in nodes if node.review_period), None)
        for node in nodes:
            if node.review_period is None or node.review_period != period:
                found = "it is missing" if node.review_period is None else f"{node.review_period:g} differs"
                remedy = f"give {period or 1:g}, or charge continuously"
                message = f'{found}, and charged = "period-end" needs the same one at every node; {remedy}'
                yield Problem(message, node.name, "review_period")


class Exposure(NamedTuple):
    """The demand that falls between an order to the outside supplier and its reaching the customers."""

    mean: float
    deviation: float


def exposure_of(nodes: Sequence[Node], suppliers: Suppliers) -> Exposure:
    times = summed_from_top(suppliers, [n.lead_time + n.safety_time + (n.review_period or 0) for n in nodes])
    means = [node.demand_rate * time for node, time in zip(nodes, times, strict=True)]
    variance = sum(
        mean * node.demand.variance_to_mean for mean, node in zip(means, nodes, strict=True) if mean
    )
    if any(node.lead_time_sd for node in nodes):
        delays = summed_from_top(suppliers, [node.lead_time_sd**2 for node in nodes])
        variance += sum(n.demand_rate * math.sqrt(delay) for n, delay in zip(nodes, delays, strict=True)) ** 2
    return Exposure(sum(means), math.sqrt(variance))


def _size_problems(nodes: Sequence[Node], suppliers: Suppliers) -> Iterator[Problem]:
    exposure = exposure_of(nodes, suppliers)
    for what, size, limit in (
        ("lead-time demand", exposure.mean, limits.MAX_LEAD_TIME_DEMAND),
        ("the standard deviation of lead-time demand", exposure.deviation, limits.MAX_DEMAND_SPREAD),
    ):
        if size > limit * (1 + _ROUNDING):
            yield Problem(f"{what} is {size:,.0f} units, past the limit of {limit:,}; count in larger units")
    for index, node in enumerate(nodes):
        if node.demand_rate > 0:
            yield from _cost_problems(node, [nodes[each] for each in path_up(suppliers, index)])


def _cost_problems(node: Node, path: Sequence[Node]) -> Iterator[Problem]:
    """`path` is the node with all above it."""
    holding, dearest = min(each.holding_cost for each in path), max(each.holding_cost for each in path)
    backorder = shortage_cost(node, holding)
    if max(backorder / holding, dearest / backorder) > limits.MAX_COST_RATIO:
        field = "backorder_cost" if node.lost_sale_cost is None else "lost_sale_cost"
        given = node.lost_sale_cost or backorder
        message = f"{given:g} and a holding cost differ by over {limits.MAX_COST_RATIO:g} times"
        yield Problem(f"{message}, which is the limit; bring them closer", node.name, field)
        return
    setup = sum(each.setup_cost for each in path)
    quantity = math.sqrt(2 * node.demand_rate * setup * (1 / holding + 1 / backorder))
    if quantity > limits.MAX_ORDER_QUANTITY:
        yield Problem(
            f"the economic order quantity is {quantity:,.0f} units, past the limit of "
            f"{limits.MAX_ORDER_QUANTITY:,}; check the setup and holding costs, or count in larger units",
            node.name,
        )
