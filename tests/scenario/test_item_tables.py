"""Item tables in CSV."""

import pytest

from tierstock.model import limits

CLEAN = """\
item,node,setup_cost,holding_cost,fill_rate,today.reorder_point
007,warehouse,1200,0.5,,12
007,store,,1.25,0.975,-2
Café seal,store,5,,,
"""
GERMAN = """\
Teileliste;;;;;;
Stand: Mai

 Item ;NODE;Setup Cost;holding-cost;Fill Rate;Today.Reorder Point;
007;Warehouse;1.200 €;0,5;;12;
;;;;;;
="007";store;;1,25;97,5%;-2;
"Café\xa0seal"; store ;5;;;;
Summe;;1.205;;;;
"""
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows-1252": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("1200", '"$1,200"'),
    "short row": CLEAN.replace("5,,,", "5"),
    "extra column": CLEAN.replace("\n", ',"a note,\nin two lines"\n'),
    "footer": CLEAN + "\nExported on 3 May\n",
}


def contents(scenario):
    return [(case.item, case.network, case.policies) for case in scenario.cases()]


def test_cells_lie_over_the_scenario(load):
    first, second = load(items=CLEAN).cases()
    warehouse, store = first.network.nodes
    assert (first.item, first.place) == ("007", "parts.csv, rows 2 and 3")
    assert (warehouse.setup_cost, warehouse.holding_cost, warehouse.lead_time) == (1200, 0.5, 2)
    assert (store.fill_rate, store.backorder_cost) == (0.975, 0)
    assert first.policies["today"].reorder_point == {"warehouse": 12, "store": -2}
    assert (second.network.nodes[1].backorder_cost, second.policies["today"].reorder_point) == (5, {})


@pytest.mark.parametrize("form", SAVED)
def test_a_table_means_the_same_however_it_is_saved(load, form):
    assert contents(load(items=SAVED[form])) == contents(load(items=CLEAN))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [("A;1.200\nB;0,5", 1200), ("A;1,200\nB;0,5", 1.2), ("A;1.200\nB;0.5", 1.2), ("A;1,200\nB;0.5", 1200)],
)
def test_other_numbers_settle_the_decimal_mark(load, rows, expected):
    assert next(load(items="item;demand_rate\n" + rows).cases()).network.demand_rate == expected


def test_a_point_is_decimal_between_commas(load):
    assert next(load(items="item,demand_rate\nA,1.200").cases()).network.demand_rate == 1.2


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ('item,demand_rate\nA,"1,200"', "parts.csv, row 2, column 'demand_rate': 1,200 is ambiguous"),
        ("item;demand_rate\nA;1.200", "1.200 is ambiguous"),
        ("item;demand_rate\nA;1.200\nB;0.5\nC;0,5", "both decimal marks"),
        ("item,demand_rate\nA,1,5", "row 2: there are 3 cells for 2 headers"),
        ("item,demand_rate\nA,many", "'many' is not a number"),
        ("item,demand_rate\n\n\nB,-1", "row 4, column 'demand_rate': -1 is negative"),
        ("item,demand_rate\nA,1\nA,2", "row 3, column 'item': item 'A' is already in row 2"),
        ("item,demand_rate\n,1", "row 2, column 'item': the cell is empty"),
        ('item,demand_rate\n"A,1\nB,2\n', "row 2: a quotation mark is never closed"),
        ("item,demand_rate,Demand Rate\nA,1,2", "columns 2 and 3 are both demand_rate"),
        ("item,fill_rate,backorder_cost\nA,0.9,5", "given beside fill_rate"),
        ("item,order_sizes\nA,lumpy", "not a list of sizes"),
        ("item,node,today.order_quantity\nA,store,2.5", "2.5 is not a whole number"),
        ("item,node,today.floor\nA,store,1e999", "inf is not a whole number"),
        ("item,node,lead_time\nA,stor,1", "did you mean 'store'?"),
        ("item,lead_time\nA,1", "there is no column 'node'"),
        ("sku,demand_rate\nA,1", "there is no column 'item'"),
        ("item,demand_rate\n", "no rows below the header"),
        (b"\xd0\xcf\x11\xe0\xa1", "without a password"),
        (b"PK\x03\x04", "the workbook cannot be read"),
    ],
)
def test_a_wrong_table_gets_one_message(refusal, table, said):
    (message,) = refusal(items=table).splitlines()
    assert said in message


def test_too_many_rows_are_refused_unread(refusal):
    assert limits.MAX_TABLE_ROWS >= 1_000_000
    assert "past the limit" in refusal(items="item,demand_rate\n" + "A,x\n" * (limits.MAX_TABLE_ROWS + 1))


def test_ignored_columns_are_named(load):
    misspelt, other = load(items="item,demand_rte,colour\nA,1,red").warnings
    assert "'demand_rte' is ignored; did you mean 'demand_rate'?" in misspelt
    assert "'colour' is ignored" in other


def test_order_sizes_and_labels_with_dots(base, load):
    base["policies"][0]["label"] = "Plan v1.2"
    (case,) = load(items='item,node,order_sizes,plan V1.2.floor\nA,store,"{1 = 0.25, 4 = 75%}",3').cases()
    assert case.network.nodes[1].order_sizes == {1: 0.25, 4: 0.75}
    assert case.policies["Plan v1.2"].floor == {"store": 3}


def test_an_item_that_makes_no_network_fails_alone(base, load):
    del base["nodes"][1]["lead_time"]
    table = "item,node,lead_time,today.order_quantity\nA,store,,\nB,warehouse,,9\nB,store,1,2\nC,store,1,\n"
    missing, uneven, sound = load(items=table).cases()
    assert (missing.network, missing.place) == (None, "parts.csv, row 2")
    assert "lead_time: it is missing" in missing.error
    assert (uneven.network, uneven.error) == (
        None,
        "parts.csv, rows 3 and 4: policy 'today': 9 is not a multiple of 2",
    )
    assert sound.error is None


def test_what_would_fail_every_item_is_refused(base, refusal):
    del base["nodes"][0]["lead_time"]
    base["policies"][0]["floor"] = {"stor": 1}
    message = refusal(items="item,demand_rate\nA,1")
    assert "lead_time: it is missing" in message
    assert "did you mean 'store'?" in message


def test_each_item_has_the_retailers_of_its_own_rows(chain_of_stores, load):
    chain_of_stores["policies"][0] |= {"floor": {"north": 1}, "favoured": ["north"]}
    table = "item,node,demand_rate,lead_time\nA,north,1,\nA,south,2,3\nB,South,4,\n"
    overrides = {"retailer_defaults.lead_time": 7, "north.demand_rate": 6}
    first, second = load(items=table, overrides=overrides).cases()
    seen = [(node.name, node.demand_rate, node.lead_time, node.holding_cost) for node in first.network.nodes]
    assert seen[1:] == [("north", 6, 7, 3), ("south", 2, 3, 3)]
    assert second.network.names == ("warehouse", "south")
    assert (first.policies["today"].floor, first.policies["today"].favoured) == ({"north": 1}, ("north",))
    assert (second.policies["today"].floor, second.policies["today"].favoured) == ({}, ())


def test_a_new_retailer_that_looks_misspelt_is_pointed_out(chain_of_stores, load):
    assert "did you mean 'warehouse'?" in load(items="item,node\nA,warehose\n").warnings[0]


def test_blank_parameters_that_other_items_have_are_pointed_out(load):
    table = "item,node,today.reorder_point\nA,warehouse,9\nA,store,3\nB,store,3\n"
    full, partial = load(items=table).cases()
    assert full.warnings == ()
    assert partial.warnings[0].startswith("warehouse: other items have today.reorder_point here")
    covered = load(items=table, overrides={"today.reorder_point.warehouse": 5})
    assert not any(case.warnings for case in covered.cases())


def test_blank_demand_is_pointed_out_but_zero_is_not(base, load):
    del base["nodes"][1]["demand_rate"]
    blank, zero = load(items="item,demand_rate\nA,\nB,0\n").cases()
    assert "no node is given a demand_rate" in blank.warnings[0]
    assert zero.warnings == ()


def test_a_total_is_no_retailer_and_one_without_demand_is_pointed_out(chain_of_stores, load):
    scenario = load(items="item,node,demand_rate\nA,north,2\nA,south,0\nA,Total,2\nA,dc,\n")
    (case,) = scenario.cases()
    assert case.network.names == ("warehouse", "north", "south", "dc")
    assert "row 4: left out as a total" in scenario.warnings[0]
    assert [warning.startswith("dc: only a table names") for warning in case.warnings] == [True]


def test_a_listed_node_may_be_called_total(base, load):
    base["nodes"][1]["name"] = "Total"
    assert next(load(items="item,node,demand_rate\nA,total,9\n").cases()).network.demand_rate == 9


@pytest.mark.parametrize(
    ("header", "said"),
    [
        ("Lead Time (days)", "'lead_time'? Then write columns = { lead_time = \"Lead Time (days)\" }"),
        ("Demand Rate (per week)", "'demand_rate'"),
        ("MOQ", "'minimum_order'"),
        ("warehouse.lead_time", "'warehouse.lead_time'"),
        ("reorder_point", "'today.reorder_point'"),
    ],
)
def test_an_ignored_column_gets_a_suggestion(base, load, header, said):
    base["policies"].insert(0, {"name": "dsp"})
    assert f"did you mean {said}" in load(items=f"item,node,{header}\nA,store,1\n").warnings[0]
