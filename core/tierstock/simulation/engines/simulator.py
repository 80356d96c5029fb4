"""Choosing the engine for a plan."""

import functools
from collections.abc import Callable

import attrs

from tierstock.contract.plan import Plan
from tierstock.errors import RuleError, explain
from tierstock.model.network import Network
from tierstock.simulation.engines.engine import Run
from tierstock.simulation.settings import EngineChoice


@attrs.frozen
class Simulator:
    """An engine made ready for one rule. `note` says why it is not the compiled one, if that was wanted."""

    engine: str
    start: Callable[[Network, Plan], Run]
    note: str | None = None

    @property
    def most_demands(self) -> int:
        """The cap on one plan's evaluation: up to about a minute's work."""
        return 600_000_000 if self.engine == "compiled" else 12_000_000


def simulator_for(plan: Plan, choice: EngineChoice) -> Simulator:
    note = None
    if choice != "simpy":
        try:
            return _compiled(plan, insist=choice == "compiled")
        except (RuleError, ImportError) as error:
            if choice == "compiled":
                raise RuleError(f"{explain(error)}; use the simpy or auto engine") from error
            note = f"runs on SimPy, which is much slower: {explain(error)}"
    from tierstock.simulation.engines.simpy_engine import SimpyRun

    return Simulator("simpy", SimpyRun, note)


def _compiled(plan: Plan, insist: bool) -> Simulator:
    from tierstock.simulation.engines.compiled.compiler import CacheError, compiled_kernel, compiled_rule
    from tierstock.simulation.engines.compiled.run import CompiledRun, memory_of

    try:
        rule = compiled_rule(plan.rule, True)
        memory_of(plan)
        serve = compiled_kernel(True)
    except CacheError:
        if not insist:
            raise
        rule, serve = compiled_rule(plan.rule, False), compiled_kernel(False)
    return Simulator("compiled", functools.partial(CompiledRun, serve=serve, rule=rule))
