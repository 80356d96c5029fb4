"""Item tables with other systems' headers, units and faults."""

import pytest

import tierstock

pytestmark = pytest.mark.usefixtures("shop")

MASTER = """\
Part,Text,Plant,Delivery days,Price,Min,Max,demand_rate
A,Gasket,1000,14,50,3,9,4
A,Gasket,2000,70,50,1,2,1
B,Rotor,1000,21,200,0,0,2
C,Shim,3000,7,1,5,8,9
"""
COLUMNS = {"item": "Part", "description": "Text", "lead_time": "Delivery days", "unit_price": "Price"}


def nodes(scenario):
    return {case.item: case.network and case.network.nodes[0] for case in scenario.cases()}


def test_columns_are_mapped_filtered_and_converted(shop, load):
    del shop["nodes"][0]["holding_cost"]
    keys = {"columns": COLUMNS | {"today": {"reorder_point": "Min"}}, "where": {"Plant": ["1000", 3000]}}
    costs = {"carrying_rate": "24% a year"}
    scenario = load(
        items=MASTER, item_keys=keys | {"units": {"lead_time": "day"}}, time_unit="week", costs=costs
    )
    assert [node.lead_time for node in nodes(scenario).values()] == [2, 3, 1]
    first = scenario.case(0)
    assert first.network.nodes[0].holding_cost == pytest.approx(50 * 0.24 * 7 / 365.25)
    assert (first.description, first.policies["today"].reorder_point) == ("Gasket", {"shop": 3})
    assert [case.network for case in load(scenario.resolved).cases()] == [c.network for c in scenario.cases()]


@pytest.mark.parametrize(
    ("items", "columns"),
    [
        ("item,lead_time\nA,21 days", {}),
        ("item,lead_time\nA,15 working days", {}),
        ("item,LT (days)\nA,21", {"lead_time": "LT (days)"}),
        ("item,LT (days)\nA,3 wks", {"lead_time": "LT (days)"}),
        ("item,lead_time\n,(days)\nA,21", {}),
        ("item,Lead\n,time\n,days\nA,21", {}),
        ("item,x,x\nA,9,3", {"lead_time": "column C"}),
    ],
)
def test_a_lead_time_of_three_weeks(load, items, columns):
    scenario = load(items=items, item_keys={"columns": columns}, time_unit="week")
    assert nodes(scenario)["A"].lead_time == pytest.approx(3)


def test_rates_are_converted_the_other_way(load):
    units = {"demand_rate": "year", "demand_sd": "year"}
    node = nodes(load(items="item,demand_rate,demand_sd\nA,120,24", item_keys={"units": units}))["A"]
    assert (node.demand_rate, node.demand_sd**2) == pytest.approx((10, 48))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"columns": {"item": "Prt"}}, "no column 'Prt', though there is 'Part'"),
        ({"columns": COLUMNS | {"price": "Price"}}, "did you mean 'unit_price'?"),
        ({"columns": COLUMNS | {"reorder_point": "Min"}}, "did you mean 'today.reorder_point'?"),
        ({"columns": COLUMNS | {"now.order_up_to": "Max"}}, 'name = "min-max", label = "now"'),
        ({"columns": COLUMNS, "units": {"lead_time": "fortnight"}}, "no unit of time"),
        ({"columns": COLUMNS, "units": {"unit_price": "day"}}, "no time and no rate"),
        ({"columns": COLUMNS, "where": {"Plant": "100"}}, "choose from '1000', '2000' and '3000'"),
        ({"columns": COLUMNS, "where": {"Site": "1000"}}, "no column 'Site'"),
        ({"columns": COLUMNS, "encoding": "cp9"}, "is no encoding"),
        ({"columns": COLUMNS, "sheet": "Data"}, "after its file"),
    ],
)
def test_a_wrong_key_gets_one_message(refusal, keys, said):
    (message,) = refusal(items=MASTER, item_keys=keys).splitlines()
    assert said in message


def test_one_sheet_serves_as_master_and_history(load, tmp_path):
    (tmp_path / "wide.csv").write_text("Part,Plant,LT,Jan,Feb\nA,1,2,4,6\nA,2,9,9,9\nB,1,3,1,1\nAll,1,,5,7")
    (tmp_path / "long.csv").write_text(
        "Part,Plant,LT,period,quantity\nA,1,2,1,4\nA,1,2,2,6\nB,1,3,1,2\nB,2,9,1,9"
    )
    for file in ("wide.csv", "long.csv"):
        items = {"file": file, "columns": {"item": "Part", "lead_time": "LT"}, "where": {"Plant": 1}}
        scenario = load(load().resolved | {"items": items, "history": {"file": file}})
        seen = {item: (node.lead_time, node.demand_rate) for item, node in nodes(scenario).items()}
        assert seen == {"A": (2, 5), "B": (3, 1)}
        assert not any("ignored" in warning for warning in scenario.warnings)


def test_a_filter_on_the_master_holds_for_its_history(load):
    keys = {"columns": COLUMNS, "where": {"Plant": "3000"}}
    assert list(nodes(load(items=MASTER, item_keys=keys, sales="item,1,2\nA,1,1\nC,2,2"))) == ["C"]


def test_a_master_without_nodes_serves_a_network(shop, load, refusal):
    shop |= {"topology": "one-warehouse", "nodes": [{"name": "dc"}], "costs": {"carrying_rate": 0.02}}
    shop["retailer_defaults"] = {"lead_time": 0.1, "fill_rate": 0.9}
    tables = {
        "items": "item,LT,unit_price,fill_rate\nA,3,50,0.99",
        "sales": "item,node,1,2\nA,x,1,1\nA,y,2,2",
    }
    assert '"dc.lead_time" = "LT"' in refusal(**tables, item_keys={"columns": {"lead_time": "LT"}})
    network = load(**tables, item_keys={"columns": {"dc.lead_time": "LT"}}).case(0).network
    seen = [(node.lead_time, node.holding_cost, node.fill_rate) for node in network.nodes]
    assert seen == [(3, 1, None), (0.1, 1, 0.99), (0.1, 1, 0.99)]


def test_check_and_run_agree_on_the_bad_items(shop, tmp_path):
    rows = [
        "good,2,10,4",
        "free,2,,4",
        "asked,2,on request,4",
        "vague,soon,10,4",
        "huge,2,10,1e12",
        "twice,1,1,1",
    ]
    (tmp_path / "parts.csv").write_text("\n".join(["item,lead_time,unit_price,demand_rate", *rows, rows[-1]]))
    del shop["nodes"][0]["holding_cost"]
    shop |= {"items": "parts.csv", "costs": {"carrying_rate": 0.02}, "policies": [{"name": "echelon-rnq"}]}
    good, *bad = tierstock.run(shop).cases
    assert good.best.fill_rate >= 0.95
    for case, cause in zip(
        bad, ["unit_price", "'on request'", "'soon'", "past the limit", "already in"], strict=True
    ):
        assert cause in case.error
    with pytest.raises(tierstock.InputError) as caught:
        tierstock.check(shop)
    *listed, count = caught.value.problems
    assert listed == [f"{case.item}: {case.error}" for case in bad]
    assert count.startswith("5 of 6 cases would fail")


def test_a_column_that_only_shares_a_newer_fields_name_fails_nothing(base, load):
    base["nodes"].insert(0, {"name": "dc", "lead_time": 1, "holding_cost": 0.1})
    header = (
        "item,demand_rate,variance_to_mean,unit_price,unit_price,pack_size,supplied_by,demand_sd,lost_sales"
    )
    (case,) = load(items=f"{header}\nA,4,2,n/a,3,12 x 1 l,Acme,5,17").cases()
    assert (case.error, case.network.features) == (None, {"lumpy_demand", "fill_rate_targets"})
    assert len([warning for warning in case.warnings if "a cell is left out" in warning]) == 3


def test_an_unmapped_price_does_not_unsettle_the_other_numbers(load):
    first, second = load(items='item,unit_price,demand_rate\nA,"1,200",1.250\nB,2,3').cases()
    assert (first.network.demand_rate, "is ambiguous" in first.warnings[0], second.warnings) == (
        1.25,
        True,
        (),
    )
    assert nodes(load(items='item,unit_price,demand_rate\nA,"2,5",1.250'))["A"].demand_rate == 1.25


def test_settings_of_another_system_are_taken_as_it_means_them(shop, load):
    shop["policies"] = [{"name": "min-max", "label": "today"}, {"name": "min-max"}]
    columns = {
        "today.reorder_point": "Min",
        "today.order_up_to": "Max",
        "pack_size": "Pack",
        "minimum_order": "MOQ",
    }
    items = "item,Min,Max,Pack,MOQ,demand_rate\nA,3.6,9,0,0.5,4\nB,0,0,6,200,2"
    first, second = load(items=items, item_keys={"columns": columns}).cases()
    assert (first.network.nodes[0].pack_size, first.network.nodes[0].minimum_order) == (1, 1)
    assert first.policies["today"].reorder_point == {"shop": 3}
    assert (list(second.policies), second.network.nodes[0].minimum_order) == (["min-max"], 200)
    assert second.warnings[0].startswith("today: not priced")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Болт оцинкованный"), ("cp1250", "Łożysko śruby"), ("cp932", "六角ボルト")],
)
def test_other_code_pages_are_named_and_read(load, encoding, name):
    items = f"item,demand_rate\n{name},1".encode(encoding)
    try:
        said = load(items=items).warnings[0]
    except tierstock.InputError as error:
        said = str(error)
    assert f'encoding = "{encoding}"' in said
    scenario = load(items=items, item_keys={"encoding": encoding})
    assert (list(nodes(scenario)), scenario.warnings) == ([name], ())


def test_a_wrong_code_page_is_doubted(load):
    items = "item,demand_rate\n" + "Болт оцинкованный,1"
    assert (
        "looks like cp1251"
        in load(items=items.encode("cp1251"), item_keys={"encoding": "cp1250"}).warnings[0]
    )
    assert "is in utf-8" in load(items=items, item_keys={"encoding": "cp1251"}).warnings[0]


@pytest.mark.parametrize(("mark", "rate"), [(".", 1200), (",", 1.2)])
def test_decimal_settles_an_ambiguous_number(load, mark, rate):
    assert (
        nodes(load(items='item,demand_rate\nA,"1,200"', item_keys={"decimal": mark}))["A"].demand_rate == rate
    )
