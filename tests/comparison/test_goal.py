"""One goal for the whole catalogue."""

import csv
import itertools

import attrs
import numpy as np
import pytest
from scipy import stats

import tierstock
from support import spread
from tierstock import Network, Node, Plan, Policy
from tierstock.comparison.goal import knapsack
from tierstock.comparison.goal.ladder import TARGETS

LABEL = "installation-rq"


def random_items(count, seed=1):
    random = np.random.default_rng(seed)
    return [
        {
            "item": f"p{index}",
            "demand_rate": round(spread(random, 0.1, 12), 3),
            "lead_time": int(random.integers(1, 5)),
            "unit_price": round(spread(random, 2, 500), 2),
        }
        for index in range(count)
    ]


@pytest.fixture
def run(tmp_path):
    def run(items, goal, options=None, /, **keys):
        with (tmp_path / "parts.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for item in items for key in item)))
            writer.writeheader()
            writer.writerows(items)
        scenario = {
            "items": str(tmp_path / "parts.csv"),
            "costs": {"carrying_rate": 0.01},
            "nodes": [{"name": "shop", "setup_cost": 2}],
            "policies": [{"name": LABEL}],
            "catalogue": goal,
        }
        return tierstock.run(scenario | keys, **(options or {}))

    return run


def totals(study, label=LABEL):
    """The fill rate, cost and stock value of the plans in the cases."""
    results = [case[label] for case in study.cases if case.results]
    served = sum(result.demand_rate * (result.fill_rate or 0) for result in results)
    demand = sum(result.demand_rate for result in results)
    return served / demand, sum(r.cost for r in results), sum(r.stock_value for r in results)


@pytest.mark.parametrize("seed", range(30))
def test_the_knapsack_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    items = [[tuple(option) for option in random.integers(0, 30, (4, 2)) / 7] for _ in range(6)]
    sums = np.array([np.sum(choice, axis=0) for choice in itertools.product(*items)])
    need = random.uniform(sums[:, 0].min() - 1, sums[:, 0].max())
    choice = knapsack.cheapest(items, need)
    gain, spend = np.sum([options[pick] for options, pick in zip(items, choice.picks, strict=True)], axis=0)
    assert gain >= need
    assert spend == pytest.approx(sums[sums[:, 0] >= need, 1].min())
    assert knapsack.along_hulls(items, need).bound <= spend + 1e-9


def test_a_search_that_is_cut_short_says_so_in_its_bound(monkeypatch):
    random = np.random.default_rng(0)
    items = [[(0.0, 0.0), (gain, gain * random.uniform(1, 1.01))] for gain in random.uniform(1, 9, 14)]
    best = knapsack.cheapest(items, 30)
    monkeypatch.setattr(knapsack, "_MOST_ITEMS", 2)
    hasty = knapsack.cheapest(items, 30)
    assert (
        hasty.bound
        < best.bound
        < sum(options[pick][1] for options, pick in zip(items, hasty.picks, strict=True))
    )


def candidates(item):
    """Served units, cost and stock value at every target and with nothing stocked, each planned alone."""
    fields = {name: value for name, value in item.items() if name != "item"}
    nothing = {"name": LABEL, "reorder_point": {"shop": -1}, "order_quantity": {"shop": 1}}
    for target, policy in [(0.5, nothing), *((target, LABEL) for target in TARGETS)]:
        node = Node("shop", holding_cost=0.01 * item["unit_price"], setup_cost=2, fill_rate=target, **fields)
        result = tierstock.compare(Network("serial", [node]), [policy])[LABEL]
        yield result.fill_rate * item["demand_rate"], result.cost, result.stock_value


def test_a_few_items_are_chosen_as_by_brute_force(run):
    items = random_items(4)
    sums = np.zeros((1, 3))
    for item in items:
        sums = (sums[:, None] + np.array(list(candidates(item)))).reshape(-1, 3)
    fill_rates, costs, values = sums[:, 0] / sum(item["demand_rate"] for item in items), *sums.T[1:]
    for goal in (0.7, 0.91, 0.99):
        found = run(items, {"fill_rate": goal}).catalogue[LABEL]
        assert (found.cost, found.effectiveness) == (pytest.approx(costs[fill_rates >= goal].min()), 1)
    for budget in np.quantile(values, [0.05, 0.5]):
        found = run(items, {"budget": float(budget)}).catalogue[LABEL]
        assert found.fill_rate == pytest.approx(fill_rates[values <= budget].max())


def every_rq(item):
    """Served units and cost of each (r,Q) that could matter, from the Poisson distribution alone."""
    rate, holding = item["demand_rate"], 0.01 * item["unit_price"]
    mean = rate * item["lead_time"]
    levels = np.arange(1, int(mean + 8 * mean**0.5 + 6 * (4 * rate / holding) ** 0.5 + 10))
    in_stock = stats.poisson.cdf(levels - 1, mean)
    filled, held = (np.append(0, values.cumsum()) for values in (in_stock, in_stock.cumsum()))
    tops, quantities = np.meshgrid(np.arange(len(filled)), np.unique(np.geomspace(1, 1e6, 900).astype(int)))
    points = np.maximum(tops - quantities, 0)  # positions up to zero hold and fill nothing
    cost = (2 * rate + holding * (held[tops] - held[points])) / quantities
    return (rate * (filled[tops] - filled[points]) / quantities).ravel(), cost.ravel()


def test_two_hundred_items_come_close_to_the_bound_over_all_plans(run):
    items = random_items(200)
    study = run(items, {"fill_rate": 0.95})
    found, demand = study.catalogue[LABEL], sum(item["demand_rate"] for item in items)
    below, above = (
        point
        for point in found.curve
        if 0.9399 < point.fill_rate < 0.9425 or 0.9599 < point.fill_rate < 0.9625
    )
    price = (
        (above.cost - below.cost) / (above.fill_rate - below.fill_rate) / demand
    )  # any price gives a bound
    bound = price * 0.95 * demand + sum(
        (cost - price * served).min() for served, cost in map(every_rq, items)
    )
    assert bound <= found.cost <= 1.015 * bound
    assert totals(study) == pytest.approx((found.fill_rate, found.cost, found.stock_value))
    assert 0.95 <= found.fill_rate < 0.95 + min(item["demand_rate"] for item in items) / demand
    assert 0.999 < found.effectiveness <= 1
    assert found.cost < found.one_target.cost
    for name in ("fill_rate", "cost"):
        assert np.all(np.diff([getattr(point, name) for point in found.curve]) > 0)


def test_more_budget_never_gives_less_service(run):
    budgets = np.geomspace(3_000, 15_000, 8).round().tolist()
    study = run(random_items(25), {"budget": 1}, sweep={"catalogue.budget": budgets})
    found = list(study.catalogue.values())
    assert [each.sweep["catalogue.budget"] for each in found] == budgets
    assert all(each.stock_value <= budget for each, budget in zip(found, budgets, strict=True))
    assert np.all(np.diff([each.fill_rate for each in found]) > 0)


def test_own_targets_and_the_floor_are_kept_and_spoilt_items_spoil_nothing_else(run):
    items = random_items(20)
    items[0] |= {"fill_rate": 0.999, "unit_price": 5_000}
    items[1] |= {"backorder_cost": 30}
    items[2] |= {"demand_rate": 0}
    items[3] |= {"demand_rate": 1e12}
    free, floored = (run(items, {"fill_rate": 0.9, "least_fill_rate": floor}) for floor in (0, 0.6))
    for study in (free, floored):
        own, costed, dead, broken = study.cases[:4]
        assert own[LABEL].fill_rate >= own[LABEL].nodes["shop"].fill_rate_target == 0.999
        assert costed[LABEL].breakdown.backorder > 0
        assert (dead[LABEL].cost, broken.failed, study.catalogue[LABEL].items) == (0, True, 19)
        assert totals(study)[0] == pytest.approx(study.catalogue[LABEL].fill_rate)
        assert study.catalogue[LABEL].fill_rate >= 0.9
    least = [min(case[LABEL].fill_rate for case in study.cases[4:]) for study in (free, floored)]
    assert least[0] < 0.6 <= least[1]


@pytest.mark.parametrize(("name", "other"), [(LABEL, "order_quantity"), ("min-max", "order_up_to")])
def test_long_waits_are_named_and_a_lowest_reorder_point_ends_them(run, name, other):
    prices = {"washer": 1, "engine": 2_000}
    items = [
        {"item": item, "demand_rate": 1, "lead_time": 1, "unit_price": price}
        for item, price in prices.items()
    ]
    free = run(items, {"fill_rate": 0.45}, policies=[{"name": name}])
    assert ["letting customers wait" in line for line in free.warnings] == [True]
    held = run(items, {"fill_rate": 0.45}, policies=[{"name": name, "lowest_reorder_point": -1}])
    dear = held.cases[1][name]
    assert dear.nodes["shop"].parameters == {"reorder_point": -1, other: 1 if name == LABEL else 0}
    assert (dear.on_hand, dear.cost, dear.given, held.warnings) == (0, pytest.approx(2), False, ())


def test_a_goal_out_of_reach_says_what_can_be_reached(run):
    items = random_items(3)
    study = run(items, {"budget": 1, "least_fill_rate": 0.8})
    found = study.catalogue[LABEL]
    assert not found.reached
    assert any(
        f"the least stock value that they can, {found.stock_value:,.2f}" in line for line in study.warnings
    )
    items[0] |= {"fill_rate": 0.5, "demand_rate": 100}
    study = run(items, {"fill_rate": 0.95})
    assert any(f"the most that they can, {totals(study)[0]:.2%}" in line for line in study.warnings)


def test_given_settings_are_priced_beside_the_goal_and_one_policy_is_best_for_all(run, tmp_path):
    today = {"name": LABEL, "label": "today", "reorder_point": {"shop": 2}, "order_quantity": {"shop": 3}}
    study = run(random_items(6), {"fill_rate": 0.95}, policies=[today, {"name": "min-max"}, {"name": LABEL}])
    given = study.catalogue["today"]
    assert (given.given, given.reached, given.curve) == (True, False, ())
    assert totals(study, "today") == pytest.approx((given.fill_rate, given.cost, given.stock_value))
    cheaper = min(("min-max", LABEL), key=lambda label: study.catalogue[label].cost)
    assert {case.best.label for case in study.cases} == {cheaper}
    tierstock.save(study, tmp_path / "plans.json")
    assert tierstock.load_result(tmp_path / "plans.json").catalogue == study.catalogue


def test_an_item_without_todays_settings_is_left_out_of_todays_total(run, tmp_path):
    items = [item | {"min": 2, "max": 6} for item in random_items(3)]
    items[1] |= {"min": 0, "max": 0}
    columns = {"today.reorder_point": "min", "today.order_up_to": "max"}
    table = {"file": str(tmp_path / "parts.csv"), "columns": columns}
    policies = [{"name": "min-max", "label": "today"}, {"name": LABEL}]
    study = run(items, {"fill_rate": 0.9}, items=table, policies=policies)
    assert {label: found.items for label, found in study.catalogue.items()} == {LABEL: 3, "today": 2}


def one_for_one(stock, event):
    node = event.node
    while node >= 0:
        stock.order(node, max(stock.parameter("level", node) - stock.installation_position(node), 0))
        node = stock.supplier(node)


@attrs.frozen(kw_only=True)
class BaseStock(Policy):
    """A stranger's, simulated: each store's level covers the whole way from outside."""

    name = "base-stock"
    fill_rate_targets = True

    def design(self, network, tools):
        top, *stores = network.nodes
        means = [store.demand_rate * (top.lead_time + store.lead_time) for store in stores]
        levels = [
            int(stats.poisson.ppf(s.fill_rate, mean)) + 1 for s, mean in zip(stores, means, strict=True)
        ]
        return Plan(one_for_one, {"level": [0, *levels]}, opening_stock=[0, *levels])


def test_a_strangers_simulated_policy_meets_the_goal_on_a_network(run):
    items = [
        {"item": item["item"], "node": node, "unit_price": item["unit_price"], "demand_rate": rate}
        for item in random_items(3)
        for node, rate in (("depot", None), ("north", item["demand_rate"]), ("south", 1))
    ]
    nodes = [{"name": name, "lead_time": 1} for name in ("depot", "north", "south")]
    options = {"plugins": [BaseStock], "demands": 2_000}
    keys = {"topology": "one-warehouse", "nodes": nodes, "policies": [{"name": "base-stock"}]}
    study = run(items, {"fill_rate": 0.9}, options, **keys)
    found = study.catalogue["base-stock"]
    assert totals(study, "base-stock") == pytest.approx((found.fill_rate, found.cost, found.stock_value))
    assert found.fill_rate >= 0.9
    assert found.cost < found.one_target.cost


def test_workers_and_resume_change_nothing(run, tmp_path):
    def interrupt(done, total, status):
        if status.startswith("refining") and done == 5:
            raise KeyboardInterrupt

    items, goal, record, stages = random_items(20), {"fill_rate": 0.93}, tmp_path / "run.resume", set()
    expected = run(items, goal)
    assert run(items, goal, {"jobs": 2}) == expected
    with pytest.raises(KeyboardInterrupt):
        run(items, goal, {"resume": record, "progress": interrupt})
    assert run(items, goal, {"resume": record, "progress": lambda *state: stages.add(state[2])}) == expected
    assert ("trying targets" in stages, "refining targets" in stages) == (False, True)
