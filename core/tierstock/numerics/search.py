"""Searches over whole numbers."""

import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

Point: TypeAlias = tuple[int, ...]


def descend(
    costs: Callable[[list[Point]], Sequence[float]],
    starts: Iterable[Point],
    neighbours: Callable[[Point], Iterable[Point]],
    *,
    beam: int = 1,
    limit: int = 100_000,
) -> dict[Point, float]:
    """Price the starts, then the neighbours of the `beam` cheapest points, until those stay the same.

    `costs` prices a list of points at once; infinity rules a point out. No point is priced twice, and no
    new round begins after `limit` points. Returns every point priced, cheapest first.
    """
    priced: dict[Point, float] = {}
    explored: set[Point] = set()
    fresh = list(dict.fromkeys(starts))
    while fresh and len(priced) < limit:
        priced.update(zip(fresh, costs(fresh), strict=True))
        leaders = [p for p in heapq.nsmallest(beam, priced, key=priced.__getitem__) if p not in explored]
        explored.update(leaders)
        fresh = [p for p in dict.fromkeys(n for p in leaders for n in neighbours(p)) if p not in priced]
    return dict(sorted(priced.items(), key=lambda item: item[1]))


def first_true(holds: Callable[[int], bool], guess: int, reach: int) -> int | None:
    """The least whole number at which `holds`, which must stay true from there on.

    Looks within `reach` of the guess, in steps that double. None if it holds nowhere there.
    """
    step, low, high = 1, guess, guess
    if holds(guess):
        while holds(low := max(guess - step, guess - reach)):
            if step >= reach:
                return low
            high, step = low, 2 * step
    else:
        while not holds(high := min(guess + step, guess + reach)):
            if step >= reach:
                return None
            low, step = high, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
