"""What a history hides is handled, or gets a warning that names the key that settles it."""

import datetime

import numpy as np
import pytest

pytestmark = pytest.mark.usefixtures("shop")

LONG = "item,period,quantity\n"
MOVEMENTS = """\
Material,Movement type,Posting Date,Quantity
A,101,2025-01-01,500
A,261,2025-01-15,10-
A,261,2025-02-14,12-
A,261,2025-03-31,8-
B,261,2025-01-10,5-
B,261,2025-02-10,5-
B,261,2025-03-10,5-
"""
ORDERS = (
    LONG
    + "A,2025-01-01,4\nA,2025-02-04,5\nA,2025-03-05,900\nA,2025-04-10,3\nA,2025-05-16,4\nA,2025-06-30,8\n"
)


def rates(scenario):
    return {case.item: case.network.demand_rate for case in scenario.cases()}


def said(scenario):
    return " ".join(scenario.warnings)


def days(first, count):
    return [datetime.date.fromisoformat(first) + datetime.timedelta(day) for day in range(count)]


def test_blanks_that_mean_zero(load):
    sales = "item,1,2,3,4\nA,,2,-,NA\n"
    assert (rates(load(sales=sales)), 'absent = "zero"' in said(load(sales=sales))) == ({"A": 2}, True)
    assert rates(load(sales=sales, history={"absent": "zero"})) == {"A": pytest.approx(2 / 3)}
    assert "absent" not in said(load(sales=sales, history={"absent": "unknown"}))


def test_a_missing_row_among_large_totals_is_doubted(load):
    sales = LONG + "".join(f"A,{week},{100 + week % 7}\n" for week in range(1, 60) if week != 30)
    assert 'absent = "unknown"' in said(load(sales=sales))


@pytest.mark.parametrize(
    "reversal",
    ["A,2025-03-05,-900", "A,2025-03-09,-900", "A,2025-05-02,-900", "A,2025-03-05,-400\nA,2025-03-05,-500"],
)
def test_a_cancelled_order_is_no_demand(load, reversal):
    scenario = load(sales=ORDERS + reversal, history={"period": 1})
    assert (rates(scenario), "cancel 900 units" in said(scenario)) == ({"A": 4}, True)


def test_a_negative_cancels_no_later_sale_and_no_other_item(load):
    scenario = load(sales=ORDERS + "A,2025-03-04,-900\nB,2025-03-06,-900", history={"period": 1})
    assert rates(scenario) == {"A": 154, "B": 0}


def test_returns_are_subtracted_on_request(load):
    sales = "item,1,2,3,4\nA,8,5,-7,3\n"
    assert 'returns = "subtract"' in " ".join(load(sales=sales).case(0).warnings)
    assert load(sales=sales, history={"returns": "subtract"}).item_sales("A").quantity.tolist() == [
        [6, 0, 0, 3]
    ]


def test_issues_that_are_negative(load):
    keys = {"period": 1, "columns": {"item": "Material", "period": "Posting Date"}}
    (warning,) = [each for each in load(sales=MOVEMENTS, history=keys).warnings if "negative" in each]
    assert 'sign = "negative"' in warning and "where =" in warning
    keys |= {"sign": "negative", "where": {"Movement type": 261}}
    assert rates(load(sales=MOVEMENTS, history=keys)) == {"A": 10, "B": 5}


def test_an_item_that_starts_late(load):
    sales = (
        LONG + "".join(f"OLD,2025-0{month},5\n" for month in range(1, 10)) + "NEW,2025-09,30\nDEAD,2025-01,0"
    )
    assert "for 'NEW'; if such items are new, write starts = \"first-sale\"" in said(load(sales=sales))
    assert rates(load(sales=sales, history={"starts": "first-sale"})) == {"OLD": 5, "NEW": 30, "DEAD": 0}


def test_a_last_period_with_few_sales_can_be_cut(load):
    sales = "item," + ",".join(f"2024-0{month}" for month in range(1, 8)) + "\nA,50,52,48,51,49,50,15"
    assert 'write last_period = "2024-06"' in said(load(sales=sales))
    cut = load(sales=sales, history={"last_period": "2024-06"})
    assert (rates(cut), cut.warnings) == ({"A": 50}, ())


def test_dates_show_incomplete_ends_but_weekends_do_not(load):
    def working(first, count):
        return LONG + "".join(f"A,{day},1\n" for day in days(first, count) if day.weekday() < 5)

    warnings = said(load(sales=working("2024-01-10", 100), history={"period": 1}))
    assert 'first_period = "2024-02"' in warnings and 'last_period = "2024-03"' in warnings
    assert "incomplete" not in said(load(sales=working("2024-01-01", 91), history={"period": 1}))


def test_a_period_that_is_not_there_is_refused(refusal):
    assert "give one from '1' to '2'" in refusal(sales="item,1,2\nA,1,1", history={"first_period": 7})


def test_codes_that_differ_in_letter_case(load):
    tables = {"items": "item,lead_time\nab-1,3\n007,2", "sales": LONG + "AB-1,1,4\nab-1,2,6\n7,1,2"}
    assert "'ab-1' beside 'AB-1'" in said(load(**tables)) and 'codes = "loose"' in said(load(**tables))
    assert rates(load(**tables, history={"codes": "loose"})) == {"ab-1": 5, "007": 1}


@pytest.mark.parametrize(
    ("row", "cause"), [("B,2,lots", "'lots' is not"), ("B,2,1e30", "past the limit"), ("B,,7", "is empty")]
)
def test_a_bad_row_fails_its_item_alone(load, row, cause):
    good, bad = load(sales=LONG + f"A,1,4\nA,2,6\nB,1,2\n{row}").cases()
    assert (good.network.demand_rate, bad.network) == (5, None)
    assert "sales.csv, row 5" in bad.error and cause in bad.error


def test_an_enormous_order_is_named_as_the_cause(load):
    good, bad = load(sales="item,Jan,Feb,Mar\nA,4,6,5\nB,1,90000000,2").cases()
    assert (good.error, "check the sales of 90,000,000 in Feb" in bad.error) == (None, True)


def test_a_slight_sale_without_a_date_is_left_out(load):
    scenario = load(sales=LONG + "A,1,40\nA,NA,1\nA,2,60")
    assert (rates(scenario), "row 3: left out for want of" in said(scenario)) == ({"A": 50}, True)


def test_sales_may_be_at_any_node(load):
    nodes = [{"name": name, "lead_time": 1, "holding_cost": 1, "fill_rate": 0.9} for name in ("dc", "shop")]
    scenario = load(nodes=nodes, sales="item,node,1,2\nA,dc,7,9\nA,shop,1,3")
    assert [node.demand_rate for node in scenario.case(0).network.nodes] == [8, 2]
    assert "transfers" in said(scenario)


def test_a_cancellation_is_known_only_from_its_own_period(load):
    scenario = load(sales=ORDERS + "A,2025-05-02,-900", history={"period": 1})
    assert [rates(scenario.as_of(months))["A"] for months in (2, 4, 5)] == [4.5, 228, 3.2]
    truth = scenario.item_sales("A")
    times, sizes = truth.lines["shop"]
    assert (truth.quantity.tolist(), sizes.tolist()) == ([[4, 5, 0, 3, 4, 8]], [4, 5, 3, 4, 8])
    assert times[:2] == pytest.approx([0, 1 + 3 / 28])


def test_daily_totals_are_not_taken_for_order_lines(load):
    sales = LONG + "".join(f"A,{day},40\n" for day in days("2024-01-01", 91))
    assert load(sales=sales, history={"period": 1}).item_sales("A").lines is None


@pytest.mark.parametrize("fit", ["average", "predictive"])
@pytest.mark.parametrize("starts", ["first-period", "first-sale"])
def test_the_past_is_planned_as_if_the_file_ended_there(load, fit, starts):
    random = np.random.default_rng(3)
    sold = random.poisson(random.gamma(1, 3, (30, 1)), (30, 24))
    sold[:8, :10], sold[8:11, :18], sold[11, 15:17] = 0, 0, (50, -50)

    def cases(periods, known):
        rows = [
            ["item", *range(1, periods + 1)],
            *([f"P{at}", *row[:periods]] for at, row in enumerate(sold)),
        ]
        sales = "\n".join(",".join(map(str, row)) for row in rows)
        scenario = load(sales=sales, history={"fit": fit, "starts": starts}).as_of(known)
        return [(case.network, case.fitted) for case in scenario.cases()]

    assert cases(24, 16) == cases(16, 16) != cases(24, 24)


def test_an_item_that_first_sells_later_sways_no_earlier_plan(load):
    random = np.random.default_rng(5)
    sales = LONG + "".join(
        f"P{item},{month},{random.poisson(item % 5)}\n" for item in range(20) for month in range(18)
    )
    later = "".join(f"NEW{item},17,9\n" for item in range(10))
    one, other = (
        load(sales=text, history={"fit": "predictive"}).as_of(14) for text in (sales, sales + later)
    )
    assert [one.case(at).fitted for at in range(20)] == [other.case(at).fitted for at in range(20)]


def test_a_listed_item_without_a_sale_has_a_history_of_zeros(load):
    tables = {"items": "item,lead_time\nA,1\nIDLE,1", "history": {"fit": "predictive"}}
    absent, zeros = (load(sales=LONG + "A,1,4\nA,2,6\n" + row, **tables) for row in ("", "IDLE,1,0"))
    assert absent.case(1).network == zeros.case(1).network
    assert absent.item_sales("IDLE").quantity.tolist() == [[0, 0]]


def test_the_fit_is_chosen_by_a_key_or_an_override_and_is_reported(load, refusal):
    sales = "item,1,2,3\nA,1,2,3"
    scenario = load(sales=sales, overrides={"history.fit": "predictive"})
    assert scenario.resolved["history"]["fit_summary"]["method"] == "predictive"
    assert load(scenario.resolved).resolved == scenario.resolved
    assert "fall short" in load(sales=sales).notes[0]
    assert "did you mean 'predictive'?" in refusal(sales=sales, history={"fit": "predictiv"})
