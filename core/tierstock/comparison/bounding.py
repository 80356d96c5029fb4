"""Choosing the lower bound to report."""

import contextlib
import math
from collections.abc import Iterator

from tierstock.comparison.results import LowerBound, Result
from tierstock.contract.policy import Bound, why_unfit
from tierstock.contract.registry import BOUND, Registry
from tierstock.errors import TierstockError, explain
from tierstock.model.network import Network

_ROUNDING = 1e-9


def strongest_bound(
    network: Network, registry: Registry, results: list[Result]
) -> tuple[LowerBound | None, list[str]]:
    """The highest of the bounds that are worth their time, and warnings about those that went wrong."""
    best, warnings = None, []
    cheapest = min(results, key=lambda result: result.cost)
    exact = min((r for r in results if r.method == "analytic"), key=lambda r: r.cost, default=None)
    for kind in sorted(registry.all(BOUND), key=lambda kind: bool(kind.slow)):
        try:
            cost = _compute(kind(), network, best.cost if best else 0.0, cheapest.cost)
            if cost is not None:
                _check_below(cost, results)
        except (Exception, SystemExit) as error:
            warnings.append(f"the {registry.credit(BOUND, kind.name)} is left out: {explain(error)}")
            continue
        if cost is not None and (best is None or cost > best.cost * (1 + _ROUNDING)):
            best = LowerBound(kind.name, max(0.0, min(cost, exact.cost) if exact else cost))
    return best, warnings


def _check_below(bound: float, results: list[Result]) -> None:
    for result in results:
        if bound > (result.cost + 3 * (result.half_width or 0)) * (1 + _ROUNDING) + 1e-12:
            kind = "exact" if result.half_width is None else "simulated"
            other = (
                "the plan's formulas are" if kind == "exact" else "the run has missed rare, costly backorders"
            )
            raise TierstockError(
                f"it is {bound:.8g}, above the {kind} cost {result.cost:.8g} of {result.label!r}; "
                f"either the bound is wrong or {other}"
            )


def bounds_of(network: Network, registry: Registry) -> Iterator[tuple[str, float]]:
    """Every bound that fits and works, whatever time it takes."""
    for kind in registry.all(BOUND):
        with contextlib.suppress(Exception):  # a run reports a bound's fault, and so does its own check
            if why_unfit(kind(), network) is None:
                yield kind.name, float(kind().compute(network))


def _compute(bound: Bound, network: Network, so_far: float, cheapest: float) -> float | None:
    if why_unfit(bound, network) or (bound.slow and not bound.worthwhile(network, so_far, cheapest)):
        return None
    cost = float(bound.compute(network))
    if not math.isfinite(cost):
        raise TierstockError(f"it came out as {cost}")
    return cost
