"""What every policy must do, on the networks that it says it fits."""

import functools
import warnings
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from tierstock.comparison.bounding import bounds_of, undercuts
from tierstock.comparison.designing import design
from tierstock.comparison.pricing import Candidate, priced
from tierstock.contract.plan import Plan
from tierstock.contract.policy import Policy, given_problems, node_fields, supported
from tierstock.contract.registry import SCHEME, Registry
from tierstock.model.network import Network
from tierstock.simulation.engines.simulator import Simulator, simulator_for
from tierstock.simulation.engines.streams import events_per_customer
from tierstock.simulation.evaluation.estimate import Estimate
from tierstock.simulation.settings import Settings
from tierstock.simulation.tuning.wider import beaten_design
from tierstock.testing.check import Check, CheckError, DesignWarning, checks_of, reproduced_by
from tierstock.testing.networks import networks_for, untried_features
from tierstock.testing.order_checks import RESTRICTIONS, require_restrictions_kept
from tierstock.testing.simulating import (
    QUICK,
    SEED,
    SHORT_RUN,
    as_rows,
    require_engines_agree,
    require_same,
    short_run,
    simulate,
)

_SIMULATE = "--method simulate"
_SAMPLES = 10  # independent simulations, from which each measure gets its own standard error
_SEARCHED_NODES = 2
_EVENTS = {"compiled": 500_000, "simpy": 60_000}
# A sound plugin must never fail by chance, over hundreds of comparisons; so these margins are wide.
_TARGET_ERRORS, _FORMULA_ERRORS = 4, 7  # standard errors
_FORMULA_SHARE, _FORMULA_UNITS = 1e-3, 2e-4  # for measures so steady or so rare that they show no error


class PolicyChecks:
    """The checks of one policy. They share its designs and simulations."""

    def __init__(self, subject: type[Policy] | Policy, registry: Registry) -> None:
        self._subject, self._registry = subject, registry
        chosen = (
            {}
            if isinstance(subject, type)
            else attrs.asdict(subject, filter=lambda key, value: value != key.default)
        )
        self._keys = {"name": subject.name} | {key: value for key, value in chosen.items() if value != {}}
        self._plan, self._estimate = functools.cache(self._design), functools.cache(self._simulate)
        self._simulator = functools.cache(lambda network: simulator_for(self._plan(network), "auto", network))

    def checks(self) -> list[Check]:
        functions: list[Callable[[], str | None]] = [
            self.designs,
            self.keeps_given_parameters,
            self.repeatable,
            self.stays_bounded,
            self.engines_agree,
            self.formulas_match_simulation,
            self.not_below_bound,
            self.meets_targets,
        ]
        if RESTRICTIONS & supported(self._subject):
            functions.append(self.keeps_restrictions)
        return checks_of(f"policy {self._subject.name}", *functions)

    def designs(self) -> str:
        for network in self._networks:
            with reproduced_by(network, self._keys):
                plan = self._plan(network)
                if plan.exact is not None:
                    priced(Candidate("plan", self._policy, network, plan), plan.exact, SEED)
        self._warn_if_beaten()
        untried = untried_features(self._policy, self._networks)
        remark = f"; it fits none with {' or '.join(untried)}" if untried else ""
        return f"on {len(self._networks)} networks{remark}"

    def keeps_given_parameters(self) -> str | None:
        tried = 0
        for network in self._networks[:3]:
            with reproduced_by(network, self._keys):
                variants = list(self._variants(network))
            for given in variants:
                with reproduced_by(network, self._keys | given):
                    policy = attrs.evolve(self._policy, **given)
                    if not given_problems(policy, network, self._registry.names(SCHEME)):
                        tried += 1
                        design(policy, network, self._registry, QUICK)  # which refuses a changed value
        return None if tried else "it has no parameter that could be given"

    def repeatable(self) -> None:
        for network in self._networks[:2]:
            with reproduced_by(network, self._keys, SHORT_RUN):
                first, second = self._plan(network), self._design(network)
                if first.parameters != second.parameters:
                    raise CheckError(f"one seed gives the designs {first.parameters} and {second.parameters}")
                runs = [short_run(network, plan, self._simulator(network)) for plan in (first, second)]
                require_same(runs[0], runs[1], "one seed gives two simulations different results")

    def stays_bounded(self) -> None:
        for network in self._networks:
            with reproduced_by(network, self._keys, _SIMULATE):
                self._estimate(network)

    def engines_agree(self) -> str | None:
        for network in self._networks:
            with reproduced_by(network, self._keys, f"{SHORT_RUN} --engine simpy"):
                if remark := require_engines_agree(network, self._plan(network)):
                    return remark
        return None

    def formulas_match_simulation(self) -> str | None:
        compared = 0
        for network in self._networks:
            with reproduced_by(network, self._keys, _SIMULATE):
                if (plan := self._plan(network)).exact is not None:
                    compared += 1
                    _require_formulas(network, plan, self._simulator(network))
        return None if compared else "it has no formulas"

    def not_below_bound(self) -> None:
        for network in self._networks:
            with reproduced_by(network, self._keys):
                plan, found = self._plan(network), self._estimate(network)
                evidence = found if plan.exact is None or plan.simulated else plan.exact
                result = priced(Candidate("plan", self._policy, network, plan), evidence, SEED)
                for name, bound in bounds_of(network, self._registry):
                    if undercuts(result, bound):
                        raise CheckError(f"it costs {result.cost:.6g}, below the {name} bound of {bound:.6g}")

    def meets_targets(self) -> str | None:
        with_targets = [network for network in self._networks if network.has_targets]
        for network in with_targets:
            with reproduced_by(network, self._keys):
                found = self._estimate(network)
                for node, reached, error in zip(
                    network.nodes, found.measures.fill_rate, found.fill_rate_errors, strict=True
                ):
                    if reached + _TARGET_ERRORS * error < (node.fill_rate or 0):
                        raise CheckError(
                            f"{node.name} has a target of {node.fill_rate}, and reaches {reached:.4f}"
                        )
        return None if with_targets else "it does not take fill-rate targets"

    def keeps_restrictions(self) -> None:
        for network in self._networks:
            if RESTRICTIONS & network.features:
                with reproduced_by(network, self._keys):
                    require_restrictions_kept(network, self._plan(network))

    @functools.cached_property
    def _policy(self) -> Policy:
        try:
            return self._subject() if isinstance(self._subject, type) else self._subject
        except Exception as error:
            raise CheckError(
                f"it cannot be made without keys ({error}); give each field a default"
            ) from error

    @functools.cached_property
    def _networks(self) -> list[Network]:
        return networks_for(self._policy)

    def _warn_if_beaten(self) -> None:
        """A weak design is no fault, but a comparison that rests on it misleads."""
        small = [network for network in self._networks if len(network) <= _SEARCHED_NODES]
        for network in small[:1]:
            with reproduced_by(network, self._keys):
                if self._simulator(network).engine != "compiled":
                    return
                if warning := beaten_design(self._policy, network, self._registry, Settings()):
                    warnings.warn(warning, DesignWarning, stacklevel=1)

    def _design(self, network: Network) -> Plan:
        return design(self._policy, network, self._registry, QUICK)

    def _simulate(self, network: Network) -> Estimate:
        simulator = self._simulator(network)
        return simulate(network, self._plan(network), _demands(network, simulator), simulator)

    def _variants(self, network: Network) -> Iterator[dict[str, dict[str, int]]]:
        """Values unlike the designed ones: for every parameter at once, and for each at one node alone."""
        designed = self._plan(network).parameters
        changed = {
            name: {
                node: 2 * value if name == "order_quantity" else value + 2
                for node, value in zip(network.names, values, strict=True)
            }
            for name, values in designed.items()
            if name in node_fields(self._policy)
        }
        if changed:
            yield changed
        if network is self._networks[0]:
            for index, (name, values) in enumerate(changed.items()):
                node = network.names[-(index % 2)]
                yield {name: {node: values[node]}}


def _demands(network: Network, simulator: Simulator) -> int:
    return int(_EVENTS[simulator.engine] / events_per_customer(network))


def _in_stock_matters(network: Network) -> bool:
    """It defaults to the fill rate. Where the two differ, only the implied backorder cost needs it."""
    return network.has_targets or not network.features & {"lumpy_demand", "period_end_costs"}


def _require_formulas(network: Network, plan: Plan, simulator: Simulator) -> None:
    assert plan.exact is not None
    demands = _demands(network, simulator) // _SAMPLES
    samples = [
        as_rows(simulate(network, plan, demands, simulator, SEED + n).measures) for n in range(_SAMPLES)
    ]
    for name, claimed in as_rows(plan.exact).items():
        if name in plan.simulated or (name == "in_stock" and not _in_stock_matters(network)):
            continue
        values = np.array([sample[name] for sample in samples])
        found, error = values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(_SAMPLES)
        wrong = (
            np.abs(found - claimed)
            > _FORMULA_ERRORS * error + _FORMULA_SHARE * np.abs(found) + _FORMULA_UNITS
        )
        for node in np.flatnonzero(wrong).tolist():
            raise CheckError(
                f"{name} at {network.names[node]} is {claimed[node]:.5g} by formula, "
                f"but {found[node]:.5g} by simulation (standard error {error[node]:.2g})"
            )
