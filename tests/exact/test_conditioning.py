"""What HiGHS and CBC are handed, and how much of their proofs is kept."""

import itertools
import math

import numpy as np
import pytest
from scipy.linalg import block_diag

import pyomo_submod as ps
from pyomo_submod.arrays import by_row
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.exact.mip import cbc
from pyomo_submod.exact.mip.conditioning import condition
from pyomo_submod.exact.mip.subproblem import solve_small
from pyomo_submod.translate.translation import translate

AGENTS, JOBS = 3, 12
MIPS = ["highs", *["cbc"] * bool(cbc.from_pulp() or cbc.from_cbcbox())]


def assignment(common, step, exactly=True):
    """Each job goes to an agent at `common` plus some steps. Also return the steps."""
    rng = np.random.RandomState(3)
    load, steps = rng.randint(5, 26, (AGENTS, JOBS)), rng.randint(10, 51, AGENTS * JOBS)
    matrix = np.vstack((np.tile(np.eye(JOBS), AGENTS), block_diag(*load)))
    lower = np.r_[np.ones(JOBS), np.full(AGENTS, -np.inf)]
    upper = np.r_[np.full(JOBS, 1 if exactly else np.inf), np.floor(0.8 * load.sum(1) / AGENTS)]
    return ps.LinearModel(common + step * steps, matrix, lower, upper), steps


@pytest.fixture(scope="module")
def fewest_steps():
    result = ps.solve(assignment(0, 1)[0], exact_cores=False)
    assert result.status == "optimal"
    return result.objective


def conditioned(model):
    rows, columns = (model.row_lower, model.row_upper), (model.column_lower, model.column_upper)
    return condition(model.cost, model.matrix, rows, columns, model.integer)


@pytest.mark.parametrize("mip", MIPS)
@pytest.mark.parametrize(("common", "step"), [(1e10, 1), (1, 1e-8), (0, math.pi), (0, 1e-12)])
def test_a_mip_solver_proves_the_true_optimum_of_near_ties(mip, common, step, fewest_steps):
    model, steps = assignment(common, step)
    result = ps.solve(model, mip=mip, algorithm="greedy", improve=False)
    assert result.status == "optimal"
    assert sum(steps[int(name[1:])] for name in result.values) == fewest_steps


@pytest.mark.parametrize("exactly", [True, False])
@pytest.mark.parametrize("common", [1e8, 1e10, 1e12])
def test_a_subproblem_claims_no_more_than_is_true(common, exactly, fewest_steps):
    model = assignment(common, 1, exactly)[0]
    instance = translate(model, row_tolerance(model)).instance
    best = -(JOBS * common + fewest_steps)
    outcome = solve_small(instance, best - 1, math.inf, None, 0, Clock(None))
    found = -math.inf if outcome.point is None else instance.value(outcome.point)
    assert max(found, outcome.bound) >= best
    assert outcome.bound == -math.inf or not exactly


def test_every_solution_keeps_its_cost():
    model = assignment(1e10, 1)[0]
    problem = conditioned(model)
    point = np.r_[np.ones(JOBS), np.zeros(2 * JOBS)]
    assert np.abs(problem.cost).max() <= 40
    assert problem.from_solver(problem.cost @ point) == model.cost @ point


@pytest.mark.parametrize("size", [1e-6, 1, 1e4, 1e9])
@pytest.mark.parametrize("big_m", [1e3, 1e8])
def test_proofs_on_real_costs_and_big_m_rows_are_kept_whole(size, big_m):
    cost = size * np.random.default_rng(0).uniform(0.001, 1, 4)
    matrix = [[1, 0, -big_m, 0], [0, 1, 0, -big_m], [0.001, 0.002, 0, 0]]
    kinds = {"column_upper": [np.inf, np.inf, 1, 1], "integer": [0, 0, 1, 1]}
    problem = conditioned(ps.LinearModel(cost, matrix, [-np.inf, -np.inf, 1], [0, 0, 9], **kinds))
    assert problem.bound(problem.to_solver(3 * size)) == pytest.approx(3 * size, rel=1e-15)


def test_a_faint_cost_on_a_wide_column_weakens_the_bound():
    model = ps.LinearModel([1, 2, -1e-13], [[1, 1, 1]], 1, column_upper=[1, 1, 1e12], integer=False)
    problem = conditioned(model)
    assert -math.inf < problem.bound(problem.to_solver(0.0)) <= -0.1


def test_a_tiny_row_is_rescaled_and_a_row_that_spans_too_much_voids_the_proof():
    tiny = conditioned(ps.LinearModel([1, 2], [[1e-12, 3e-12]], 1e-12))
    assert tiny.matrix.data.max() >= 1 and tiny.bound(math.inf) == math.inf
    assert tiny.row_bounds[0][0] == tiny.matrix.data[0]
    wide = conditioned(ps.LinearModel([1, 2], by_row([[1, -1e13]]), row_upper=0))
    assert wide.bound(math.inf) == wide.bound(1.0) == -math.inf


def one_machine(seed, big_m):
    """Five jobs ordered by big-M rows, and their least weighted start, by Smith's rule."""
    rng = np.random.default_rng(seed)
    length, weight = rng.uniform(0.01, 0.1, 5), rng.integers(1, 10, 5)
    matrix, upper = np.zeros((20, 15)), []
    for pair, (one, other) in enumerate(itertools.combinations(range(5), 2)):
        matrix[2 * pair, [one, other, 5 + pair]] = 1, -1, big_m
        matrix[2 * pair + 1] = -matrix[2 * pair]
        upper += [big_m - length[one], -length[other]]
    kinds = {"column_upper": [np.inf] * 5 + [1] * 10, "integer": [0] * 5 + [1] * 10}
    order = np.argsort(length / weight)
    least = weight[order] @ (np.cumsum(length[order]) - length[order])
    return ps.LinearModel(np.r_[weight, np.zeros(10)], matrix, row_upper=upper, **kinds), least


@pytest.mark.parametrize("mip", MIPS)
@pytest.mark.filterwarnings("ignore:.*its claims are ignored")
@pytest.mark.parametrize("big_m", [1e4, 1e6, 1e9])
@pytest.mark.parametrize("seed", range(2))
def test_a_big_m_that_leaks_gives_no_false_proof(mip, big_m, seed):
    model, least = one_machine(seed, big_m)
    result = ps.solve(model, mip=mip, improve=False, exact_cores=False)
    assert result.bound is None or result.bound <= least + 1e-6
    assert result.status == "optimal" or big_m > 1e4
