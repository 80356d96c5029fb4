import math

import attrs
import pytest

from support import two_stage
from tierstock import InputError, Measures, Network, Node, price

MEASURES = Measures(
    on_hand=[2, 3], in_transit=[8, 4], backorders=[0, 0.5], shipment_rate=[0.1, 0.4], fill_rate=[1, 0.9]
)


def test_each_measure_is_priced_at_its_own_rate():
    """Holding is local; transit pays the sender's rate, and nothing from the outside supplier."""
    parts = price(two_stage(), MEASURES)
    assert attrs.astuple(parts) == pytest.approx((2 * 1 + 3 * 1.5, 4 * 1, 0.5 * 5, 0.1 * 100 + 0.4 * 5, 0))


def test_transit_can_be_left_out():
    network = attrs.evolve(two_stage(), charge_in_transit=False)
    assert price(network, MEASURES).in_transit == network.transit_cost == 0


def test_a_target_takes_the_place_of_the_backorder_cost():
    assert price(two_stage(store={"fill_rate": 0.9}), MEASURES).backorder == 0


def test_a_warehouse_sees_its_retailers_customers_as_one_stream():
    retailers = [
        Node("a", lead_time=1, holding_cost=2, demand_rate=1, backorder_cost=5),
        Node("b", lead_time=1, holding_cost=2, demand_rate=6, backorder_cost=5, order_sizes={2: 1}),
    ]
    demand = Network("one-warehouse", [Node("w", lead_time=1, holding_cost=1), *retailers]).echelon_demand(0)
    assert (demand.rate, demand.customer_rate, demand.sizes.tolist()) == (7, 4, [0, 0.25, 0.75])


def test_geometric_sizes_have_the_ratio_asked_for():
    assert two_stage(store={"variance_to_mean": 3.5}).nodes[1].demand.variance_to_mean == pytest.approx(3.5)


def test_every_fault_of_a_network_is_listed():
    nodes = [Node("a", lead_time=-1, holding_cost=1), Node("a", lead_time=1, holding_cost=math.nan)]
    with pytest.raises(InputError) as caught:
        Network("seriel", nodes)
    for words in ("did you mean 'serial'", "used 2 times", "-1 is negative", "nan is not a usable number"):
        assert words in str(caught.value)


def test_lead_time_demand_past_the_limit_is_refused():
    with pytest.raises(InputError, match="past the limit"):
        two_stage(rate=1e7)
