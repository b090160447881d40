"""Budgets: cost-benefit greedy, the ratio it earns, and the search that follows."""

import math
import random

import pytest
from array_objectives import array_objective, assert_ranked_greedily
from problems import objective as mapped_objective

import pyomo_submod as ps
from pyomo_submod.matroids import Budget, Intersection, Parity, Uniform
from pyomo_submod.objectives import Linear, Oracle


def budgeted(kind, seed, size=13):
    """Return the objective, its definition, the budget, and every set within it."""
    rng = random.Random(seed)
    costs = {element: rng.uniform(1, 4) for element in range(size)} | {3: 0, 5: 99}
    objective, f = (
        array_objective(kind, size, seed) if " " in kind else mapped_objective(kind, costs, rng)
    )
    sets = [frozenset()]
    for element in costs:
        sets += [each | {element} for each in sets if sum(map(costs.get, [*each, element])) <= 6]
    return objective, f, Budget(costs, 6), sets


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "kind", ["linear", "coverage", "oracle", "facility rows", "features sqrt", "determinant rows"]
)
def test_the_ratio_and_bound_hold_and_improvement_finds_the_optimum(kind, seed):
    objective, f, budget, sets = budgeted(kind, seed)
    optimum = max(map(f, sets))
    first = ps.maximize(objective, budget, improve=False)
    ratio = 2 if kind == "linear" else 2 * math.e / (math.e - 1)
    assert first.guarantee.ratio == pytest.approx(ratio)
    assert optimum <= first.bound + 1e-9 <= ratio * first.objective + 1e-8
    result = ps.maximize(objective, budget, iteration_limit=400)
    assert result.objective == pytest.approx(optimum)
    for each in (first, result):
        assert each.selected in sets
        assert_ranked_greedily(each, f)


def test_cheap_elements_beat_the_one_that_gains_most():
    weights, costs = dict.fromkeys(range(10), 1), dict.fromkeys(range(10), 1)
    budget = Budget(costs | {"large": 10}, 10)
    assert ps.maximize(Linear(weights | {"large": 2}), budget, improve=False).objective == 10


def test_the_best_single_element_beats_a_bargain_that_blocks_it():
    budget = Budget({"bargain": 1, "large": 100}, 100)
    result = ps.maximize(Linear({"bargain": 2, "large": 100}), budget, improve=False)
    assert result.ranking == [("large", 100)]


def test_only_a_budget_alone_or_one_that_cannot_bind_earns_a_ratio():
    costs = {element: 1 + element for element in range(6)}

    def earned(*parts, objective=None):
        objective = objective or Linear({element: 3 + element for element in costs})
        return ps.maximize(objective, Intersection(*parts), improve=False).guarantee

    assert earned(Budget(costs, 7), Uniform(costs, 2)) is None
    assert earned(Budget(costs, 7), ps.matroids.Oracle(costs, lambda s: len(s) < 3)) is None
    assert earned(Budget(costs, 7), Budget(dict.fromkeys(costs, 2), 5)) is None
    assert earned(Budget(costs, 7), objective=Oracle(lambda s: len(s) - 1)) is None
    assert earned(Budget(costs, 7), Uniform(costs, 6)) == ps.Guarantee(2, "cost-benefit greedy")
    assert earned(Budget(costs, 21), Uniform(costs, 2)) == ps.Guarantee(1, "greedy")


@pytest.mark.parametrize("algorithm", ["auto", "ordered"])
@pytest.mark.parametrize("kind", ["coverage", "oracle", "features log"])
def test_a_budget_within_an_intersection(kind, algorithm):
    objective, f, budget, sets = budgeted(kind, 4)
    blocks = [ps.matroids.Partition({e: e % count for e in budget.ground}) for count in (3, 4)]
    sets = [s for s in sets if all(len({e % count for e in s}) == len(s) for count in (3, 4))]
    both = Intersection(budget, *blocks)
    result = ps.maximize(objective, both, algorithm=algorithm, iteration_limit=400)
    assert result.selected in sets and result.guarantee is None
    assert result.objective == pytest.approx(max(map(f, sets)))


def test_a_budget_on_vertices():
    edges = Parity(Budget({"u": 1.5, "v": 1, "w": 2}, 3), {"uv": "uv", "w": "w"})
    assert ps.maximize(Linear({"uv": 2, "w": 3}), edges).selected == {"w"}


def test_a_budget_of_nothing_takes_what_is_free():
    assert ps.maximize(Linear({"a": 1, "b": 2}), Budget({"a": 0, "b": 1}, 0)).selected == {"a"}


def test_only_fractions_get_room_for_rounding():
    assert Budget({"a": 0.1, "b": 0.2}, 0.3).is_independent("ab")
    assert not Budget({"a": 0.1, "b": 0.2 + 1e-10}, 0.3).is_independent("ab")
    assert not Budget({"a": 10**15, "b": 1}, 10**15).is_independent("ab")


@pytest.mark.parametrize(
    ("costs", "limit", "message"),
    [
        ({"a": -1}, 1, "cost of element 'a' is -1"),
        ({"a": math.nan}, 1, "cost of element 'a' is nan"),
        ({"a": 1}, -1, "limit.* is -1"),
        ({"a": 1}, None, "limit.* is None"),
        ([1], 1, "mapping"),
    ],
)
def test_bad_input_is_named(costs, limit, message):
    with pytest.raises(ps.InputError, match=message):
        Budget(costs, limit)


def test_hybrid_refuses_a_budget():
    with pytest.raises(ps.UnsupportedModelError, match="a budget"):
        ps.maximize(Linear({"a": 1}), Budget({"a": 1}, 1), algorithm="hybrid")
