"""A back-test's report, on scores made by hand."""

import csv

import attrs
import openpyxl
import pytest

import tierstock
from report.made import HOSTILE, shown, words
from tierstock.comparison.backtest.results import Backtest, BacktestCase, ItemScore, Score, TotalScore

PERIODS = tuple(f"week {number}" for number in range(1, 25))


def figures(demanded, served):
    promised = {
        "promised_fill_rate": 0.95,
        "promised_cost": 10,
        "promised_on_hand": 5,
        "promised_stock_value": 50,
    }
    achieved = {"fill_rate": served / demanded, "cost": 12, "on_hand": 6, "stock_value": 60}
    return promised | achieved | {"forecast": 90, "demanded": demanded, "served": served}


def item(name, demanded, served, timeline=None):
    score = ItemScore(**figures(demanded, served), policy="min-max", given=False, plans={}, timeline=timeline)
    return BacktestCase(item=name, item_class="lumpy", totals={"new": score})


def replayed(*cases):
    """Odd weeks serve 1 of 2 units, and even ones 8 of 8."""
    periods = {name: Score(**figures(*((8, 8) if n % 2 else (2, 1)))) for n, name in enumerate(PERIODS)}
    total = TotalScore(
        **figures(120, 108),
        fill_rate_half_width=0.02,
        label="new",
        sweep={},
        given=False,
        items=len(cases),
        periods=periods,
        classes={"lumpy": Score(**figures(120, 108))},
    )
    return Backtest(
        scenario={"name": "Parts", "time_unit": "week"},
        periods=PERIODS,
        planning_dates=PERIODS[::12],
        totals={"new": total},
        cases=cases,
        assumptions=("Suppliers deliver in full.",),
    )


@pytest.fixture
def backtest():
    failed = BacktestCase(item="nut", error="no price")
    return replayed(item("small", 4, 1), item("=large", 100, 90), item("kept", 16, 16), failed)


def test_promised_stands_against_achieved_in_total_over_time_and_by_class(backtest):
    text = words(shown(backtest))
    for expected in (
        "new promised 95.00% and served 90.00% ± 2.00%.",
        "new 50.00 60.00 10.00 12.00",
        "week 1 to week 2 10 90.00%",  # of the units, where the mean of the two rates is 75%
        "lumpy new 120 95.00% 90.00% 60.00",
        "Suppliers deliver in full.",
        "nut: no price",
    ):
        assert expected in text


def test_the_items_that_missed_most_are_ranked_by_units_short_of_the_promise(backtest):
    missed = words(shown(backtest)).partition("missed most")[2].partition("They are ranked")[0]
    assert missed.endswith("=large 90.00% 90 100 10 small 25.00% 90 4 3 ")


def test_a_backtest_is_saved_in_every_format(backtest, tmp_path):
    for suffix in ("json", "csv", "xlsx", "html"):
        tierstock.save(backtest, tmp_path / f"b.{suffix}")
    assert tierstock.load_result(tmp_path / "b.json") == backtest
    with (tmp_path / "b.csv").open(encoding="utf-8-sig") as file:
        assert [row["item"] for row in csv.DictReader(file)] == ["small", "'=large", "kept", "nut"]
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert {sheet.title: sheet.max_row for sheet in book.worksheets[1:]} == {"Items": 4, "Periods": 25}
    assert "Promised against achieved, over time" in (tmp_path / "b.html").read_text("utf-8")


@pytest.mark.filterwarnings("error")
def test_one_items_sales_and_stock_are_drawn():
    demanded, served = [5, None, *[0] * 22], [3, None, *[0] * 22]
    timeline = {HOSTILE: {"demanded": demanded, "served": served, "on_hand": [2.0] * 24}}
    [axes] = tierstock.figures(replayed(item("a", 5, 3, timeline)))["sales and stock"].axes
    assert [(bars[0].get_y(), bars[0].get_height()) for bars in axes.containers] == [(0, 3), (3, 2)]


def test_a_backtest_without_results_says_so(backtest, tmp_path):
    empty = attrs.evolve(backtest, totals={}, cases=backtest.cases[-1:])
    assert "No policy could be replayed." in shown(empty)
    tierstock.save(empty, tmp_path / "b.html")
    with pytest.raises(tierstock.TierstockError, match="nothing to draw"):
        tierstock.save(empty, tmp_path / "b.png")
