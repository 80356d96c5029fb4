"""Trees, units, prices, hints and the catalogue's goal in a scenario."""

import re

import attrs
import pytest

import tierstock
from support import ROOT
from tierstock.model.fields import FIELDS
from tierstock.scenario import default_policies
from tierstock.scenario.goal import Goal
from tierstock.scenario.writing import scenario_of


@pytest.fixture
def tree(base):
    store = {"lead_time": 1, "echelon_holding_cost": 2, "demand_rate": 3, "fill_rate": 0.9}
    base["topology"] = "tree"
    base["nodes"] = [
        {"name": "plant", "lead_time": 2, "holding_cost": 1},
        {"name": "depot", "supplied_by": "plant", "lead_time": 1, "echelon_holding_cost": 0.5},
        {"name": "outlet", "supplied_by": "plant", **store},
        {"name": "store", "supplied_by": "depot", **store},
    ]
    return base


def test_echelon_rates_add_up_along_each_branch(tree, load):
    network = load().case(0).network
    assert (network.suppliers, [node.holding_cost for node in network.nodes]) == (
        (None, 0, 0, 1),
        [1, 1.5, 3, 3.5],
    )


@pytest.mark.parametrize(
    ("node", "keys", "said"),
    [
        (
            3,
            {"supplied_by": "depo"},
            "node 'store', supplied_by: there is no node 'depo'; did you mean 'depot'?",
        ),
        (3, {"supplied_by": "store"}, "runs in a circle"),
        (1, {"supplied_by": "outlet"}, "is listed after this node"),
        (3, {"supplied_by": None}, "supplied_by: it is missing"),
        (3, {"pack_size": 0}, "node 'store', pack_size: 0 is not above zero; give 1"),
        (3, {"lost_sale_cost": 4}, "is given beside lost_sale_cost"),
        (3, {"demand_sd": 4, "variance_to_mean": 2}, "is given beside variance_to_mean"),
        (3, {"lead_time": "ten days"}, 'or "10 days"'),
        (3, {"lead_time": "3 per day"}, "is not a number"),
    ],
)
def test_a_wrong_node_gets_one_message(tree, refusal, node, keys, said):
    tree["nodes"][node] |= keys
    (message,) = refusal().splitlines()
    assert said in message


def test_a_table_may_name_depots_and_stores_in_any_order(tree, load):
    tree["nodes"] = tree["nodes"][:1]
    tree["retailer_defaults"] = {
        "supplied_by": "plant",
        "lead_time": 1,
        "echelon_holding_cost": 1,
        "fill_rate": 0.9,
    }
    items = "item,node,supplied_by,demand_rate\nA,x,North,2\nA,north,,\nA,y,,3\nB,x,y,1\nB,y,x,1\nC,x,south,1"
    sound, circular, orphan = load(items=items).cases()
    seen = [(node.name, node.supplied_by, node.fill_rate) for node in sound.network.nodes[1:]]
    assert (seen, sound.warnings) == (
        [("north", "plant", None), ("y", "plant", 0.9), ("x", "north", 0.9)],
        (),
    )
    assert "runs in a circle" in circular.error and "no node 'south'" in orphan.error


def test_every_field_survives_a_round_trip(base, load):
    timing = {"review_period": "7 days", "lead_time": "10 days", "lead_time_sd": "84 hours", "pack_size": 6}
    base["nodes"][0] |= timing | {"unit_price": 3, "stock_on_hand": -2, "minimum_order": 12}
    base["nodes"][1] |= {"review_period": 1, "demand_sd": 3, "backorder_cost": None, "lost_sale_cost": 9}
    network = load(costs={"charged": "period-end"}).case(0).network
    warehouse, store = network.nodes
    assert (warehouse.lead_time, warehouse.lead_time_sd, store.unit_price) == pytest.approx((10 / 7, 0.5, 3))
    assert network.features >= {"period_end_costs", "lost_sales", "pack_sizes", "random_lead_times"}
    assert load(scenario_of(network)).case(0).network == network


def test_units_need_a_calendar_and_period_end_needs_reviews(base, refusal):
    assert "needs the same one at every node" in refusal(costs={"charged": "period-end"})
    assert 'time_unit = "week"' in refusal(time_unit="shift", overrides={"store.lead_time": "2 days"})


def test_a_target_keeps_sales_lost_and_a_backorder_cost_does_not(base, load):
    base["nodes"][1] |= {"backorder_cost": None, "lost_sale_cost": 9}
    assert load(overrides={"store.fill_rate": 0.9}).case(0).network.nodes[1].loses_sales
    assert not load(overrides={"store.backorder_cost": 2}).case(0).network.nodes[1].loses_sales


@pytest.mark.parametrize("rate", ["24% a year", "24 % p.a.", "0.24/year", "2% per month", "2%", 0.02])
def test_a_price_gives_a_holding_cost_where_none_is_given(base, load, rate):
    base["nodes"][0] |= {"unit_price": 50, "holding_cost": 0.3}
    del base["nodes"][1]["holding_cost"]
    network = load(time_unit="month", costs={"carrying_rate": rate}).case(0).network
    assert [node.holding_cost for node in network.nodes] == pytest.approx([0.3, 1])


def test_a_yearly_rate_written_bare_is_doubted(load):
    assert "1252% of the price a year" in load(costs={"carrying_rate": 0.24}).warnings[0]


@pytest.mark.parametrize(
    ("key", "said"),
    [
        ("order_multiple", "did you mean 'pack_size'?"),
        ("MOQ", "did you mean 'minimum_order'?"),
        ("lead_time_std", "did you mean 'lead_time_sd'?"),
        ("leadtime", "did you mean 'lead_time'?"),
        ("order_cost", "did you mean 'setup_cost'?"),
        ("service_level", "fill_rate is another measure"),
        ("stockout_cost", "if customers wait"),
        ("safety_stock", "is a result"),
        ("lead_time_variance", "only the standard deviation"),
        ("order_size", "did you mean 'order_sizes'?"),
        ("maximum_order", "not modelled"),
        ("holding_time", "not modelled"),
        ("demand_trend", "not modelled"),
        ("order_quantity", "is a parameter"),
    ],
)
def test_a_hint_never_changes_the_meaning(base, refusal, key, said):
    base["nodes"][1][key] = 2
    (message,) = refusal().splitlines()
    assert said in message
    assert ("did you mean" in message) == ("did you mean" in said)


def test_a_parameter_of_another_policy_is_told_so(base, refusal):
    base["policies"][0]["order_up_to"] = {"store": 30}
    assert "a parameter of the policy min-max" in refusal()


def test_steady_demand_is_planned_as_poisson_with_a_warning(load):
    (case,) = load(overrides={"store.variance_to_mean": 0.4}).cases()
    assert (case.network.lumpy, "cautious" in case.warnings[0]) == (False, True)


def test_a_policy_may_wait_to_be_listed(registry):
    assert "textbook" in registry.names("policy")
    assert "textbook" not in default_policies(registry)


def test_the_goal_serves_the_items_without_a_service_of_their_own(shop, load):
    items = "item,demand_rate,unit_price,backorder_cost\nA,1,5,\nB,1,5,9\nC,1,,"
    scenario = load(items=items, catalogue={"fill_rate": "90%", "least_fill_rate": 0.5})
    seen = [(case.open_nodes, case.network.nodes[0].fill_rate) for case in scenario.cases()]
    assert seen == [(("shop",), 0.9), ((), None), (("shop",), 0.9)]
    swept = load(items=items, catalogue={"fill_rate": 0.9}, sweep={"catalogue.budget": [10, 20]})
    assert [swept.case(index).goal for index in (0, 1)] == [Goal(budget=10), Goal(budget=20)]
    assert "a budget needs one above zero" in swept.case(4).error


@pytest.mark.parametrize(
    ("goal", "said"),
    [
        ({"fill_rate": 0.9, "budget": 5}, "keep one of the two"),
        ({"least_fill_rate": 0.5}, "there is no goal"),
        ({"fill_rate": 0.8, "least_fill_rate": 0.9}, "above the fill_rate"),
        ({"fill_rate": 95}, "write 0.95"),
        ({"budget": -1}, "not above zero"),
        ({"budget": 100}, "a budget needs prices"),
    ],
)
def test_a_wrong_goal_is_refused(shop, refusal, goal, said):
    assert said in refusal(items="item,demand_rate\nA,1", catalogue=goal)


def test_the_reference_has_the_table_of_fields():
    page = (
        (ROOT / "docs" / "scenario-file.md")
        .read_text("utf-8")
        .partition("## Node fields")[2]
        .split("\n## ")[0]
    )
    rows = re.findall(r"^\| `(\w+)` \| (.*?) \| (.*?) ?\|", page, re.MULTILINE)
    assert rows == [(name, field.meaning, field.unit) for name, field in FIELDS.items()]
    assert FIELDS.keys() - attrs.fields_dict(tierstock.Node).keys() == {"echelon_holding_cost"}
