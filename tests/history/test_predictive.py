"""The predictive fit, on invented catalogues whose true demand is known."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tierstock
from tierstock.contract.registry import load_registry
from tierstock.history.fitting.predictive import calibration
from tierstock.history.fitting.predictive.order_sizes import RealOrders
from tierstock.history.fitting.sales import OrderLines
from tierstock.scenario import load_scenario

SHOP = {"name": "shop", "lead_time": 2, "holding_cost": 1, "setup_cost": 10, "fill_rate": 0.95}
WAREHOUSE = {
    "topology": "one-warehouse",
    "nodes": [{"name": "warehouse", "lead_time": 2, "holding_cost": 0.5, "setup_cost": 20}],
    "retailer_defaults": {"lead_time": 1, "holding_cost": 1, "setup_cost": 2, "fill_rate": 0.95},
}


@pytest.fixture
def random():
    return np.random.default_rng(15)


def lumpy(random, rate, ratio):
    """Totals of Poisson customers with geometric sizes."""
    last = 2 / (ratio + 1)  # the chance that a unit is its customer's last
    customers = random.poisson(rate * last)
    return customers + np.where(customers > 0, random.negative_binomial(np.maximum(customers, 1), last), 0)


def scenario(sales, fit="predictive", labels=None, **keys):
    """Monthly sales with a row for each series. `labels` are its columns for the item and the node."""
    sales = np.atleast_2d(sales)
    months = [f"{2010 + month // 12}-{month % 12 + 1:02}" for month in range(sales.shape[1])]
    labels = labels or {"item": [f"P{row}" for row in range(len(sales))]}
    table = pd.concat([pd.DataFrame(labels), pd.DataFrame(sales, columns=months)], axis=1)
    history = {"file": table, "fit": fit}
    plain = {"time_unit": "month", "nodes": [SHOP], "policies": [{"name": "installation-rq"}]}
    return plain | {"history": history} | keys


def load(source):
    return load_scenario(source, load_registry())


def fitted(source):
    """The estimates of every series, as a table."""
    loaded = load(source) if isinstance(source, dict) else source
    return pd.DataFrame(fit for case in loaded.cases() for fit in case.fitted.values())


def chosen(source):
    return load(source).resolved["history"]["fit_summary"]


def replayed(source, holdout, replan, **options):
    return tierstock.backtest(source, holdout=holdout, replan=replan, **options).totals["installation-rq"]


def drifting(random):
    steps = random.normal(0, 0.12, (150, 48))
    return lumpy(random, random.lognormal(1.5, 0.4, (150, 1)) * np.exp(steps.cumsum(axis=1)), 2)


def sparse(random):
    sizes = random.lognormal(1, 0.6, (400, 1)) * random.lognormal(0, 0.6, (400, 60))
    return np.ceil(sizes) * (random.random((400, 60)) < 0.08)


def coming_and_going(random):
    age = np.arange(48) - random.uniform(-60, 60, (200, 1))
    return lumpy(random, 4 * ((age >= 0) & (age < random.uniform(20, 120, (200, 1)))), 2)


@pytest.mark.parametrize(
    ("catalogue", "holdout", "replan"), [(drifting, 12, 3), (sparse, 24, 0), (coming_and_going, 12, 6)]
)
def test_the_target_is_met_where_the_plain_fit_falls_short(random, catalogue, holdout, replan):
    """Within the back-test's own 95% interval, which is narrow enough to tell the two fits apart."""
    sales = catalogue(random)
    ours, plain = (replayed(scenario(sales, fit), holdout, replan) for fit in ("predictive", "average"))
    assert abs(ours.fill_rate - 0.95) < ours.fill_rate_half_width < 0.95 - plain.fill_rate


def test_steady_poisson_sales_are_fitted_as_they_are(random):
    rates = random.lognormal(1.5, 0.7, (300, 1))
    found = fitted(scenario(random.poisson(rates, (300, 48))))
    assert found.demand_rate.sum() == pytest.approx(rates.sum(), rel=0.02)
    assert found.variance_to_mean.mean() < 1.15
    assert found.half_life.median() > 36


def test_a_single_item_needs_no_catalogue(random):
    """Each history is fitted alone, and its plan is priced exactly under the true demand."""
    fill_rates = []
    for sales in lumpy(random, np.full((40, 24), 6), 4):
        plan = tierstock.run(scenario(sales)).cases[0].results[0].nodes["shop"].parameters
        given = {"name": "installation-rq"} | {name: {"shop": value} for name, value in plan.items()}
        shop = SHOP | {"demand_rate": 6, "variance_to_mean": 4}
        priced = tierstock.run({"nodes": [shop], "policies": [given]})
        fill_rates.append(priced.cases[0].results[0].nodes["shop"].fill_rate)
    assert np.mean(fill_rates) == pytest.approx(0.95, abs=0.02)


def test_one_item_that_steps_up_is_followed_in_a_steady_catalogue(random):
    rates = np.full((100, 48), 10)
    rates[0, -9:] = 40
    found = fitted(scenario(random.poisson(rates)))
    assert found.demand_rate[0] == pytest.approx(40, rel=0.15)  # its plain mean is 15.6
    assert found.half_life[0] < 4 < 24 < found.half_life.median()


def test_short_and_empty_histories_borrow_from_the_catalogue(random):
    sales = lumpy(random, np.full((100, 24), 10), 5).astype(float)
    sales[:2], sales[1, -1] = np.nan, 2
    loaded = load(scenario(sales))
    found = fitted(loaded)
    assert found.demand_rate[0] == pytest.approx(10, rel=0.05)
    assert 2.5 < found.demand_rate[1] < 10
    assert found.variance_to_mean[0] > 2 * found.variance_to_mean.median()
    assert "borrowed from the catalogue" in loaded.case(0).warnings[0]


def test_a_new_store_borrows_from_the_items_other_stores(random):
    rates = np.repeat([2, 20, 200], 4)
    sales = random.poisson(rates[:, None], (12, 24)).astype(float)
    sales[[0, 5, 10]] = np.nan
    labels = {"item": np.repeat(list("ABC"), 4), "node": list("wxyz") * 3}
    found = fitted(scenario(sales, labels=labels, **WAREHOUSE)).demand_rate
    assert found[[0, 5, 10]].tolist() == pytest.approx([2, 20, 200], rel=0.6)


def test_zeros_are_not_zero_demand_but_a_long_dead_item_fades(random):
    sales = random.poisson(5, (50, 48))
    sales[0], sales[1, 20:], sales[2, 42:] = 0, 0, 0
    loaded = load(scenario(sales))
    never, dead, stopped = fitted(loaded).demand_rate[:3]
    assert dead == 0
    assert 0 < never < 0.1 and 0 < stopped < 0.5
    assert "stopped for over a year" in loaded.case(1).warnings[0]


def test_an_item_that_never_sold_is_not_stocked_like_its_fast_neighbours(random):
    sales = random.poisson(400, (6, 24))
    sales[0] = 0
    assert tierstock.run(scenario(sales)).cases[0].results[0].nodes["shop"].on_hand < 5


def test_a_true_outlier_is_not_shrunk_to_its_catalogue(random):
    sales = random.poisson(0.3, (300, 48))
    sales[0] = 0
    sales[0, 3::4] = 1000  # a mean of 250, and a variance 750 times that
    found = fitted(scenario(sales)).iloc[0]
    assert found.demand_rate == pytest.approx(250, rel=0.15)
    assert found.sales_variance_to_mean == pytest.approx(750, rel=0.2)


def test_uncertainty_grows_with_the_lead_time_and_falls_with_the_history(random):
    sales = lumpy(random, np.full((3, 60), 10), 4).astype(float)
    sales[1], sales[2, :54], sales[2, 54:] = sales[0], np.nan, sales[0, 54:]
    found = fitted(scenario(sales, items=pd.DataFrame({"item": ["P0", "P1", "P2"], "lead_time": [1, 9, 1]})))
    added = found.variance_to_mean / found.sales_variance_to_mean
    assert added[0] * 1.1 < min(added[1:])


@pytest.mark.parametrize("long", [False, True], ids=["wide", "long"])
def test_a_fit_in_a_back_test_is_that_of_the_history_cut_short(random, long):
    """So nothing pooled, calibrated or chosen has seen a later period, or an item that only sells later."""

    def source(sales):
        made = scenario(sales)
        if long:
            rows = made["history"]["file"].melt("item", var_name="period", value_name="quantity")
            made["history"]["file"] = rows[rows.quantity > 0]
        return made

    sales = np.vstack([coming_and_going(random)[:60], sparse(random)[:60, :48]])
    then, cut = load(source(sales)).as_of(30), load(source(sales[:, :30]))
    known = {case.item: case.fitted["shop"] for case in then.cases()}
    assert len(known) > cut.case_count or not long
    for case in cut.cases():
        assert known[case.item].pop("model") == case.fitted["shop"].pop("model")
        assert known[case.item] == pytest.approx(case.fitted["shop"], rel=1e-9)
    assert cut.resolved["history"]["fit_summary"]["calibration"]["multiplier"] != 1


def test_calibration_widens_for_tails_that_the_model_lacks(random):
    heavy = np.ceil(random.lognormal(1, 1.2, (400, 48)))
    light = random.integers(0, 2, (400, 48)) * 20
    assert chosen(scenario(heavy))["calibration"]["multiplier"] > 1.3
    assert chosen(scenario(light))["calibration"]["multiplier"] < 0.8


@pytest.mark.parametrize(
    ("mean", "variance", "width", "chance"), [(1, 1, 1, 0.001), (5, 12, 300, 0.05), (900, 900, 4, 0.5)]
)
def test_the_calibrations_reorder_point_matches_quadrature(mean, variance, width, chance):
    (start,) = calibration._window_start(
        *(np.array([each], float) for each in (mean, variance, width, chance))
    )
    demand = stats.gamma(mean**2 / variance, scale=variance / mean)
    area = integrate.quad(demand.sf, start, start + width, points=[mean])[0]
    assert area / width == pytest.approx(chance, rel=1e-3)


def stores(random, together):
    promoted = random.random((1 if together else 8, 400)) < 0.15
    sales = random.poisson(np.where(promoted, 20, 3), (8, 400))
    return scenario(sales, labels={"node": list("abcdefgh")}, **WAREHOUSE)


def test_a_warehouse_keeps_a_reserve_only_if_its_stores_surge_together(random):
    assert load(stores(random, together=False)).case(0).network.nodes[0].safety_time == 0
    source = stores(random, together=True)
    common, own = 17**2 * 0.15 * 0.85, 3 + 17 * 0.15
    assert chosen(source)["surges"]["variance_factor"] == pytest.approx(
        1 + 7 * common / (common + own), rel=0.05
    )
    without = replayed(source, 240, 0, overrides={"warehouse.safety_time": 0})
    assert without.fill_rate < 0.92 < replayed(source, 240, 0).fill_rate


@pytest.mark.parametrize(
    ("months", "peak", "words"),
    [(33, 2, "% more"), (21, 2, "% more"), (36, 2, "% less"), (30, 2, ""), (33, 1, "")],
)
def test_a_common_season_is_warned_of_when_it_turns(random, months, peak, words):
    """The peak is from October to December, and sales grow by a third a year."""
    month = np.arange(months)
    rates = np.where(month % 12 >= 9, peak, 1) * (4 / 3) ** (month / 12)
    warnings = [
        each for each in load(scenario(random.poisson(5 * rates, (50, months)))).warnings if "season" in each
    ]
    assert [words in warning for warning in warnings] == ([True] if words else [])


def test_order_lines_give_their_real_sizes(random):
    days = pd.Timestamp("2022-01-01") + pd.to_timedelta(random.integers(0, 730, 200), "D")
    lines = pd.DataFrame({"item": "A", "period": days, "quantity": random.choice([6, 24], 200, p=[0.8, 0.2])})
    source = scenario([[0]]) | {"history": {"file": lines, "period": 1, "fit": "predictive"}}
    sizes = load(source).case(0).network.nodes[0].order_sizes
    assert math.gcd(*sizes) == 6
    assert sizes[6] > 0.5 and sizes[24] > 0.1


@pytest.mark.parametrize("scale", [1, 37, 900])
@pytest.mark.parametrize("extra", [0.5, 1.1, 4])
def test_bunches_of_real_orders_have_the_ratio_asked_for(random, scale, extra):
    lines = np.ceil(scale * random.lognormal(0.5, 0.5, 300))
    own, zeros = lines @ lines / lines.sum(), np.zeros(300, dtype=int)
    shares = RealOrders(OrderLines(zeros, zeros, lines), 1).sizes(0, own * extra)
    found = tierstock.Node("shop", lead_time=1, holding_cost=1, demand_rate=1, order_sizes=shares).demand
    assert found.variance_to_mean == pytest.approx(own * max(extra, 1), rel=0.02)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "sales",
    [[[3]], [[0, 0]], np.zeros((3, 30)), [[0] * 29 + [7]], [[0.01] * 30], [[1e5, 0] * 15, [np.nan] * 30]],
)
def test_odd_histories_still_give_a_plan(sales):
    study = tierstock.run(scenario(sales))
    assert all(case.results and not case.failed for case in study.cases)


@pytest.mark.parametrize("fit", ["average", "predictive"])
def test_sales_steadier_than_poisson_are_warned_of(fit):
    case = load(scenario([400, 402, 398, 401, 399, 400, 403, 397] * 2, fit)).case(0)
    assert case.fitted["shop"]["variance_to_mean"] == 1
    assert case.network.demand_rate == pytest.approx(400, rel=0.001)
    assert "Poisson's, which is cautious" in case.warnings[0]


def test_each_fit_says_what_to_expect_of_it(random):
    sales = random.poisson(5, (20, 24))
    (note,) = load(scenario(sales, "average")).notes
    assert "fall short" in note
    assert "Variances are multiplied by" in " ".join(load(scenario(sales)).notes)


def test_a_shutdown_is_not_taken_for_the_end_of_every_item(random):
    sales = pd.DataFrame(
        random.poisson(8, (20, 400)), columns=pd.date_range("2022-01-01", periods=400).astype(str)
    )
    sales.iloc[:, -14:] = 0
    history = {"file": sales.rename_axis("item").reset_index(), "fit": "predictive"}
    assert fitted(scenario([[0]], time_unit="day", history=history)).demand_rate.min() > 6


def test_a_target_beyond_the_evidence_keeps_the_calibration(random):
    sales = sparse(random)
    usual, extreme = (
        chosen(scenario(sales, nodes=[SHOP | {"fill_rate": target}]))["calibration"]["multiplier"]
        for target in (0.95, 0.9999)
    )
    assert 1 < usual <= extreme
