"""One retailer as the warehouse's queue sees it. It counts in its stage's cases."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from tierstock import Node
from tierstock.numerics import Distribution, Floats, demand_during
from tierstock_plugins.shared.erp.warehouse.batch import Batch
from tierstock_plugins.shared.erp.warehouse.tables import Kernels, Transform, added, fast_length, sums_from
from tierstock_plugins.shared.erp.warehouse.timing import Moments, Timing, Window
from tierstock_plugins.shared.one_node.stage import Stage, place_in

_BATCHES_KEPT = 5  # sizes


class Waiting(NamedTuple):
    """Chances that a batch still waits, for each of several cases of the warehouse's position.

    `recent[moment, case, r − 1]` is for a batch set off by the r-th last unit of an order placed in the
    window. `old[case, r − 1]` is for the r-th last unit before the window.
    """

    recent: Floats
    old: Floats | None


@attrs.frozen(eq=False)
class View:
    """What waiting batches add to a variable, such as the demand that a stage's stock must cover."""

    low: int
    recent: Kernels
    old: Kernels

    def extra(self, waiting: Waiting) -> Floats:
        """For each case, the rise in the chance that the variable exceeds low, low + 1, …"""
        extra = self.recent.spread(waiting.recent)
        return extra if waiting.old is None else added(extra, self.old.spread(waiting.old[None]))


@attrs.frozen(eq=False, slots=False)
class Retailer:
    """Chances below `tolerance` are left out. `moments` are those within the window."""

    node: Node
    stage: Stage
    timing: Timing
    moments: Moments
    closing: bool
    tolerance: float
    _batches: dict[int, Batch] = attrs.field(factory=dict, init=False)

    def batch(self, size: int) -> Batch:
        if size not in self._batches:
            if len(self._batches) >= _BATCHES_KEPT:
                self._batches.clear()
            self._batches[size] = Batch(size, self.steps, self.step_rate, self.in_window, self.moments)
        return self._batches[size]

    def forget(self) -> None:
        """Free the large tables."""
        self._batches.clear()
        for name in ("in_window", "met", "charged", "_met_by_window"):
            vars(self).pop(name, None)

    @functools.cached_property
    def steps(self) -> Floats:
        """The chances of what is demanded between two chances to order, from nothing up."""
        steps = self.stage.steps if self.timing.period else self.stage.sizes
        count = steps.quantile_above(self.tolerance * min(1.0, steps.mean)) + 1
        return np.append(np.zeros(steps.low), steps.chances)[:count]

    @property
    def step_rate(self) -> float:
        return self.stage.step_rate if self.timing.period else self.stage.demand.customer_rate

    def reach(self, time: float) -> int:
        """How many values demand can take within the time."""
        return demand_during(self.stage.demand, time).quantile_above(self.tolerance) + 1

    def during(self, times: Floats, reach: int) -> Floats:
        """A row of the chances of demand for each time."""
        length = fast_length(reach)
        return np.fft.irfft(np.exp(times[:, None] * self._exponent(length)), length)[:, :reach]

    @functools.cached_property
    def in_window(self) -> Floats:
        """Demand in the window before each moment, and last before an order placed now."""
        times = np.append(self.moments.times, self.timing.before_now)
        return self.during(times, self.reach(float(times.max())))

    def ages(self, moments: Moments, demand: Floats) -> Floats:
        """[moment, r − 1]: the chance that the r-th last unit was demanded then. `demand` has come since."""
        at_least, width = sums_from(self.steps)[1:], demand.shape[1] + len(self.steps) - 2
        length = fast_length(width)
        ages = np.fft.irfft(np.fft.rfft(demand, length) * np.fft.rfft(at_least, length), length)
        return ages[:, :width] * (self.step_rate * moments.weights[:, None])

    @functools.cached_property
    def met(self) -> View:
        return self._view(self._met_by_window)

    @functools.cached_property
    def wanted(self) -> View:
        place = place_in(self.stage.sizes).trimmed(self.tolerance)
        return self._view([(window, met.plus(place)) for window, met in self._met_by_window])

    @functools.cached_property
    def charged(self) -> View:
        if not self.closing:
            return self.met
        windows = self.timing.at_closing(self.node.lead_time)
        return self._view([(window, self.stage.charged) for window in windows])

    def owed(self, waiting: Waiting) -> Floats:
        """For each case, what the warehouse owes it on average when the warehouse's stock is charged."""
        owed: Floats = self._shares_in_window @ waiting.recent.sum(axis=2)
        return owed if waiting.old is None else owed + waiting.old.sum(axis=1)

    @functools.cached_property
    def _shares_in_window(self) -> Floats:
        shares = np.zeros(len(self.moments.times))
        for window in self.timing.at_closing(0.0) if self.closing else self.timing.windows:
            shares += window.share * self._is_inside(window)
        return shares

    def _is_inside(self, window: Window) -> Floats:
        return (self.moments.times + self.timing.period / 2 < window.length).astype(np.float64)

    @functools.cached_property
    def _met_by_window(self) -> list[tuple[Window, Distribution]]:
        """Demand from the end of each window until a customer comes, one lead time after the present."""
        return [(window, self._met_after(window)) for window in self.timing.windows]

    def _met_after(self, window: Window) -> Distribution:
        if window.since is None or window.share == 1:
            return self.stage.met
        demand, node, span = self.stage.demand, self.node, window.share * self.timing.period
        in_lead_time = demand_during(demand, node.lead_time, lead_time_sd=node.lead_time_sd)
        return in_lead_time.plus(demand_during(demand, window.since, review_period=span))

    def _view(self, variables: Sequence[tuple[Window, Distribution]]) -> View:
        """Each batch that waits hides the demand that has come after it, as well as its own order's rest."""
        variables = [(window, variable.trimmed(self.tolerance)) for window, variable in variables]
        low, high = min(each.low for _, each in variables), max(each.high for _, each in variables)
        width = high - low + self.reach(self.timing.longest)
        length = fast_length(width)
        transform = np.zeros((len(self.moments.times) + 1, length // 2 + 1), np.complex128)
        for window, variable in variables:
            after = np.maximum(window.length - self.timing.period - self.moments.times, 0.0)
            shares = window.share * np.append(self._is_inside(window), 1.0)
            own = np.fft.rfft(np.append(np.zeros(variable.low - low), variable.chances), length)
            growth = np.append(after, window.length)[:, None] * self._exponent(length)
            transform += shares[:, None] * np.exp(growth) * own
        rows = np.fft.irfft(transform, length)[:, :width]
        return View(low, Kernels(rows[:-1]), Kernels(rows[-1:]))

    def _exponent(self, length: int) -> Transform:
        """The logarithm of the Fourier transform of one time unit's demand."""
        transform = np.fft.rfft(self.stage.demand.sizes, length)
        exponent: Transform = self.stage.demand.customer_rate * (transform - transform[0])
        return exponent
