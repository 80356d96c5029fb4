import math

import pytest

from report.made import case, catalogue, result, sweep
from tierstock.comparison.results import CaseResult
from tierstock.report.charts.sweep import profile
from tierstock.report.content.totals import Total, summarise


def totals(point):
    return {label: total.cost for label, total in point.totals.items()}


def test_totals_wins_and_savings_of_a_catalogue():
    summary = summarise(catalogue().cases)
    [point] = summary.points
    assert totals(point) == {"dsp": 160, "rnq": 165, "today": 200}
    assert (point.best.cost, point.bound, summary.comparable, summary.items) == (155, 135, 3, 4)
    assert point.totals["today"].effectiveness == pytest.approx(135 / 200)
    standings = {label: (standing.wins, standing.ties) for label, standing in summary.standings.items()}
    assert standings == {"dsp": (1, 1), "rnq": (1, 1), "today": (0, 0)}
    assert [saving.amount for saving in summary.savings["today"]] == [30, 5, 10]


def test_totals_leave_out_an_item_that_one_policy_lacks():
    both = [case({"a": 1, "b": 2}, item=item) for item in "xy"]
    assert totals(summarise([*both, case({"b": 500}, item="z")]).points[0]) == {"a": 2, "b": 4}


def test_a_policy_that_fits_few_items_does_not_shrink_the_totals():
    cases = [case({"a": 1, "rare": 2}, item="x"), case({"a": 10}, item="y"), case({"a": 100}, item="z")]
    assert totals(summarise(cases).points[0]) == {"a": 111}


def test_each_sweep_point_totals_the_same_items():
    cases = [
        *sweep(items="xyz", rate=[1, 2]).cases[:-1],
        CaseResult(item="z", sweep={"rate": 2}, error="bad"),
    ]
    assert [totals(point)["dsp"] for point in summarise(cases).points] == [20, 40]


def test_intervals_add_and_a_missing_bound_gives_no_effectiveness():
    total = Total.of([result("a", 10, 0.25, bound=9), result("a", 30, 0.5), result("a", 1)])
    assert (total.cost, total.half_width, total.effectiveness, total.breakdown.holding) == (
        41,
        0.75,
        None,
        20.5,
    )


def test_a_profile_sorts_numbers_and_averages_over_the_other_keys():
    seen = profile(summarise(sweep(rate=[8, 2], scheme=["a", "b"]).cases), "rate")
    assert (seen.values, seen.curves["dsp"].cost, seen.settings) == ([2, 8], [35, 15], 2)


def test_a_profile_never_compares_means_over_different_settings():
    *cases, last = sweep(rate=[2, 8], scheme=["a", "b"]).cases
    failed = profile(summarise([*cases, CaseResult(sweep=last.sweep, error="bad")]), "rate")
    assert failed.curves["dsp"].cost == [10, 30]
    unfit = profile(summarise([*cases, case({"dsp": 40}, sweep=last.sweep)]), "rate")
    assert unfit.curves["rnq"].cost == pytest.approx([16.5, math.nan], nan_ok=True)
