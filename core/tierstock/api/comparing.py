"""Comparing policies on one network, without a file."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from tierstock.comparison.case import one_thread, solve_case
from tierstock.comparison.results import CaseResult
from tierstock.contract.policy import Policy, check_policy_class, given_problems
from tierstock.contract.registry import POLICY, SCHEME, Plugin, Registry, load_registry
from tierstock.diagnostics import Diagnostics, quoted
from tierstock.errors import InputError
from tierstock.model.checks import cautions
from tierstock.model.network import Network
from tierstock.scenario import Case, default_policies
from tierstock.scenario.document import plain
from tierstock.scenario.policies import Listed, key_fields, key_value
from tierstock.simulation.settings import EngineChoice, Method, Settings

Choice: TypeAlias = str | Mapping[str, Any] | Policy
"""A policy's name, a dictionary of its keys in a scenario file, or an instance."""

_USUAL = Settings()


def compare(
    network: Network,
    policies: Iterable[Choice] | Mapping[str, Choice] | None = None,
    *,
    plugins: Iterable[Plugin] = (),
    method: Method = _USUAL.method,
    engine: EngineChoice = _USUAL.engine,
    seed: int = _USUAL.seed,
    precision: float = _USUAL.precision,
    demands: int | None = None,
) -> CaseResult:
    """The same for one network, without a file. `policies` may be keyed by label; the default is all."""
    if not isinstance(network, Network):
        remedy = 'make one, as in Network("serial", [node]), or pass a scenario to run()'
        raise InputError(f"{quoted(network)} is not a Network; {remedy}")
    settings = Settings(method=method, engine=engine, seed=seed, precision=precision, demands=demands)
    registry = load_registry(plugins)
    chosen = default_policies(registry) if policies is None else labelled(policies, network, registry)
    with one_thread():
        return solve_case(
            Case(network=network, policies=chosen, warnings=(*registry.warnings, *cautions(network.nodes))),
            registry,
            settings,
        )


def labelled(
    choices: Iterable[Choice] | Mapping[str, Choice], network: Network, registry: Registry
) -> dict[str, Policy]:
    """The policies by label, each checked against the network."""
    if isinstance(choices, str) or not isinstance(choices, Iterable) or _is_one_policy(choices, registry):
        choices = [choices]  # type: ignore[list-item]
    pairs = choices.items() if isinstance(choices, Mapping) else ((None, each) for each in choices)
    policies: dict[str, Policy] = {}
    for key, choice in pairs:
        own_label, policy = _policy_of(choice, registry)
        label = key or own_label
        if problems := given_problems(policy, network, registry.names(SCHEME)):
            raise InputError(*(f"policy {label!r}, {problem}" for problem in problems))
        if label in policies:
            raise InputError(f"the label {label!r} is used twice; pass the policies as a dictionary by label")
        policies[label] = policy
    return policies


def _policy_of(choice: object, registry: Registry) -> tuple[str, Policy]:
    """The policy, and the label that it has unless it is given another."""
    if isinstance(choice, Policy):
        check_policy_class(type(choice))
        return choice.name, choice
    if isinstance(choice, type) and issubclass(choice, Policy):
        raise InputError(f"{choice.__name__} is a class; pass a policy of it, {choice.__name__}()")
    keys = {"name": choice} if isinstance(choice, str) else plain(choice)
    if not isinstance(keys, dict) or not isinstance(keys.get("name"), str):
        remedy = 'give a name, a dictionary of keys such as {"name": "min-max"}, or a Policy'
        raise InputError(f"{quoted(choice)} is not a policy; {remedy}")
    kind, diagnostics = registry.find(POLICY, keys.pop("name").strip()), Diagnostics()
    label = str(keys.pop("label", kind.name)).strip()
    for key, value in keys.items():
        with diagnostics.at(f"policy {label!r}, {key}"):
            keys[key] = key_value(kind, key, value)
    diagnostics.raise_problems()
    return label, Listed(kind, keys).build()


def _is_one_policy(choices: object, registry: Registry) -> bool:
    """Whether a dictionary holds one policy's keys, where policies by label were expected."""
    if not isinstance(choices, Mapping) or choices.get("name") not in registry.names(POLICY):
        return False
    return not choices.keys().isdisjoint(key_fields(registry.find(POLICY, choices["name"])))
