"""Wide histories whose periods are named in awkward ways."""

import numpy as np
import pytest

pytestmark = pytest.mark.usefixtures("shop")


def sold(scenario, item="A"):
    return scenario.item_sales(item).quantity[0].tolist()


# Each says that A sold 4, 0, 6 and 2 in four periods running.
TABLES = {
    "years above weeks": "item,2024,2024,2025,2025\n,week 51,week 52,week 1,week 2\nA,4,0,6,2",
    "merged years above the header": ",2024,,2025,\nitem,Nov,Dec,Jan,Feb\nA,4,0,6,2",
    "bare numbers below years": "item,2024,2024,2025,2025\n,11,12,1,2\nA,4,0,6,2",
    "a year that starts late": "item,SALES,2024,2025,2025\n,w51,w52,w1,w2\nA,4,0,6,2",
    "the latest year first": ",2025,2025,2024,2024\nitem,Jan,Feb,Nov,Dec\nA,6,2,4,0",
    "years with a label": "item,Sales 2024,,Sales 2025,\n,Nov,Dec,Jan,Feb\nA,4,0,6,2",
    "R's names": "item,V1,V2,V3,V4\nA,4,0,6,2",
    "a fiscal year": ",FY25,FY25,FY25,FY25\nitem,Nov,Dec,Jan,Feb\nA,4,0,6,2",
    "pandas's two levels": "year,2024,2024,2025,2025\nmonth,11,12,1,2\nitem,,,,\nA,4,0,6,2",
    "a row of units": "item,2024-01,2024-02,2024-03,2024-04\nUnit,pcs,pcs,pcs,pcs\nA,4,0,6,2",
    "backwards": "item,2024-04,2024-03,2024-02,2024-01\nA,2,6,0,4",
    "counting back": ",latest,last -1,last -2,last -3\nA,2,6,0,4",
    "months ago": "item,1 month ago,2 months ago,3 months ago,4 months ago\nA,2,6,0,4",
    "M minus": "item,M-4,M-3,M-2,M-1\nA,4,0,6,2",
    "weeks that start again": "item,W51,W52,W1,W2\nA,4,0,6,2",
    "months that start again": "item,Nov,Dec,Jan,Feb\nA,4,0,6,2",
    "derived columns": "item,W0,W1,W2,W3,MIN,MAX,Normalized 0,Normalized 1\nA,4,0,6,2,0,6,0.7,0",
    "subtotals": "item,Jan 24,Feb 24,Mar 24,Q1 2024,Apr 24,2024\nA,4,0,6,10,2,12",
    "labelled": "item,Qty 2024-01,Qty 2024-02,Qty 2024-03,Qty 2024-04,Value 2024-01\nA,4,0,6,2,9",
    "a forecast beside": ",Actual,,,,Forecast,\nitem,Jan,Feb,Mar,Apr,May,Jun\nA,4,0,6,2,9,9",
    "value and units in turn": "item,Jan,,Feb,,Mar,,Apr,\n" + ",Value,Qty" * 4 + "\nA,9,4,9,0,9,6,9,2",
    "Japanese months": "item,2024年1月,2024年2月,2024年3月,2024年4月\nA,4,0,6,2",
}


@pytest.mark.parametrize("form", TABLES)
def test_the_sales_come_out_in_order(load, form):
    scenario = load(sales=TABLES[form])
    assert (sold(scenario), scenario.case_count) == ([4, 0, 6, 2], 1)


def test_years_above_weeks_give_weekly_rates(load):
    scenario = load(sales=TABLES["years above weeks"] + "\nB,1,1,0,2", time_unit="week")
    assert [case.network.demand_rate for case in scenario.cases()] == [3, 1]
    assert (scenario.sales.labels[1:3], scenario.warnings) == (["2024 week 52", "2025 week 1"], ())


def test_order_settles_numbers_that_could_run_either_way(load):
    assert 'order = "oldest-first"' in load(sales="item,W-1,W-2,W-3\nA,1,2,3").warnings[0]
    assert sold(load(sales="item,W-1,W-2,W-3\nA,1,2,3", history={"order": "oldest-first"})) == [1, 2, 3]
    assert sold(load(sales="item,1,2,3\nA,1,2,3", history={"order": "latest-first"})) == [3, 2, 1]


def test_of_two_blocks_the_user_names_one(load, refusal):
    sales = ",North,,,South,,\nitem,Jan,Feb,Mar,Jan,Feb,Mar\nA,1,2,3,4,5,6"
    assert 'columns = { quantity = "North" }' in refusal(sales=sales)
    assert sold(load(sales=sales, history={"columns": {"quantity": "South"}})) == [4, 5, 6]


def test_a_long_table_may_have_its_years_apart(load):
    assert 'add year = "Year"' in load(sales="item,Year,period,quantity\nA,2025,1,6").warnings[0]
    sales = "item,Year,period,quantity\nA,2025,1,6\nA,2024,11,4\nA,2025,Feb,2"
    scenario = load(sales=sales, history={"columns": {"year": "Year"}})
    assert (sold(scenario), scenario.sales.labels[1]) == ([4, 0, 6, 2], "2024-12")


def test_items_may_run_across(load):
    keys = {"layout": "items-across", "columns": {"period": "Month"}}
    scenario = load(sales="Month,A,B,Total\n2024-01,4,1,5\n2024-02,,2,2\n2024-03,6,3,9", history=keys)
    np.testing.assert_equal(sold(scenario), [4, np.nan, 6])
    assert [case.network.demand_rate for case in scenario.cases()] == [5, 2]


@pytest.mark.parametrize(
    "sales",
    [
        "item,period,quantity,unit\nA,1,4,PC\nA,2,6,PC\nB,1,2,KG\nB,2,4,KG\n,,6,KG\n,,10,PC",
        "item,period,quantity\nA,1,4\nA,2,6\nA,,10\nB,1,2\nB,2,4\nB Total,,6",
        "item,1,2\nA,4,6\nB,2,4\n,6,10",
        "item,1,2\n,6,10\nA,4,6\nB,2,4",
        "item,1,2\nA,4,6\nB,2,4\nAll parts,6,10",
        "item,1,2\nA,4,6\nBolts total,4,6\nB,2,4\nNuts total,2,4",
    ],
)
def test_totals_are_left_out_with_a_warning(load, sales):
    scenario = load(sales=sales)
    assert {case.item: case.network.demand_rate for case in scenario.cases()} == {"A": 5, "B": 3}
    assert "left out as a total" in scenario.warnings[0]


def test_rows_of_one_item_are_summed_on_request(load):
    assert sold(load(sales="item,1,2\nA,4,6\nA,1,1", history={"columns": {"node": ""}})) == [5, 7]


def test_an_item_may_have_total_in_its_name(load):
    assert load(sales="item,1,2\nA,4,6\nTotal Quartz,2,4").case_count == 2


def test_keys_left_blank_where_they_repeat_are_refused(refusal):
    assert "row 3, column 'item': the cell is empty" in refusal(sales="item,period,quantity\nA,1,4\n,2,6")
