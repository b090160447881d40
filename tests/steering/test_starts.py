"""`start` and `warmstart`: kept, completed and repaired."""

import numpy as np
import pytest
from listed_models import assignment, excess, feasible_points, lot_sizing, small_model, vector
from specs import FRONT_ENDS, QUICK, as_arrays, random_packing

import pyomo_submod as ps
from pyomo_submod.core.clock import Clock
from pyomo_submod.options import Options
from pyomo_submod.pipeline import find_quietly
from pyomo_submod.steering.attempts import Attempts
from pyomo_submod.steering.repair import repaired


def first_solution(model, start, **options):
    return ps.solve(model, start=start, on_solution=lambda _: True, **QUICK, **options).solutions[0]


def repair_of(model, start):
    """The repair itself, before any reduction moves a variable to its better bound."""
    return repaired(model, start, Attempts(find_quietly, Options()), Clock())


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("top", "size"), [(1, 10), (3, 5)])
def test_a_small_repair_is_the_best_of_the_nearest_points(seed, top, size):
    model = small_model(seed, top, size, rows=5, slack=0)
    start = np.random.default_rng([seed, 1]).integers(0, top + 1, size).astype(float)
    points = feasible_points(model)
    distance = np.abs(points - start).sum(axis=1)
    nearest = points[distance == distance.min()]
    values, account = repair_of(model, start)
    assert values.tolist() == nearest[np.argmax(model.sign * nearest @ model.cost)].tolist()
    assert f"start: {np.count_nonzero(values != start)} of {size} value(s) changed" in account


def test_a_forbidden_pair_in_a_large_assignment_costs_one_swap(capsys):
    model = assignment(45)
    old = ps.Solution(0, {f"x{46 * worker}": 1.0 for worker in range(45)})
    model.column_upper[0] = 0
    new = first_solution(model, old, tee=True)
    assert len(set(new.values) ^ set(old.values)) == 4
    assert "start: 4 of 2025 value(s) changed, 0 filled in" in capsys.readouterr().out


def test_a_partial_start_keeps_what_it_gives():
    given = {"x1": 1, "x14": 1, "x24": 0}
    values = first_solution(assignment(12), given).values
    assert {name: values.get(name, 0) for name in given} == given
    assert len(values) == 12


def test_continuous_variables_are_completed_at_their_best():
    model = lot_sizing()
    solution = first_solution(model, {f"open{period}": 1 for period in range(8)})
    assert excess(model, vector(model, solution)).max() < 1e-6
    assert solution.objective == pytest.approx(8 * 40 + model.row_lower[:8].sum())


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"iteration_limit": 0}, {"improve": False}])
def test_a_feasible_start_is_never_lost(limit):
    model = as_arrays(random_packing(0, 300, 90))
    old = ps.solve(model, iteration_limit=500)
    for start in (old, old.values, old.solutions[0]):
        assert ps.solve(model, start=start, **limit).objective >= old.objective


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_every_front_end_takes_a_start(front_end, tmp_path):
    spec = random_packing(0, 300, 90)
    old, _ = FRONT_ENDS[front_end](spec, tmp_path, {"iteration_limit": 300})
    new, _ = FRONT_ENDS[front_end](spec, tmp_path, {"start": old.values, "iteration_limit": 0})
    assert new.history[0].phase == "start"
    assert new.history[0].objective == pytest.approx(old.objective)


def test_unknown_names_are_listed():
    with pytest.warns(ps.SubmodWarning, match="does not use: 'ghost', 'x99'"):
        solution = first_solution(assignment(3), {"ghost": 1, "x2": 1, "x99": 0})
    assert "x2" in solution.values


def test_a_start_for_an_infeasible_model_is_named_and_ignored():
    model = ps.LinearModel([1] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
    with pytest.warns(ps.SubmodWarning, match="'r1', could not be repaired"):
        assert ps.solve(model, start={"x0": 1}, **QUICK).status == "infeasible"


@pytest.mark.parametrize(
    ("start", "words"),
    [({"x0": "yes"}, "'x0' 'yes'"), ({"x0": np.inf}, "'x0' inf"), ([1, 0], "must be a dict")],
)
def test_a_malformed_start_is_refused(start, words):
    with pytest.raises(ps.InputError, match=words):
        ps.solve(assignment(3), start=start)


def test_repeated_names_keep_their_own_values():
    model = ps.LinearModel([1, 2], [[1, 1]], 1, 1, maximize=True, column_names=["a", "a"])
    best = ps.solve(model, **QUICK).solutions[0]
    assert best.values == {"a#1": 1}
    assert first_solution(model, best).objective == 2
