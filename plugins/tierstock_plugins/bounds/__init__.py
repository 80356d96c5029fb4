"""Lower bounds on the cost of any policy."""

import tierstock
from tierstock import Network
from tierstock_plugins.bounds.dominance import Programme
from tierstock_plugins.bounds.induced_penalty import shifted_penalty_bound

# For each relative gap left by the cheaper bounds: the most coefficients that are worth solving for.
_WORTH = ((0.01, 1_500_000), (0.002, 150_000))
_LUMPY_COEFFICIENTS = 150_000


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
        sizes = [size for gap, size in _WORTH if cost - bound > gap * cost]
        return len(network) > 1 and bool(sizes) and Programme(network).coefficients <= max(sizes)

    def compute(self, network: Network) -> float:
        """The better of two solutions of the dual: the induced penalties, and the solver's."""
        penalties = shifted_penalty_bound(network)
        if len(network) == 1:
            return penalties
        programme = Programme(network)
        limit = _LUMPY_COEFFICIENTS if network.lumpy else _WORTH[0][1]
        return max(penalties, programme.solve()) if programme.coefficients <= limit else penalties


@tierstock.hookimpl
def register_bounds() -> list[type[tierstock.Bound]]:
    return [InducedPenalty, Dominance]
