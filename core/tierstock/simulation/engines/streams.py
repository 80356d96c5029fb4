"""Random demand. Both engines read these streams, so that one seed gives them the same customers."""

import functools
from collections.abc import Iterator

import numpy as np

from tierstock.model.arrays import Floats, Ints
from tierstock.model.demand import GeometricDemand
from tierstock.model.network import Network
from tierstock.simulation.engines.run import Customers

EVALUATION, PILOT, TUNING, CONFIRMATION = range(4)  # each purpose has random numbers of its own
_DRAWS_PER_DEVIATION = 0.4  # a random lead time is drawn anew about every √(2π) deviations
CHUNK = 1 << 15  # customers held in memory at once; few enough to stay in the processor's cache


class Stream:
    """The customers of one replication. They do not depend on how they are cut into chunks."""

    def __init__(self, network: Network, seed: int, purpose: int, replication: int = 0) -> None:
        self._mix = _mix(network)
        sequence = np.random.SeedSequence(seed, spawn_key=(purpose, replication))
        self._gaps, self._nodes, self._sizes = (np.random.default_rng(child) for child in sequence.spawn(3))
        self.phase = self._gaps.random()
        """A uniform number for lengthening the warm-up, so that runs start anywhere in an order cycle."""
        self.delay_seed = int(sequence.generate_state(1, np.uint64)[0])
        """For the replication's random lead times."""

    def take(self, count: int) -> Customers:
        gaps = self._gaps.standard_exponential(count)
        gaps /= self._mix.customer_rate
        nodes = self._mix.nodes(self._nodes, count)
        return Customers(gaps, nodes, self._mix.sizes(self._sizes, nodes))

    def chunks(self, count: int) -> Iterator[Customers]:
        for done in range(0, count, CHUNK):
            yield self.take(min(CHUNK, count - done))


def customer_rate(network: Network) -> float:
    return sum(network.nodes[node].demand.customer_rate for node in network.customers)


def events_per_customer(network: Network) -> float:
    """The work that a customer stands for, counting the reviews and the suppliers' delays in between."""
    reviews = sum(1 / node.review_period for node in network.nodes if node.review_period)
    delays = sum(_DRAWS_PER_DEVIATION / node.lead_time_sd for node in network.nodes if node.lead_time_sd)
    return 1 + (reviews + delays) / customer_rate(network)


class _Mix:
    """Tables for drawing a customer's retailer, by Walker's alias method, and order size."""

    def __init__(self, network: Network) -> None:
        self._retailers = np.flatnonzero([node.demand_rate > 0 for node in network.nodes])
        rates = np.array([network.nodes[index].demand.customer_rate for index in self._retailers])
        self.customer_rate = float(rates.sum())
        self._keep, alias = _alias_table(rates)
        self._choices = np.column_stack((self._retailers, self._retailers[alias])).ravel()
        self._lumpy = network.lumpy
        # Geometric sizes come from a formula. Listed sizes are looked up in one table for all nodes,
        # in which node n's cumulative shares run from n to n + 1.
        self._scale = np.zeros(len(network))
        self._listed = np.zeros(len(network), dtype=bool)
        edges, units = [], []
        for index, node in enumerate(network.nodes):
            if node.demand.lumpy and isinstance(node.demand, GeometricDemand):
                self._scale[index] = -1 / np.log(node.demand.chance_of_more)
            elif node.demand.lumpy:
                self._listed[index] = True
                units.append(np.flatnonzero(node.demand.sizes))
                edges.append(index + np.append(0.0, node.demand.sizes[units[-1]].cumsum()[:-1]))
        self._edges, self._units = (np.concatenate(each) if each else np.zeros(0) for each in (edges, units))

    def nodes(self, random: np.random.Generator, count: int) -> Ints:
        if len(self._retailers) == 1:
            return np.full(count, self._retailers[0])
        draws = random.random(count) * len(self._retailers)
        slots = draws.astype(np.int64)
        return self._choices.take(2 * slots + (draws - slots >= self._keep.take(slots)))

    def sizes(self, random: np.random.Generator, nodes: Ints) -> Ints:
        if not self._lumpy:
            return np.ones(len(nodes), dtype=np.int64)
        draws = random.random(len(nodes))
        sizes: Ints = 1 + (-np.log1p(-draws) * self._scale[nodes]).astype(np.int64)
        if len(self._edges):
            listed = self._listed[nodes]
            spots = nodes[listed] + draws[listed] * (1 - 1e-12)
            sizes[listed] = self._units[self._edges.searchsorted(spots, "right") - 1]
        return sizes


_mix = functools.lru_cache(maxsize=4)(_Mix)


def _alias_table(rates: Floats) -> tuple[Floats, Ints]:
    keep, alias = rates * len(rates) / rates.sum(), np.arange(len(rates))
    small, large = list(np.flatnonzero(keep < 1)), list(np.flatnonzero(keep >= 1))
    while small and large:
        lacking, donor = small.pop(), large.pop()
        alias[lacking] = donor
        keep[donor] -= 1 - keep[lacking]
        (small if keep[donor] < 1 else large).append(donor)
    return keep, alias
