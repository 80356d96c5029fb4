"""The back-test: plans made on the past, and the sales that followed."""

import json

import attrs
import numpy as np
import pytest
from scipy import stats

import tierstock
from support import cli
from tierstock import InputError, Plan, Policy
from tierstock.model.demand import demand_of
from tierstock.scenario.writing import as_toml
from tierstock.simulation.evaluation.replay_customers import split

LABEL = "installation-rq"
SHOP = {"name": "shop", "lead_time": 1.5, "holding_cost": 1, "setup_cost": 8, "fill_rate": 0.9}


@pytest.fixture
def scenario(tmp_path):
    """`sales` has a list of totals for each item, or for each pair of an item and a node."""

    def scenario(sales, fit="average", **keys):
        rows = ["item,node,period,quantity"]
        for key, totals in sales.items():
            item, node = key if isinstance(key, tuple) else (key, "shop")
            rows += [f"{item},{node},{at},{units}" for at, units in enumerate(totals, 1) if units is not None]
        (tmp_path / "sales.csv").write_text("\n".join(rows))
        history = {"file": str(tmp_path / "sales.csv"), "absent": "unknown", "fit": fit}
        return {"history": history, "nodes": [SHOP], "policies": [{"name": LABEL}]} | keys

    return scenario


def drawn(random, rate, ratio, periods):
    """Totals of Poisson customers with geometric sizes."""
    mean_size = (ratio + 1) / 2
    counts = random.poisson(rate / mean_size, periods)
    return [int(random.geometric(1 / mean_size, count).sum()) for count in counts]


def catalogue(count, periods, seed=1):
    random = np.random.default_rng(seed)
    return {f"p{index}": drawn(random, 0.5 + index % 7, 1 + index % 3, periods) for index in range(count)}


def up_to(level):
    return {"name": "min-max", "reorder_point": {"shop": level - 1}, "order_up_to": {"shop": level}}


PERIODIC = {"name": "shop", "lead_time": 1, "review_period": 1, "holding_cost": 1, "setup_cost": 2}


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize(
    ("shortage", "closing"), [("backorder_cost", [1, 0, 2, 5, 0, 0]), ("lost_sale_cost", [1, 0, 4, 5, 0, 1])]
)
def test_a_periodic_case_matches_the_calculation_on_paper(scenario, engine, shortage, closing):
    """Each period opens with 8 less what the last one took: 5, 4, 2, 8, 5, 2, or 5, 4, 4, 8, 5, 3 if sales
    are lost. Either way 3 of 21 units are short, and five of the six reviews place an order."""
    sales = {"a": [0, 0, 0, 0, 3, 4, 6, 0, 3, 6, 2]}
    keys = {"nodes": [PERIODIC | {shortage: 10}], "policies": [up_to(8)], "costs": {"charged": "period-end"}}
    found = tierstock.backtest(scenario(sales, **keys), holdout=6, replan=2, engine=engine, demands=100)
    timeline, total = found.cases[0].totals["min-max"].timeline["shop"], found.totals["min-max"]
    assert (timeline["on_hand"], timeline["served"]) == (closing, [4, 4, 0, 3, 5, 2])
    assert (total.fill_rate, total.cost) == pytest.approx((18 / 21, (sum(closing) + 10 * 3 + 2 * 5) / 6))


def order_up_to_level(stock, event):
    if stock.may_order(0):
        stock.order(0, max(stock.parameter("level", 0) - stock.installation_position(0), 0))


@attrs.frozen(kw_only=True)
class TwiceTheMean(Policy):
    """A stranger's, whose level is easy to work out."""

    name = "twice"
    supports = frozenset({"periodic_review", "period_end_costs", "lumpy_demand"})

    def design(self, network, tools):
        level = round(2 * network.demand_rate)
        return Plan(order_up_to_level, {"level": [level]}, opening_stock=[level])


def test_stock_and_open_orders_carry_over_when_the_plan_changes(scenario):
    """The means so far are 10, 8 and 12, so the levels are 20, 16 and 24. The fall leaves 20 in place until
    it is sold; the rise is ordered at once, behind 30 that are under way, and comes two periods later."""
    sales = {"a": [*[10] * 8, 0, 0, 2, 30 + 32, 0, 0]}
    node = PERIODIC | {"lead_time": 2, "backorder_cost": 1}
    keys = {"nodes": [node], "policies": [{"name": "twice"}], "costs": {"charged": "period-end"}}
    found = tierstock.backtest(
        scenario(sales, **keys), holdout=6, replan=2, plugins=[TwiceTheMean], demands=100
    )
    score = found.cases[0].totals["twice"]
    assert [plan["shop"]["level"] for plan in score.plans.values()] == [20, 16, 24]
    stock = score.timeline["shop"]
    assert np.subtract(stock["on_hand"], stock["backorders"]).tolist() == [0, 10, 18, -44, -44, -44]


def test_policies_meet_the_same_customers_and_the_same_delays(scenario):
    """Under base stock, the higher level then holds exactly its difference more in every period."""
    policies = [up_to(level) | {"label": str(level)} for level in (10, 300)]
    source = scenario({"a": [5, 0, 9, 3] * 20}, nodes=[SHOP | {"lead_time_sd": 0.5}], policies=policies)
    low, high = (score.timeline["shop"] for score in tierstock.backtest(source).cases[0].totals.values())
    assert np.subtract(high["on_hand"], low["on_hand"]) + low["backorders"] == pytest.approx(290, abs=1e-3)


def test_the_first_sale_of_an_item_without_any_is_ordered_for_its_customer(scenario):
    found = tierstock.backtest(scenario({"a": [0, 0, 0, 0, 2, 0, 0, 0, 0, 0]}), holdout=6, replan=0)
    case = found.cases[0]
    assert (case.item_class, found.totals[LABEL].promised_fill_rate) == ("no earlier sales", None)
    assert sum(case.totals[LABEL].timeline["shop"]["backorders"]) == pytest.approx(2 * 1.5, abs=1e-3)


@pytest.mark.parametrize("keys", [{}, {"catalogue": {"fill_rate": 0.9}}], ids=["targets", "goal"])
@pytest.mark.parametrize("fit", ["average", "predictive"])
def test_later_sales_change_nothing_before_them(scenario, fit, keys):
    """Pooled priors, calibration and the catalogue's choice all see every item, so every item is changed."""
    sales = catalogue(30, 36)
    changed = {
        item: [*totals[:30], *(9 * units + 5 for units in totals[30:])] for item, totals in sales.items()
    }
    real, other = (
        tierstock.backtest(scenario(each, fit, **keys), holdout=12, replan=3) for each in (sales, changed)
    )
    plans, other_plans = (
        [list(case.totals[LABEL].plans.values()) for case in each.cases] for each in (real, other)
    )
    assert [each[:3] for each in plans] == [each[:3] for each in other_plans]
    assert [each[3] for each in plans] != [each[3] for each in other_plans]
    periods, other_periods = (list(each.totals[LABEL].periods.values()) for each in (real, other))
    assert periods[:6] == other_periods[:6]


@pytest.mark.parametrize(
    ("rate", "ratio", "fields"),
    [
        (4, 1, {"lead_time": 0.4}),
        (6, 5, {"lead_time": 0.3}),
        (3, 3, {"review_period": 2, "lead_time_sd": 0.5}),
        (0.1, 1, {"setup_cost": 500}),  # no order cycle ends within the history, so only the run-in is fair
    ],
)
def test_sales_drawn_from_the_model_get_what_was_promised(scenario, rate, ratio, fields):
    random = np.random.default_rng(3)
    sales = {f"p{index}": drawn(random, rate, ratio, 40) for index in range(200)}
    known = {"shop.demand_rate": rate, "shop.variance_to_mean": ratio}
    found = tierstock.backtest(scenario(sales, nodes=[SHOP | fields]), holdout=36, replan=0, overrides=known)
    total = found.totals[LABEL]
    assert (
        abs(total.fill_rate - total.promised_fill_rate)
        <= total.fill_rate_half_width
        < 0.02 / min(rate, 1) ** 0.5
    )
    assert abs(total.cost - total.promised_cost) <= total.cost_half_width < 0.2 * total.cost


def test_sales_drawn_for_a_network_get_what_was_promised(scenario):
    random = np.random.default_rng(4)
    sales = {("a", "north"): drawn(random, 5, 3, 3_000), ("a", "south"): drawn(random, 2, 1, 3_000)}
    nodes = [{"name": "depot", "lead_time": 2, "holding_cost": 0.5, "setup_cost": 20}]
    nodes += [SHOP | {"name": name, "lead_time": 0.5} for name in ("north", "south")]
    known = {
        "north.demand_rate": 5,
        "north.variance_to_mean": 3,
        "south.demand_rate": 2,
        "south.variance_to_mean": 1,
    }
    source = scenario(sales, topology="one-warehouse", nodes=nodes)
    total = tierstock.backtest(source, holdout=2_990, replan=0, overrides=known).totals[LABEL]
    assert abs(total.fill_rate - total.promised_fill_rate) <= total.fill_rate_half_width < 0.015
    assert abs(total.cost - total.promised_cost) <= total.cost_half_width < 0.03 * total.cost


@pytest.mark.parametrize("name", ["dsp", "echelon-rnq", LABEL])
def test_a_chain_keeps_its_promise_though_its_quantities_keep_changing(scenario, name):
    """Each change may leave the warehouse with odd units, or a rule in the middle of its cycle."""
    sales = {"a": [8, 8, *drawn(np.random.default_rng(0), 4, 1, 328)]}
    nodes = [{"name": "depot", "lead_time": 2, "holding_cost": 1, "setup_cost": 100}]
    nodes += [{"name": "shop", "lead_time": 1, "holding_cost": 1.5, "setup_cost": 5, "backorder_cost": 5}]
    source = scenario(sales, nodes=nodes, policies=[{"name": name}])
    found = tierstock.backtest(source, holdout=320, replan=10, overrides={"shop.variance_to_mean": 1})
    plans = found.cases[0].totals[name].plans.values()
    assert len({(plan["depot"]["order_quantity"], plan["shop"]["order_quantity"]) for plan in plans}) > 1
    assert found.totals[name].cost == pytest.approx(found.totals[name].promised_cost, rel=0.06)


@pytest.mark.parametrize("demand", [demand_of(5, None, 4), demand_of(5, {1: 0.5, 2: 0.2, 5: 0.3}, None)])
def test_a_total_is_split_as_the_model_would_make_it(demand):
    """Against periods that are drawn whole, and kept if they happen to have that total."""
    random, total = np.random.default_rng(5), 9
    sizes = random.choice(len(demand.sizes), (60_000, total + 1), p=demand.sizes)
    sizes *= np.arange(total + 1) < random.poisson(demand.customer_rate, (60_000, 1))
    kept = sizes[sizes.sum(axis=1) == total]
    made = [split(total, demand, demand.customer_rate, random, 100) for _ in range(500)]
    assert {each.sum() for each in made} == {total}
    for ours, theirs in (
        ([*map(len, made)], np.count_nonzero(kept, axis=1)),
        ([*map(max, made)], kept.max(axis=1)),
    ):
        assert stats.ttest_ind(ours, theirs).pvalue > 0.01


def test_a_total_that_the_model_cannot_make_is_still_sold_in_full():
    random = np.random.default_rng(6)
    assert sorted(split(13, demand_of(5, {6: 1}, None), 1, random, 100)) == [1, 6, 6]
    assert split(10**9, demand_of(5, None, 1), 5, random, 100).tolist() == [10**7] * 100


def test_real_order_lines_keep_their_day(scenario, tmp_path):
    """Two orders of 5 a week, against a stock of 5 that takes two days to come back."""

    def fill_rate(days):
        dates = [np.datetime64("2024-01-01") + 7 * week + day for week in range(12) for day in days]
        (tmp_path / "lines.csv").write_text(
            "item,period,quantity\n" + "".join(f"a,{date},5\n" for date in dates)
        )
        history = {"file": str(tmp_path / "lines.csv"), "period": 1}
        node = SHOP | {"lead_time": "2 days"}
        source = {"time_unit": "week", "history": history, "nodes": [node], "policies": [up_to(5)]}
        return tierstock.backtest(source, holdout=4).totals["min-max"].fill_rate

    assert (fill_rate([0, 3]), fill_rate([3, 4])) == (1, 0.5)


def test_unknown_periods_are_not_scored_and_fractions_are_not_lost(scenario):
    sales = {"a": [2, 2, 2, 2, 0.5, None, 0.5, 2], "gone": [1, 2, 1, 1, *[None] * 4], "b": [3] * 8}
    found = tierstock.backtest(scenario(sales), holdout=4, replan=0)
    some, gone, whole = (case.totals.get(LABEL) for case in found.cases)
    assert (some.demanded, some.forecast, gone, found.failed) == (3, 3 * 2, None, False)
    total = found.totals[LABEL]
    assert (total.items, total.demanded, total.cost) == (2, 15, pytest.approx(some.cost + whole.cost))
    assert [score.forecast for score in total.periods.values()] == [5, 3, 5, 5]
    assert any("12 held-out totals, 5 are unknown" in line for line in found.assumptions)


def test_items_are_classed_by_their_earlier_sales(scenario):
    earlier = {
        "smooth": [5, 6, 5, 4],
        "erratic": [1, 1, 20, 1],
        "intermittent": [0, 2, 0, 2],
        "lumpy": [0, 1, 0, 20],
        "no earlier sales": [0] * 4,
    }
    found = tierstock.backtest(scenario({name: [*sold, 3, 3] for name, sold in earlier.items()}))
    assert [case.item_class for case in found.cases] == [*earlier] == [*found.totals[LABEL].classes]
    assert sum(score.served for score in found.totals[LABEL].classes.values()) == found.totals[LABEL].served


def failing(stock, event):
    if stock.backorders(0) > 50:
        raise ValueError("too much")
    order_up_to_level(stock, event)


@attrs.frozen(kw_only=True)
class Fragile(TwiceTheMean):
    name = "fragile"

    def design(self, network, tools):
        return attrs.evolve(super().design(network, tools), rule=failing)


def test_a_rule_that_fails_on_real_sales_costs_only_its_own_score(scenario):
    node = SHOP | {"fill_rate": None, "backorder_cost": 5}
    source = scenario(
        {"a": [0, 9, 0, 9, 900, 0]}, nodes=[node], policies=[{"name": "fragile"}, {"name": LABEL}]
    )
    found = tierstock.backtest(source, replan=0, plugins=[Fragile], engine="simpy", demands=100)
    assert (found.failed, [*found.totals]) == (True, [LABEL])
    assert "too much (test_backtest.py, line" in found.cases[0].skipped[0].reason


def test_workers_resume_and_the_other_items_change_nothing(scenario, tmp_path):
    def interrupt(done, total, status):
        if done == 9:
            raise KeyboardInterrupt

    sales, record, worked = catalogue(12, 24), tmp_path / "run.resume", set()
    expected = tierstock.backtest(scenario(sales))
    assert tierstock.backtest(scenario(sales), jobs=2) == expected
    alone = tierstock.backtest(scenario(sales), item="p7").cases[0].totals[LABEL]
    assert attrs.evolve(alone, timeline=None) == expected.cases[7].totals[LABEL]
    with pytest.raises(KeyboardInterrupt):
        tierstock.backtest(scenario(sales), resume=record, progress=interrupt)
    sales["p0"][-1] += 1  # which no plan has seen

    def watch(done, total, status):
        if status.startswith("replaying"):
            worked.add(done)

    found = tierstock.backtest(scenario(sales), resume=record, progress=watch)
    assert (found.cases[1:], sorted(worked)) == (expected.cases[1:], [0, 9, 10, 11])
    assert found.totals[LABEL].demanded == expected.totals[LABEL].demanded + 1


def test_a_sweep_has_totals_for_each_point(scenario):
    found = tierstock.backtest(scenario(catalogue(3, 24), sweep={"shop.fill_rate": [0.6, 0.99]}))
    low, high = (found.totals[f"{LABEL} (shop.fill_rate={target})"] for target in (0.6, 0.99))
    assert (low.items, low.demanded, low.on_hand < high.on_hand) == (3, high.demanded, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"holdout": 11}, "holdout: 11 is out of range; the history has 12 periods.* give 1 to 10"),
        ({"holdout": 2.5}, "holdout: 2.5 is out of range"),
        ({"replan": -1}, "replan: -1 is out of range"),
        ({"item": "p11"}, "there is no item 'p11'; did you mean 'p1'"),
    ],
)
def test_bad_options_are_refused_with_the_remedy(scenario, options, words):
    with pytest.raises(InputError, match=words):
        tierstock.backtest(scenario(catalogue(2, 12)), **options)
    with pytest.raises(InputError, match=r"this scenario has none; add \[history\]"):
        tierstock.backtest("pump-seals")


def test_the_command_gives_json_that_loads_again(scenario, tmp_path):
    (tmp_path / "shop.toml").write_text(as_toml(scenario(catalogue(3, 18))))
    done = cli("backtest", "shop.toml", "--holdout", 6, "--replan", 2, "--format", "json", cwd=tmp_path)
    saved = json.loads(done.stdout)
    fixed = {"promised_fill_rate", "fill_rate", "promised_cost", "cost", "on_hand", "stock_value"}
    assert (done.returncode, len(saved["periods"]), len(saved["planning_dates"])) == (0, 6, 3)
    for totals in (saved["totals"], *(case["totals"] for case in saved["cases"])):
        assert totals
        assert all(fixed <= score.keys() for score in totals.values())
    assert list(tmp_path.glob("*.resume")) == []
    (tmp_path / "saved.json").write_text(done.stdout)
    assert tierstock.load_result(tmp_path / "saved.json").to_dict() == saved


def test_a_rule_that_knows_no_reviews_is_not_woken_by_a_new_plan(scenario):
    class OneForOne(Policy):
        name = "one-for-one"

        def design(self, network, tools):
            return Plan(lambda stock, event: stock.ship(0, int(not event.arrival)), opening_stock=[4])

    shop = SHOP | {"fill_rate": None, "backorder_cost": 9}
    keys = scenario({"a": [1, 3, 2, 2] * 10}, nodes=[shop], policies=[{"name": "one-for-one"}])
    options = {"holdout": 20, "plugins": [OneForOne], "demands": 200, "engine": "simpy"}
    once, often = (tierstock.backtest(keys, replan=each, **options).totals["one-for-one"] for each in (0, 2))
    assert max(once.on_hand, often.on_hand) < 4
