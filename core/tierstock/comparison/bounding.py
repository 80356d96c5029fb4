"""Computing a case's lower bounds, and choosing the one to report."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tierstock.comparison.results import LowerBound, Result
from tierstock.contract.policy import Bound, why_unfit
from tierstock.contract.registry import BOUND, Registry
from tierstock.errors import TierstockError, explain
from tierstock.model.network import Network

_ROUNDING = 1e-9
_HALF_WIDTHS = 2.5  # five standard errors: chance alone never puts a simulated cost this far below a bound


class Bounds(NamedTuple):
    """Every bound computed, the one that effectiveness is measured by, and warnings about the faulty."""

    computed: tuple[LowerBound, ...] = ()
    strongest: LowerBound | None = None
    warnings: tuple[str, ...] = ()


def bounds_for(network: Network, registry: Registry, results: Sequence[Result]) -> Bounds:
    """The bounds that fit and are worth their time. Under targets they hold for the plans that meet them."""
    admitted = [result for result in results if result.meets_target is not False]
    cheapest = min((result.cost for result in admitted), default=math.inf)
    computed, best, warnings = [], None, []
    for kind in sorted(registry.all(BOUND), key=lambda kind: bool(kind.slow)):
        try:
            cost = _compute(kind(), network, best.cost if best else 0.0, cheapest)
            if cost is None:
                continue
            _check_below(cost, admitted)
        except (Exception, SystemExit) as error:
            warnings.append(f"the {registry.credit(BOUND, kind.name)} is left out: {explain(error)}")
            continue
        computed.append(LowerBound(kind.name, cost))
        if best is None or cost > best.cost * (1 + _ROUNDING):
            best = computed[-1]
    if best is not None:  # rounding must not put an optimal plan above 100%
        exact = [result.cost for result in admitted if result.method == "analytic"]
        best = LowerBound(best.name, max(0.0, min([best.cost, *exact])))
    return Bounds(tuple(computed), best, tuple(warnings))


def undercuts(result: Result, bound: float) -> bool:
    """Whether a plan costs less than a bound, by more than rounding and chance explain.

    One that may be short of a target, within its interval, is free to.
    """
    for node in result.nodes.values():
        least = (node.fill_rate or 0) - (node.fill_rate_half_width or 0)
        if node.fill_rate_target is not None and least < node.fill_rate_target - _ROUNDING:
            return False
    return bound > (result.cost + _HALF_WIDTHS * (result.half_width or 0)) * (1 + _ROUNDING) + 1e-12


def _check_below(bound: float, results: Sequence[Result]) -> None:
    for result in results:
        if undercuts(result, bound):
            kind, other = "exact", "the plan's formulas are"
            if result.half_width is not None:
                kind, other = "simulated", "the run has missed rare, costly backorders"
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
