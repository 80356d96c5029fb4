"""What a replay has to assume, in words for the reader of its report."""

from collections.abc import Iterator

import numpy as np

from tierstock.comparison.backtest.schedule import Schedule
from tierstock.history.sales import Sales


def assumptions(sales: Sales, schedule: Schedule) -> Iterator[str]:
    yield "Sales are taken as all the demand there was. Sales that were lost to a stockout are not seen."
    if sales.of_item(next(iter(sales.by_item))).lines is None:
        yield (
            "The history gives totals by period, so each is split into customers as the fitted demand would, "
            "at random times."
        )
    else:
        yield "Customers are the history's own order lines, each at a random time of its day."
    yield (
        "Lead times, prices and given settings are the scenario's throughout, and suppliers deliver in full."
    )
    yield (
        "The first plan is run in before it is scored, so it starts with the stock that it would usually "
        "hold, and not with the real stock."
    )
    if len(schedule.dates) > 1:
        yield "When a plan changes, stock and open orders carry over. Nothing is returned or written off."
    totals, cells = sales.totals(sales.periods), len(sales.series) * len(schedule.held_out)
    held_out = totals.quantity[totals.position >= schedule.dates.start]
    unlisted = 0 if sales.zeros else cells - len(held_out)
    if unknown := unlisted + int(np.isnan(held_out).sum()):
        yield f"Of {cells:,} held-out totals, {unknown:,} are unknown. They have no demand, and no score."
    if (held_out % 1 > 0).any():
        yield "Fractions of a unit are carried forward until they make a whole one."
