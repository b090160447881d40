"""Dense facility location, feature sums and the log-determinant."""

import json
import math
import pickle
import random
import tracemalloc

import numpy as np
import paper_definitions as paper
import pytest
from array_objectives import KINDS, array_objective, assert_ranked_greedily
from problems import constraint, problem
from scipy import sparse

import pyomo_submod as ps
from pyomo_submod import matroids, objectives
from pyomo_submod.core.clock import Clock
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.functions import base, matrices


@pytest.mark.parametrize("renumbered", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_gains_match_a_recount_as_members_come_and_go(monkeypatch, kind, renumbered):
    monkeypatch.setattr(base, "BLOCK_ENTRIES", 50)
    objective, whole = array_objective(kind, 11, 0)
    function, number = objective._over(range(11), Calls(Clock())), list(range(11))
    if renumbered:
        number = [4, -1, 10, 0, 2, -1, 7, 3]
        function = base.Renumbered(function, np.array(number))

    def f(edges):
        return whole({number[edge] for edge in edges} - {-1})

    rng, gains, order = random.Random(kind), function.new_gains(), []
    for step, edge in enumerate(rng.choices(range(len(number)), k=40)):
        assert gains.gain(edge) == pytest.approx(paper.marginal(f, {edge}, set(order) - {edge}))
        if edge in order:
            position = np.zeros(len(number), np.int64)
            position[order] = np.arange(len(order)) + 1
            expected = paper.incremental_value(f, edge, order)
            assert gains.gain_after(edge, position) == pytest.approx(expected)
            gains.remove(edge)
            order.remove(edge)
        else:
            gains.add(edge)
            order.append(edge)
        assert function.value(order) == pytest.approx(f(order))
        if step % 3 == 0:
            outside = [other for other in range(len(number)) if other not in order]
            expected = [paper.marginal(f, {other}, order) for other in outside]
            assert function.marginals(gains)[outside] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_greedy_takes_the_best_of_all_at_each_step(kind):
    objective, f = array_objective(kind, 30, 1)
    result = ps.maximize(objective, matroids.Uniform(range(30), 5), improve=False)
    taken = set()
    for element, _ in result.ranking:
        assert f(taken | {element}) == pytest.approx(max(f(taken | {e}) for e in range(30)))
        taken.add(element)
    assert_ranked_greedily(result, f)
    assert result.objective == pytest.approx(objective(taken))
    assert (len(taken), result.guarantee, result.oracle_calls) == (5, ps.Guarantee(2, "greedy"), 0)


@pytest.mark.parametrize(
    "limit", ["uniform", pytest.param("vector", marks=pytest.mark.slow), "intersection partition"]
)
@pytest.mark.parametrize("kind", ["facility rows", "features sqrt", "determinant rows"])
def test_improvement_reaches_the_optimum_and_the_bound_holds(kind, limit):
    for seed in range(2):
        objective, f = array_objective(kind, 13, seed)
        allowed, ground, independent = constraint(limit, 13, random.Random(seed))
        sets = [set()]
        for element in ground:
            sets += [more for each in sets if independent(more := each | {element})]
        result = ps.maximize(objective, allowed, iteration_limit=250)
        assert independent(result.selected)
        assert result.objective == pytest.approx(max(map(f, sets)))
        assert ps.maximize(objective, allowed, improve=False).bound >= result.objective - 1e-9
        assert_ranked_greedily(result, f)


@pytest.mark.parametrize("kind", ["facility columns", "features sqrt", "determinant rows"])
def test_improvement_betters_greedy_and_repeats(kind):
    limit, gained = matroids.Uniform(range(80), 8), []
    for seed in range(6):
        objective, _ = array_objective(kind, 80, seed)
        result = ps.maximize(objective, limit, iteration_limit=50)
        gained.append(result.objective - ps.maximize(objective, limit, improve=False).objective)
    assert min(gained) >= 0 and max(gained) > 1e-6
    assert result.ranking == ps.maximize(objective, limit, iteration_limit=50).ranking


@pytest.mark.parametrize("ground", [[7, 2, 5, 3], [*range(10), "spare"]])
@pytest.mark.parametrize("kind", ["facility rows", "features min", "determinant rows"])
def test_the_ground_set_may_be_smaller_or_larger_than_the_objectives(kind, ground):
    objective, f = array_objective(kind, 10, 2)
    result = ps.maximize(objective, matroids.Uniform(ground, 2))
    pairs = [{one, other} - {"spare"} for one in ground for other in ground]
    assert (result.status, result.objective) == ("optimal", pytest.approx(max(map(f, pairs))))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_large_dense_similarity_is_not_copied(precision, order):
    matrix = np.asarray(np.random.default_rng(0).random((1200, 1500), precision), order=order)
    matrix.flags.writeable = False
    tracemalloc.start()
    objective = objectives.FacilityLocation(matrix)
    result = ps.maximize(objective, matroids.Uniform(range(1500), 5), iteration_limit=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.nbytes / 4
    assert result.objective == pytest.approx(matrix[:, list(result.selected)].max(axis=1).sum())


def test_a_saturated_similarity_takes_no_duplicate():
    matrix = np.tile(np.random.default_rng(0).random((4000, 3)), 20)
    objective, limit = objectives.FacilityLocation(matrix), matroids.Uniform(range(60), 9)
    result = ps.maximize(objective, limit, improve=False)
    assert (result.status, len(result.selected)) == ("optimal", 3)


def test_large_sparse_and_dense_similarities_agree():
    matrix = sparse.random_array((700, 600), density=0.3, random_state=0)
    limit = matroids.Uniform(range(600), 20)
    one, other = (
        ps.maximize(objectives.FacilityLocation(given), limit, improve=False)
        for given in (matrix, matrix.toarray())
    )
    assert list(dict(one.ranking)) == list(dict(other.ranking))
    assert (one.objective, one.bound) == pytest.approx((other.objective, other.bound))


def test_features_by_name():
    objective = objectives.FeatureBased({"a": [9, 0], "b": [16, 0], "c": [0, 4]})
    assert ps.maximize(objective, matroids.Uniform("abc", 2)).ranking == [("b", 4), ("c", 2)]
    assert objectives.FeatureBased({"a": [9, 1], "b": [16, 0]}, cap=4)("ab") == 3


def test_a_tiny_kernel_keeps_its_digits():
    objective = objectives.LogDeterminant(np.diag([1e-18, 3e-18, 2e-18]))
    result = ps.maximize(objective, matroids.Uniform(range(3), 2))
    assert (result.selected, result.objective) == ({1, 2}, pytest.approx(5e-18, 1e-9, 0))


@pytest.mark.parametrize("most_factorised", [0, 2000])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_rounding_in_a_singular_kernel_is_accepted(monkeypatch, precision, most_factorised):
    monkeypatch.setattr(matrices, "MOST_FACTORISED", most_factorised)
    points = np.random.default_rng(0).normal(size=(500, 4)).astype(np.float32)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    objective = objectives.LogDeterminant((points @ points.T).astype(precision))
    result = ps.maximize(objective, matroids.Uniform(range(500), 40), improve=False)
    assert result.objective == pytest.approx(4 * math.log(11), rel=1e-3)


def test_a_large_indefinite_kernel_is_caught_by_the_screen_or_the_search(monkeypatch):
    monkeypatch.setattr(matrices, "MOST_FACTORISED", 0)
    monkeypatch.setattr(matrices, "SAMPLED_SIZE", 2)
    kernel = np.eye(60)
    kernel[:3, :3] = 1.9 * np.eye(3) - 0.9
    with pytest.raises(ps.InputError, match="negative eigenvalue"):
        objectives.LogDeterminant(kernel)
    monkeypatch.setattr(matrices, "_looks_definite", lambda *_: True)
    with pytest.raises(ps.InputError, match="semi-definite on the elements 2, 0, 1"):
        ps.maximize(objectives.LogDeterminant(10 * kernel[:3, :3]), matroids.Uniform(range(3), 3))


@pytest.mark.parametrize("limit", ["uniform", "packing", "parity graphic"])
@pytest.mark.parametrize("kind", ["linear", "coverage", "oracle"])
@pytest.mark.parametrize(
    "options", [{"iteration_limit": 200}, {"algorithm": "ordered", "improve": False}]
)
def test_every_route_gives_a_ranking(kind, limit, options):
    objective, allowed, f, _ = problem(kind, limit, 0, size=16)
    result = ps.maximize(objective, allowed, alpha=1.01, **options)
    assert_ranked_greedily(result, f)
    assert json.loads(json.dumps(result.to_dict()))["ranking"][0][0] == str(result.ranking[0][0])


@pytest.mark.parametrize("kind", ["features sparse", "determinant rows"])
def test_objectives_pickle(kind):
    objective, f = array_objective(kind, 5, 0)
    assert pickle.loads(pickle.dumps(objective))([1, 3]) == pytest.approx(f({1, 3}))


def spoiled(value, order="C"):
    matrix = np.ones((400, 400), order=order)
    matrix[390, 17] = value
    return matrix


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: objectives.FacilityLocation(spoiled(np.nan)), r"\(390, 17\) is nan"),
        (lambda: objectives.FacilityLocation(spoiled(-1, "F")), r"\(390, 17\) is -1"),
        (lambda: objectives.FacilityLocation(sparse.csc_array(spoiled(np.inf))), r"\(390, 17\)"),
        (lambda: objectives.FacilityLocation([1, 2]), "two dimensions"),
        (lambda: objectives.FeatureBased({"a": [1, -2]}), "feature 1 of element 'a' is -2"),
        (lambda: objectives.FeatureBased(spoiled(np.nan)), "feature 17 of element 390 is nan"),
        (lambda: objectives.FeatureBased({"a": [1], "b": [1, 2]}), "'b' has 2 features"),
        (lambda: objectives.FeatureBased({"a": 1}), "'a' must be a vector"),
        (lambda: objectives.FeatureBased([[1]], "square"), "'sqrt'.*not 'square'"),
        (lambda: objectives.FeatureBased([[1]], "min"), "needs a cap"),
        (lambda: objectives.FeatureBased([[1]], cap=-1), "cap must be"),
        (lambda: objectives.FeatureBased([[1, 1]], cap=[1, 2, 3]), "the 2 features"),
        (
            lambda: ps.maximize(objectives.FeatureBased([[1, 1]]), matroids.Uniform([0, 1], 1)),
            "a row for each element",
        ),
        (lambda: objectives.LogDeterminant([[1, 0]]), "square"),
        (lambda: objectives.LogDeterminant(spoiled(0.5)), r"not symmetric: entry \(17, 390\)"),
        (lambda: objectives.LogDeterminant(spoiled(np.nan)), r"\(390, 17\) is nan"),
        (lambda: objectives.LogDeterminant([[np.inf]]), r"\(0, 0\) is inf"),
        (lambda: objectives.LogDeterminant([[-0.5]]), r"semi-definite: entry \(0, 0\)"),
        (lambda: objectives.LogDeterminant([[1, 2], [2, 1]]), "semi-definite: entry .* is 2"),
        (lambda: objectives.LogDeterminant(1.6 * np.eye(3) - 0.6), "negative eigenvalue"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ps.InputError, match=message):
        build()
