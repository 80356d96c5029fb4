"""--set and [sweep]."""

import pytest

from tierstock.errors import InputError
from tierstock.scenario import parse_setting


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("store.demand_rate=8", ("store.demand_rate", 8)),
        ("St. Ives.lead_time = .5", ("St. Ives.lead_time", 0.5)),
        ("store.fill_rate=95%", ("store.fill_rate", "95%")),
        ("store.order_sizes={1 = 0.5, 2 = 0.5}", ("store.order_sizes", {"1": 0.5, "2": 0.5})),
        ("costs.charge_in_transit=False", ("costs.charge_in_transit", False)),
    ],
)
def test_a_setting_is_parsed(text, expected):
    assert parse_setting(text) == expected


@pytest.mark.parametrize("text", ["store.demand_rate", "=4", "store.demand_rate="])
def test_half_a_setting_is_refused(text):
    with pytest.raises(InputError, match="VALUE"):
        parse_setting(text)


def test_settings_reach_nodes_costs_and_policies(base, load):
    base["nodes"][1]["name"] = "St. Ives"
    overrides = {
        "St. Ives.fill_rate": "90%",
        "St. Ives.echelon_holding_cost": 0.25,
        "warehouse.holding_cost": 3,
        "costs.charge_in_transit": False,
        "today.reorder_point.St. Ives": -2,
        "today.reorder_point": {"warehouse": 5},
        "today.tuning": "paper",
    }
    (case,) = load(overrides=overrides).cases()
    store, policy = case.network.nodes[1], case.policies["today"]
    assert (store.fill_rate, store.backorder_cost, store.holding_cost) == (0.9, 0, 3.25)
    assert not case.network.charge_in_transit
    assert (policy.reorder_point, policy.tuning) == ({"warehouse": 5, "St. Ives": -2}, "paper")


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"stor.demand_rate": 1}, "did you mean 'store'?"),
        ({"store.demand": 1}, "did you mean 'demand_rate'?"),
        ({"demand_rate": 1}, "such as store.demand_rate"),
        ({"Store.Demand_Rate": 1}, "did you mean 'store.demand_rate'?"),
        ({"store.demand_rate": "1,5"}, "1,5 has a comma"),
        ({"store.demand_rate": "8"}, "without quotes"),
        ({"warehouse.supplied_by": "store"}, "--set warehouse.supplied_by: "),
        ({"today.tunning": "paper"}, "did you mean 'tuning'?"),
        ({"today.reorder_point.stor": 1}, "did you mean 'store'?"),
        ({"store.fill_rate": 0.9, "store.backorder_cost": 1}, "keep one of the two"),
    ],
)
def test_a_wrong_setting_is_refused(refusal, overrides, said):
    assert said in refusal(overrides=overrides)


def test_a_sweep_makes_every_combination_for_every_item(load):
    sweep = {"store.demand_rate": [2, 8], "warehouse": {"lead_time": [0, 1]}}
    scenario = load(sweep=sweep, items="item,demand_rate\nB,1\nA,1\n")
    seen = [(c.item, c.network.demand_rate, c.network.nodes[0].lead_time) for c in scenario.cases()]
    assert seen == [(item, rate, time) for item in "BA" for rate in (2, 8) for time in (0, 1)]
    assert scenario.case_count == 8
    assert next(scenario.cases()).sweep == {"store.demand_rate": 2, "warehouse.lead_time": 0}


def test_a_setting_pins_a_swept_key_and_says_so(load):
    scenario = load(sweep={"store.backorder_cost": [2, 8]}, overrides={"store.fill_rate": 0.9})
    assert [case.network.nodes[1].fill_rate for case in scenario.cases()] == [0.9]
    assert "not swept" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("sweep", "said"),
    [
        ({"store.demand_rate": 4}, "not a list"),
        ({"store.demand_rate": []}, "not a list"),
        ({"store.demand_rate": [1, -1]}, "negative"),
        ({"store.backorder_cost": [1, 0]}, "(found with store.backorder_cost = 0)"),
        ({"store.lead_time": [1] * 1001, "store.setup_cost": [1] * 1000}, "1,001,000 combinations are past"),
    ],
)
def test_a_wrong_sweep_is_refused(refusal, sweep, said):
    assert said in refusal(sweep=sweep)


def test_a_default_that_no_retailer_takes_is_pointed_out(load):
    (warning,) = load(overrides={"retailer_defaults.lead_time": 7}).warnings
    assert "changes nothing" in warning
