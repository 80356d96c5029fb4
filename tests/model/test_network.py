import math

import attrs
import numpy as np
import pytest

from support import two_stage
from tierstock import InputError, Measures, Network, Node, compare, price
from tierstock.model.fields import FIELDS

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
    sizes = two_stage(store={"variance_to_mean": 3.5}).nodes[1].demand.sizes
    units = np.arange(len(sizes))
    assert (units**2 @ sizes) / (units @ sizes) == pytest.approx(3.5)


def test_every_fault_of_a_network_is_listed():
    nodes = [Node("a", lead_time=-1, holding_cost=1), Node("a", lead_time=1, holding_cost=math.nan)]
    with pytest.raises(InputError) as caught:
        Network("seriel", nodes)
    for words in ("did you mean 'serial'", "used 2 times", "-1 is negative", "nan is not a usable number"):
        assert words in str(caught.value)


def test_lead_time_demand_past_the_limit_is_refused():
    with pytest.raises(InputError, match="past the limit"):
        two_stage(rate=1e7)


def depot(name, supplier=None, **fields):
    return Node(name, **{"lead_time": 1, "holding_cost": 1, "supplied_by": supplier} | fields)


def store(name, supplier=None, **fields):
    return depot(name, supplier, **{"demand_rate": 2, "fill_rate": 0.9} | fields)


def test_a_tree_knows_who_is_above_and_below_whom():
    nodes = [depot("plant"), store("north", "plant"), store("a", "plant"), store("b", "north", demand_rate=5)]
    tree = Network("tree", nodes)
    assert (tree.topology, tree.features) == ("tree", {"trees", "upstream_customers", "fill_rate_targets"})
    assert (tuple(tree.retailers), tree.customers, tree.supplied(0)) == ((2, 3), (1, 2, 3), (1, 2))
    assert (tree.echelon(1), tree.above(3), tree.flow_rate(1), tree.demand_rate) == ((1, 3), [1, 0], 7, 9)


@pytest.mark.parametrize(("suppliers", "shape"), [("ab", "serial"), ("aa", "one-warehouse")])
def test_a_tree_of_a_simpler_shape_takes_its_name(suppliers, shape):
    """So that a plugin that knows only those shapes can run it."""
    network = Network("tree", [depot("a"), depot("b", suppliers[0]), store("c", suppliers[1])])
    assert (network.topology, "trees" in network.features) == (shape, False)
    assert attrs.evolve(network).suppliers == network.suppliers


@pytest.mark.parametrize(
    ("topology", "nodes", "words"),
    [
        (
            "tree",
            [depot("plant"), store("a", "plnat")],
            "node 'a', supplied_by: there is no node 'plnat'; did",
        ),
        ("tree", [depot("p"), depot("a", "b"), store("b", "a")], "in a circle (a ← b ← a)"),
        ("tree", [depot("p"), store("a", "a")], "in a circle (a ← a)"),
        ("tree", [depot("p"), store("a", "b"), depot("b", "p")], "'b' is listed after this node"),
        ("tree", [depot("p"), store("a")], "node 'a', supplied_by: it is missing"),
        ("serial", [depot("p"), depot("a"), store("b", "p")], 'write topology = "tree"'),
        ("serial", [store("a"), depot("p")], "list nodes upstream first"),
        ("serial", [store("a", pack_size=0)], "pack_size: 0 is not above zero; give 1"),
        ("serial", [store("a", pack_size=2.5)], "2.5 is not a whole number"),
        ("serial", [store("a", lost_sale_cost=3)], "beside fill_rate; keep one"),
        ("serial", [store("a", variance_to_mean=3, demand_sd=2)], "beside variance_to_mean; keep one"),
        ("serial", [store("a", fill_rate=None, backorder_cost=3, lost_sales=True)], "beside backorder_cost"),
        ("serial", [store("a", lead_time=0, lead_time_sd=1)], "does not suit a lead time of 0"),
        ("serial", ["a"], "'a' is not a Node"),
    ],
)
def test_a_faulty_network_gets_its_place_and_remedy(topology, nodes, words):
    with pytest.raises(InputError) as caught:
        Network(topology, nodes)
    assert words in str(caught.value)


def test_period_end_charging_needs_one_review_period():
    with pytest.raises(InputError, match="node 'a', review_period: 2 differs"):
        Network("serial", [depot("p", review_period=1), store("a", review_period=2)], charged="period-end")


def test_a_deviation_of_demand_is_a_ratio_and_never_below_poissons():
    assert [store("a", demand_sd=each).demand.variance_to_mean for each in (3, 1)] == [4.5, 1]
    case = compare(Network("serial", [store("a", demand_sd=1)]), "echelon-rnq")
    assert "steadier than Poisson" in case.warnings[0]


def test_the_table_of_fields_and_the_node_agree():
    assert FIELDS.keys() ^ attrs.fields_dict(Node).keys() == {"name", "echelon_holding_cost"}
