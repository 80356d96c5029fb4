"""When retailers order, and how far back the window of the warehouse's undelivered orders reaches."""

import functools
import math
import statistics
from typing import NamedTuple

import attrs
import numpy as np

from tierstock import Network, Node
from tierstock.numerics import Floats

_ROUNDING = 1e-9  # lets a lead time of 0.3 be three periods of 0.1
_SAMPLES = 6  # equally likely lead times that stand for a random one


class Moments(NamedTuple):
    """Times at which a retailer may order, with the length of time that each stands for."""

    times: Floats
    weights: Floats


class Window(NamedTuple):
    """One length of the window, which holds for a share of the time.

    Under periodic review the window ends with the last review, `since` or more time ago. That is None if
    the formulas do not follow it.
    """

    length: float
    share: float
    since: float | None = None


@attrs.frozen(slots=False)
class Timing:
    """`period` is the review period that all retailers with demand share, or else zero."""

    warehouse: Node
    period: float

    @classmethod
    def of(cls, network: Network) -> "Timing":
        periods = {network.nodes[node].review_period or 0.0 for node in network.customers}
        return cls(network.nodes[network.top], periods.pop() if len(periods) == 1 else 0.0)

    @property
    def steady(self) -> bool:
        """Whether the warehouse reorders as soon as retailers do, and has a constant lead time."""
        return not (self.warehouse.lead_time_sd or self._wait_for_review)

    @functools.cached_property
    def windows(self) -> list[Window]:
        if not self.steady:
            return self._sampled_windows()
        if not self.period:
            return [Window(self.warehouse.lead_time, 1.0)]
        whole, part = self._in_periods(self.warehouse.lead_time)
        windows = [Window(whole * self.period, 1 - part, part * self.period)]
        return [*windows, Window((whole + 1) * self.period, part, 0.0)] if part else windows

    def at_closing(self, lead_time: float) -> list[Window]:
        """The windows that decide the closing stock of a node so far from the warehouse."""
        if not self.steady:
            return self.windows
        since = self.period * (1 - self._in_periods(lead_time)[1])
        return [Window((self._in_periods(self.warehouse.lead_time - since)[0] + 1) * self.period, 1.0)]

    @property
    def arrives_at_reviews(self) -> bool:
        return bool(self.period) and self.steady and len(self.windows) == 1

    @functools.cached_property
    def longest(self) -> float:
        return max(window.length for window in self.windows)

    @functools.cached_property
    def before_now(self) -> float:
        """How long a retailer's demand has run in the window before an order that it places now.

        An order that is served by an arrival at this very instant counts as one that waited.
        """
        mean = sum(window.length * window.share for window in self.windows)
        return self._in_periods(mean)[0] * self.period if self.period else mean

    def within(self, count: int) -> Moments:
        """Moments in the longest window, counted from its start. Continuous review takes about `count`."""
        if self.period:
            return _reviews(round(self.longest / self.period), self.period)
        edges = sorted({0.0, *(window.length for window in self.windows)})
        times, weights = [np.zeros(0)], [np.zeros(0)]
        for start, length in zip(edges, np.diff(edges), strict=False):
            places, shares = _gauss_legendre(math.ceil(count * length / self.longest))
            times.append(start + length * places)
            weights.append(length * shares)
        return Moments(np.concatenate(times), np.concatenate(weights))

    def earlier(self, horizon: float, count: int, most_reviews: float) -> Moments:
        """Moments before the window, counted back from its start. They lie closest where it is near.

        Of more than `most_reviews` reviews, `count` moments stand for all.
        """
        if self.period and horizon / self.period <= most_reviews:
            return _reviews(math.ceil(horizon / self.period), self.period)
        places, shares = _gauss_legendre(count)
        return Moments(np.maximum(horizon * places**2 - self.period / 2, 0), 2 * horizon * places * shares)

    @property
    def _wait_for_review(self) -> float:
        """The longest that the warehouse's own review can delay its answer to a retailer's order."""
        own = self.warehouse.review_period
        if not own or (self.period and abs(self.period / own - round(self.period / own)) < _ROUNDING):
            return 0.0
        return own - self.period if own > self.period else own

    def _in_periods(self, time: float) -> tuple[int, float]:
        """Whole periods, and the share of one more."""
        whole = math.floor(time / self.period + _ROUNDING)
        part = time / self.period - whole
        return whole, part if part > _ROUNDING else 0.0

    def _sampled_windows(self) -> list[Window]:
        """A few lengths with the mean and the variance of the lead time plus the wait for a review."""
        wait = self._wait_for_review
        mean = self.warehouse.lead_time + wait / 2
        deviation = math.hypot(self.warehouse.lead_time_sd, wait / math.sqrt(12))
        scores = np.array([statistics.NormalDist().inv_cdf((n + 0.5) / _SAMPLES) for n in range(_SAMPLES)])
        skewed = np.exp(scores * math.sqrt(math.log1p((self.warehouse.lead_time_sd / mean) ** 2 + 1e-6)))
        lengths = np.maximum(mean + deviation * (skewed - skewed.mean()) / skewed.std(), 0.0).tolist()
        if not self.period:
            return [Window(length, 1 / _SAMPLES) for length in lengths]
        return [
            Window((whole + more) * self.period, share / _SAMPLES)
            for whole, part in map(self._in_periods, lengths)
            for more, share in enumerate((1 - part, part))
        ]


def _reviews(count: int, period: float) -> Moments:
    return Moments(period * np.arange(count, dtype=np.float64), np.full(count, period))


@functools.lru_cache(maxsize=128)
def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Places and weights on the interval from 0 to 1."""
    places, weights = np.polynomial.legendre.leggauss(count)
    return (places + 1) / 2, weights / 2
