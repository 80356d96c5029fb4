"""What a stranger's rule may do, and what happens when it goes wrong."""

import numpy as np
import pytest

import tierstock
from strangers import policy_with, reorder
from support import solve, two_stage, values
from tierstock import Network, Node, Plan
from tierstock.simulation.engines.simulator import simulator_for
from tierstock.simulation.engines.streams import EVALUATION, Stream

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
    runs = [
        simulator_for(plan, engine, two_stage()).start(two_stage(), plan) for engine in ("compiled", "simpy")
    ]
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


def smooth(memory, value):
    memory[0] = 0.9 * memory[0] + 0.1 * value


def keeps_a_fraction_through_a_helper(stock, event):
    if not event.arrival:
        smooth(stock.memory, 7.0)
    stock.ship(0, max(int(stock.memory[0]) - stock.position(0), 0))


def multiplies_the_unlimited_supply(stock, event):
    need = max(6 - stock.position(0), 0)
    stock.ship(0, need if stock.available(0) * 9 >= need * 10 else need // 2)


def reads_past_the_table(stock, event):
    stock.ship(0, max(6 + int(stock.table.flat[2]) - stock.position(0), 0))


def alone(rule, **options):
    shop = Node("shop", lead_time=1, holding_cost=1, demand_rate=4, backorder_cost=9)
    policy = policy_with(rule, memory=[0, 0], table=np.full((1, 2), 3.0))()
    return tierstock.compare(Network("serial", [shop]), [policy], **{"demands": 5_000} | options)


@pytest.mark.parametrize("rule", [keeps_a_fraction_through_a_helper, multiplies_the_unlimited_supply])
def test_a_rule_that_may_compile_to_something_else_costs_what_it_does_in_python(rule):
    """Both hold a base stock of 6, whose cost is 2 + 10 E(D − 6)⁺ with D Poisson of mean 4.

    Whether the product overflows depends on Numba's version.
    """
    found, plain = alone(rule).best, alone(rule, engine="simpy").best
    assert found.cost == pytest.approx(plain.cost, rel=1e-9)
    assert found.cost == pytest.approx(3.9543, abs=2 * found.half_width)


def test_a_rule_that_does_compile_to_something_else_runs_on_simpy_with_a_note():
    case = alone(keeps_a_fraction_through_a_helper)
    assert (case.best.simulation.engine, "when compiled" in case.warnings[0]) == ("simpy", True)
    assert "when compiled" in alone(keeps_a_fraction_through_a_helper, engine="compiled").skipped[0].reason


def test_reading_past_the_table_is_an_error():
    assert "IndexError" in alone(reads_past_the_table).skipped[0].reason


def fails_late(stock, event):
    stock.ship(0, max(6 + stock.memory[int(event.time > 900) * 2] - stock.position(0), 0))


def test_a_late_fault_of_a_compiled_rule_is_found_and_names_its_line(monkeypatch):
    """Even where the environment tells Numba to check no index."""
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "0")
    (skipped,) = alone(fails_late, demands=200_000).skipped
    assert "IndexError" in skipped.reason
    assert f"test_rules.py, line {fails_late.__code__.co_firstlineno + 1}" in skipped.reason


def consolidates(stock, event):
    """The first sale after a shipment sets the timer, and all sold until it goes off leave together."""
    if event.timer:
        stock.order(0, 12 - stock.position(0))
    elif event.demand and stock.position(0) == 11:
        stock.set_timer(0, event.time + 9)
        stock.set_timer(0, event.time + stock.constant("wait"))


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_timer_consolidates_shipments(engine):
    """A cycle is the wait for a customer, and then the timer's."""
    shop = Node("shop", lead_time=1, holding_cost=1, demand_rate=4, backorder_cost=9)
    policy = policy_with(consolidates, opening_stock=[12], constants={"wait": 0.75})()
    result = tierstock.compare(Network("serial", [shop]), [policy], engine=engine, demands=20_000).best
    assert result.nodes["shop"].shipment_rate == pytest.approx(1 / (1 / 4 + 0.75), rel=0.015)


def looks_at_its_shipments(stock, event):
    reorder(stock, event)
    sent, units = stock.shipments(0)
    stock.memory[0] = max(stock.memory[0], len(units))
    in_order = (sent[1:] >= sent[:-1]).all() and (sent >= event.time - stock.lead_time(0) - 1e-9).all()
    if units.sum() != stock.position(0) - stock.on_hand(0) or not in_order:
        raise ValueError("these are not the shipments under way")


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_rule_sees_the_shipments_under_way(engine):
    network = two_stage(L2=9)
    plan = policy_with(looks_at_its_shipments, memory=[0])().design(network, None)
    run = simulator_for(plan, engine, network).start(network, plan)
    run.advance(Stream(network, 1, EVALUATION).take(2_000))
    assert run.kept()[0][0] >= 8


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda stock, event: stock.set_timer(0, event.time - 1), "to a time before"),
        (lambda stock, event: stock.set_timer(0, event.time), "without end"),
        (lambda stock, event: stock.order(1, -2), "an order cannot be negative"),
        (lambda stock, event: stock.order(1, 1.5), "an order is a whole number"),
    ],
)
def test_an_impossible_order_or_timer_is_refused(rule, words):
    assert words in outcome(rule).skipped[0].reason
