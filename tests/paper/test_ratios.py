"""Each ratio's formula, and each condition for earning it."""

import math
from dataclasses import replace

import numpy as np
import pytest

import pyomo_submod as ps
from pyomo_submod.arrays import by_column
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.options import Options
from pyomo_submod.paper import parity, ratios
from pyomo_submod.paper.first_solution import constructions
from pyomo_submod.paper.greedy import greedy
from pyomo_submod.paper.hybrid import hybrid
from pyomo_submod.paper.oracles import SparseGains
from pyomo_submod.paper.ordered import ordered
from pyomo_submod.paper.parity import as_parity, why_no_ratio

pytestmark = pytest.mark.usefixtures("no_relaxation")


def star(k, linear=True, **changes):
    """One edge that meets each of k others."""
    columns = by_column(np.column_stack((np.ones(k), np.eye(k))))
    service = no_service(k + 1) if linear else by_column(np.ones((1, k + 1)))
    weight = np.append(1.5, np.ones(k))
    return replace(Instance(weight, columns, np.full(k, -np.inf), np.ones(k), service), **changes)


def earned(algorithm, instance, clock=None, **given):
    options, clock = Options.parse(given), clock or Clock()
    if algorithm == "hybrid":
        return hybrid(instance, options, clock).guarantee
    if algorithm == "ordered":
        return ordered(as_parity(instance), options, clock).guarantee
    return greedy(as_parity(instance), clock).guarantee


@pytest.mark.parametrize("k", [1, 5])
def test_greedy_earns_k_and_one_more_if_submodular(k):
    assert earned("greedy", star(k)) == ps.Guarantee(k, "greedy")
    assert earned("greedy", star(k, linear=False)) == ps.Guarantee(k + 1, "greedy")


@pytest.mark.parametrize(("k", "alpha", "delta"), [(7, 1.5, 0.3), (20, 4, 0.01), (3, 3, 0.5)])
def test_the_ordered_ratio(k, alpha, delta):
    ratio = alpha / (alpha - 1) * (k / 2 + 1 + alpha + alpha * math.log(k / alpha) + delta)
    found = earned("ordered", star(k), alpha=alpha, delta=delta)
    assert found == ps.Guarantee(pytest.approx(ratio, rel=1e-12), "ordered", False)


@pytest.mark.parametrize(("k", "alpha", "epsilon"), [(7, 2, 0.3), (20, 4.5, 0.05)])
def test_the_hybrid_ratio(k, alpha, epsilon):
    ratio = math.log(4) / 3 * k + 4 * k / (alpha - 1) + 16 * alpha + 4 + 4 * epsilon
    found = earned("hybrid", star(k), alpha=alpha, epsilon=epsilon)
    assert found == ps.Guarantee(pytest.approx(ratio, rel=1e-12), "hybrid", True)


@pytest.mark.parametrize(("linear", "ratio"), [(True, 1.25), (False, 2.25)])
def test_with_one_matroid_the_ordered_search_is_greedy_down_to_the_cut_off(
    monkeypatch, linear, ratio
):
    monkeypatch.setattr(parity, "LEAST_SWAP_WORK", 0)
    monkeypatch.setattr(parity, "SWAP_WORK_PER_ENTRY", 0)
    assert earned("ordered", star(1, linear), delta=0.25) == ps.Guarantee(ratio, "greedy")


def test_the_formulas_hold_only_for_their_range_of_alpha():
    assert earned("ordered", star(3), alpha=3.001) is None
    assert earned("hybrid", star(3), alpha=1.999) is None
    with pytest.raises(ps.InputError, match="above 1"):
        earned("ordered", star(3), alpha=1)


def test_the_default_alphas():
    assert ratios.ordered_alpha(58) == math.sqrt(58 / math.log(58))
    best = ratios.ordered_alpha(59)
    lower, at_best, higher = (
        ratios.ordered_guarantee(59, True, best * factor, 0).ratio for factor in (0.97, 1, 1.03)
    )
    assert at_best < min(lower, higher, 60)
    assert [ratios.hybrid_alpha(k) for k in (1, 100)] == [2, 6]
    assert earned("ordered", star(9)) == earned("ordered", star(9), alpha=ratios.ordered_alpha(9))
    assert earned("hybrid", star(9)) == earned("hybrid", star(9), alpha=2.5)


@pytest.mark.parametrize("algorithm", ["greedy", "ordered", "hybrid"])
def test_a_run_that_is_stopped_earns_nothing(monkeypatch, algorithm):
    def overdue(*arguments):
        gains = SparseGains(*arguments)
        # Enough work that the search reads the clock, and too little to spend its budget.
        gains.work = 10**6
        return gains

    monkeypatch.setattr(parity, "SparseGains", overdue)
    assert earned(algorithm, star(3, linear=algorithm == "hybrid"), Clock(0)) is None


@pytest.mark.parametrize("algorithm", ["ordered", "hybrid"])
def test_a_run_that_stops_looking_for_swaps_earns_nothing(monkeypatch, algorithm):
    monkeypatch.setattr(parity, "LEAST_SWAP_WORK", 0)
    monkeypatch.setattr(parity, "SWAP_WORK_PER_ENTRY", 0)
    assert earned(algorithm, star(3)) is None


def test_auto_also_runs_greedy_and_keeps_the_smaller_ratio():
    built = list(constructions(as_parity(star(3)), Options(improve=False), Clock()))
    assert [each.algorithm for each in built] == ["greedy", "ordered"]
    assert ratios.smallest(None, *(each.guarantee for each in built)) == ps.Guarantee(3, "greedy")


def test_greedy_takes_the_lightest_edge_too():
    instance = star(3, linear=False, weight=np.array([0, 1e6, 1e-3, 1]))
    assert greedy(as_parity(instance), Clock()).point.tolist() == [False, True, True, True]


def test_a_ratio_in_expectation_gives_no_bound(monkeypatch):
    monkeypatch.setattr(ratios, "hybrid_guarantee", lambda *_: ps.Guarantee(1, "hybrid", True))
    packing = ps.matroids.SetPacking({"wide": "xy", "left": "x", "right": "y"})
    weights = ps.objectives.Linear({"wide": 2.1, "left": 1.04, "right": 1.07})
    result = ps.maximize(weights, packing, algorithm="hybrid", improve=False, seed=3)
    assert result.objective == 2.1 < result.bound


def test_a_budget_or_a_broken_promise_costs_the_ratio():
    costs = {"a": 1, "b": 2, "c": 3}
    both = ps.matroids.Intersection(ps.matroids.Uniform(costs, 2), ps.matroids.Budget(costs, 4))
    assert ps.maximize(ps.objectives.Linear(costs), both, improve=False).guarantee is None
    squared = ps.objectives.Oracle(lambda chosen: len(chosen) ** 2)
    with pytest.warns(ps.SubmodWarning):
        assert ps.maximize(squared, ps.matroids.Uniform(costs, 2)).guarantee is None


@pytest.mark.parametrize("algorithm", ["greedy", "ordered", "hybrid"])
@pytest.mark.parametrize(
    "changes",
    [
        {"lower": np.ones(3)},
        {
            "columns": by_column([[2, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]),
            "upper": np.full(3, 2.0),
        },
        {"constant": -1.0},
    ],
    ids=["equalities", "knapsack", "shifted"],
)
def test_the_theorems_need_matroids_and_an_unshifted_objective(algorithm, changes):
    assert earned(algorithm, star(3, **changes)) is None


@pytest.mark.parametrize("algorithm", ["greedy", "ordered"])
def test_a_cost_spoils_the_ratio_only_beside_clients(algorithm):
    weight = np.array([1.5, 1, 1, -0.5])
    assert earned(algorithm, star(3, weight=weight))
    assert earned(algorithm, star(3, linear=False, weight=weight)) is None


def test_a_models_own_constant_spoils_the_ratio_only_beside_clients():
    assert why_no_ratio(star(3), offset=2) is None
    assert "shifted" in why_no_ratio(star(3, linear=False), offset=2)


@pytest.mark.parametrize(
    ("f", "has_ratio"), [(len, True), (lambda chosen: len(chosen) - 0.5, False)]
)
def test_an_oracle_earns_a_ratio_only_if_it_is_never_negative(f, has_ratio):
    result = ps.maximize(ps.objectives.Oracle(f), ps.matroids.Uniform("abc", 2), improve=False)
    assert (result.guarantee is not None) == has_ratio


def test_k_counts_the_matroids_that_an_element_is_in():
    pairs = {"a": "uv", "b": "vw", "c": "wu"}
    two = ps.matroids.Intersection(*(ps.matroids.Uniform("uvw", 2) for _ in range(2)))
    assert (two.k, ps.matroids.SetPacking(pairs).k, ps.matroids.Parity(two, pairs).k) == (2, 2, 4)
    assert (as_parity(star(4)).k, as_parity(star(4, declared_k=2)).k) == (4, 2)
