import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from brute_force import demand_chances
from tierstock import Node
from tierstock.numerics import demand_during, descend, first_true, newsvendor_curve, unfilled_curve

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def demand(rate, **sizes):
    return Node("n", lead_time=0, holding_cost=1, demand_rate=rate, **sizes).demand


@pytest.mark.parametrize("mean", [1e-4, 0.7, 50, 200_000])
def test_poisson_demand_keeps_its_tails(mean):
    """SciPy's own chances are good to about 1e-9 at the largest mean."""
    found = demand_during(demand(mean), 1.0)
    assert found.chances == pytest.approx(poisson.pmf(found.values, mean), rel=1e-8)
    level = int(mean + 6 * mean**0.5 + 1)
    assert found.exceeds(level) == pytest.approx(poisson.sf(level, mean), rel=1e-6)


@pytest.mark.parametrize("sizes", [{1: 0.4, 2: 0.4, 4: 0.2}, {3: 0.5, 6: 0.5}])
def test_compound_demand_is_the_mixture_over_customers(sizes):
    found, expected = demand_during(demand(9, order_sizes=sizes), 1.0), demand_chances(9, sizes, 400)
    assert found.chances == pytest.approx(expected[found.values], abs=1e-14)


def test_large_lumpy_demand_has_the_right_moments():
    found = demand_during(demand(40_000, variance_to_mean=250), 2.0)
    assert (found.mean, found.deviation**2) == pytest.approx((80_000, 80_000 * 250), rel=1e-7)


def test_loss_functions_are_their_defining_sums():
    found, levels = demand_during(demand(6), 1.0), np.arange(-5, 90)
    gaps = levels[:, None] - found.values
    assert found.surplus(levels) == pytest.approx(np.maximum(gaps, 0) @ found.chances)
    assert found.shortage(levels) == pytest.approx(np.maximum(-gaps, 0) @ found.chances)


def test_a_customer_who_wants_more_than_there_is_gets_part():
    """With no lead time, one unit serves half of each order of two."""
    assert unfilled_curve(demand(1, order_sizes={2: 1}), 0)([0, 1, 2]).tolist() == [1, 0.5, 0]


@seeded
@given(st.floats(0, 20), st.floats(0.5, 5), st.floats(0.5, 50), st.floats(0, 200))
def test_single_stage_optimum_is_the_cheapest_window(mean, holding, backorder, setup_rate):
    curve = newsvendor_curve(demand_during(demand(mean), 1.0), holding, backorder)
    sums = curve(np.arange(-80, 160)).cumsum()
    windows = {size: (sums[size:] - sums[:-size]).min() for size in range(1, 70)}
    point, quantity, cost = curve.optimum(setup_rate)
    assert cost == pytest.approx(min((setup_rate + total) / size for size, total in windows.items()))
    assert cost == pytest.approx((setup_rate + sums[point + quantity + 80] - sums[point + 80]) / quantity)
    points = curve.reorder_points(69)
    assert [curve.window(points[size], size) for size in windows] == pytest.approx(list(windows.values()))


def test_descent_finds_the_bottom_of_a_bowl_and_prices_no_point_twice():
    priced = []

    def costs(points):
        priced.extend(points)
        return [(x - 7) ** 2 + (y + 3) ** 2 for x, y in points]

    found = descend(costs, [(0, 0)], lambda p: [(p[0] + a, p[1] + b) for a in (-1, 0, 1) for b in (-1, 0, 1)])
    assert next(iter(found)) == (7, -3)
    assert len(priced) == len(set(priced))


@seeded
@given(st.integers(-100, 100), st.integers(-100, 100))
def test_first_true_finds_the_threshold_from_any_guess(threshold, guess):
    assert first_true(lambda number: number >= threshold, guess, 300) == threshold
    assert first_true(lambda number: False, guess, 300) is None
