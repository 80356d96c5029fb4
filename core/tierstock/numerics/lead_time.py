"""Compound Poisson demand over a lead time, which may be random and may begin with the wait for a review.

Stock at a given moment is the position at an earlier one, less the demand in between. Shipments never
overtake each other, so under a random lead time that demand is a mixture over the lead time (Zipkin 1986).
"""

import math
import weakref

import numpy as np

from tierstock.model.arrays import Floats
from tierstock.model.demand import Demand
from tierstock.model.network import Network
from tierstock.numerics.distribution import TAIL, Distribution, without_noise

_NO_DEMAND = Distribution(0, np.ones(1))
_ROUNDING = 1e-9  # lets a lead time of 0.3 be three periods of 0.1
_LOG_RARITY = 39  # lumpy demand is followed as far as a chance of exp(−39), or 1e-17
_TILTS = np.geomspace(5e-8, 40, 56)  # at which Chernoff's bound is tried, per largest order size
_SIZE_GROUPS = 256  # for that bound, longer lists of order sizes are shortened to so many
_DEVIATIONS = 6.0  # of the logarithm of a lead time, beyond which lies a chance of 1e-9
_MOST_UNITS = 8e6  # a longer lead time is cut to the time in which so many units are demanded

_KNOWN: weakref.WeakKeyDictionary[Demand, dict[tuple[float, ...], Distribution]] = weakref.WeakKeyDictionary()


def lead_time_demand(network: Network, node: int) -> Distribution:
    """Units demanded at or below `node` between its last chance to order and the moment stock is charged.

    That is its own lead time, and under periodic review the time since the review as well.
    """
    here = network.nodes[node]
    return demand_during(
        network.echelon_demand(node),
        here.lead_time,
        lead_time_sd=here.lead_time_sd,
        review_period=here.review_period,
        closing=network.charged == "period-end",
    )


def demand_during(
    demand: Demand,
    time: float,
    *,
    lead_time_sd: float = 0.0,
    review_period: float | None = None,
    closing: bool = False,
) -> Distribution:
    """Units demanded within `time`, which is lognormal if it has a `lead_time_sd`.

    A `review_period` adds a random part of one period or, for `closing` stock, the rest of the period in
    which the time ends. The answer is kept for as long as the demand lives.
    """
    if demand.rate == 0:
        return _NO_DEMAND
    known, key = _KNOWN.setdefault(demand, {}), (time, lead_time_sd, review_period or 0.0, closing)
    if key in known:
        return known[key]
    if review_period and closing:
        units = _mixed(demand, *_closing_times(demand, time, lead_time_sd, review_period))
    elif review_period:
        in_lead_time = demand_during(demand, time, lead_time_sd=lead_time_sd)
        units = in_lead_time.plus(_by_transform(demand, 0.0, review_period))
    elif lead_time_sd and time:
        units = _mixed(demand, *_lognormal_times(demand, time, lead_time_sd))
    else:
        units = _within(demand, time)
    units.chances.flags.writeable = False
    known[key] = units
    return units


def _within(demand: Demand, time: float) -> Distribution:
    if time == 0:
        return _NO_DEMAND
    return (_by_transform(demand, time) if demand.lumpy else _poisson(demand.rate * time)).trimmed(TAIL)


def _mixed(demand: Demand, times: Floats, weights: Floats) -> Distribution:
    parts = (_within(demand, time) for time in times.tolist())
    return Distribution.mixture(zip((weights / weights.sum()).tolist(), parts, strict=True))


def _logarithm(mean: float, deviation: float) -> tuple[float, float]:
    """The mean and the standard deviation of the logarithm of a lognormal time."""
    variance = math.log1p((deviation / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _lognormal_times(demand: Demand, mean: float, deviation: float) -> tuple[Floats, Floats]:
    """Times and weights for the trapezoid rule, which is all but exact for bell curves wider than its step.

    The step is kept below the width of two: the lead time's density, and the chance of any one demand.
    """
    centre, width = _logarithm(mean, deviation)
    pace = 2.5 * math.sqrt(demand.rate / demand.variance_to_mean)

    def steps_at(scores: Floats) -> tuple[Floats, Floats]:
        """How many steps lie below each standard score of the time, and how fast that number grows."""
        by_demand = pace * np.exp((centre + width * scores) / 2)
        return (1.2 + width) * scores + by_demand, 1.2 + width + by_demand * width / 2

    highest = min(_DEVIATIONS + width, (math.log(_MOST_UNITS / demand.rate) - centre) / width)
    grid = np.linspace(-_DEVIATIONS, highest, 200)
    along = steps_at(grid)[0]
    wanted = np.arange(along[0], along[-1])
    scores = np.interp(wanted, along, grid)
    for _ in range(3):  # Newton's method
        steps, growth = steps_at(scores)
        scores -= (steps - wanted) / growth
    return np.exp(centre + width * scores), np.exp(-(scores**2) / 2) / growth


def _closing_times(demand: Demand, mean: float, deviation: float, period: float) -> tuple[Floats, Floats]:
    """Times from an order to the first closing that counts it, and their chances.

    Closing stock is recorded before what arrives at the same instant.
    """
    if not (deviation and mean):
        return np.array([(math.floor(mean / period + _ROUNDING) + 1) * period]), np.ones(1)
    centre, width = _logarithm(mean, deviation)
    longest = min(math.exp(centre + width * (_DEVIATIONS + width)), _MOST_UNITS / demand.rate)
    times = period * np.arange(1, longest / period + 2)
    later = [math.erfc((math.log(time) - centre) / width / math.sqrt(2)) / 2 for time in times.tolist()]
    chances = -np.diff(later, prepend=1.0)
    return times[chances > 0], chances[chances > 0]


def _poisson(mean: float) -> Distribution:
    """Built from the ratios of neighbouring chances, which stay precise where factorials would not."""
    reach = 10.5 * math.sqrt(mean) + 20  # holds all but TAIL
    low, mode, high = max(0, int(mean - reach)), int(mean), int(mean + reach)
    above = (mean / np.arange(mode + 1, high + 1)).cumprod()
    below = (np.arange(mode, low, -1) / mean).cumprod()
    chances = np.concatenate((below[::-1], [1.0], above))
    return Distribution(low, chances / chances.sum())


def _by_transform(demand: Demand, time: float, extra: float = 0.0) -> Distribution:
    """Demand within `time` plus a uniform share of `extra`, by inverting its generating function."""
    low, high = _likely_range(demand, time, time + extra)
    length = 1 << max(high - low, len(demand.sizes)).bit_length()
    exponent = demand.customer_rate * (np.fft.rfft(demand.sizes, length) - 1)
    transform = np.exp(time * exponent)
    if extra:
        moving = exponent != 0
        transform[moving] *= np.expm1(extra * exponent[moving]) / (extra * exponent[moving])
    chances = without_noise(np.fft.irfft(transform, length))[np.arange(low, high + 1) % length]
    return Distribution(low, chances / chances.sum())


def _likely_range(demand: Demand, shortest: float, longest: float) -> tuple[int, int]:
    """By Chernoff's bound. Spreading each size over the two nearest of a shorter list can only widen it."""
    step = -(-len(demand.sizes) // _SIZE_GROUPS)
    shares = demand.sizes
    if step > 1:
        group, rest = np.divmod(np.arange(len(shares)), step)
        lifted = shares * rest / step
        shares = np.bincount(np.append(group, group + 1), np.append(shares - lifted, lifted)).astype(
            np.float64
        )
    units = step * np.arange(len(shares))
    tilts = _TILTS / units[-1]
    growth = np.expm1(tilts[:, None] * units)
    high = (demand.customer_rate * longest * (growth @ shares) + _LOG_RARITY) / tilts
    low = (demand.customer_rate * shortest * (growth / (1 + growth) @ shares) - _LOG_RARITY) / tilts
    return max(0, int(low.max())), math.ceil(high.min())
