"""The three kinds of thing that a plugin provides, and the tools that a policy is lent."""

import functools
import inspect
import types
import typing
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Protocol

import attrs

from tierstock.contract.plan import Plan, as_lines
from tierstock.contract.rule import Stock
from tierstock.errors import InputError, TierstockError, suggest
from tierstock.model import limits
from tierstock.model.arrays import Ints
from tierstock.model.features import FEATURES, FILL_RATE_TARGETS, LUMPY_DEMAND
from tierstock.model.network import Network


@attrs.frozen
class RationingScheme:
    """A way to split too little stock: `share(stock, retailers, needs, supply)` returns each one's units.

    `retailers` are node numbers in the order listed. `supply` is less than the sum of their `needs`. The
    scheme hands out all of it, in whole units, and gives nobody more than they need.
    """

    name: str
    share: Callable[[Stock, Ints, Ints, int], Ints]


@attrs.frozen(kw_only=True)
class Hints:
    """What a policy knows about its parameters. Tuning finds out, or does without, whatever is left unsaid.

    levels: the parameters that are stock levels: raising them all by one raises the node's stock by one.
    batch: the parameter that makes a node's orders larger.
    ranges: the least and the most that a parameter may be; None leaves that end open.
    starts: other starting values, in case a cheaper valley lies there.
    close: the start is near the answer, so that only small steps are tried.
    """

    levels: Sequence[str] | None = None
    batch: str | None = None
    ranges: Mapping[str, tuple[float | None, float | None]] = attrs.field(factory=dict)
    starts: Sequence[Mapping[str, Any]] = ()
    close: bool = False


class Tools(Protocol):
    """What the core lends a policy while it designs. Its random numbers are never used for the result."""

    def tune(
        self,
        build: Callable[[Mapping[str, Any]], Plan | None],
        start: Mapping[str, Any],
        *,
        effort: float = 1.0,
        hints: Hints | None = None,
    ) -> Plan:
        """The cheapest plan found by simulating `build(parameters)` near `start`.

        `start` has whole numbers per node for `Plan.parameters`, and anything else for `Plan.constants`.
        What the user gave is kept, and fill-rate targets are met. `build` returns None for parameters
        that make no plan. `effort` scales the time spent.
        """

    def cost(self, plan: Plan) -> float:
        """A simulated cost for choosing between plans. Missing a fill-rate target adds a penalty."""

    def rationing_scheme(self, name: str) -> RationingScheme: ...


@attrs.frozen(kw_only=True)
class Policy:
    """A family of plans. A subclass is a frozen attrs class whose fields are its keys in the scenario file.

    A field that maps node names to whole numbers holds the given values of the parameter of that name.
    """

    name: ClassVar[str]
    lumpy_demand: ClassVar[bool] = False
    """Whether the rule and any formulas hold when customers take several units."""
    fill_rate_targets: ClassVar[bool] = False
    """Whether `design` meets fill-rate targets, as `Tools.tune` does."""
    supports: ClassVar[Collection[str]] = ()
    """The features that the policy honours. The two flags above are short ways to list theirs."""
    listed_only: ClassVar[bool] = False
    """Whether the policy is left out when a scenario lists none."""
    gives_way: ClassVar[bool] = False
    """Whether another plugin that claims the same name gets it."""

    reorder_point: Mapping[str, int] = attrs.field(factory=dict, hash=False)
    order_quantity: Mapping[str, int] = attrs.field(factory=dict, hash=False)

    def unfit(self, network: Network) -> str | None:
        """Why the policy does not apply to the network; None if it does."""
        return None

    def problems(self, network: Network) -> Iterable[str]:
        """Mistakes in the given keys, each with its remedy. Asked only about networks that fit."""
        return ()

    def design(self, network: Network, tools: Tools) -> Plan:
        """A plan that keeps the given parameters. Asked only about networks that fit and have demand."""
        raise NotImplementedError(f"{type(self).__name__} has no design() method")

    def given(self, parameter: str, network: Network) -> list[int | None]:
        """A parameter's given value at each node, with None where it is left to the design."""
        values = getattr(self, parameter, None)
        return [values.get(name) if isinstance(values, Mapping) else None for name in network.names]


class Bound:
    """A cost that no policy at all can undercut."""

    name: ClassVar[str]
    lumpy_demand: ClassVar[bool] = False
    """Whether the bound holds when customers take several units."""
    supports: ClassVar[Collection[str]] = ()
    """The features under which the bound holds. The flag above is a short way to list its own."""
    gives_way: ClassVar[bool] = False
    """Whether another plugin that claims the same name gets it."""
    slow: ClassVar[bool] = False
    """A slow bound comes after the others, and only if it is `worthwhile`."""

    def unfit(self, network: Network) -> str | None:
        """Why the bound does not apply to the network; None if it does."""
        return None

    def worthwhile(self, network: Network, bound: float, cost: float) -> bool:
        """Whether to compute a slow bound, given the best bound so far (0 if none) and the cheapest plan."""
        return True

    def compute(self, network: Network) -> float:
        """The bound per time unit, `network.transit_cost` included."""
        raise NotImplementedError(f"{type(self).__name__} has no compute() method")


def supported(method: Policy | Bound | type[Policy]) -> set[str]:
    """The features that the method has opted in to."""
    kind = method if isinstance(method, type) else type(method)
    features = set(kind.supports)
    if method.lumpy_demand:
        features.add(LUMPY_DEMAND)
    if issubclass(kind, Policy) and getattr(method, "fill_rate_targets", False):
        features.add(FILL_RATE_TARGETS)
    return features


def why_unfit(method: Policy | Bound, network: Network) -> str | None:
    """A feature that the method does not support, or its own objection to the network.

    A plugin is never even asked about a network with a feature that is newer than it may be.
    """
    lacking = network.features - supported(method)
    if lacking <= {LUMPY_DEMAND, FILL_RATE_TARGETS} and (reason := method.unfit(network)):
        return str(reason)
    return next((reason for feature, reason in FEATURES.items() if feature in lacking), None)


def check_supports(kind: type[Policy] | type[Bound]) -> None:
    """Refuse a list of features with one that does not exist."""
    if isinstance(kind.supports, str) or not isinstance(kind.supports, Collection):
        raise InputError(f'{kind.__name__}.supports is not a list; write one such as ["trees", "lost_sales"]')
    for feature in kind.supports:
        if feature not in FEATURES:
            raise InputError(
                f"{kind.__name__} supports {feature!r}, which is unknown; {suggest(feature, FEATURES)}"
            )


def node_fields(policy: Policy | type[Policy]) -> list[str]:
    """The policy's keys that hold a whole number per node."""
    kind: type = policy if isinstance(policy, type) else type(policy)
    return _node_fields(kind)


@functools.lru_cache(maxsize=256)
def _node_fields(kind: type[Any]) -> list[str]:
    return [field.name for field in attrs.fields(attrs.resolve_types(kind)) if _is_per_node(field.type)]


def _is_per_node(annotation: object) -> bool:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        return any(map(_is_per_node, arguments))
    return origin in (Mapping, dict) and arguments == (str, int)


def check_policy_class(kind: type[Policy]) -> None:
    """Refuse a class whose keys would be lost. Resolves its annotations, while its module can be found."""
    own = vars(kind)
    declared = [name for name, hint in inspect.get_annotations(kind).items() if "ClassVar" not in str(hint)]
    if "__attrs_attrs__" not in own and (set(declared) - set(dir(Policy)) or "__init__" in own):
        raise InputError(f"the policy class {kind.__name__} has keys, so mark it @attrs.frozen(kw_only=True)")
    attrs.resolve_types(kind)
    check_supports(kind)


def check_kept(policy: Policy, plan: Plan, network: Network) -> list[str]:
    """Refuse a plan that changes a given value. Returns warnings about those that it has no place for."""
    given = [name for name in node_fields(policy) if getattr(policy, name)]
    for name in filter(plan.parameters.__contains__, given):
        for node, value, found in zip(
            network.names, policy.given(name, network), plan.parameters[name], strict=True
        ):
            if value not in (None, found):
                raise TierstockError(f"{name} is given as {value} at {node}, but the plan has {found}")
    return [
        f"{name} is given, but the plan has no such parameter"
        for name in given
        if name not in plan.parameters
    ]


def parameter_problem(parameter: str, value: object) -> str | None:
    """What is wrong with one given value of a per-node parameter; None if nothing is."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        return f"{value!r} is not a whole number; stock comes in whole units, so write one such as 12"
    low, high = -limits.MAX_REORDER_POINT, limits.MAX_REORDER_POINT
    if parameter == "order_quantity":
        low, high = 1, limits.MAX_ORDER_QUANTITY
    if not low <= value.__index__() <= high:
        return f"{value} is out of range; give a whole number from {low:,} to {high:,}"
    return None


def given_problems(policy: Policy, network: Network, schemes: Iterable[str]) -> list[str]:
    """Every mistake in a policy's keys for this network. `schemes` names the known rationing schemes."""
    problems = []
    for parameter in node_fields(policy):
        for name, value in (getattr(policy, parameter) or {}).items():
            if name not in network.names:
                problems.append(f"{parameter}: there is no node {name!r}; {suggest(name, network.names)}")
            elif message := parameter_problem(parameter, value):
                problems.append(f"{parameter} of {name!r}: {message}")
    sound = not problems
    scheme = getattr(policy, "rationing", None)
    if isinstance(scheme, str) and scheme not in schemes:
        problems.append(f"rationing: there is no scheme {scheme!r}; {suggest(scheme, schemes)}")
    if sound and why_unfit(policy, network) is None:
        problems += as_lines(policy.problems(network) or ())
    return problems
