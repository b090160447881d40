"""Running totals against a recount, and exact kernels against brute force."""

import itertools

import numpy as np
import pytest

from pyomo_submod.arrays import by_column
from pyomo_submod.bounds.lagrangian import evaluate
from pyomo_submod.bounds.pdhg import PrimalDual
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.row_lists import Rows
from pyomo_submod.exact.trees.dense_tree import DenseTree
from pyomo_submod.local.chains import Chains
from pyomo_submod.local.covering import Covering
from pyomo_submod.local.location import ClientPrices, Location
from pyomo_submod.local.packing.annealing import GraphAnnealing, RowAnnealing
from pyomo_submod.local.wedelin import Pricing
from pyomo_submod.presolve.conflicts import conflict_graph
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.search.enumeration import enumerate_points, is_short_partitioning
from pyomo_submod.search.recombine import recombine

SIZE = 11
POINTS = np.array(list(itertools.product((False, True), repeat=SIZE)))


@pytest.fixture(params=range(6))
def rng(request):
    return np.random.default_rng(request.param)


def linear(weight, matrix, lower, upper):
    return Instance(
        weight.astype(float),
        by_column(matrix),
        lower.astype(float),
        upper.astype(float),
        no_service(len(weight)),
    )


def packing(rng, capacity=1):
    matrix = np.zeros((12, SIZE))
    for line in matrix:
        line[rng.choice(SIZE, rng.choice([2, 2, 3, 5]), replace=False)] = 1
    return linear(
        rng.integers(1, 9, SIZE), matrix, np.full(12, -np.inf), rng.integers(1, capacity + 1, 12)
    )


def general(rng):
    matrix = rng.choice([0, 0, 1, 1, 3, -2], (4, SIZE))
    planted = matrix @ rng.integers(0, 2, SIZE)
    return linear(
        rng.integers(-9, 9, SIZE),
        matrix,
        planted - [0, 1, np.inf, 0],
        planted + np.array([0, 1, 0, np.inf]),
    )


def feasible_points(instance):
    points = POINTS[: 2**instance.size, SIZE - instance.size :]
    activity = points @ instance.columns.toarray().T
    return points[np.all((activity >= instance.lower) & (activity <= instance.upper), axis=1)]


def optimum(instance):
    return (feasible_points(instance) @ instance.weight).max() + instance.constant


def as_mask(chosen):
    return np.array(chosen, dtype=bool)


def test_rows_match_a_recount_after_any_flips(rng):
    instance = general(rng)
    matrix, rows = (
        instance.columns.toarray(),
        Rows(instance.columns, instance.lower, instance.upper),
    )
    for column in rng.integers(SIZE, size=60).tolist():
        rows.flip(column)
        point = as_mask(rows.chosen)
        assert np.array_equal(rows.activity, matrix @ point)
        assert sorted(rows.violated[: rows.violated_count]) == instance.violated(point).tolist()
        for index, line in enumerate(matrix):
            first = rows.row_start[index]
            raising = np.flatnonzero(np.where(point, line > 0, line < 0)).tolist()
            assert sorted(rows.slot_column[first : first + rows.raised[index]]) == raising


@pytest.mark.parametrize("capacity", [0, 1, 3])
def test_annealing_stays_feasible_and_keeps_its_totals(rng, capacity):
    instance = packing(rng, max(capacity, 1))
    weight, guide = instance.weight, instance.weight + 1
    if capacity:
        kernel = RowAnnealing(weight, guide, instance.columns, instance.upper, 1)
    else:
        kernel = GraphAnnealing(weight, guide, *conflict_graph(instance), 1)
    for _ in range(20):
        kernel.run(6000, 2.5)
        point = as_mask(kernel.chosen)
        assert not len(instance.violated(point))
        assert kernel.value == instance.value(point)
        assert kernel.record.value == instance.value(kernel.record.point())
    assert kernel.record.value == optimum(instance)
    if not capacity:
        conflicts = (instance.columns.T @ instance.columns).toarray() > 0
        np.fill_diagonal(conflicts, False)
        assert np.allclose(kernel.blocked, conflicts @ (guide * point) - guide + 3 * guide * point)


def test_chains_keep_their_totals_and_find_the_optimum(rng):
    instance = general(rng)
    price = evaluate(instance, 0.3 * rng.normal(size=4)).price
    kernel = Chains(
        instance.columns, instance.lower, instance.upper, instance.weight, price, 1.0, 0.2, 0.05, 1
    )
    for _ in range(40):
        kernel.run(15_000)
        point = as_mask(kernel.rows.chosen)
        assert kernel.value == instance.value(point)
        if not len(instance.violated(point)):
            assert kernel.score() == pytest.approx(kernel.value)
    assert not len(instance.violated(kernel.record.point()))
    assert instance.value(kernel.record.point()) == kernel.record.value == optimum(instance)


def test_the_tree_is_exact_under_any_prices(rng):
    for instance in (general(rng), packing(rng, 2)):
        incumbent = Incumbent(instance)
        for _ in enumerate_points(incumbent, rng.normal(size=instance.row_count)):
            pass
        assert incumbent.settled
        assert incumbent.value == optimum(instance)


def test_the_exact_cover_tree_is_exact_under_any_prices(rng):
    matrix = np.hstack((np.kron(np.eye(3), np.ones((2, 1))), rng.random((6, SIZE - 3)) < 0.3))
    matrix[rng.integers(6, size=SIZE), range(SIZE)] += ~matrix.any(axis=0)
    instance = linear(rng.integers(-9, 9, SIZE), matrix, np.ones(6), np.ones(6))
    assert is_short_partitioning(instance)
    incumbent = Incumbent(instance)
    for _ in enumerate_points(incumbent, 3 * rng.normal(size=6)):
        pass
    assert (incumbent.settled, incumbent.value) == (True, optimum(instance))


def test_the_dense_tree_is_exact(rng):
    instance = packing(rng)
    conflict = ((instance.columns.T @ instance.columns).toarray() > 0).astype(np.uint8)
    tree = DenseTree(np.ascontiguousarray(conflict), instance.weight, 0.5)
    tree.run(10**6)
    assert (tree.exhausted, tree.best_value) == (True, optimum(instance))
    assert not len(instance.violated(as_mask(tree.best)))


def test_the_first_order_method_closes_the_duality_gap(rng):
    instance = general(rng)
    start = np.zeros(SIZE), np.zeros(4)
    kernel = PrimalDual(
        instance.columns, instance.weight, instance.lower, instance.upper, *start, 1.0, np.inf
    )
    kernel.run(1000)
    bound = evaluate(instance, np.array(kernel.price)).bound
    assert bound >= optimum(instance)
    assert bound == pytest.approx(instance.weight @ kernel.lp_solution, abs=0.01)


def test_pricing_solves_an_assignment(rng):
    weight = rng.random((4, 4))
    matrix = np.vstack((np.kron(np.eye(4), np.ones(4)), np.kron(np.ones(4), np.eye(4))))
    instance = linear(weight.ravel(), matrix, np.ones(8), np.ones(8))
    kernel = Pricing(
        instance.rows, instance.lower, instance.upper, instance.weight, np.zeros(8), 1.0
    )
    for _ in range(150):
        violated = kernel.sweep(np.arange(8, dtype=np.int32), 0.05, 0.5, 1e-5)
    assert violated == 0
    best = max(weight[range(4), order].sum() for order in itertools.permutations(range(4)))
    assert instance.value(np.asarray(kernel.belief) > 0) == pytest.approx(best)


def test_location_keeps_each_sites_loss(rng):
    utility = rng.choice([0, 0, 1, 2, 5], (9, SIZE))
    sites = linear(-rng.integers(0, 2, SIZE), np.ones((1, SIZE)), np.array([3]), np.array([3]))
    instance = Instance(sites.weight, sites.columns, sites.lower, sites.upper, by_column(utility))
    kernel = Location(
        instance.service, instance.weight, instance.columns, instance.lower, instance.upper, 1
    )
    kernel.penalty_weight = 50.0
    for _ in range(20):
        kernel.run(8000, 1.0, 0.0)
        point = as_mask(kernel.rows.chosen)
        assert kernel.value == instance.value(point)
        for site in np.flatnonzero(point):
            without = point & (np.arange(SIZE) != site)
            assert kernel.loss[site] == (instance.served(point) - instance.served(without)).sum()
    assert kernel.record.value == max(map(instance.value, feasible_points(instance)))

    price, profit = 3 * rng.random(9), np.zeros(SIZE)
    ClientPrices(instance.service.tocsr()).add_surplus(price, profit)
    assert np.allclose(profit, np.maximum(utility - price[:, None], 0).sum(axis=0))


@pytest.mark.parametrize("capacity", [1, 2])
def test_presolve_keeps_the_optimum(rng, capacity):
    instance = packing(rng, capacity)
    part = presolve(instance, Clock())
    assert optimum(part.instance) == optimum(instance)
    assert not any(
        len(instance.violated(part.record.up(point * 1.0)))
        for point in feasible_points(part.instance)
    )


def test_recombination_is_feasible_and_no_worse_than_either(rng):
    for instance in (general(rng), packing(rng, 2)):
        points = feasible_points(instance)
        for first, second in points[rng.integers(len(points), size=(20, 2))]:
            child = recombine(instance, first, second)
            assert not len(instance.violated(child))
            assert instance.value(child) >= max(instance.value(first), instance.value(second))


@pytest.mark.parametrize("most_need", [1, 3])
def test_the_covering_scores_match_a_recount(most_need):
    rng = np.random.default_rng(most_need)
    matrix, cost = 1.0 * (rng.random((25, 40)) < 0.3), rng.uniform(1, 9, 40)
    need = 1.0 * rng.integers(0, most_need + 1, 25)
    kernel = Covering(by_column(matrix), need, cost, 0)
    for _ in range(10):
        kernel.run(3000)
        chosen, weight = np.array(kernel.chosen), np.array(kernel.weight)
        count = matrix @ chosen
        recount = np.where(
            chosen, (weight * (count <= need)) @ matrix, (weight * (count < need)) @ matrix
        )
        assert np.array_equal(kernel.score, recount)
    best = kernel.record.point()
    assert np.all(matrix @ best >= need) and kernel.record.value == pytest.approx(-cost @ best)
