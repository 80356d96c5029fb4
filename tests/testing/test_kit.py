"""Every built-in passes the conformance kit, and each check catches a plugin that is faulty on purpose."""

import itertools
import random
import tomllib
import warnings

import attrs
import numpy as np
import pytest

import tierstock
from strangers import policy_with, reorder
from tierstock import Bound, Plan, RationingScheme
from tierstock.contract.registry import load_registry
from tierstock.model.features import FEATURES
from tierstock.testing import CheckError, checks_for, verify
from tierstock.testing.networks import networks_for
from tierstock_plugins.policies.echelon_rnq import EchelonRnq
from tierstock_plugins.policies.r_plus_minus.rationing import priority

BUILT_IN = sorted({entry.name for entry in load_registry().entries if entry.package == "tierstock"})


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_ins_pass(name):
    """The spreadsheet rule alone is meant to be beaten."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert [str(failure) for failure in verify(name)] == []
    assert any("wider search" in str(each.message) for each in caught) == (name == "textbook")


def altered(change, **given):
    """Echelon (R,nQ), with each plan changed after it is designed."""

    @attrs.frozen(kw_only=True)
    class Faulty(EchelonRnq):
        name = "faulty"

        def design(self, network, tools):
            return change(EchelonRnq.design(attrs.evolve(self, **given), network, tools))

    return Faulty


def with_exact(**scales):
    def change(plan):
        scaled = {name: scale * getattr(plan.exact, name) for name, scale in scales.items()}
        return attrs.evolve(plan, exact=attrs.evolve(plan.exact, **scaled))

    return altered(change)


def lowered(plan, units):
    points = [point - units for point in plan.parameters["reorder_point"]]
    return Plan(plan.rule, plan.parameters | {"reorder_point": points})


def by_chance(stock, event):
    if random.random() < 0.7:
        reorder(stock, event)


def truncates(stock, event):
    """A whole number's negative power is a fraction in Python, and nil when compiled."""
    if stock.order_quantity(0) ** -stock.nodes > 0 or event.arrival or event.time % 2 < 1:
        reorder(stock, event)


def idles(stock, event):
    pass


def bound_of(function):
    return type("Faulty", (Bound,), {"name": "faulty", "compute": lambda self, network: function(network)})


def scheme_of(share):
    return RationingScheme("faulty", share)


def truncates_too(stock, retailers, needs, supply):
    if (supply + 2) ** -stock.nodes > 0:
        return priority(stock, retailers, needs, supply)
    return priority(stock, retailers, needs[::-1].copy(), supply)[::-1].copy()


def shuffles(stock, retailers, needs, supply):
    order = np.random.permutation(len(needs))
    return priority(stock, retailers, needs[order], supply)[order.argsort()]


def claiming(feature, rule=reorder):
    return type("Claiming", (policy_with(rule),), {"supports": [feature], "name": "faulty"})


def ignoring(feature):
    """Claims the feature, and gives the formulas of the network without it."""

    class Ignoring(EchelonRnq):
        name, supports = "faulty", (feature,)

        def design(self, network, tools):
            fields = {"lead_time_sd": 0, "lost_sales": False, "lost_sale_cost": None, "fill_rate": None}
            nodes = [attrs.evolve(node, **fields, backorder_cost=9) for node in network.nodes]
            return super().design(attrs.evolve(network, nodes=nodes), tools)

    return Ignoring


def reviews_at_the_top_alone(stock, event):
    if stock.may_order(0):
        stock.ship(0, max(stock.reorder_point(0) + 30 - stock.echelon_position(0), 0))
    for node in range(1, stock.nodes):
        stock.ship(node, min(max(20 - stock.echelon_position(node), 0), stock.available(node)))


COUNT = itertools.count()
FAULTY = [
    ("designs", altered(lambda plan: 1 / 0), "ZeroDivisionError"),
    ("keeps-given-parameters", altered(lambda plan: plan, order_quantity={}), "order_quantity is given as"),
    ("repeatable", altered(lambda plan: lowered(plan, next(COUNT))), "one seed gives the designs"),
    ("repeatable", policy_with(by_chance), "two simulations"),
    ("stays-bounded", policy_with(idles), "unstable"),
    ("engines-agree", policy_with(truncates), "compiled engine and SimPy"),
    ("formulas-match-simulation", with_exact(shipment_rate=0.97), "shipment_rate at"),
    ("not-below-bound", with_exact(on_hand=0.5), "below the"),
    ("meets-targets", altered(lambda plan: lowered(plan, 2)), "has a target of 0.9"),
    ("computes", bound_of(lambda network: float("nan")), "nan"),
    ("repeatable", bound_of(lambda network: next(COUNT)), "and then"),
    ("below-every-plan", bound_of(lambda network: 1000.0), "it is 1000"),
    (
        "whole-units",
        scheme_of(lambda stock, who, needs, supply: needs * supply / needs.sum()),
        "whole number",
    ),
    ("hands-out-everything", scheme_of(lambda stock, who, needs, supply: 0 * needs), "whole supply"),
    (
        "within-needs",
        scheme_of(lambda stock, who, needs, supply: supply * (who == who[0])),
        "within the needs",
    ),
    ("repeatable", scheme_of(shuffles), "asked again"),
    ("engines-agree", scheme_of(truncates_too), "compiled engine and SimPy"),
    ("keeps-restrictions", claiming("pack_sizes"), "pack_size"),
    ("keeps-restrictions", claiming("minimum_orders"), "minimum_order ask for 50"),
    ("keeps-restrictions", claiming("periodic_review"), "between its reviews"),
    ("keeps-restrictions", claiming("periodic_review", reviews_at_the_top_alone), "is sent stock at time"),
    ("formulas-match-simulation", ignoring("lost_sales"), "by formula"),
    ("formulas-match-simulation", ignoring("random_lead_times"), "by formula"),
]


def failure_of(name, subject):
    with pytest.raises(CheckError) as caught:
        next(check for check in checks_for(subject) if check.name == name)()
    return caught.value


@pytest.mark.parametrize(
    ("name", "subject", "words"), FAULTY, ids=[f"{i}-{each[0]}" for i, each in enumerate(FAULTY)]
)
def test_each_check_catches_its_fault(name, subject, words):
    failure = failure_of(name, subject)
    assert str(failure).startswith(f"{name} failed")
    assert words in failure.problem


def test_no_check_is_left_without_a_faulty_plugin():
    every = {
        check.name
        for subject in (claiming("pack_sizes"), "dominance", "myopic")
        for check in checks_for(subject)
    }
    assert every == {name for name, _, _ in FAULTY}


@pytest.mark.parametrize(
    ("index", "words"), [(4, "unstable"), (13, "rationing scheme 'faulty' must hand out")]
)
def test_a_failures_scenario_reproduces_it(index, words):
    name, subject, _ = FAULTY[index]
    scenario = tomllib.loads(failure_of(name, subject).scenario)
    assert words in tierstock.run(scenario, plugins=[subject], engine="simpy").cases[0].skipped[0].reason


def test_a_policy_can_be_checked_with_its_keys():
    failure = failure_of("designs", altered(lambda plan: 1 / 0)(power_of_two=True))
    assert tomllib.loads(failure.scenario)["policies"] == [{"name": "faulty", "power_of_two": True}]


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_is_tried_if_and_only_if_it_is_claimed(feature):
    needs = {"period_end_costs": ["periodic_review"], "bulk_demand": ["lumpy_demand"]}.get(feature, [])
    policy = type("Claiming", (tierstock.Policy,), {"name": "claiming", "supports": [feature, *needs]})()
    assert set().union(*(network.features for network in networks_for(policy))) == {feature, *needs}


def test_a_design_that_a_wider_search_beats_gets_a_warning():
    with pytest.warns(UserWarning, match="wider search"):
        next(check for check in checks_for(policy_with()) if check.name == "designs")()
