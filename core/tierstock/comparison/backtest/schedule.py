"""Which periods of a history are held out, and when plans are made."""

import math
from numbers import Integral

import attrs

from tierstock.errors import InputError
from tierstock.history.calendar import DAYS
from tierstock.history.sales import Sales

_FEWEST_KNOWN = 2  # periods before the first plan, or no variance could be estimated
_HELD_OUT_SHARE = 1 / 3
_USUAL_PLANS = 4  # a held-out year is planned every quarter
_MOST_PLANS = 1_000


@attrs.frozen
class Schedule:
    """`labels` names every period of the history, each `length` time units long.

    A plan is made before each of the `dates`, and knows the periods before that one.
    """

    labels: tuple[str, ...] = attrs.field(repr=False)
    length: float
    dates: range

    @property
    def held_out(self) -> range:
        return range(self.dates.start, self.dates.stop)


def schedule_for(sales: Sales | None, holdout: int | None, replan: int | None) -> Schedule:
    """By default the last third is held out, or a year if that is less, and planned four times."""
    if sales is None:
        raise InputError("a back-test replays a sales history, and this scenario has none; add [history]")
    most = sales.periods - _FEWEST_KNOWN
    if most < 1:
        raise InputError(
            f"the history is too short for a back-test: it needs {_FEWEST_KNOWN + 1} periods, "
            f"and has {sales.periods}"
        )
    if holdout is None:
        year = round(DAYS["year"] / sales.timeline.days) if sales.timeline.days else sales.periods
        holdout = max(min(int(_HELD_OUT_SHARE * sales.periods), year), 1)
    if not (_is_whole(holdout) and 1 <= holdout <= most):
        raise InputError(
            f"holdout: {holdout!r} is out of range; the history has {sales.periods:,} periods, and the first "
            f"plan needs {_FEWEST_KNOWN} of them, so give 1 to {most:,}"
        )
    if replan is None:
        replan = math.ceil(holdout / _USUAL_PLANS)
    least = math.ceil(holdout / _MOST_PLANS)
    if not (_is_whole(replan) and (replan == 0 or replan >= least)):
        raise InputError(
            f"replan: {replan!r} is out of range; give the periods between plans, {least} or more, "
            "or 0 to plan only once"
        )
    dates = range(sales.periods - holdout, sales.periods, replan or holdout)
    return Schedule(tuple(sales.labels), sales.length, dates)


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
