"""Comparing policies on one network, without a file."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from tierstock.comparison.case import one_thread, solve_case
from tierstock.comparison.results import CaseResult
from tierstock.contract.policy import Policy, check_policy_class, given_problems
from tierstock.contract.registry import POLICY, SCHEME, Plugin, Registry, load_registry
from tierstock.diagnostics import quoted
from tierstock.errors import InputError
from tierstock.model.checks import cautions
from tierstock.model.network import Network
from tierstock.scenario import Case, default_policies, load_scenario
from tierstock.scenario.policies import key_fields
from tierstock.scenario.writing import scenario_of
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
    policies: dict[str, Policy] = {}
    for key, choice in (
        choices.items() if isinstance(choices, Mapping) else ((None, each) for each in choices)
    ):
        if isinstance(choice, type) and issubclass(choice, Policy):
            raise InputError(f"{choice.__name__} is a class; pass a policy of it, {choice.__name__}()")
        if not isinstance(choice, str | Mapping | Policy):
            raise InputError(
                f"{quoted(choice)} is not a policy; give a name, a dictionary of keys or a Policy"
            )
        if isinstance(choice, Policy):
            check_policy_class(type(choice))
            label, policy = choice.name, choice
            if problems := given_problems(policy, network, registry.names(SCHEME)):
                raise InputError(*(f"policy {key or label!r}, {problem}" for problem in problems))
        else:
            keys = {"name": choice} if isinstance(choice, str) else choice
            case = next(load_scenario(scenario_of(network) | {"policies": [keys]}, registry).cases())
            ((label, policy),) = case.policies.items()
        if (key or label) in policies:
            raise InputError(f"the label {label!r} is used twice; pass the policies as a dictionary by label")
        policies[key or label] = policy
    return policies


def _is_one_policy(choices: object, registry: Registry) -> bool:
    """Whether a dictionary holds one policy's keys, where policies by label were expected."""
    if not isinstance(choices, Mapping) or choices.get("name") not in registry.names(POLICY):
        return False
    return not choices.keys().isdisjoint(key_fields(registry.find(POLICY, choices["name"])))
