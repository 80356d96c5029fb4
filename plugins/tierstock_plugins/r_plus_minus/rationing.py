"""Four ways to split too little stock among the retailers that need it."""

import numpy as np

from tierstock import RationingScheme, Stock
from tierstock.numerics import Floats, Ints


def myopic(stock: Stock, retailers: Ints, needs: Ints, supply: int) -> Ints:
    """Each unit goes to the retailer whose expected cost falls most."""
    weights, costs = np.empty(len(retailers)), np.empty(len(retailers))
    for index in range(len(retailers)):
        costs[index] = stock.holding_cost(retailers[index])
        weights[index] = costs[index] + stock.backorder_cost(retailers[index])
    return _greedy(stock, retailers, needs, supply, (weights, costs))


def fair_share(stock: Stock, retailers: Ints, needs: Ints, supply: int) -> Ints:
    """Evens out the retailers' chances of running out within their lead times (Eppen and Schrage 1981)."""
    return _greedy(stock, retailers, needs, supply, (np.ones(len(retailers)), np.zeros(len(retailers))))


def proportional(stock: Stock, retailers: Ints, needs: Ints, supply: int) -> Ints:
    """Splits by need; the odd units go to the largest remainders."""
    total = needs.sum()
    shares: Ints = needs * supply // total
    largest = np.argsort(-(needs * supply % total), kind="mergesort")
    for index in range(supply - shares.sum()):
        shares[largest[index]] += 1
    return shares


def priority(stock: Stock, retailers: Ints, needs: Ints, supply: int) -> Ints:
    """Serves the retailers in the order listed."""
    shares = np.zeros_like(needs)
    for index in range(len(needs)):
        shares[index] = min(needs[index], supply)
        supply -= shares[index]
    return shares


def _greedy(stock: Stock, retailers: Ints, needs: Ints, supply: int, values: tuple[Floats, Floats]) -> Ints:
    """Units go by gain, weight × P(lead-time demand > position) − cost; on a tie, to the lower position.

    Gains fall as a retailer gets more, so large amounts can go in blocks: each pass hands out blocks while
    they fit, takes back everyone's last, and halves the block (Hochbaum 1994). The last pass is by units.
    """
    count = len(retailers)
    shares, gains, positions = np.zeros(count, np.int64), np.empty(count), np.empty(count, np.int64)
    leaves = 1
    while leaves < count:
        leaves *= 2
    winners = np.full(2 * leaves, -1)  # a tournament tree: the retailer with the best claim under each branch
    block = max(supply // (2 * count), 1)
    while True:
        left, before = supply - shares.sum(), shares.copy()
        for index in range(count):
            positions[index] = stock.position(retailers[index]) + shares[index]
            gains[index] = (
                values[0][index] * stock.stockout_chance(retailers[index], positions[index])
                - values[1][index]
            )
            winners[leaves + index] = index if shares[index] < needs[index] else -1
        for branch in range(leaves - 1, 0, -1):
            _play(winners, branch, gains, positions)
        while left > 0:
            index = winners[1]
            units = min(block, needs[index] - shares[index], left)
            before[index] = shares[index]
            shares[index] += units
            positions[index] += units
            left -= units
            gains[index] = (
                values[0][index] * stock.stockout_chance(retailers[index], positions[index])
                - values[1][index]
            )
            branch = leaves + index
            winners[branch] = index if shares[index] < needs[index] else -1
            while branch > 1:
                branch //= 2
                _play(winners, branch, gains, positions)
        if block == 1:
            return shares
        shares, block = before, (block + 1) // 2


def _play(winners: Ints, branch: int, gains: Floats, positions: Ints) -> None:
    first, second = winners[2 * branch], winners[2 * branch + 1]
    if first >= 0 and second >= 0:
        if abs(gains[first] - gains[second]) > 1e-12 * (abs(gains[first]) + abs(gains[second])):
            first = first if gains[first] > gains[second] else second
        elif positions[second] < positions[first]:
            first = second
    winners[branch] = first if first >= 0 else second


SCHEMES = [
    RationingScheme("myopic", myopic),
    RationingScheme("fair-share", fair_share),
    RationingScheme("proportional", proportional),
    RationingScheme("priority", priority),
]
