"""The dominance programme, solved through its dual so that no solver's tolerance can overstate it.

The programme chooses a distribution π for each echelon position. It pays the expected holding and backorder
costs, and μK for each unit of max(0, π(y) − E π(y + size)). Each position must be stochastically no larger
than the level above it. The dual gives each supplier a function w of its level, whose slope is at most its
local holding rate, and each node a function u with values from 0 to μK. A node is then charged

    φ(y) = E w(y − D) − w_above(y),

with the retailer's own cost rate in place of the first term, and the bound is the transit cost plus the sum
over nodes of the least φ(y) + u(y) − E u(y − size). That holds for any such w and u. The solver only
proposes them, on a grid; they are made feasible, extended as constants, and priced on all whole numbers.
"""

import itertools
import math

import numpy as np

from tierstock import Network
from tierstock.numerics import (
    Curve,
    Distribution,
    Floats,
    Ints,
    convolve,
    demand_during,
    lead_time_demand,
    newsvendor_curve,
)

_NEGLIGIBLE = 1e-9  # chances that the solver would drop anyway


class Programme:
    """For a serial chain of two nodes or more."""

    def __init__(self, network: Network) -> None:
        self._network, store = network, network.nodes[-1]
        self._demands = [lead_time_demand(network, node) for node in range(len(network))]
        self._cost = newsvendor_curve(self._demands[-1], store.holding_cost, store.backorder_cost)
        self._sizes = Distribution(0, store.demand.sizes)
        self._setups = [store.demand.customer_rate * node.setup_cost for node in network.nodes]
        self._levels = self._level_ranges()
        self._likely = [demand.trimmed(_NEGLIGIBLE) for demand in self._demands[:-1]]
        self._positions = [self._position_range(node, self._likely) for node in range(len(network))]
        widths = [len(demand.chances) for demand in self._likely] + [1]
        reach = np.count_nonzero(self._sizes.chances > _NEGLIGIBLE)
        self.coefficients = sum(
            len(rows) * (width + reach + 3) for rows, width in zip(self._positions, widths, strict=True)
        )
        """About how many the solver would be given."""

    def _level_ranges(self) -> list[range]:
        """Where each supplier's level may lie: around the window of the whole chain taken as one node."""
        nodes, store = self._network.nodes, self._network.nodes[-1]
        total = demand_during(store.demand, sum(node.lead_time for node in nodes))
        setup_rate = store.demand_rate * sum(node.setup_cost for node in nodes)
        curve = newsvendor_curve(total, min(node.holding_cost for node in nodes), store.backorder_cost)
        point, quantity, _ = curve.optimum(setup_rate)
        likely = total.trimmed(1e-5)
        low = min(point, total.mean - math.sqrt(2 * setup_rate / store.backorder_cost)) - (
            likely.high - total.mean
        )
        high = point + 1.25 * quantity + max(total.mean - likely.low, total.deviation)
        passed = itertools.accumulate(demand.mean for demand in self._demands[:-1])
        return [range(int(low - mean) - 3, int(high - mean) + 5) for mean in passed]

    def _position_range(self, node: int, demands: list[Distribution]) -> range:
        """Beyond this range the node's φ is constant, or at the retailer grows outwards."""
        ends = [self._cost.minimum] if node == len(self._levels) else []
        if node > 0:
            ends += [self._levels[node - 1].start, self._levels[node - 1].stop]
        if node < len(self._levels):
            ends += [
                self._levels[node].start + demands[node].low,
                self._levels[node].stop + demands[node].high,
            ]
        return range(min(ends) - 1, max(ends) + 1)

    def solve(self) -> float:
        """The bound; zero if the solver fails."""
        proposal = self._proposal()
        if proposal is None:
            return 0.0
        nodes, charges = self._network.nodes, []
        for node, levels in enumerate(self._levels):
            steps = np.minimum(np.diff(proposal[node]), nodes[node].holding_cost)
            charges.append(Curve(levels.start, np.append(0.0, steps.cumsum()), 0.0, 0.0))
        total = self._network.transit_cost
        for node, credit in enumerate(proposal[len(charges) :]):
            span = self._position_range(node, self._demands)
            positions = np.arange(span.start, span.stop)
            charged = (charges[node].after(self._demands[node]) if node < len(charges) else self._cost)(
                positions
            )
            charged -= charges[node - 1](positions) if node else 0.0
            saved = np.concatenate(([0.0], credit.clip(0, self._setups[node]), [self._setups[node]]))
            saved = saved.take(positions - self._positions[node].start + 1, mode="clip")
            spent = convolve(saved, self._sizes.chances)[: len(saved)]
            total += min(float((charged + saved - spent).min()), charged[0], charged[-1])
        return total

    def _proposal(self) -> list[Floats] | None:
        """Each supplier's w on its levels, then each node's u on its positions."""
        from scipy import optimize, sparse

        nodes, count = self._network.nodes, len(self._network)
        starts = np.cumsum([0, *map(len, self._levels), *map(len, self._positions)])
        columns, scale = starts[-1] + count, float(self._cost.optimum(sum(self._setups)).cost) or 1.0
        blocks, limits = [], []
        for node in range(count):
            rows, where, values = self._entries(node, starts)
            blocks.append(sparse.coo_array((values, (rows, where)), shape=(rows.max() + 1, columns)))
            positions = np.array(
                [*self._positions[node], self._positions[node][0], self._positions[node][-1]]
            )
            limits.append(self._cost(positions) / scale if node == count - 1 else np.zeros(len(positions)))
        lower, upper = np.full(columns, -np.inf), np.full(columns, np.inf)
        for node, levels in enumerate(self._levels):
            rises = [sparse.eye_array(len(levels) - 1, columns, k=starts[node] + k) for k in (1, 0)]
            blocks.append(rises[0] - rises[1])
            limits.append(np.full(len(levels) - 1, nodes[node].holding_cost / scale))
            lower[starts[node + 1] - 1] = upper[starts[node + 1] - 1] = 0.0
        for node, (start, stop) in enumerate(itertools.pairwise(starts[count - 1 :])):
            lower[start:stop], upper[start:stop] = 0.0, self._setups[node] / scale
        found = optimize.linprog(
            -np.append(np.zeros(starts[-1]), np.ones(count)),
            A_ub=sparse.vstack(blocks, format="csc"),
            b_ub=np.concatenate(limits),
            bounds=np.column_stack((lower, upper)),
            options={"presolve": False, "maxiter": 20 * int(columns)},
        )
        return None if found.x is None else np.split(found.x * scale, starts[1:])[:-1]

    def _entries(self, node: int, starts: Ints) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and values of c − φ(y) − u(y) + E u(y − size) ≤ 0; two last rows stand for the tails."""
        span = self._positions[node]
        positions = np.array([*span, span[0], span[-1]])[:, None]
        rows, inner = np.arange(len(positions))[:, None], np.arange(len(span))[:, None]

        def charge(supplier: int, levels: Ints) -> Ints:
            known = self._levels[supplier]
            return starts[supplier] + np.clip(levels - known.start, 0, len(known) - 1)

        sizes = np.flatnonzero(self._sizes.chances > _NEGLIGIBLE)
        credit = starts[len(self._levels) + node]
        terms = [
            (rows, starts[-1] + node, 1.0),
            (inner, credit + inner, -1.0),
            (inner, credit + np.maximum(inner - sizes, 0), self._sizes.chances[sizes] * (inner >= sizes)),
        ]
        if node > 0:
            terms.append((rows, charge(node - 1, positions), 1.0))
        if node < len(self._levels):
            demand = self._likely[node]
            terms.append(
                (rows, charge(node, positions - demand.values), -demand.chances / demand.chances.sum())
            )
        flat = zip(*([part.ravel() for part in np.broadcast_arrays(*term)] for term in terms), strict=True)
        return tuple(np.concatenate(parts) for parts in flat)  # type: ignore[return-value]
