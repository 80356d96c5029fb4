"""A policy's answer for one network."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np

from tierstock.contract.rule import Rule
from tierstock.errors import TierstockError
from tierstock.model.arrays import Floats
from tierstock.model.measures import Measures
from tierstock.model.network import Network

Parameters: TypeAlias = Mapping[str, Sequence[int]]
"""Whole numbers, one per node, under names such as "reorder_point" and "order_quantity"."""
Constant: TypeAlias = float | tuple[float, ...]


def _whole(name: str, values: Iterable[int]) -> tuple[int, ...]:
    try:
        return tuple(map(operator.index, values))
    except TypeError:
        remedy = "real numbers and single ones go in its constants"
        raise TierstockError(
            f"a plan's {name} must be whole numbers, one per node, not {values!r}; {remedy}"
        ) from None


def _whole_parameters(parameters: Parameters) -> dict[str, tuple[int, ...]]:
    return {name: _whole(name, values) for name, values in parameters.items()}


def _whole_stock(units: Iterable[int] | None) -> tuple[int, ...] | None:
    return None if units is None else _whole("opening_stock", units)


def _constant(name: str, value: Any) -> Constant:
    numbers = np.asarray(value)
    if numbers.ndim > 1 or numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all():
        raise TierstockError(f"a plan's {name} must be a finite number, or one per node, not {value!r}")
    return tuple(numbers.astype(float).tolist()) if numbers.ndim else numbers.item()


def _constants(constants: Mapping[str, Any]) -> dict[str, Constant]:
    return {name: _constant(name, value) for name, value in constants.items()}


def as_lines(lines: str | Iterable[str]) -> tuple[str, ...]:
    """One text is one line, not a line for each letter."""
    return (lines,) if isinstance(lines, str) else tuple(lines)


@attrs.frozen(eq=False)
class Plan:
    """A rule with its parameters. All that follows them is optional.

    opening_stock: on hand at each node when a simulation starts; none by default.
    constants: real numbers for `stock.constant`, each one for the whole network or one per node.
    watches: what each reorder point is compared with: the "echelon" position, the node's "own", or for
        each node the nodes whose stock it counts. Unless it is said, tuning tries the echelon.
    memory: the starting value of `stock.memory`. The compiled engine needs an array of whole numbers.
    table: numbers for the rule to look up in `stock.table`, in two dimensions.
    exact: measures from formulas. Without them the plan is simulated.
    simulated: the fields of `exact` that have no formula, which a short simulation measures instead.
    instructions: for each node, what to do in plain words.
    details: what only this policy has, as JSON values. A list of dictionaries is shown as a table.
    """

    rule: Rule
    parameters: dict[str, tuple[int, ...]] = attrs.field(converter=_whole_parameters, factory=dict)
    opening_stock: tuple[int, ...] | None = attrs.field(default=None, converter=_whole_stock, kw_only=True)
    constants: dict[str, Constant] = attrs.field(converter=_constants, factory=dict, kw_only=True)
    watches: Literal["echelon", "own"] | Sequence[Sequence[int]] | None = attrs.field(
        default=None, kw_only=True
    )
    memory: Any = attrs.field(default=None, kw_only=True)
    table: Floats | None = attrs.field(default=None, kw_only=True)
    exact: Measures | None = attrs.field(default=None, kw_only=True)
    simulated: tuple[str, ...] = attrs.field(default=(), converter=as_lines, kw_only=True)
    instructions: Sequence[str] | None = attrs.field(default=None, kw_only=True)
    details: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=as_lines, kw_only=True)


def watched_nodes(plan: Plan, network: Network, node: int) -> Sequence[int]:
    """The nodes whose stock counts towards the position that `node` watches."""
    if plan.watches is None or isinstance(plan.watches, str):
        return (node,) if plan.watches == "own" else network.echelon(node)
    return plan.watches[node]


def check_plan(plan: object, network: Network) -> Plan:
    """Refuse what is not a plan for this network, in words that its author can act on."""
    if not isinstance(plan, Plan):
        raise TierstockError(f"design() must return a Plan, not {type(plan).__name__}")
    per_node: dict[str, Any] = {**plan.parameters, "opening_stock": plan.opening_stock}
    per_node |= {name: values for name, values in plan.constants.items() if isinstance(values, tuple)}
    per_node["instructions"] = plan.instructions
    per_node["watches"] = None if plan.watches in ("echelon", "own") else plan.watches
    if plan.exact is not None:
        per_node |= {f"exact {name}": values for name, values in attrs.asdict(plan.exact).items()}
    for name in plan.simulated:
        if plan.exact is None or name not in attrs.fields_dict(Measures):
            raise TierstockError(
                f"the plan's simulated names {name!r}, which is no field of its exact measures"
            )
    for name, values in per_node.items():
        if values is not None and len(values) != len(network):
            raise TierstockError(f"the plan's {name} has {len(values)} values for {len(network)} nodes")
    if min(plan.opening_stock or [0]) < 0:
        raise TierstockError(f"the plan's opening_stock {plan.opening_stock} is negative")
    return plan
