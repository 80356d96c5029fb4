"""Short simulations for the checks."""

import math

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.errors import RuleError
from tierstock.model.measures import Measures
from tierstock.model.network import Network
from tierstock.simulation.engines.simulator import Simulator, compiled_simulator
from tierstock.simulation.engines.streams import EVALUATION, Stream, events_per_customer
from tierstock.simulation.engines.totals import measures_of
from tierstock.simulation.evaluation.estimate import Estimate, estimate
from tierstock.simulation.evaluation.horizon import horizon_for
from tierstock.simulation.settings import Settings
from tierstock.testing.check import CheckError

QUICK = Settings(precision=0.005, effort=0.15)  # the checks need sound plans, not the very best
SEED = QUICK.seed
SHORT = 8_000  # events
SHORT_RUN = f"--method simulate --demands {SHORT}"


def simulate(network: Network, plan: Plan, demands: int, simulator: Simulator, seed: int = SEED) -> Estimate:
    """Every measure, also those that the plan has formulas for."""
    horizon = horizon_for(network, plan, simulator, seed)
    return estimate(
        network, plan, simulator, horizon, Settings(method="simulate", seed=seed, demands=demands)
    )


def as_rows(measures: Measures) -> dict[str, list[float]]:
    return {name: values.tolist() for name, values in attrs.asdict(measures).items()}


def short_run(network: Network, plan: Plan, simulator: Simulator) -> Measures:
    """One replication from the opening stock, on the same customers each time."""
    stream = Stream(network, SEED, EVALUATION)
    run = simulator.start(network, plan, stream.delay_seed)
    run.advance(stream.take(math.ceil(SHORT / events_per_customer(network))))
    return measures_of(run.totals(), network)


def require_same(first: Measures, second: Measures, what: str) -> None:
    for (name, one), other in zip(as_rows(first).items(), as_rows(second).values(), strict=True):
        if not np.allclose(one, other, rtol=1e-9, atol=1e-12):
            raise CheckError(f"{what}: {name} by node is {one} and then {other}")


def require_engines_agree(network: Network, plan: Plan) -> str | None:
    """Returns why there was nothing to compare, if the rule does not compile."""
    try:
        simulators = Simulator("simpy"), compiled_simulator(plan)
    except RuleError as error:
        return f"it runs on SimPy alone: {error}"
    plain, compiled = (short_run(network, plan, simulator) for simulator in simulators)
    require_same(compiled, plain, "one seed gives the compiled engine and SimPy different results")
    return None
