"""Results as a notebook uses them: displays, rows, figures, and messages for wrong arguments."""

import io

import pandas as pd
import pytest

import tierstock
from report.made import HOSTILE, case, node, result, shown, study, sweep, words
from strangers import Installation
from tierstock import InputError, Network, Node, figures
from tierstock.comparison.plan_result import Simulation
from tierstock.comparison.results import CaseResult, LowerBound

DEPOT = Node("depot", lead_time=1, holding_cost=1, review_period=2)
SHOP = Node("shop", lead_time=1, holding_cost=2, demand_rate=5, lost_sale_cost=9)
GIVEN = Installation(reorder_point={"depot": 2, "shop": 2}, order_quantity={"depot": 8, "shop": 4})


@pytest.fixture(scope="module")
def traced():
    return tierstock.trace(Network("serial", [DEPOT, SHOP]), GIVEN, demands=100)


def test_a_case_shows_itself_as_text_and_as_html():
    one = case({HOSTILE: 40, "today": 50}, 36)
    assert "saves 10.00 per time unit" in words(repr(one))
    assert "<table>" in one._repr_html_()
    assert "<img" not in one._repr_html_()
    assert [row["label"] for row in one.records()] == [HOSTILE, HOSTILE, "today", "today"]


def test_the_rows_of_a_trace_account_for_every_unit(traced):
    rows = pd.DataFrame(traced.records())
    shop, depot = rows[rows.node == "shop"], rows[rows.node == "depot"]
    assert shop.demanded.sum() == 100
    assert shop.lost.sum() > 0
    sold = shop.demanded.sum() - shop.lost.sum()
    assert shop.on_hand.iloc[-1] == shop.on_hand.iloc[0] + shop.arrived.sum() - sold
    assert depot.on_hand.iloc[-1] == depot.on_hand.iloc[0] + depot.arrived.sum() - shop.shipped_here.sum()
    assert set(depot[depot.ordered > 0].event) == {"review"}


def test_a_trace_tells_of_reviews_orders_and_lost_sales(traced):
    stream = io.StringIO()
    tierstock.show(traced, file=stream)
    for expected in ("review at depot; order 8 to depot", "shop orders 4", "demand of 1 (1 lost) at shop"):
        assert expected in words(stream.getvalue())
    legend = [text.get_text() for text in figures(traced)["stock"].legends[0].texts]
    assert legend == ["On hand", "Sale lost", "Position watched", "Reorder point", "Review"]


@pytest.mark.parametrize("policy", ["dsp", {"name": "echelon-rnq", "order_quantity": {"store": 7}}])
def test_a_trace_takes_what_compare_takes(policy):
    network = tierstock.run("pump-seals").cases[0].network
    [expected] = tierstock.compare(network, [policy]).results
    assert tierstock.trace(network, policy, demands=5).plan.parameters == expected.plan.parameters


def test_charts_are_figures():
    drawn = figures(sweep())
    assert list(drawn) == ["cost against store.demand_rate", "effectiveness against store.demand_rate"]
    cost = drawn["cost against store.demand_rate"]
    assert cost.axes[0].lines[0].get_xydata().tolist() == [[2, 10], [4, 20], [8, 30]]
    assert cost._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tierstock.show("result.json"), "a str is not a result"),
        (lambda: tierstock.show(sweep(), file="out.txt"), "use tierstock.save"),
        (lambda: tierstock.save("out.json", sweep()), "a str is not a result"),
        (lambda: tierstock.save(sweep(), None), "not the name of a file"),
        (lambda: figures([]), "a list is not a result"),
        (lambda: tierstock.load_result(3), "not a file's name"),
        (lambda: tierstock.trace("pump-seals", ["dsp"]), "not one policy"),
        (lambda: tierstock.trace("pump-seals", "todya"), "did you mean 'today'"),
        (lambda: tierstock.trace("pump-seals", demands=2.5), "a whole number"),
    ],
)
def test_a_wrong_argument_gets_a_plain_message(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_parameters_that_differ_in_case_alone_get_distinct_headings():
    nodes = {"shop": node(parameters={"s": 3, "S": 9, "cap": 1, "Cap": 2})}
    assert "Location s S cap Cap" in words(shown(study(CaseResult(results=(result("a", 1, nodes=nodes),)))))


def test_every_bound_is_listed_and_a_loose_one_is_not_blamed_on_the_plan():
    bounds = (LowerBound("service", 5), LowerBound("other", 4))
    slow = CaseResult(results=(result("a", 10, bound=5, meets_target=True),), bound=bounds[0], bounds=bounds)
    assert "Other bounds: other 4.00. Under a fill-rate target the bound is loose" in words(repr(slow))
    assert "For attention" not in shown(study(slow, slow))


def test_a_partly_exact_result_says_what_was_simulated():
    run = Simulation("compiled", 1, 1000, 20, only=("shipment_rate",))
    partly = CaseResult(results=(result("a", 10, 0.01, simulation=run),))
    assert "(partly exact)" in words(repr(partly))
    assert "only shipment rate is simulated; the other measures are exact" in words(repr(partly))
    assert partly.records()[0]["simulated"] == "shipment_rate"
