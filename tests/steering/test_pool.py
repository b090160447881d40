"""`solutions`, `min_distance` and `pool_gap`, and loading what they keep."""

import itertools
import json
import runpy
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from listed_models import assignment, excess, feasible_points, lot_sizing, small_model, vector
from pyomo.contrib.solver.common.factory import SolverFactory
from specs import QUICK, as_arrays, as_pyomo, random_packing

import pyomo_submod as ps
from pyomo_submod.steering.pool import bands

LINEUPS = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "lineups.py"))


def by_cuts(model, count, distance):
    """The objectives that a loop of exact solves with added cuts would give."""
    points, kept = feasible_points(model), []
    for point in points[np.argsort(-model.sign * points @ model.cost)]:
        if len(kept) < count and all((point != other).sum() >= distance for other in kept):
            kept.append(point)
    return [model.objective(point) for point in kept]


def checked_objectives(model, result, distance):
    points = np.array([vector(model, solution) for solution in result.solutions])
    objectives = [solution.objective for solution in result.solutions]
    assert excess(model, points).max() < 1e-6
    assert objectives == pytest.approx(points @ model.cost + model.offset)
    assert objectives == sorted(objectives, reverse=model.maximize)
    assert (objectives[0], result.solutions[0].values) == (result.objective, result.values)
    for one, other in itertools.combinations(points[:, model.integer], 2):
        assert (one != other).sum() >= distance
    return objectives


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("top", "size", "count", "distance"), [(1, 11, 30, 1), (1, 11, 30, 4), (3, 4, 4, 2)]
)
def test_the_pool_is_that_of_the_loop_with_cuts(seed, top, size, count, distance):
    model = small_model(seed, top, size)
    result = ps.solve(model, solutions=count, min_distance=distance, **QUICK)
    expected = by_cuts(model, count, distance)
    assert checked_objectives(model, result, distance) == pytest.approx(expected)
    assert ("Only" in result.message) == (len(expected) < count)


def test_a_band_too_large_to_hold_loses_nothing(monkeypatch):
    monkeypatch.setattr(bands, "MOST_HELD", 8)
    model = small_model(1, size=13)
    result = ps.solve(model, solutions=25, min_distance=3, **QUICK)
    assert checked_objectives(model, result, 3) == pytest.approx(by_cuts(model, 25, 3))


def test_columns_that_presolve_would_fix_still_vary():
    model = ps.LinearModel([4, 2, -1], [[1, 1, 1]], row_upper=3, maximize=True)
    result = ps.solve(model, solutions=100, **QUICK)
    assert checked_objectives(model, result, 1) == [6, 5, 4, 3, 2, 1, 0, -1]
    assert result.message == "Only 8 of 100 solutions were found with min_distance=1."
    near = ps.solve(model, solutions=100, pool_gap=0.5, **QUICK)
    assert checked_objectives(model, near, 1) == [6, 5, 4, 3]


def test_equal_values_fill_the_pool():
    model = assignment(9)
    model.cost[:] = 0
    result = ps.solve(model, solutions=10, min_distance=8, **QUICK)
    assert checked_objectives(model, result, 8) == [0] * 10


def test_a_mixed_pool_differs_in_its_integers():
    model = lot_sizing(6)
    result = ps.solve(model, solutions=3, min_distance=2, **QUICK)
    assert len(checked_objectives(model, result, 2)) == 3


def test_regions_fill_the_pool_of_an_unproven_model_repeatably():
    model = as_arrays(random_packing(0, 900, 200))
    options = {"solutions": 3, "min_distance": 10, "pool_gap": 0.05, "iteration_limit": 500}
    result = ps.solve(model, **options)
    objectives = checked_objectives(model, result, 10)
    assert (result.status, len(objectives)) == ("feasible", 3)
    assert objectives[-1] >= 0.95 * objectives[0]
    assert [solution.objective for solution in ps.solve(model, **options).solutions] == objectives


def test_line_ups_load_into_pulp():
    problem = LINEUPS["lineup_problem"]()
    problem.solve(solver := ps.SUBMOD(solutions=40, min_distance=6, **QUICK))
    solutions = solver.result.solutions
    assert len(solutions) == 40
    assert all(
        len(a.values.keys() - b.values) >= 3 for a, b in itertools.combinations(solutions, 2)
    )
    ps.load(problem, solutions[-1])
    assert problem.valid()
    assert problem.objective.value() == pytest.approx(solutions[-1].objective)
    stored = json.loads(json.dumps(solver.result.to_dict()))["solutions"]
    assert [ps.Solution(**solution) for solution in stored] == solutions


def objective_of(model):
    return pyo.value(next(model.component_data_objects(pyo.Objective)))


def test_pyomos_new_loader_offers_each_solution():
    model = as_pyomo(random_packing(0, 20, 10))
    results = SolverFactory("submod").solve(model, solutions=4, **QUICK)
    loader, solutions = results.solution_loader, results.extra_info.result.solutions
    assert (loader.get_number_of_solutions(), loader.get_solution_ids()) == (4, [0, 1, 2, 3])
    for place in (3, 1, None):
        loader.solution(place).load_vars()
        assert objective_of(model) == pytest.approx(solutions[place or 0].objective)
    with pytest.raises(ps.InputError, match="no solution 4"):
        loader.solution(4).load_vars()


@pytest.mark.parametrize("load", [True, False])
def test_pyomos_classic_results_offer_each_solution(load):
    model, solver = as_pyomo(random_packing(0, 20, 10)), pyo.SolverFactory("submod")
    results = solver.solve(model, load_solutions=load, options={"solutions": 4, **QUICK})
    if not load:
        model.solutions.load_from(results)
    assert objective_of(model) == pytest.approx(solver.result.objective)
    for place in (3, 1):
        model.solutions.select(place)
        assert objective_of(model) == pytest.approx(solver.result.solutions[place].objective)


def test_load_refuses_what_does_not_fit_and_changes_nothing():
    model = as_pyomo(random_packing(0, 20, 10))
    result = ps.solve(model, **QUICK)
    with pytest.raises(ps.InputError, match="'ghost'"):
        ps.load(model, ps.Solution(1, {"ghost": 1}))
    with pytest.raises(ps.InputError, match="Expected a Solution"):
        ps.load(model, result.values)
    with pytest.raises(ps.InputError, match="Only a Pyomo model or a PuLP problem"):
        ps.load(assignment(2), result.solutions[0])
    assert objective_of(model) == pytest.approx(result.objective)
