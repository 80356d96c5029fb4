"""Estimating a plan's measures from independent replications, with 95% intervals.

Replications end after a set number of customers, so their durations differ. Totals are therefore pooled
and divided by the pooled time, and intervals come from each replication's residual against that ratio.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.arrays import Floats
from tierstock.model.measures import Measures, unit_prices
from tierstock.model.network import Network
from tierstock.simulation.engines import engine
from tierstock.simulation.engines.simulator import Simulator
from tierstock.simulation.evaluation.horizon import Horizon
from tierstock.simulation.evaluation.streams import EVALUATION, Stream
from tierstock.simulation.settings import Settings

REPLICATIONS = 20  # at least
_PRICED = [engine.ON_HAND, engine.IN_TRANSIT, engine.BACKORDERS, engine.SHIPMENTS]
_UNITS = [engine.ON_HAND, engine.IN_TRANSIT, engine.BACKORDERS]


def student(replications: int, intervals: int = 1) -> float:
    """Standard errors in a half-width, such that all of so many intervals hold with 95% confidence."""
    from scipy.special import stdtrit

    return float(stdtrit(replications - 1, 1 - 0.025 / intervals))


@attrs.frozen(eq=False)
class Estimate:
    """`residuals` has one value per replication; their mean's standard error is that of the cost."""

    measures: Measures
    cost: float
    residuals: Floats
    fill_rate_errors: Floats
    engine: str
    demands: int
    warnings: tuple[str, ...] = ()
    simulated: tuple[str, ...] = ()
    """If only some measures were simulated, their names. The rest are exact."""

    @property
    def replications(self) -> int:
        return len(self.residuals)

    @property
    def half_width(self) -> float:
        return student(self.replications) * math.sqrt(self.residuals.var(ddof=1) / self.replications)

    def difference_half_width(self, other: "Estimate") -> float:
        """For the difference in cost. Replications with the same number saw the same customers."""
        shared, most = sorted((self.replications, other.replications))
        paired = np.cov(self.residuals[:shared], other.residuals[:shared])[0, 1]
        apart = sum(each.residuals.var(ddof=1) / each.replications for each in (self, other))
        floor = np.var(self.residuals[:shared] - other.residuals[:shared], ddof=1) / most
        return student(shared) * math.sqrt(max(apart - 2 * paired / most, floor))


class _Replications:
    """Running sums, so that memory does not grow with the customers served."""

    def __init__(self, network: Network, plan: Plan, simulator: Simulator, seed: int) -> None:
        self._network, self._plan, self._simulator, self._seed = network, plan, simulator, seed
        self._prices, self._ceiling = unit_prices(network).T, engine.unit_ceiling(network, plan)
        self.totals = np.zeros((len(network), engine.COLUMNS))
        self._fill_products = np.zeros((len(network), 2, 2))
        self._rows: list[tuple[float, ...]] = []  # cost, time, and mean units in each half of the run
        self.demands = 0

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, horizon: Horizon) -> None:
        run = self._simulator.start(self._network, self._plan)
        stream = Stream(self._network, self._seed, EVALUATION, len(self))
        snapshots, half = [], horizon.length // 2
        for count in (int(horizon.warm_up * (1 + stream.phase)), half, horizon.length - half):
            for customers in stream.chunks(count):
                engine.advance(run, customers, self._ceiling)
            snapshots.append(run.totals())
        halves = np.diff(snapshots, axis=0)
        totals = halves.sum(axis=0)
        self.totals += totals
        self.demands += horizon.length
        fill = np.column_stack(
            (totals[:, engine.DEMANDED] - totals[:, engine.SERVED], totals[:, engine.DEMANDED])
        )
        self._fill_products += fill[:, :, None] * fill[:, None, :]
        units = [each[:, _UNITS].sum() / each[0, engine.TIME] if half else 0.0 for each in halves]
        self._rows.append(((totals[:, _PRICED] * self._prices).sum(), totals[0, engine.TIME], *units))

    def estimate(self) -> Estimate:
        costs, times = np.array(self._rows).T[:2]
        cost, count = costs.sum() / times.sum(), len(self)
        measures = engine.measures_of(self.totals, self._network)
        weights = np.column_stack((np.ones(len(self._network)), measures.fill_rate - 1))
        squares = np.maximum(np.einsum("ni,nij,nj->n", weights, self._fill_products, weights), 0)
        errors = np.sqrt(squares * count / (count - 1)) / np.maximum(self.totals[:, engine.DEMANDED], 1)
        residuals = (costs - cost * times) / times.mean()
        return Estimate(measures, float(cost), residuals, errors, self._simulator.engine, self.demands)

    def drifting(self) -> bool:
        """Whether the second halves of the runs clearly hold and owe more than the first."""
        first, second = np.array(self._rows).T[2:]
        rise = second - first
        clear = rise.mean() > 6 * rise.std(ddof=1) / math.sqrt(len(rise))
        return bool(clear and second.mean() > 1.2 * first.mean())


def estimate(
    network: Network,
    plan: Plan,
    simulator: Simulator,
    horizon: Horizon,
    settings: Settings,
    status: Callable[[str], None] = lambda detail: None,
) -> Estimate:
    """Replicate until the precision is reached, or the cap; or for a fixed number of demands."""
    runs, warnings = _Replications(network, plan, simulator, settings.seed), []
    share = simulator.most_demands // REPLICATIONS
    allowed = Horizon(min(horizon.warm_up, share // 4), min(horizon.length, share * 5 // 8))
    lengths = [allowed.length] * REPLICATIONS
    if settings.demands is not None:
        lengths = [(settings.demands + index) // REPLICATIONS for index in range(REPLICATIONS)]
    settled = allowed.warm_up == horizon.warm_up
    if not settled:
        warnings.append("its order cycles or lead times are too long for a full warm-up, so it may be biased")
    while lengths:
        for length in lengths:
            runs.add(Horizon(allowed.warm_up, length))
            status(f"{runs.demands:,} demands")
        if settled and runs.drifting():
            raise engine.growing(runs.totals)
        result = runs.estimate()
        shortfall = 0.0 if settings.demands is not None else _imprecision(result, network, settings.precision)
        room = simulator.most_demands // (allowed.length + allowed.warm_up * 3 // 2) - len(runs)
        wanted = math.ceil(len(runs) * (min(shortfall, 3) ** 2 * 1.05 - 1)) if shortfall > 1 else 0
        lengths = [allowed.length] * min(wanted, room)
    if shortfall > 1:
        warnings.append(
            f"the cap stopped its simulation after {runs.demands:,} demands, with intervals {shortfall:.2f} "
            f"times as wide as a precision of {settings.precision:g} asks; set the demands to run longer"
        )
    return attrs.evolve(result, warnings=tuple(warnings))


def _imprecision(result: Estimate, network: Network, precision: float) -> float:
    """The widest interval as a multiple of what was asked for.

    A fill rate with a target of 95% is held to the same precision, in absolute terms; higher targets to less.
    """
    ratios = [result.half_width / (precision * result.cost) if result.cost else 0.0]
    widths = student(result.replications) * result.fill_rate_errors
    for node, width in zip(network.nodes, widths, strict=True):
        if node.fill_rate is not None:
            ratios.append(width / (precision * math.sqrt(20 * (1 - node.fill_rate))))
    return max(ratios)
