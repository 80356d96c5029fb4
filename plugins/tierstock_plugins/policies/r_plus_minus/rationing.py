"""Four ways to split too little stock among the retailers that need it."""

import numpy as np

from tierstock import RationingScheme, Stock
from tierstock.numerics import Ints

_FEW_CLAIMS = 60  # units times retailers, up to which comparing them all beats building a tree
_RESOLUTION = 1e12  # gains are rounded to this many parts of a unit, so that noise settles no tie
_GAIN, _LOWNESS, _PLACE, _CLAIM_FIELDS = range(4)  # a claim in the tree; the place in the list is negated
_ROOT = 1


def myopic(stock: Stock, retailers: Ints, needs: Ints, supply: int) -> Ints:
    """Each unit goes to the retailer whose expected cost falls most."""
    return _greedy(stock, retailers, needs, supply, True)


def fair_share(stock: Stock, retailers: Ints, needs: Ints, supply: int) -> Ints:
    """Evens out the retailers' chances of running out within their lead times (Eppen and Schrage 1981)."""
    return _greedy(stock, retailers, needs, supply, False)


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


def _claim(stock: Stock, node: int, share: int, by_cost: bool) -> tuple[float, float]:
    """What one more unit gains the retailer; and, to settle ties, how low its position is."""
    position = stock.position(node) + share
    gain = stock.stockout_chance(node, position)
    if by_cost:
        gain = gain * stock.backorder_cost(node) - (1 - gain) * stock.holding_cost(node)
    return np.rint(gain * _RESOLUTION), -float(position)


def _greedy(stock: Stock, retailers: Ints, needs: Ints, supply: int, by_cost: bool) -> Ints:
    """Each unit goes to the strongest claim, and on a tie to the retailer listed first."""
    if supply * len(needs) > _FEW_CLAIMS:
        return _in_blocks(stock, retailers, needs, supply, by_cost)
    shares = np.zeros_like(needs)
    for _ in range(supply):
        best, strongest = -1, (0.0, 0.0)
        for index in range(len(needs)):
            claim = _claim(stock, retailers[index], shares[index], by_cost)
            if shares[index] < needs[index] and (best < 0 or claim > strongest):
                best, strongest = index, claim
        shares[best] += 1
    return shares


def _in_blocks(stock: Stock, retailers: Ints, needs: Ints, supply: int, by_cost: bool) -> Ints:
    """The same for large amounts, in time that grows with the logarithm of the supply.

    Claims weaken as a retailer gets more. So each pass may hand out blocks, take back everyone's last, and
    halve the block (Hochbaum 1994). The last pass is by units.
    """
    count, leaves = len(needs), 1
    while leaves < count:
        leaves *= 2
    # A tournament tree. Each branch has the strongest claim under it.
    tree, shares = np.full((2 * leaves, _CLAIM_FIELDS), -np.inf), np.zeros_like(needs)
    block = max(supply // (2 * count), 1)
    while True:
        left, before, entered = supply - shares.sum(), shares.copy(), 0
        while left > 0:
            if entered < count:
                index, entered = entered, entered + 1
            else:
                index = -int(tree[_ROOT, _PLACE])
                units = min(block, needs[index] - shares[index], left)
                before[index] = shares[index]
                shares[index] += units
                left -= units
            gain, lowness = _claim(stock, retailers[index], shares[index], by_cost)
            claim = (gain if shares[index] < needs[index] else -np.inf, lowness, -float(index))
            branch = leaves + index
            while branch >= _ROOT:
                tree[branch, _GAIN], tree[branch, _LOWNESS], tree[branch, _PLACE] = claim
                sibling = branch ^ 1
                rival = (tree[sibling, _GAIN], tree[sibling, _LOWNESS], tree[sibling, _PLACE])
                claim, branch = rival if rival > claim else claim, branch // 2
        if block == 1:
            return shares
        shares, block = before, (block + 1) // 2


SCHEMES = [
    RationingScheme("myopic", myopic),
    RationingScheme("fair-share", fair_share),
    RationingScheme("proportional", proportional),
    RationingScheme("priority", priority),
]
