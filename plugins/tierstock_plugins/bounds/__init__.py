"""Lower bounds on the cost of any policy."""

import tierstock
from tierstock import Network
from tierstock_plugins.bounds.dominance import Programme
from tierstock_plugins.bounds.induced_penalty import penalty_bound, shifted_penalty_bound, shifting_helps

_GAP = 0.002  # a smaller share of the cost is not worth closing
_MOST_COEFFICIENTS = 30_000  # for each supplier, up to four: a few hundredths of a second each


class InducedPenalty(tierstock.Bound):
    """Each node alone, paying for the shortages that it causes below; with holding rates shifted down."""

    name = "induced-penalty"

    def compute(self, network: Network) -> float:
        return shifted_penalty_bound(network)


class Dominance(tierstock.Bound):
    """A linear programme over the distributions of the echelon positions of a serial chain."""

    name = "dominance"
    lumpy_demand = True
    slow = True

    def unfit(self, network: Network) -> str | None:
        return None if network.topology == "serial" else "needs a serial network"

    def worthwhile(self, network: Network, bound: float, cost: float) -> bool:
        if network.lumpy:  # no other bound applies
            return True
        return cost - bound > _GAP * cost and _solver_may_gain(network)

    def compute(self, network: Network) -> float:
        """The better of two solutions of the dual: the induced penalties, and the solver's."""
        penalties = shifted_penalty_bound(network)
        if _solver_may_gain(network):
            programme = Programme(network)
            if programme.grid.coefficients <= _MOST_COEFFICIENTS * min(len(network) - 1, 4):
                return max(penalties, programme.solve())
        return penalties


def _solver_may_gain(network: Network) -> bool:
    """With two nodes, the programme hardly ever beats the penalties unless shifting the rates helps them."""
    if len(network) != 2:
        return 2 < len(network) <= 30
    return shifting_helps(lambda share: penalty_bound(network, [share]), penalty_bound(network, [1.0]))


@tierstock.hookimpl
def register_bounds() -> list[type[tierstock.Bound]]:
    return [InducedPenalty, Dominance]
