"""The demand to expect of each series while a plan lasts, and how sure that is.

The rate is an average over the memories, each weighted by how well it has forecast this series and the
catalogue. A memory that forgets a share α a period is the best forecast of a level that drifts, with a
variance per period of α² / (1 − α) times that of the sales. So the weights also tell the drift.
"""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from tierstock.history.fitting.predictive.sizes import estimate_sizes
from tierstock.history.fitting.predictive.smoothing import (
    HALF_LIVES,
    PLANS_A_YEAR,
    PRIOR_CUSTOMERS,
    Sums,
    fading,
    rates,
)
from tierstock.model.arrays import Floats, Ints

_TEMPERING = 0.5  # of the likelihood, which would mistake a burst of sales for a new level
_PRIOR_SERIES = 0.3  # imagined series that favour each memory, so that none is ruled out
_PRIOR_ENDINGS = 0.2  # the chance that an item ends within the length of its history, before any is seen
_ROUNDS = 30  # of expectation-maximisation
_MOST_SHIFT = 1.0  # standard errors by which its peers may move a series' rate
_SIZE_DOUBT = 0.5  # sizes estimated from n sales add this share to the variance, over n + 1
_DEAD = 0.01  # a series silent for a year, and less likely than this to sell again, gets no demand
_MOST_SURPRISE = 6.0  # log odds for each lifetime of silence, so that a shutdown is not taken for an end
_TINY = 1e-12


@attrs.frozen(kw_only=True)
class Forecast:
    """One value per series, in units and periods.

    sales_ratio: the variance-to-mean ratio of its sales from one period to the next.
    ratio: that of demand over the time that an order covers, with all that is uncertain.
    alive: the chance that it still sells or, if it has never sold, that it starts to within a year.
    fading: the share of its weight that a period loses with each newer one.
    """

    rate: Floats
    sales_ratio: Floats
    ratio: Floats
    alive: Floats
    fading: Floats


@attrs.frozen
class Peers:
    """What makes series alike: numbers for the item and the node's name, and the log of the holding cost.

    Only `listed` series lend to others.
    """

    item: Ints
    node: Ints
    dearness: Floats
    listed: NDArray[np.bool_]

    def of(self, series: Ints) -> "Peers":
        return Peers(*(values[series] for values in attrs.astuple(self, recurse=False)))


def favoured_memories(sums: Sums, peers: Peers) -> Floats:
    """The share of the catalogue's series that each memory suits, by maximum likelihood."""
    likelihood = _likelihood(sums, estimate_sizes(sums, peers.dearness).ratio)[:, sums.sales > 0]
    shares = np.full(len(HALF_LIVES), 1 / len(HALF_LIVES))
    for _ in range(_ROUNDS):
        shares = shares * (likelihood @ (1 / (shares @ likelihood))) + _PRIOR_SERIES
        shares /= shares.sum()
    return shares


def forecast(sums: Sums, memories: Floats, peers: Peers, cover: Floats, lifetime: int) -> Forecast:
    """For orders that provide for `cover` periods, under a plan that is kept for `lifetime` periods."""
    sizes = estimate_sizes(sums, peers.dearness)
    weights = memories[:, None] * _likelihood(sums, sizes.ratio)
    weights /= weights.sum(axis=0)
    by_memory = rates(sums, np.minimum((sizes.ratio + 1) / 2, sizes.mean))
    own_rate = (weights * by_memory).sum(axis=0)
    disagreement = (weights * (by_memory - own_rate) ** 2).sum(axis=0) / own_rate

    # The variance of the rate, as a multiple of the variance of one period's sales.
    fades = fading(HALF_LIVES * lifetime)
    sampling = (weights * np.maximum(sums.squared_weights, 1) / np.maximum(sums.periods, 1) ** 2).sum(axis=0)
    drift = (fades**2 / (1 - fades)) @ weights * (lifetime / 2 + cover / 3)

    rate = _with_peers(own_rate, sizes.ratio, sums.known, peers)
    unseen = np.where(sums.known == 0, rate, 0)  # a wholly borrowed rate may be off by as much as itself
    ratio = sizes.ratio * (1 + _SIZE_DOUBT / (sizes.sales + 1)) * (1 + cover * (sampling + drift))
    ratio += cover * (disagreement + unseen)

    year, alive = PLANS_A_YEAR * lifetime, _chance_alive(sums, lifetime)
    alive[(alive < _DEAD) & (sums.silence > year)] = 0
    alive[(sums.sales == 0) & (sums.known > 0)] = _chance_of_waking(sums, peers, year)
    return Forecast(
        rate=rate * alive,
        sales_ratio=sizes.ratio,
        ratio=1 + (ratio - 1) * alive,
        alive=alive,
        fading=fades @ weights,
    )


def _likelihood(sums: Sums, ratio: Floats) -> Floats:
    """Each memory's quasi-likelihood for each series, with the best at 1."""
    relative: Floats = np.exp(_TEMPERING * (sums.loss.min(axis=0) - sums.loss) / ratio)
    return relative


def _with_peers(rate: Floats, ratio: Floats, periods: Floats, peers: Peers) -> Floats:
    """Bühlmann's credibility: the shorter a history, the nearer its rate is moved to that of its peers."""
    seen = (periods > 0) & peers.listed
    if seen.sum() < 2:
        return np.where(periods > 0, rate, rate[seen].sum())
    expected = _expected_of_peers(rate, periods * seen, peers)
    noise = rate * ratio / np.maximum(periods, 1)
    between = float(np.mean((rate - expected)[seen] ** 2))
    worth = np.mean((rate * ratio)[seen]) / max(between, _TINY)  # of the peers, in periods
    limit = _MOST_SHIFT * np.sqrt(noise)
    moved = rate + np.clip((expected - rate) * worth / (worth + periods), -limit, limit)
    return np.where(periods > 0, moved, expected)


def _expected_of_peers(rate: Floats, periods: Floats, peers: Peers) -> Floats:
    """What the item sells at its other nodes, scaled by this node's size; without any, the node's mean."""

    def summed(groups: Ints, values: Floats) -> Floats:
        return np.bincount(groups, periods * values).astype(np.float64)[groups]

    def at_other_nodes(values: Floats) -> Floats:
        return summed(peers.item, values) - periods * values

    ones, overall = np.ones(len(rate)), np.average(rate, weights=periods)
    item_mean = summed(peers.item, rate) / np.maximum(summed(peers.item, ones), 1)
    node_size = (summed(peers.node, rate) + overall) / (summed(peers.node, item_mean) + overall + _TINY)
    node_mean = (summed(peers.node, rate) + overall) / (summed(peers.node, ones) + 1)
    elsewhere = node_size * at_other_nodes(rate) / np.maximum(at_other_nodes(node_size), _TINY)
    return np.where(at_other_nodes(ones) > 0, elsewhere, node_mean)


def _chance_alive(sums: Sums, lifetime: int) -> Floats:
    """Weighs a silence since the last sale: chance, or the end of the item?

    Items end at a constant hazard, which is estimated from the catalogue. One that goes on sells in each
    period with a chance that has a beta posterior.
    """
    from scipy.special import betaln

    sold, active = sums.sales > 0, np.maximum(sums.known - sums.silence, 1)
    hits, misses = sums.sales + PRIOR_CUSTOMERS, active - sums.sales + PRIOR_CUSTOMERS
    surprise = betaln(hits, misses) - betaln(hits, misses + sums.silence)
    surprise = np.minimum(surprise, _MOST_SURPRISE * sums.silence / lifetime)
    time_to_end = np.minimum(active / np.maximum(sums.sales, 1), sums.silence)  # before the next sale was due
    odds_per_hazard = time_to_end * np.exp(np.minimum(surprise, -np.log(_TINY)))
    history = max(float(sums.known.max()), 1)
    hazard = _PRIOR_ENDINGS / history
    for _ in range(_ROUNDS):
        alive: Floats = 1 / (1 + hazard * odds_per_hazard)
        endings, exposure = (1 - alive)[sold].sum(), (active + alive * sums.silence)[sold].sum()
        hazard = (endings + _PRIOR_ENDINGS) / (exposure + history)
    return alive


def _chance_of_waking(sums: Sums, peers: Peers, periods: int) -> float:
    """That a series with no sale yet has one within so many periods, going by others that have waited.

    How much it would then sell is a guess, which should tie up little stock where few such series wake.
    """
    hazard = (sums.woken.sum() + PRIOR_CUSTOMERS) / max(sums.waiting[peers.listed].sum(), 1)
    return -math.expm1(-hazard * periods)
