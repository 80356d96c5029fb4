"""Lower bounds on the cost of any policy."""

import tierstock
from tierstock import Network
from tierstock_plugins.bounds.dominance import Programme
from tierstock_plugins.bounds.induced_penalty import penalty_bound, shifted_penalty_bound, shifting_helps
from tierstock_plugins.bounds.service import service_bound
from tierstock_plugins.bounds.split import split_bound

# These only narrow the choice of policies, and leave every policy's cost as it was.
_RESTRICTIONS = frozenset({"periodic_review", "pack_sizes", "minimum_orders"})
_GAP = 0.002  # a smaller share of the cost is not worth closing
_COEFFICIENTS_PER_SUPPLIER = 30_000  # what the solver gets through in a few hundredths of a second
_SUPPLIERS_ALLOWED_FOR = 4  # a longer chain gets no more of the solver's time
_LONGEST_CHAIN = 30  # nodes; no grid for a longer one fits that allowance


class InducedPenalty(tierstock.Bound):
    """Each node alone, paying for the shortages that it causes below; with holding rates shifted down."""

    name = "induced-penalty"
    supports = _RESTRICTIONS

    def compute(self, network: Network) -> float:
        return shifted_penalty_bound(network)


class Dominance(tierstock.Bound):
    """A linear programme over the distributions of the echelon positions of a serial chain."""

    name = "dominance"
    supports = _RESTRICTIONS | {"lumpy_demand"}
    slow = True

    def unfit(self, network: Network) -> str | None:
        return None if network.is_chain else "needs a serial network"

    def worthwhile(self, network: Network, bound: float, cost: float) -> bool:
        if network.lumpy:  # no other bound applies
            return True
        return cost - bound > _GAP * cost and _solver_may_gain(network)

    def compute(self, network: Network) -> float:
        """The better of two solutions of the dual: the induced penalties, and the solver's."""
        penalties = shifted_penalty_bound(network)
        if _solver_may_gain(network):
            programme = Programme(network)
            allowance = _COEFFICIENTS_PER_SUPPLIER * min(len(network) - 1, _SUPPLIERS_ALLOWED_FOR)
            if programme.grid.coefficients <= allowance:
                return max(penalties, programme.solve())
        return penalties


def _solver_may_gain(network: Network) -> bool:
    """With two nodes, the programme hardly ever beats the penalties unless shifting the rates helps them."""
    if len(network) != 2:
        return 2 < len(network) <= _LONGEST_CHAIN
    return shifting_helps(lambda share: penalty_bound(network, [share]), penalty_bound(network, [1.0]))


class Split(tierstock.Bound):
    """Slow retailers each alone, and the induced penalties for the others. For stores that are unlike."""

    name = "split"
    supports = _RESTRICTIONS
    slow = True
    gives_way = True

    def unfit(self, network: Network) -> str | None:
        several = network.is_one_warehouse and len(network.customers) > 1
        return None if several else "needs one warehouse with several retailers"

    def worthwhile(self, network: Network, bound: float, cost: float) -> bool:
        return cost - bound > _GAP * cost

    def compute(self, network: Network) -> float:
        return split_bound(network)


class Service(tierstock.Bound):
    """For the plans that meet a chain's fill-rate target: induced penalties, with unfilled demand priced."""

    name = "service"
    supports = _RESTRICTIONS | {"lumpy_demand", "fill_rate_targets"}
    gives_way = True

    def unfit(self, network: Network) -> str | None:
        if not network.is_chain:
            return "needs a serial network"
        return None if network.has_targets else "needs a fill-rate target"

    def compute(self, network: Network) -> float:
        return service_bound(network)


@tierstock.hookimpl
def register_bounds() -> list[type[tierstock.Bound]]:
    return [InducedPenalty, Dominance, Split, Service]
