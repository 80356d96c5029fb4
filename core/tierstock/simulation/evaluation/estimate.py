"""Estimating a plan's measures from independent replications, with 95% intervals.

Replications end after a set number of customers, so their durations differ. Totals are therefore pooled
and divided by the pooled time, and intervals come from each replication's residual against that ratio.
"""

import math
import time
from collections.abc import Callable

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.diagnostics import listing
from tierstock.model.arrays import Floats
from tierstock.model.measures import Measures, price
from tierstock.model.network import Network
from tierstock.simulation.engines.simulator import Simulator
from tierstock.simulation.engines.stability import advance_within, growing, unit_ceiling
from tierstock.simulation.engines.streams import EVALUATION, Stream
from tierstock.simulation.engines.totals import (
    BACKORDERS,
    COLUMN_OF,
    COLUMNS,
    DEMANDED,
    IN_TRANSIT,
    ON_HAND,
    SERVED,
    SHIPMENTS,
    SHIPPED,
    TIME,
    column_prices,
    measures_of,
)
from tierstock.simulation.evaluation.horizon import Horizon, most_customers
from tierstock.simulation.settings import Settings
from tierstock.status import Notice, Status, quiet

REPLICATIONS = 20  # at least
_UNITS = [ON_HAND, IN_TRANSIT, BACKORDERS]
_WARM_UP_SHARE, _LENGTH_SHARE = 1 / 4, 5 / 8  # of the most that a replication may take
_MOST_GROWTH, _SPARE = 3, 1.05  # a round narrows the interval at most so many times, with a little to spare
_DRIFT_ERRORS, _DRIFT_RATIO = 6, 1.2  # what counts as clearly more, in standard errors and as a ratio
_USUAL_UNFILLED = 0.05  # a target that leaves this share unfilled is held to the cost's own precision


def student(replications: int, intervals: int = 1) -> float:
    """Standard errors in a half-width, such that all of so many intervals hold with 95% confidence."""
    from scipy.special import stdtrit

    return float(stdtrit(replications - 1, 1 - 0.025 / intervals))


@attrs.frozen(eq=False)
class Estimate:
    """A plan's simulated measures.

    residuals: one value per replication; their mean's standard error is that of the cost.
    simulated: if only some measures were simulated, their names. The rest are exact.
    """

    measures: Measures
    cost: float
    residuals: Floats
    fill_rate_errors: Floats
    engine: str
    demands: int
    warnings: tuple[str, ...] = ()
    simulated: tuple[str, ...] = ()

    @property
    def replications(self) -> int:
        return len(self.residuals)

    @property
    def half_width(self) -> float:
        return student(self.replications) * math.sqrt(self.residuals.var(ddof=1) / self.replications)


class _Replications:
    """Running sums, so that memory does not grow with the customers served.

    Of the plan's measures, those named in `only` are simulated; if there are none, all are.
    """

    def __init__(self, network: Network, plan: Plan, simulator: Simulator, seed: int, only: tuple[str, ...]):
        self._network, self._plan, self._simulator, self._seed = network, plan, simulator, seed
        self._only, self._ceiling = only, unit_ceiling(network, plan)
        self._prices = column_prices(network)
        for name, column in COLUMN_OF.items():
            if only and name not in only:
                self._prices[:, column] = 0
        # Where the flow is known, shipments are counted per unit shipped, which varies far less.
        self._per_unit = "shipment_rate" in only and "lost_sales" not in network.features
        self._shipping: list[Floats] = []
        if self._per_unit:
            self._prices[:, SHIPMENTS] = 0
        self.totals = np.zeros((len(network), COLUMNS))
        self._fill_products = np.zeros((len(network), 2, 2))
        self._costs: list[float] = []
        self._times: list[float] = []
        self._units: list[list[float]] = []  # held and owed on average, in each half of the run
        self.demands = 0

    def __len__(self) -> int:
        return len(self._costs)

    def add(self, horizon: Horizon) -> None:
        halves = self._simulator.attempt(lambda simulator: self._halves(simulator, horizon))
        totals = halves.sum(axis=0)
        self.totals += totals
        self.demands += horizon.length
        demanded = totals[:, DEMANDED]
        fill = np.column_stack((demanded - totals[:, SERVED], demanded))
        self._fill_products += fill[:, :, None] * fill[:, None, :]
        self._costs.append((totals * self._prices).sum())
        self._times.append(totals[0, TIME])
        self._units.append([half[:, _UNITS].sum() / (half[0, TIME] or 1) for half in halves])
        if self._per_unit:
            self._shipping.append(totals[:, [SHIPMENTS, SHIPPED]])

    def _halves(self, simulator: Simulator, horizon: Horizon) -> Floats:
        stream = Stream(self._network, self._seed, EVALUATION, len(self))
        run = simulator.start(self._network, self._plan, stream.delay_seed)
        snapshots, half = [], horizon.length // 2
        for count in (int(horizon.warm_up * (1 + stream.phase)), half, horizon.length - half):
            for customers in stream.chunks(count):
                advance_within(run, customers, self._ceiling)
            snapshots.append(run.totals())
        return np.diff(snapshots, axis=0)

    def estimate(self) -> Estimate:
        costs, times, measures = np.array(self._costs), np.array(self._times), self._measures()
        residuals = (costs - costs.sum() / times.sum() * times) / times.mean()
        if self._per_unit:
            rates, setup_residuals = self._shipment_rates()
            measures, residuals = attrs.evolve(measures, shipment_rate=rates), residuals + setup_residuals
        errors = np.zeros(len(self._network))
        if not self._only or "fill_rate" in self._only:
            weights = np.column_stack((np.ones(len(self._network)), measures.fill_rate - 1))
            squares = np.maximum(np.einsum("ni,nij,nj->n", weights, self._fill_products, weights), 0)
            errors = np.sqrt(squares * len(self) / (len(self) - 1)) / np.maximum(self.totals[:, DEMANDED], 1)
        cost = price(self._network, measures).total
        return Estimate(
            measures, cost, residuals, errors, self._simulator.engine, self.demands, (), self._only
        )

    def _measures(self) -> Measures:
        found = measures_of(self.totals, self._network)
        if not self._only:
            return found
        assert self._plan.exact is not None
        return attrs.evolve(self._plan.exact, **{name: getattr(found, name) for name in self._only})

    def _shipment_rates(self) -> tuple[Floats, Floats]:
        """The rates, and each replication's residual in their cost. A node sent nothing keeps the plan's."""
        assert self._plan.exact is not None
        network, (shipments, units) = self._network, np.array(self._shipping).transpose(2, 0, 1)
        flows = np.array([network.flow_rate(node) for node in range(len(network))])
        mean_units = np.where(seen := units.any(axis=0), units.mean(axis=0), 1)
        per_unit = shipments.mean(axis=0) / mean_units
        setups = np.array([node.setup_cost for node in network.nodes])
        residuals = (shipments - per_unit * units) @ (setups * flows / mean_units)
        return np.where(seen, flows * per_unit, self._plan.exact.shipment_rate), residuals

    def drifting(self) -> bool:
        """Whether the second halves of the runs clearly hold and owe more than the first."""
        first, second = np.array(self._units).T
        rise = second - first
        clear = rise.mean() > _DRIFT_ERRORS * rise.std(ddof=1) / math.sqrt(len(rise))
        return bool(clear and second.mean() > _DRIFT_RATIO * first.mean())


def estimate(
    network: Network,
    plan: Plan,
    simulator: Simulator,
    horizon: Horizon,
    settings: Settings,
    status: Status = quiet,
) -> Estimate:
    """Replicate until the precision is reached, or the cap; or for a fixed number of demands."""
    only = () if settings.method == "simulate" else plan.simulated
    runs, warnings = _Replications(network, plan, simulator, settings.seed, only), []
    cap, fixed = most_customers(network, simulator), settings.demands
    share = cap / REPLICATIONS
    allowed = Horizon(
        min(horizon.warm_up, int(share * _WARM_UP_SHARE)), min(horizon.length, int(share * _LENGTH_SHARE))
    )
    most = cap // (allowed.length + allowed.warm_up * 3 // 2)
    settled = allowed.warm_up == horizon.warm_up
    if not settled:
        warnings.append("its order cycles or lead times are too long for a full warm-up, so it may be biased")
    lengths = [allowed.length if fixed is None else (fixed + n) // REPLICATIONS for n in range(REPLICATIONS)]
    needed, time_left = REPLICATIONS, _time_left_from_now()
    while lengths:
        for length in lengths:
            runs.add(Horizon(allowed.warm_up, length))
            status(f"{runs.demands:,} demands{time_left(len(runs), min(needed, most))}")
        if settled and runs.drifting():
            raise growing(runs.totals)
        result = runs.estimate()
        shortfall = _imprecision(result, network, settings.precision) if fixed is None else 0.0
        needed = math.ceil(len(runs) * shortfall**2 * _SPARE)
        if len(runs) == REPLICATIONS and needed > 2 * most > 2 * len(runs):
            reachable = settings.precision * shortfall * math.sqrt(len(runs) / most)
            remark = f"the cap will stop the run at about {reachable:.1g}{time_left(len(runs), most)}"
            status(Notice(f"a precision of {settings.precision:g} is out of reach: {remark}"))
        target = min(needed, math.ceil(len(runs) * _MOST_GROWTH**2 * _SPARE), most) if shortfall > 1 else 0
        lengths = [allowed.length] * (target - len(runs))
    if shortfall > 1:
        warnings.append(
            f"the cap stopped its simulation after {runs.demands:,} demands, with intervals {shortfall:.2f} "
            f"times as wide as a precision of {settings.precision:g} asks; set the demands to run longer"
        )
    unseen = [network.names[node] for node in network.customers if not runs.totals[node, DEMANDED]]
    if unseen and not only:
        warnings.append(f"no customer came to {listing(unseen)}, so time in stock stands for the fill rate")
    return attrs.evolve(result, warnings=tuple(warnings))


def _time_left_from_now() -> Callable[[int, int], str]:
    """Words for the time until so many replications are done, if that is long enough to mention."""
    began = time.monotonic()

    def time_left(done: int, wanted: int) -> str:
        seconds = (time.monotonic() - began) * (wanted - done) / done
        return f", about {seconds:.0f} s left" if seconds >= 2 else ""

    return time_left


def _imprecision(result: Estimate, network: Network, precision: float) -> float:
    """The widest interval, of the cost or of a fill rate with a target, over what was asked for."""
    ratios = [result.half_width / (precision * result.cost) if result.cost else 0.0]
    widths = student(result.replications) * result.fill_rate_errors
    for node, width in zip(network.nodes, widths, strict=True):
        if node.fill_rate is not None:
            ratios.append(width / (precision * math.sqrt((1 - node.fill_rate) / _USUAL_UNFILLED)))
    return max(ratios)
