"""Choosing the engine for a plan."""

from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.errors import CompiledRuleError, RuleError, explain
from tierstock.model.network import Network
from tierstock.simulation.engines.run import Run
from tierstock.simulation.evaluation.streams import PILOT, Stream, events_per_customer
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


def simulator_for(plan: Plan, choice: EngineChoice, network: Network | None = None) -> Simulator:
    """Given the network, a stranger's rule is first run briefly on both engines, and must behave alike."""
    if choice == "simpy":
        return Simulator("simpy")
    try:
        from tierstock.simulation.engines.compiled.compiler import compiled_rule
        from tierstock.simulation.engines.compiled.run import memory_of

        compiled = Simulator("compiled", compiled_rule(plan.rule))
        memory_of(plan)
        if network is not None and network.demand_rate > 0 and not compiled.rule.built_in:
            _require_agreement(network, plan, compiled)
    except (RuleError, ImportError) as error:
        if choice == "compiled":
            raise RuleError(f"{explain(error)}; use the simpy or auto engine") from error
        return Simulator("simpy", note=f"runs on SimPy, which is much slower: {explain(error)}")
    return compiled


def _require_agreement(network: Network, plan: Plan, compiled: Simulator) -> None:
    """Numba cuts fractions off, overflows and reads past an array's end, where Python would not."""
    stream = Stream(network, 0, PILOT)
    customers = stream.take(max(int(_EVENTS_COMPARED / events_per_customer(network)), _FEWEST_COMPARED))
    plain = Simulator("simpy").start(network, plan, stream.delay_seed)
    plain.advance(customers)  # first, since it fails safely
    fast = compiled.start(network, plan, stream.delay_seed)
    fast.advance(customers)
    for what, first, second in zip(("its memory", "its table"), plain.kept(), fast.kept(), strict=True):
        if np.shape(first) != np.shape(second) or not np.allclose(first, second, rtol=1e-9, equal_nan=True):
            raise RuleError(f"compiled, the rule leaves other values in {what} than it does in Python")
    if not np.allclose(plain.totals(), fast.totals(), rtol=1e-9):
        raise RuleError("compiled, the rule ships otherwise than it does in Python; a number may overflow")
