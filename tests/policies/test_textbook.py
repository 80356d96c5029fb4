"""The spreadsheet rule, against its formulas worked by hand."""

import pytest

import tierstock

SHOP = {"name": "shop", "lead_time": 4, "holding_cost": 2, "setup_cost": 36, "demand_rate": 25}


def settings(nodes, topology="serial", **keys):
    scenario = {"topology": topology, "nodes": nodes, "policies": [{"name": "textbook", **keys}]}
    (result,) = tierstock.run(scenario).cases[0].results
    return [tuple(node.parameters.values()) for node in result.nodes.values()]


@pytest.mark.parametrize(
    ("fields", "point", "quantity"),
    [
        ({"fill_rate": 0.95}, 117, 30),  # 100 + 1.645 × 10, and √(2 × 36 × 25 / 2)
        ({"fill_rate": 0.5}, 100, 30),
        ({"backorder_cost": 18}, 113, 30),  # the newsvendor's 90%: 100 + 1.282 × 10
        ({"fill_rate": 0.95, "variance_to_mean": 4}, 133, 30),
        ({"fill_rate": 0.95, "review_period": 5}, 250, 30),  # 225 + 1.645 × 15
        ({"fill_rate": 0.95, "lead_time_sd": 0.96}, 143, 30),  # 100 + 1.645 × √(100 + 24²)
        ({"fill_rate": 0.95, "pack_size": 8}, 117, 32),
        ({"fill_rate": 0.95, "pack_size": 8, "minimum_order": 50}, 117, 56),
        ({"fill_rate": 0.95, "setup_cost": 0}, 117, 1),
    ],
)
def test_one_node(fields, point, quantity):
    assert settings([SHOP | fields]) == [(point, quantity)]


def test_each_node_is_treated_alone():
    depot = {"name": "depot", "lead_time": 2, "holding_cost": 1, "setup_cost": 81}
    shops = [SHOP | {"name": name, "fill_rate": 0.95} for name in "ab"]
    assert settings([depot, *shops], "one-warehouse") == [(117, 90), (117, 30), (117, 30)]


def test_given_values_are_kept():
    assert settings([SHOP | {"fill_rate": 0.95}], order_quantity={"shop": 7}) == [(117, 7)]


def test_it_runs_only_when_listed():
    (case,) = tierstock.run({"nodes": [SHOP | {"fill_rate": 0.95}]}).cases
    assert "textbook" not in [each.label for each in (*case.results, *case.skipped)]
