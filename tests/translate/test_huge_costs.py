"""Costs that stand for "never" change neither the optimum nor its proof."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import pyomo_submod as ps
from pyomo_submod.core.clock import Clock
from pyomo_submod.steering import huge_costs as stages
from pyomo_submod.translate.huge_costs.costs import find_sentinels

SENTINELS = [1e6, 999_999_999, 1e9, 1e16, 1e20]
QUICK = {"iteration_limit": 3000}
CLIENTS, SITES, OPEN = 9, 5, 2


def p_median(distance, whole=False):
    each = sparse.kron(sparse.eye_array(CLIENTS), np.ones((1, SITES)))
    links = sparse.eye_array(distance.size), -np.tile(np.eye(SITES), (CLIENTS, 1))
    matrix = sparse.block_array([[each, None], links, [None, np.ones((1, SITES))]])
    upper = np.r_[np.ones(CLIENTS), np.zeros(distance.size), OPEN]
    lower = np.where(upper > 0, upper, -np.inf)
    integer = np.r_[np.full(distance.size, whole), np.ones(SITES)]
    return ps.LinearModel(
        np.r_[distance.flat, np.zeros(SITES)], matrix, lower, upper, integer=integer
    )


def distances(sentinel, share, weights=1):
    rng = np.random.RandomState(4)
    near = rng.uniform(1, 10, (CLIENTS, SITES))
    return np.where(rng.rand(*near.shape) < share, sentinel * weights, near)


def best_total(distance):
    pairs = itertools.combinations(range(SITES), OPEN)
    return min(sum(map(Fraction, distance[:, pair].min(1))) for pair in pairs)


def exact_cost(model, result):
    terms = ((model.cost[int(name[1:])], value) for name, value in result.values.items())
    return sum(Fraction(cost) * Fraction(value) for cost, value in terms)


@pytest.mark.parametrize("sentinel", SENTINELS)
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("share", "weights", "unavoidable"),
    [
        (0.2, 1, False),
        (0.7, 1, True),
        (0.7, np.arange(2, 2 + CLIENTS)[:, None], True),
        (0.7, np.sqrt(np.arange(2, 2 + CLIENTS))[:, None], True),
    ],
    ids=["avoidable", "unavoidable", "times whole demands", "times real demands"],
)
def test_a_p_median_is_solved_to_the_last_digit(sentinel, whole, share, weights, unavoidable):
    distance = distances(sentinel, share, weights)
    model, best = p_median(distance, whole), best_total(distance)
    assert (best > sentinel) == unavoidable
    result = ps.solve(model, **QUICK)
    assert (result.status, exact_cost(model, result)) == ("optimal", best)
    assert result.objective == result.history[-1].objective == float(best)
    floor = float(best) * (1 - 1e-13)
    assert all(step.objective >= floor for step in result.history if step.objective)
    assert all(step.bound <= float(best) * (1 + 1e-13) for step in result.history if step.bound)


@pytest.mark.parametrize("sentinel", SENTINELS)
@pytest.mark.parametrize("options", [QUICK, {"mip": "highs", "improve": False}], ids=["", "mip"])
def test_an_assignment_with_a_forced_sentinel_still_minimises_the_rest(sentinel, options):
    cost = np.random.RandomState(0).randint(1, 50, (5, 5)).astype(float)
    cost[:3, 2:] = sentinel
    matrix = np.vstack((np.tile(np.eye(5), 5), np.kron(np.eye(5), np.ones(5))))
    model = ps.LinearModel(cost.ravel(), matrix, 1, 1)
    orders = itertools.permutations(range(5))
    best = min(sum(map(Fraction, cost[range(5), order])) for order in orders)
    result = ps.solve(model, **options)
    assert (result.status, exact_cost(model, result)) == ("optimal", best)


def test_a_large_cost_that_pays_for_itself_is_not_fixed_out():
    model = ps.LinearModel([1e5] + [1000] * 150, np.c_[np.ones(150), np.eye(150)], 1)
    result = ps.solve(model, **QUICK)
    assert (result.status, result.objective) == ("optimal", 1e5)


def test_a_sliver_of_a_continuous_sentinel_is_not_mistaken_for_a_whole_one():
    model = ps.LinearModel([1e6, 50], [[1e5, 1]], 1, column_upper=[np.inf, 1], integer=[0, 1])
    assert find_sentinels(model).fixed_out() is None
    result = ps.solve(model, **QUICK)
    assert (result.status, result.objective) == ("optimal", pytest.approx(10))


def test_a_cap_that_is_too_low_for_a_sliver_is_noticed():
    model = ps.LinearModel([1e20, 50], [[1e3, 1]], 1, column_upper=[np.inf, 1], integer=[0, 1])
    result = ps.solve(model, **QUICK)
    assert result.objective == 50 >= result.bound


def test_an_odd_cycle_of_continuous_columns_is_not_taken_to_be_whole():
    triangle = [[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 1]]
    model = ps.LinearModel([1e6, 1, 1, 2], triangle, 1, 1, integer=False)
    assert not find_sentinels(model).whole.any()
    path = ps.LinearModel([1e6, 1, 1, 2], triangle[1:], 1, 1, integer=False)
    assert find_sentinels(path).whole.all()


def test_sentinels_do_not_make_an_infeasible_model_feasible():
    model = ps.LinearModel([1e9, 2, 3], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
    assert ps.solve(model, **QUICK).status == "infeasible"


def test_digits_lost_in_translation_weaken_the_bound(monkeypatch):
    monkeypatch.setattr(stages, "find_sentinels", lambda _: None)
    distance = distances(1e20, 0.2)
    result = ps.solve(p_median(distance), **QUICK)
    bounds = [result.bound, *(step.bound for step in result.history)]
    assert result.status == "feasible"
    assert all(-math.inf < bound <= best_total(distance) for bound in bounds if bound)


@pytest.mark.parametrize("sentinel", SENTINELS)
@pytest.mark.parametrize("stranded", [0, 0.75])
def test_a_transport_lp_ships_as_little_as_it_can_on_forbidden_arcs(sentinel, stranded):
    """The second customer's only open arc is from the second source."""
    cost = [1.25, sentinel, 2.5, 3.125]
    matrix = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    lower, upper = [0, 0, 400.5, 300.25 + stranded], [900.5, 300.25, np.inf, np.inf]
    model = ps.LinearModel(cost, matrix, lower, upper, column_upper=np.inf, integer=False)
    result = ps.solve(model, **QUICK)
    assert result.status == "optimal"
    assert result.values == {"x0": 400.5, "x3": 300.25} | ({"x1": stranded} if stranded else {})


def test_where_one_sentinel_must_be_paid_the_others_are_fixed_out():
    cost = [7, 1e9, 3, 1e9, 1e9, 1e9 + 2]
    model = ps.LinearModel(cost, np.kron(np.eye(2), np.ones(3)), 1, 1)
    fixed = find_sentinels(model).priced_out(Clock())
    assert np.flatnonzero(fixed.columns).tolist() == [1]
    assert -2e9 <= fixed.escape < -1.9e9
