"""Choosing the engine for a plan."""

from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.errors import CompiledRuleError, RuleError, explain
from tierstock.model.network import Network
from tierstock.simulation.engines.run import Run
from tierstock.simulation.engines.streams import PILOT, Stream, events_per_customer
from tierstock.simulation.settings import EngineChoice

_MOST_EVENTS = {"compiled": 600_000_000, "simpy": 12_000_000}  # about a minute's work
_EVENTS_COMPARED = 2_000
_FEWEST_COMPARED = 50  # customers

_Outcome = TypeVar("_Outcome")


@attrs.frozen
class Simulator:
    """An engine made ready for one rule. `note` says why it is not the compiled one, if that was wanted."""

    engine: str
    rule: Any = None
    note: str | None = None

    @property
    def most_demands(self) -> int:
        """The cap on one plan's evaluation, where customers are the only events."""
        return _MOST_EVENTS[self.engine]

    def start(self, network: Network, plan: Plan, delay_seed: int = 0) -> Run:
        """A run from the opening stock. Runs with one `delay_seed` meet the same random lead times."""
        if self.engine == "compiled":
            from tierstock.simulation.engines.compiled.run import CompiledRun

            return CompiledRun(network, plan, self.rule, delay_seed)
        from tierstock.simulation.engines.simpy_engine import SimpyRun

        return SimpyRun(network, plan, delay_seed)

    def attempt(self, work: Callable[["Simulator"], _Outcome]) -> _Outcome:
        """`work(self)`. If a compiled rule raises an exception, the work is done again to name the line."""
        try:
            return work(self)
        except CompiledRuleError:
            work(Simulator("simpy"))
            raise


def simulator_for(plan: Plan, choice: EngineChoice, network: Network) -> Simulator:
    """A stranger's rule is compiled only if a brief run shows that it behaves there as it does in Python."""
    if choice == "simpy":
        return Simulator("simpy")
    try:
        compiled = compiled_simulator(plan)
    except RuleError as error:
        objection: str | None = str(error)
    else:
        objection = None if compiled.rule.built_in else _disagreement(network, plan, compiled)
    if objection is None:
        return compiled
    if choice == "compiled":
        raise RuleError(f"{objection}; use the simpy or auto engine")
    return Simulator("simpy", note=f"runs on SimPy, which is much slower: {objection}")


def compiled_simulator(plan: Plan) -> Simulator:
    """The compiled engine, or a RuleError that says why the plan does not compile."""
    try:
        from tierstock.simulation.engines.compiled.compiler import compiled_rule
        from tierstock.simulation.engines.compiled.run import memory_of
    except ImportError as error:
        raise RuleError(explain(error)) from error
    rule = compiled_rule(plan.rule)
    memory_of(plan)
    return Simulator("compiled", rule)


def _disagreement(network: Network, plan: Plan, compiled: Simulator) -> str | None:
    """Numba cuts fractions off, overflows and reads past an array's end, where Python would not.

    SimPy goes first, so a rule that is at fault fails there, safely and with its line.
    """
    if network.demand_rate == 0:
        return None
    stream = Stream(network, 0, PILOT)
    customers = stream.take(max(int(_EVENTS_COMPARED / events_per_customer(network)), _FEWEST_COMPARED))
    plain, fast = (each.start(network, plan, stream.delay_seed) for each in (Simulator("simpy"), compiled))
    plain.advance(customers)
    try:
        fast.advance(customers)
    except RuleError as error:
        return f"when compiled, and not in Python, {error}"
    for what, first, second in zip(("memory", "table"), plain.kept(), fast.kept(), strict=True):
        if np.shape(first) != np.shape(second) or not np.allclose(first, second, rtol=1e-9, equal_nan=True):
            return f"when compiled, the rule leaves other values in its {what}, as if a fraction were cut off"
    if not np.allclose(plain.totals(), fast.totals(), rtol=1e-9):
        return "when compiled, the rule ships otherwise than in Python, as if a number overflowed"
    return None
