"""Given settings hold stock, and cost money, with or without demand."""

from collections.abc import Mapping

import attrs
import pytest

import tierstock
from strangers import policy_with
from support import given
from tierstock import Network, Node

SHOP = Node("shop", lead_time=1, setup_cost=20, holding_cost=100, fill_rate=0.95)
DEPOT = Node("depot", lead_time=2, setup_cost=50, holding_cost=10)
ONE, TWO = Network("serial", [SHOP]), Network("serial", [DEPOT, SHOP])
STAR = Network("one-warehouse", [DEPOT, SHOP, Node("kiosk", lead_time=1, holding_cost=1)])


@pytest.mark.parametrize(
    ("network", "policy", "stock"),
    [
        (ONE, {"name": "echelon-rnq", **given(ONE, [5], [1])}, [6]),
        (ONE, {"name": "installation-rq", **given(ONE, [5])}, [6]),
        (ONE, {"name": "installation-rq", **given(ONE, None, [12])}, [0]),
        (ONE, {"name": "min-max", "lowest_reorder_point": 0}, [1]),
        (ONE, {"name": "min-max", **given(ONE, [2]), "order_up_to": {"shop": 9}}, [9]),
        (TWO, {"name": "echelon-rnq", **given(TWO, [10, 2], [8, 4])}, [12, 6]),
        (TWO, {"name": "installation-rq", **given(TWO, [8, 2], [8, 4])}, [16, 6]),
        (STAR, {"name": "installation-rq", **given(STAR, [None, 2, None], [None, 1, None])}, [0, 3, 0]),
        (STAR, {"name": "r-plus-minus", **given(STAR, [9, 2, 0], [5, 1, 1])}, [10, 3, 1]),
        (ONE, policy_with(tuned=True)(**given(ONE, [5], [1])), [6]),
    ],
)
def test_given_settings_stay_and_are_priced(network, policy, stock):
    """Each node holds the top of its cycle for ever."""
    case = tierstock.compare(network, [policy])
    assert (case.skipped, case.warnings) == ((), ())
    assert [node.on_hand for node in case.best.nodes.values()] == stock
    assert case.best.cost == sum(
        units * node.holding_cost for units, node in zip(stock, network.nodes, strict=True)
    )


def test_without_given_settings_nothing_is_stocked():
    assert {result.cost for result in tierstock.compare(TWO).results} == {0}


@attrs.frozen(kw_only=True)
class Cover(tierstock.Policy):
    name, fill_rate_targets = "cover", True
    level: Mapping[str, float] = attrs.field(factory=dict)

    def design(self, network, tools):
        def rule(stock, event):
            stock.order(0, max(round(stock.constant("level")) - stock.position(0), 0))

        return tools.tune(lambda values: tierstock.Plan(rule, constants=values), {"level": [0.0]})


def test_given_real_numbers_stay_too():
    assert tierstock.compare(ONE, [Cover(level={"shop": 7.2})]).best.cost == 700
