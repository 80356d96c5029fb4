"""The figures that a priced plan gives a planner and a researcher. Each expected value is worked by hand."""

import attrs
import numpy as np
import pytest
from scipy import stats

import tierstock
from strangers import Installation, order_batches
from tierstock import Network, Node, Plan

QUICK = {"demands": 400, "engine": "simpy"}


def shop(**fields):
    usual = {"lead_time": 2, "holding_cost": 1, "demand_rate": 4, "backorder_cost": 9}
    return Node("shop", **usual | fields)


def depot(**fields):
    return Node("depot", lead_time=3, holding_cost=0.5, **fields)


def given(**settings):
    points, quantities = ({name: pair[i] for name, pair in settings.items()} for i in (0, 1))
    return {"reorder_point": points, "order_quantity": quantities}


def priced(nodes, policy):
    return tierstock.compare(Network("serial", nodes), [policy], **QUICK).results[0]


@pytest.mark.parametrize(
    ("fields", "expected"), [({}, 10 - 4 * 2), ({"review_period": 1}, 10 - 4 * 3), ({"safety_time": 1}, 2)]
)
def test_safety_stock_is_the_reorder_point_less_the_demand_until_an_order_comes(fields, expected):
    assert (
        priced([shop(**fields)], Installation(**given(shop=(10, 5)))).nodes["shop"].safety_stock == expected
    )


def test_an_echelon_safety_stock_leaves_out_the_stock_below():
    """The depot never runs out, so the shop's position is uniform on 11 to 15."""
    result = priced([depot(), shop()], {"name": "echelon-rnq", **given(depot=(100, 10), shop=(10, 5))})
    assert result.nodes["depot"].safety_stock == pytest.approx(100 - 13 - 4 * 3)
    assert [node.watches for node in result.nodes.values()] == ["several", "own"]


def test_stock_is_valued_where_it_has_a_price():
    """With no lead time, the stock is uniform on 11 to 15."""
    policy = {"name": "echelon-rnq", **given(shop=(10, 5))}
    assert priced([shop(lead_time=0, unit_price=3)], policy).stock_value == pytest.approx(39)
    assert priced([shop()], policy).stock_value is None


@pytest.mark.parametrize(
    ("at_depot", "at_shop", "orders", "surplus"),
    [
        ({"stock_on_hand": 21}, {"stock_on_hand": 11}, [0, 0], [0, 0]),
        ({"stock_on_hand": 21}, {"stock_on_hand": 10}, [30, 5], [0, 0]),  # the shop's order takes it to 16
        ({"stock_on_hand": 60}, {"stock_on_hand": 0}, [0, 15], [10, 0]),
        ({"stock_on_hand": 0}, {"stock_on_hand": 0, "stock_on_order": 9}, [30, 5], [0, 0]),
        ({}, {"stock_on_hand": 4}, [None, 10], [None, 0]),
        ({"stock_on_hand": 20}, {}, [30, None], [0, None]),
        ({}, {"stock_on_hand": 40.5}, [None, 0], [None, 25.5]),
    ],
)
def test_what_to_order_now_and_the_surplus(at_depot, at_shop, orders, surplus):
    policy = Installation(**given(depot=(20, 30), shop=(10, 5)))
    nodes = priced([depot(**at_depot), shop(**at_shop)], policy).nodes.values()
    assert [node.order_now for node in nodes] == orders
    assert [node.surplus for node in nodes] == surplus


def test_order_now_follows_the_rule_and_not_the_names_of_its_parameters():
    def raise_to_top(stock, event):
        if stock.position(0) <= stock.reorder_point(0):
            stock.ship(0, stock.reorder_point(0) + stock.order_quantity(0) - stock.position(0))

    @attrs.frozen(kw_only=True)
    class UpTo(tierstock.Policy):
        name = "up-to"

        def design(self, network, tools):
            return Plan(raise_to_top, {"reorder_point": [10], "order_quantity": [5]})

    assert priced([shop(stock_on_hand=3)], UpTo()).nodes["shop"].order_now == 12


def test_an_echelon_surplus_is_counted_once():
    policy = {"name": "echelon-rnq", **given(depot=(30, 10), shop=(10, 5))}
    nodes = priced([depot(stock_on_hand=35), shop(stock_on_hand=25)], policy).nodes.values()
    assert [node.surplus for node in nodes] == [35 + 15 - 40, 25 - 15]


def test_lost_sales_have_a_rate_and_a_cost():
    result = priced([shop(backorder_cost=0, lost_sale_cost=7)], Installation(**given(shop=(3, 5))))
    lost = result.nodes["shop"].lost_rate
    assert lost > 0.5
    assert result.to_dict()["breakdown"]["lost_sales"] == pytest.approx(7 * lost)


def test_the_difference_between_two_plans_is_a_paired_t_interval():
    policies = {str(point): Installation(**given(shop=(point, 5))) for point in (8, 9)}
    policies["exact"] = {"name": "echelon-rnq"}
    case = tierstock.compare(Network("serial", [shop()]), policies, demands=2000, engine="simpy")
    first, second = (case[label].simulation.costs for label in "89")
    assert np.mean(first) == pytest.approx(case["8"].cost)
    difference = case.difference("8", "9")
    interval = (difference.cost - difference.half_width, difference.cost + difference.half_width)
    assert interval == pytest.approx(stats.ttest_rel(first, second).confidence_interval())
    assert case.difference("8", "exact").half_width == case["8"].half_width
    assert case.difference("exact", "exact").half_width is None
    assert type(case).from_dict(case.to_dict()).difference("8", "9") == difference
    with pytest.raises(KeyError, match="did you mean 'exact'"):
        case.difference("exakt", "8")


@pytest.mark.parametrize(("keys", "names"), [({}, ()), ({"share": 0.5}, ("share",))])
def test_real_parameters_are_reported_by_node_or_for_the_network(keys, names):
    @attrs.frozen(kw_only=True)
    class Real(tierstock.Policy):
        name = "real"
        share: float | None = None

        def design(self, network, tools):
            values = {"reorder_point": [10], "order_quantity": [5]}
            return Plan(order_batches, values, constants={"share": 0.5, "weight": [1.25]})

    result = priced([shop()], Real(**keys))
    assert (result.parameters, result.nodes["shop"].parameters["weight"]) == ({"share": 0.5}, 1.25)
    assert (result.given_parameters, result.given) == (names, False)
    assert tierstock.Result.from_dict(result.to_dict()) == result
