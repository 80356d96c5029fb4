"""How a retailer's demand sets off batches of one size."""

import functools

import attrs
import numpy as np

from tierstock.numerics import Floats, convolve
from tierstock_plugins.shared.erp.warehouse.tables import Losses, batches_ordered, correlated, sums_from
from tierstock_plugins.shared.erp.warehouse.timing import Moments

_BATCHES_PER_CASE = 4  # up to so many, a table by batch is quicker than working through each case
_LARGEST_DIRECT = 128  # order sizes, up to which a product of matrices beats the Fourier transform


@attrs.define(eq=False, slots=False)
class Batch:
    """The arrays are the `Retailer`'s. A step is a customer's order or, under reviews, a period's demand."""

    size: int
    steps: Floats
    step_rate: float
    in_window: Floats
    moments: Moments

    @property
    def most(self) -> int:
        """How many may be ordered within the window."""
        return (len(self.in_window[0]) + len(self.steps) - 3) // self.size + 1

    def waiting(self, uncovered: Floats) -> Floats:
        """`Waiting.recent`, from `uncovered[moment, k, case]`: the chance that the (k+1)-th batch waits."""
        by_case = uncovered.transpose(0, 2, 1)
        if self.most <= _BATCHES_PER_CASE * uncovered.shape[2]:
            return by_case @ self._set_off
        by_unit = np.repeat(by_case, self.size, axis=2)
        return self._by_place_from_end(correlated(by_unit, self.in_window[:-1, None], len(self.steps) - 1))

    @functools.cached_property
    def per_step(self) -> Floats:
        """The chances that a step sets off 0, 1, 2 … of them."""
        steps = Losses(np.zeros(1, np.int64), self.steps[None] / self.steps.sum())
        chances: Floats = batches_ordered(steps, self.size)[0]
        return chances

    @functools.cached_property
    def rates(self) -> tuple[Floats, Floats]:
        """Per time unit, by how many came before in the window: those first in their order, and the rest."""
        by_place = sums_from(self.steps)[1:] * (self.step_rate / self.size)
        first = np.where(np.arange(len(by_place)) < self.size, by_place, 0.0)
        by_units = (convolve(self.in_window[-1], places) for places in (first, by_place - first))
        firsts, others = (np.add.reduceat(each, np.arange(0, len(each), self.size)) for each in by_units)
        return firsts, others

    @functools.cached_property
    def _set_off(self) -> Floats:
        """[moment, k, r − 1]: how often the r-th last unit of a step sets off the (k+1)-th in the window."""
        before = self.in_window[:-1]
        below = np.zeros((len(before), before.shape[1] + 1))
        before.cumsum(axis=1, out=below[:, 1:])
        edges = self.size * np.arange(self.most + 1)[:, None] - np.arange(len(self.steps) - 1)
        chances = below.take(edges, axis=1, mode="clip")
        return self._by_place_from_end(chances[:, 1:] - chances[:, :-1])

    def _by_place_from_end(self, by_units_before: Floats) -> Floats:
        """Turns a figure by the units before one in its step into a total by its place from the end."""
        places = np.arange(len(self.steps) - 1)
        total: Floats
        if len(places) <= _LARGEST_DIRECT:
            total = by_units_before @ np.append(self.steps[1:], 0.0).take(
                places[:, None] + places, mode="clip"
            )
        else:
            total = correlated(self.steps[1:], by_units_before, len(places))
        rates: Floats = self.step_rate * self.moments.weights[:, None, None]
        return total * rates
