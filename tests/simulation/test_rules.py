"""What a stranger's rule may do, and what happens when it goes wrong."""

import numpy as np
import pytest

import tierstock
from strangers import policy_with, reorder
from support import solve, two_stage, values
from tierstock import Network, Node, Plan
from tierstock.simulation.engines.simulator import simulator_for
from tierstock.simulation.evaluation.streams import EVALUATION, Stream

STORE = Node("store", lead_time=2, holding_cost=20, setup_cost=100, demand_rate=1.5, backorder_cost=150)


def outcome(rule, engine="auto", **plan):
    return tierstock.compare(two_stage(), [policy_with(rule, **plan)(), "dsp"], engine=engine, demands=20_000)


def with_a_dictionary(stock, event):
    stock.memory["events"] = stock.memory.get("events", 0) + 1
    reorder(stock, event)


def test_plain_python_falls_back_to_simpy_and_the_note_names_the_line():
    case = outcome(with_a_dictionary, memory={})
    assert case["stranger"].simulation.engine == "simpy"
    assert case["stranger"].cost == pytest.approx(outcome(reorder)["stranger"].cost, rel=1e-9)
    line = with_a_dictionary.__code__.co_firstlineno + 1
    assert f'Numba refused test_rules.py, line {line}, `stock.memory["events"]' in case.warnings[0]
    assert "Numba refused" in outcome(with_a_dictionary, "compiled", memory={}).skipped[0].reason


def asks_everything(stock, event):
    """Writes each answer into a row of the table."""
    reorder(stock, event)
    row, node = stock.table[0], stock.nodes - 1
    row[0] += stock.on_hand(node) + 2 * stock.backorders(node) + 3 * stock.position(0) + stock.available(node)
    row[1] += (
        stock.demand_rate(node) + stock.lead_time(0) * stock.holding_cost(node) + stock.backorder_cost(node)
    )
    row[2] += (
        stock.stockout_chance(node, stock.position(node)) + stock.supplier(0) + event.time * event.quantity
    )
    stock.memory[0] += stock.parameter("order_quantity", node) + event.arrival + event.node


def test_both_engines_give_a_rule_the_same_answers():
    plan = policy_with(asks_everything, memory=[0], table=np.zeros((1, 3)))().design(two_stage(), None)
    runs = [simulator_for(plan, engine).start(two_stage(), plan) for engine in ("compiled", "simpy")]
    for run in runs:
        run.advance(Stream(two_stage(), 1, EVALUATION).take(500))
    memory, table = runs[0].kept()
    assert memory[0] == runs[1].stock.memory[0] > 3000
    assert table == pytest.approx(runs[1].stock.table)


def takes_what_is_not_there(stock, event):
    stock.ship(1, stock.available(1) + 1)


def ships_backwards(stock, event):
    stock.ship(0, -1)


def asks_for_no_node(stock, event):
    stock.on_hand(stock.supplier(0))


def raises(stock, event):
    raise ValueError("no model loaded")


def never_orders(stock, event):
    pass


def orders_too_much(stock, event):
    stock.ship(0, 0 if event.arrival else 2)
    stock.ship(1, stock.available(1))


def orders_a_little_too_little(stock, event):
    stock.memory[0] += not event.arrival
    stock.ship(0, 0 if event.arrival or stock.memory[0] % 50 == 0 else 1)
    stock.ship(1, stock.available(1))


def loops_for_ever(stock, event):
    while True:
        stock.ship(0, 1)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (takes_what_is_not_there, "tried to ship 1 units to 'store', but 'warehouse' has only 0"),
        (ships_backwards, "cannot be negative"),
        (asks_for_no_node, "IndexError: there is no"),
        (raises, "ValueError: no model loaded"),
        (never_orders, "unstable: the backlog grows"),
        (orders_too_much, "unstable: stock grows"),
        (orders_a_little_too_little, "unstable: the backlog grows"),
        (loops_for_ever, "unstable: the rule ships without end"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_faulty_rule_is_named_and_costs_only_its_own_result(rule, words, engine):
    case = outcome(rule, engine, memory=[0])
    assert [result.label for result in case.results] == ["dsp"]
    (skipped,) = case.skipped
    assert skipped.failed
    assert skipped.reason.startswith("the policy 'stranger' failed")
    assert words in skipped.reason


def test_tuning_finds_the_published_optimum_from_a_poor_start():
    """Snyder and Shen, Example 5.8."""
    result = tierstock.compare(Network("serial", [STORE]), [policy_with(tuned=True)()]).best
    assert (values(result, "reorder_point"), values(result, "order_quantity")) == ([3], [5])


def by_a_level_of_its_own(stock, event):
    """Ignores its reorder point, so that lifting that would mislead the search."""
    if stock.position(0) <= stock.parameter("level", 0):
        stock.ship(0, 5)


def test_tuning_moves_a_strangers_own_parameter():
    class Own(tierstock.Policy):
        name = "own"

        def design(self, network, tools):
            return tools.tune(
                lambda tried: Plan(by_a_level_of_its_own, tried), {"level": [9], "reorder_point": [0]}
            )

    result = tierstock.compare(Network("serial", [STORE]), [Own()]).best
    assert result.nodes["store"].parameters == {"level": 3, "reorder_point": 0}


def test_a_tuned_plan_is_reported_on_the_same_numbers_as_a_given_one():
    """So the result owes nothing to the numbers that it was tuned on."""
    tuned = solve(two_stage(), "installation-rq", demands=50_000)
    plan = values(tuned, "reorder_point"), values(tuned, "order_quantity")
    assert solve(two_stage(), "installation-rq", *plan, demands=50_000).cost == tuned.cost


def remembers_a_time(stock, event):
    if event.time >= stock.memory[0]:
        stock.memory[0] = event.time + 0.9
        reorder(stock, event)


def test_a_fraction_in_memory_is_never_cut_off():
    case = outcome(remembers_a_time, memory=[0])
    assert case["stranger"].simulation.engine == "simpy"
    assert "keep fractions in the table" in case.warnings[0]


def test_a_rule_that_is_an_object_starts_each_replication_afresh():
    class Periodic:
        due = 0.0

        def __call__(self, stock, event):
            if event.time >= self.due:
                self.due = event.time + 0.9
                reorder(stock, event)

    assert (
        outcome(Periodic())["stranger"].cost
        == outcome(remembers_a_time, "simpy", memory=[0])["stranger"].cost
    )
