"""Demand estimated from sales."""

import datetime
import statistics

import pytest


def long(periods, quantities):
    rows = (f'A,"{period}",{sold}\n' for period, sold in zip(periods, quantities, strict=True))
    return "item,period,quantity\n" + "".join(rows)


def numbered(quantities):
    return long(range(1, len(quantities) + 1), quantities)


def fitted(scenario):
    return next(scenario.cases()).fitted["store"]


# With 12 periods, demand is lumpy if the squared deviations over the mean pass 19.675, the tabulated upper
# 5% point of chi-square with 11 degrees of freedom. These give 96/5 = 19.2 and 100/5 = 20.
@pytest.mark.parametrize(
    ("sold", "model", "ratio"),
    [([1, 9, 9, 1, 1, 9] + [5] * 6, "poisson", 1), ([0, 10, 10, 0] + [5] * 8, "compound poisson", 20 / 11)],
)
def test_demand_is_poisson_unless_clearly_more_varied(load, sold, model, ratio):
    (case,) = load(sales=numbered(sold), history={"period": 2}).cases()
    expected = {"periods": 12, "mean": 5, "variance": statistics.variance(sold), "demand_rate": 2.5}
    expected |= {"variance_to_mean": ratio, "model": model}
    assert {key: case.fitted["store"][key] for key in expected} == pytest.approx(expected)
    assert case.network.demand_rate == 2.5
    assert case.network.nodes[1].demand.variance_to_mean == pytest.approx(ratio)
    assert case.warnings == ()


@pytest.mark.parametrize(
    "periods",
    [
        "1|2|3|5",
        "10|20|30|50",
        "week 1|week 2|week 3|week 5",
        "2023-12-18|2023-12-25|2024-01-01|2024-01-15 00:00:00",
        "18/12/2023|25/12/2023|1/1/2024|15/1/2024",
        "12/18/23|12/25/23|1/1/24|1/15/24",
        "18 Dec 2023|Dec 25, 2023|1-Jan-24|Monday, 15 January 2024",
        "01.11.2023|01.12.2023|01.01.2024|01.03.2024",
        "2023-11-30|2023-12-31|2024-01-31|2024-03-31",
        "2023-11|2023-12|2024-01|2024-03",
        "Nov 2023|Dec-23|January 2024|März 2024",
        "202311|202312|202401|202403",
        "202351|202352|202401|202403",
        "2020-W52|2020-W53|2021-W01|2021-W03",
        "2023Q3|2023-Q4|Q1 2024|Q3 2024",
        "2023-07-01|2023-10-01|2024-01-01|2024-07-01",
        "45231|45261|45292|45352",
    ],
)
def test_the_fourth_of_five_periods_is_seen_to_be_absent(load, periods):
    sales = long(periods.split("|"), [2, 2, 2, 4])
    zero, unknown = fitted(load(sales=sales)), fitted(load(sales=sales, history={"absent": "unknown"}))
    assert (zero["periods"], zero["mean"], zero["variance"]) == (5, 2, 2)
    assert (unknown["periods"], unknown["mean"], unknown["variance"]) == (4, 2.5, 1)


def test_the_order_of_day_and_month_is_asked_for(load, refusal):
    sales = long(["01/02/2024", "01/04/2024"], [1, 1])
    assert "row 2, column 'period': '01/02/2024' could have the day or the month" in refusal(sales=sales)
    for order, rate in (("day-first", 2 / 3 * 7 / 30.4375), ("month-first", 2 / 3 * 7)):
        assert fitted(load(sales=sales, history={"dates": order}))["demand_rate"] == pytest.approx(rate)


def test_the_firsts_of_many_months_are_read_as_months(load):
    scenario = load(sales=long([f"{month}/1/2024" for month in range(1, 7)], [3] * 6), time_unit="months")
    assert fitted(scenario)["demand_rate"] == 3
    assert "read month-first" in scenario.warnings[0]


def test_a_period_that_contradicts_the_calendar_is_pointed_out(load):
    scenario = load(sales=long(["2024-01", "2024-02"], [4, 4]), history={"period": 1})
    assert fitted(scenario)["demand_rate"] == 4
    assert "write period = 4.348" in scenario.warnings[0]


def test_a_span_that_is_mostly_empty_is_pointed_out(load):
    assert "37 of the 40 periods" in load(sales=long([1, 2, 40], [1, 1, 1])).warnings[0]


def test_transactions_are_summed_into_the_stated_period(load):
    days = [datetime.date(2024, 1, 1) + datetime.timedelta(day) for day in range(22)]  # from a Monday
    scenario = load(sales=long(days, [1] * 22), history={"period": 1})
    assert (fitted(scenario)["periods"], fitted(scenario)["demand_rate"]) == (3, 7)
    assert "last period is left out" in scenario.warnings[-1]


def test_a_wide_table_has_unknown_blanks(load):
    scenario = load(
        sales="Sales\npart,Jan,Feb,Mar,Total\n007,1,,2,3\nB,0,0,0,0\nC,,NA,,\n", time_unit="month"
    )
    sold, unsold, unknown = scenario.cases()
    assert (sold.item, sold.fitted["store"]["periods"], sold.network.demand_rate) == ("007", 2, 1.5)
    assert unsold.network.demand_rate == 0
    assert (unknown.fitted, unknown.network.demand_rate) == ({}, 4)
    assert "no period of its history is known" in unknown.warnings[0]


@pytest.mark.parametrize(
    ("sold", "mean", "said"),
    [
        ([2] * 5, 2, "store: too few periods of history (5)"),
        (list(range(12)), 5.5, "store: a strong trend: sales per period rise by 12 "),
        ([-5] + [12] * 11, 11, "store: negative quantities (1)"),
        ([0.5, 4.5] * 6, 2.5, "store: fractional quantities (12)"),
    ],
)
def test_what_the_model_cannot_carry_is_warned_of(load, sold, mean, said):
    (case,) = load(sales=numbered(sold)).cases()
    assert case.network.demand_rate == mean
    assert [warning.startswith(said) for warning in case.warnings] == [True]


def test_retailers_come_from_named_columns(chain_of_stores, load):
    columns = {"item": "brand", "node": "store", "period": "week", "quantity": "cartons"}
    sales = "Store,Brand,Week,Cartons\n2,1,40,6\n2,1,41,2\n5,1,41,6\n5,2,40,2\n"
    cases = load(sales=sales, history={"columns": columns}).cases()
    rates = [(case.item, {node.name: node.demand_rate for node in case.network.nodes[1:]}) for case in cases]
    assert rates == [("1", {"2": 4, "5": 3}), ("2", {"5": 1})]


def test_items_and_history_are_joined(load):
    items = "item,backorder_cost,demand_rate\nA,7,\nB,8,\nC,9,50\n"
    scenario = load(items=items, sales="item,1,2\nD,6,6\nC,3,3\nA,2,2\n")
    seen = [(c.item, c.network.demand_rate, c.network.nodes[1].backorder_cost) for c in scenario.cases()]
    assert seen == [("A", 2, 7), ("B", 4, 8), ("C", 50, 9), ("D", 6, 5)]
    assert [warning[-3:] for warning in scenario.warnings] == ["'B'", "'D'"]


def test_a_history_without_items_is_one_case(load):
    (case,) = load(sales="sku,period,quantity\nA,1,2\nB,1,3\n", history={"columns": {"item": ""}}).cases()
    assert (case.item, case.network.demand_rate) == (None, 5)


@pytest.mark.parametrize(
    ("sales", "said"),
    [
        ("item,period,qty\nA,1,2", "there is no column 'quantity'"),
        ("sku,period,quantity\nA,1,2\nB,1,3", "if one of 'sku' holds the item"),
        ("item,node,period,quantity\nA,warehouse,1,2", "a node with demand needs one"),
        ("item,1,2\nA,1,1\nA,2,2", "row 3, column 'item': row 2 has the same item"),
        ("item,Jan,Feb,Jan\nA,1,1,1", "has two columns"),
        (long(["soon"], [1]), "'soon' is no period"),
        (long(["Jan"], [1]), "has no year"),
        (long(["2024-01", "7"], [1, 1]), "another kind of period"),
        (long(["13/01/2024", "01/14/2024"], [1, 1]), "'01/14/2024' is not day-first"),
        (numbered(["1e99"]), "past the limit"),
    ],
)
def test_a_wrong_history_gets_one_message(refusal, sales, said):
    (message,) = refusal(sales=sales).splitlines()
    assert said in message


def test_history_needs_a_service_level_in_the_scenario(base, refusal):
    base["nodes"][1] = {"name": "store", "lead_time": 1, "holding_cost": 2}
    assert "node 'store', backorder_cost" in refusal(sales=numbered([1, 2]))


WEEKS = "item,week,quantity\nA,1,7\nA,2,7\n"


@pytest.mark.parametrize(
    ("sales", "header", "time_unit", "rate"),
    [
        ("item,Week 1,Week 2\nA,7,7\n", "period", "month", 30.4375),
        ("item,2023,2024\nA,120,120\n", "period", "month", 10),
        (WEEKS, "week", "day", 1),
        ("item,WeekNo,quantity\nA,202401,7\nA,202402,7\n", "WeekNo", "day", 1),
    ],
)
def test_named_periods_are_converted_to_the_time_unit(load, sales, header, time_unit, rate):
    scenario = load(sales=sales, time_unit=time_unit, history={"columns": {"period": header}})
    assert fitted(scenario)["demand_rate"] == pytest.approx(rate)
    assert "that is taken as period" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("time_unit", "keys", "warned"), [("week", {}, 0), ("shift", {}, 0), ("day", {"period": 1}, 1)]
)
def test_named_periods_stay_if_the_unit_agrees_is_unknown_or_is_overruled(load, time_unit, keys, warned):
    scenario = load(sales=WEEKS, time_unit=time_unit, history={"columns": {"period": "week"}, **keys})
    assert fitted(scenario)["demand_rate"] == 7
    assert ["write period = 7" in warning for warning in scenario.warnings] == [True] * warned


def test_a_header_far_from_the_others_is_left_out(load):
    scenario = load(sales="item,1,2,3,2025\nA,2,2,2,6\n")
    (warning,) = scenario.warnings
    assert (fitted(scenario)["demand_rate"], "column '2025': left out" in warning) == (2, True)
    assert fitted(load(sales="item,2410,2411,2412,2501\nA,2,2,2,6\n"))["periods"] == 4


def test_totals_of_a_long_history_are_left_out(load):
    scenario = load(sales="item,period,quantity\nA,1,5\nTotal,1,5\nA,2,5\nA,Total,10\n")
    assert [(case.item, case.network.demand_rate) for case in scenario.cases()] == [("A", 5)]
    assert "rows 3 and 5: left out as a total" in scenario.warnings[0]


def test_a_store_spelt_in_two_ways_is_pointed_out(chain_of_stores, load):
    items = "item,node,lead_time\nA,007,1\nA,70,1\nA,1-12,1\nA,11-2,1\n"
    (warning,) = load(items=items, sales="item,node,1,2\nA,7,5,5\n").warnings
    assert "nodes: '007' beside '7';" in warning
