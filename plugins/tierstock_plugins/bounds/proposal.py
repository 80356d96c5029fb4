"""The dual of the dominance programme, written out for a solver. See `dominance` for the symbols."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tierstock.numerics import Distribution, Floats, Ints

_SINGLE_TERMS = 3  # in each row: c, u(y) and the w above
_PIVOTS_PER_COLUMN = 10  # several times the usual number, so that a stalled solver gives up


class Grid(NamedTuple):
    """Each supplier's levels and lead-time demand, the order sizes, and the retailer's cheapest position."""

    levels: list[range]
    demands: list[Distribution]
    sizes: Distribution
    bottom: int

    def positions(self, node: int) -> range:
        """Where the node's φ varies."""
        ends = [self.bottom] if node == len(self.levels) else []
        if node > 0:
            ends += [self.levels[node - 1].start, self.levels[node - 1].stop]
        if node < len(self.levels):
            levels, demand = self.levels[node], self.demands[node]
            ends += [levels.start + demand.low, levels.stop + demand.high]
        return range(min(ends) - 1, max(ends) + 1)

    @property
    def coefficients(self) -> int:
        """About how many the solver would be given."""
        widths = [len(demand.chances) for demand in self.demands] + [1]
        others = len(self.sizes.chances) + _SINGLE_TERMS
        return sum(len(self.positions(node)) * (width + others) for node, width in enumerate(widths))


class Proposal(NamedTuple):
    """Each supplier's w on its levels, and each node's u on its positions."""

    charges: list[Floats]
    credits: list[Floats]


def propose(grid: Grid, retailer_costs: Floats, rises: Floats, setups: Floats) -> Proposal | None:
    """Maximises the sum of the nodes' values c. `rises` bounds each w's steps, and `setups` each u."""
    from scipy import optimize, sparse

    count = len(setups)
    spans = [grid.positions(node) for node in range(count)]
    # The columns are every w, every u, and every c.
    starts = np.cumsum([0, *map(len, grid.levels), *map(len, spans)])
    columns = int(starts[-1]) + count
    blocks = [_node_rows(grid, node, starts) for node in range(count)]
    limits = [np.zeros(len(span) + 2) for span in spans[:-1]] + [
        np.append(retailer_costs, retailer_costs[[0, -1]])
    ]
    lower, upper = np.full(columns, -np.inf), np.full(columns, np.inf)
    for node, (start, stop) in enumerate(itertools.pairwise(starts[:count])):
        steps = np.arange(stop - start - 1)[:, None]
        blocks.append(_flat([(steps, start + steps + np.arange(2), np.array([-1.0, 1.0]))]))
        limits.append(np.full(len(steps), rises[node]))
        lower[stop - 1] = upper[stop - 1] = 0.0
    for node, (start, stop) in enumerate(itertools.pairwise(starts[count - 1 :])):
        lower[start:stop], upper[start:stop] = 0.0, setups[node]
    firsts = np.cumsum([0, *map(len, limits)])
    rows, where, values = _flat([(first + r, c, v) for first, (r, c, v) in zip(firsts, blocks, strict=False)])
    solver: Any = optimize.linprog  # its stubs know neither sparse matrices nor an array of bounds
    found = solver(
        -np.append(np.zeros(starts[-1]), np.ones(count)),
        A_ub=sparse.csc_array((values, (rows, where)), shape=(firsts[-1], columns)),
        b_ub=np.concatenate(limits),
        bounds=np.column_stack((lower, upper)),
        method="highs-ds",
        options={
            "presolve": False,
            "maxiter": _PIVOTS_PER_COLUMN * columns,
            "simplex_dual_edge_weight_strategy": "devex",
        },
    )
    if found.x is None:
        return None
    parts = np.split(found.x, starts[1:])
    return Proposal(parts[: count - 1], parts[count - 1 : -1])


def _node_rows(grid: Grid, node: int, starts: Ints) -> tuple[Ints, Ints, Floats]:
    """c − φ(y) − u(y) + E u(y − size) ≤ 0 at each position. Two last rows, without u, stand for the tails."""
    span = grid.positions(node)
    positions = np.array([*span, span[0], span[-1]])[:, None]
    rows, inner = np.arange(len(positions))[:, None], np.arange(len(span))[:, None]

    def charge(supplier: int, levels: Ints) -> Ints:
        known = grid.levels[supplier]
        columns: Ints = starts[supplier] + np.clip(levels - known.start, 0, len(known) - 1)
        return columns

    credit, sizes = starts[len(grid.levels) + node], grid.sizes.values
    terms: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
        (rows, starts[-1] + node, 1.0),
        (inner, credit + inner, -1.0),
        (inner, credit + np.maximum(inner - sizes, 0), grid.sizes.chances * (inner >= sizes)),
    ]
    if node > 0:
        terms.append((rows, charge(node - 1, positions), 1.0))
    if node < len(grid.levels):
        demand = grid.demands[node]
        terms.append((rows, charge(node, positions - demand.values), -demand.chances))
    return _flat(terms)


def _flat(terms: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]]) -> tuple[Ints, Ints, Floats]:
    """Rows, columns and values, each broadcast against the others and strung together."""
    parts = zip(*([each.ravel() for each in np.broadcast_arrays(*term)] for term in terms), strict=True)
    rows, columns, values = map(np.concatenate, parts)
    return rows, columns, values
