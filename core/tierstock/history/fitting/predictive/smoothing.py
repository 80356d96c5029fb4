"""Running sums over each series' past, in which recent periods count for more.

They are fed one period at a time, so that nothing computed from them can see a later period. An unknown
period changes nothing, and does not age what came before it.
"""

import attrs
import numpy as np

from tierstock.model.arrays import Floats, Ints

HALF_LIVES = np.array([np.inf, 16, 8, 4, 2, 1, 0.5])
"""The memories that compete to forecast the rate, in lifetimes of a plan."""
PRIOR_CUSTOMERS = 0.5  # Jeffreys' prior for a Poisson rate
PLANS_A_YEAR = 4  # a plan's lifetime is taken to be a quarter
_SIZE_HALF_LIFE = 6  # lifetimes; sizes change more slowly than rates, and take more sales to tell
_TINY = 1e-12


@attrs.define
class Sums:
    """What is known of each series, which is the last axis. The first four have a row for each memory.

    units, periods, squared_weights: the weighted sums of sales, of 1, and of the weights themselves.
    loss: the Poisson deviance of that memory's past forecasts, up to a term that all memories share.
    size_...: weighted sums under the one long memory for sizes. A sale is a period with any demand.
    waiting, woken: under the same memory, the periods up to the first sale, and that sale. The first known
        period counts in neither, since a series that sells in it was not waiting.
    known, sales, silence: plain counts of periods: all, those with a sale, and those since the last sale.
    """

    units: Floats
    periods: Floats
    squared_weights: Floats
    loss: Floats
    size_periods: Floats
    size_sales: Floats
    size_squared_weights: Floats
    size_units: Floats
    size_squares: Floats
    waiting: Floats
    woken: Floats
    known: Floats
    sales: Floats
    silence: Floats

    def of(self, series: Ints) -> "Sums":
        """A copy for some of the series."""
        return Sums(*(values[..., series] for values in attrs.astuple(self, recurse=False)))


class Smoother:
    """Keeps the `sums` of `count` series."""

    def __init__(self, count: int, lifetime: int) -> None:
        by_memory = ("units", "periods", "squared_weights", "loss")
        self.sums = Sums(
            *(
                np.zeros((len(HALF_LIVES), count) if name in by_memory else count)
                for name in attrs.fields_dict(Sums)
            )
        )
        self._fading = fading(HALF_LIVES * lifetime)[:, None]
        self._size_fading = fading(np.array(_SIZE_HALF_LIFE * lifetime))

    def add(self, period: Floats) -> None:
        """Take in the next period's sales."""
        sums, known, sale, sold = self.sums, ~np.isnan(period), period > 0, np.nan_to_num(period)
        # Before its first sale a series has no size, so all memories forecast alike and none gains.
        forecast = rates(sums, sums.size_units / np.maximum(sums.size_sales, _TINY)) + _TINY
        sums.loss += known * (forecast - sold * np.log(forecast))

        kept = 1 - self._fading * known
        sums.units = kept * sums.units + sold
        sums.periods = kept * sums.periods + known
        sums.squared_weights = kept**2 * sums.squared_weights + known

        kept = 1 - self._size_fading * known
        sums.size_periods = kept * sums.size_periods + known
        sums.size_sales = kept * sums.size_sales + sale
        sums.size_squared_weights = kept**2 * sums.size_squared_weights + sale
        sums.size_units = kept * sums.size_units + sold
        sums.size_squares = kept * sums.size_squares + sold**2
        waits = known & (sums.known > 0) & (sums.sales == 0)
        sums.waiting = kept * sums.waiting + waits
        sums.woken = kept * sums.woken + (waits & sale)

        sums.known += known
        sums.sales += sale
        sums.silence = np.where(sale, 0, sums.silence + known)


def fading(half_lives: Floats) -> Floats:
    """The share of its weight that a period loses with each newer one."""
    share: Floats = 1 - 0.5 ** (1 / half_lives)
    return share


def share_with_sales(sums: Sums) -> Floats:
    share: Floats = sums.size_sales / np.maximum(sums.size_periods, _TINY)
    return share


def rates(sums: Sums, size: Floats) -> Floats:
    """Units per period under each memory. Where periods go without a sale, half a customer is added."""
    prior = PRIOR_CUSTOMERS * size * (1 - share_with_sales(sums))
    per_period: Floats = (sums.units + prior) / np.maximum(sums.periods, 1)
    return per_period
