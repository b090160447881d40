"""Duals and reduced costs in every front end, judged by the optimality conditions and by HiGHS."""

import io
import json
import math

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory

import pyomo_submod as ps


def drawn(seed, with_integers):
    """Rows of every sense, some repeated or on one variable, around a known point."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 6, (6, 8)) * (rng.random((6, 8)) < 0.6)
    matrix = np.vstack([matrix, 2 * matrix[0], np.eye(8)[1]])
    totals, sense = matrix @ rng.integers(0, 4, 8), rng.integers(4, size=8)
    return ps.LinearModel(
        rng.integers(-9, 10, 8) * 10.0 ** rng.choice([0, -9]),
        matrix,
        totals - np.choose(sense, [np.inf, 1, 0, 2]),
        totals + np.choose(sense, [1, np.inf, 0, 1]),
        maximize=seed % 2,
        column_upper=5,
        integer=with_integers & (np.arange(8) % 3 == 0),
    )


@pytest.mark.parametrize("with_integers", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_they_meet_the_optimality_conditions(seed, with_integers):
    model = drawn(seed, with_integers)
    result = ps.solve(model, duals=True)
    x = np.array([result.values.get(name, 0) for name in model.column_names])
    price, reduced = (np.array([*each.values()]) for each in (result.duals, result.reduced_costs))
    small = 1e-7 * np.abs(model.cost).max()
    assert reduced == pytest.approx(model.cost - model.matrix.T @ price, abs=small)
    free = ~model.integer
    for rate, level, lower, upper in (
        (price, model.matrix @ x, model.row_lower, model.row_upper),
        (reduced[free], x[free], model.column_lower[free], model.column_upper[free]),
    ):
        rises, falls = model.sign * rate > small, model.sign * rate < -small
        assert level[rises] == pytest.approx(upper[rises])
        assert level[falls] == pytest.approx(lower[falls])


def plant(sense=pyo.maximize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), bounds=(0, 9))
    x = model.x
    model.goal = pyo.Objective(expr=-sense * (5 * x[0] + 4 * x[1] - x[2] + x[3]), sense=sense)
    model.wood = pyo.Constraint(expr=6 * x[0] + 4 * x[1] + x[2] <= 24)
    model.time = pyo.Constraint(expr=-x[0] - 2 * x[1] >= -6)
    model.tie = pyo.Constraint(expr=4 == 2 * x[3] + x[2])  # noqa: SIM300
    model.loose = pyo.Constraint(expr=pyo.inequality(0, x[0] + x[1], 50))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def suffixes(model):
    return {part.name: number for part, number in [*model.dual.items(), *model.rc.items()]}


def load_later(model):
    results = pyo.SolverFactory("submod").solve(model, load_solutions=False)
    assert not suffixes(model)
    model.solutions.load_from(results)


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
@pytest.mark.parametrize(
    "solve",
    [
        ps.solve,
        lambda model: pyo.SolverFactory("submod").solve(model),
        lambda model: NewSolverFactory("submod").solve(model),
        lambda model: (
            NewSolverFactory("submod").solve(model, load_solutions=False).solution_loader
        ).load_solution(),
        load_later,
    ],
)
def test_pyomos_suffixes_are_filled_as_by_highs(solve, sense):
    ours, theirs = plant(sense), plant(sense)
    solve(ours)
    NewSolverFactory("highs").solve(theirs)
    assert suffixes(ours) == pytest.approx(suffixes(theirs)) and len(ours.dual) == 4


def test_the_loader_finds_them_on_request_with_the_integers_fixed():
    model = plant()
    del model.dual, model.rc
    model.x[0].domain = pyo.Integers
    model.x[0].setub(2)
    loader = NewSolverFactory("submod").solve(model).solution_loader
    assert loader.get_duals([model.time, model.wood]) == {model.time: -2, model.wood: 0}
    assert loader.get_reduced_costs()[model.x[0]] == 3


def test_an_earlier_solvers_duals_never_stay():
    model = plant()
    NewSolverFactory("highs").solve(model)
    model.never = pyo.Constraint(expr=model.x[0] >= 10)
    pyo.SolverFactory("submod").solve(model)
    assert not suffixes(model)
    loader = NewSolverFactory("submod").solve(model, load_solutions=False).solution_loader
    with pytest.raises(util.NoDualsError):
        loader.get_duals()

    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x, n = problem.add_variable("x", 0, 10), problem.add_variable("n", 0, 1, "Integer")
    problem += 3 * x + n
    problem += x <= 2
    (row,) = problem.constraints()
    problem.solve(ps.SUBMOD(duals=True))
    assert (row.pi, x.dj, n.dj) == (3, 0, 1)
    problem.solve(ps.SUBMOD())
    assert all(number is None or math.isnan(number) for number in (row.pi, x.dj, n.dj))


def test_column_generation_runs_through_pulp():
    widths, orders = np.array([45, 36, 31, 14]), [97, 610, 395, 211]
    cuts = np.diag(100 // widths).tolist()
    while True:
        master = pulp.LpProblem("rolls")
        use = [master.add_variable(f"use{at}", 0) for at in range(len(cuts))]
        master += pulp.lpSum(use)
        for counts, order in zip(zip(*cuts, strict=True), orders, strict=True):
            master += pulp.lpDot(counts, use) >= order
        master.solve(ps.SUBMOD())
        prices = [row.pi for row in master.constraints()]
        best = ps.solve(ps.LinearModel(prices, [widths], 0, 100, maximize=True, column_upper=9))
        if best.objective < 1 + 1e-9:
            break
        cuts.append([best.values.get(f"x{at}", 0) for at in range(4)])
    assert pulp.value(master.objective) == pytest.approx(452.25)


def test_results_with_duals_are_written_as_json():
    results = pyo.SolverFactory("submod").solve(plant(), load_solutions=False)
    results.write(ostream=(text := io.StringIO()), format="json")
    assert json.loads(text.getvalue())["Solution"][1]["Constraint"]["c0"] == {"Dual": 0.75}
