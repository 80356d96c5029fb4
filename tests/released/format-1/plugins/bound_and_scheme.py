"""A bound and a rationing scheme of the first release."""

import numpy as np

import tierstock


class Transit(tierstock.Bound):
    name = "transit"
    lumpy_demand = True

    def compute(self, network):
        return network.transit_cost


def last_first(stock, retailers, needs, supply):
    shares = np.zeros_like(needs)
    for index in range(len(needs) - 1, -1, -1):
        shares[index] = min(needs[index], supply)
        supply -= shares[index]
    return shares


@tierstock.hookimpl
def register_bounds():
    return [Transit]


@tierstock.hookimpl
def register_rationing_schemes():
    return [tierstock.RationingScheme("last-first", last_first)]
