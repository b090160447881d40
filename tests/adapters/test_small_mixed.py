"""Small models as people write them reach HiGHS's optimum, through Pyomo and PuLP."""

import itertools
import zlib

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from differential.draft import Draft
from differential.shapes import SHAPES
from scipy.optimize import Bounds, LinearConstraint, milp

import pyomo_submod as ps

MOST_VARIABLES = 60
KINDS = ("soft_rows", "deviations", "extremes", "products", "switches", "defined_sums", "counts")
MIXES = [*((kind,) for kind in KINDS), *itertools.combinations(KINDS, 2)]


def drafted(kinds, rng):
    """Jobs are assigned to machines, and the kinds are laid on top."""
    draft = Draft(rng)
    for choices in draft.decide(draft.whole(0, 9, (draft.whole(8, 12), draft.whole(3, 4)))):
        draft.row(choices, lower=1, upper=1)
    for kind in kinds:
        SHAPES[kind](draft)
    return draft


def small_model(kinds, turn=0):
    """Return the first draft that is small and has an optimum, and that optimum."""
    rng = np.random.default_rng([zlib.crc32(" ".join(kinds).encode()), turn])
    while True:
        if len((draft := drafted(kinds, rng)).cost) > MOST_VARIABLES:
            continue
        bounds = {"column_lower": draft.lower, "column_upper": draft.upper}
        model = ps.LinearModel(draft.cost, *draft.arrays(), **bounds, integer=draft.integer)
        found = milp(
            model.cost,
            constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
            integrality=model.integer,
            bounds=Bounds(model.column_lower, model.column_upper),
            options={"mip_rel_gap": 0},
        )
        # HiGHS can leak through a big M, with a switch that is only nearly zero.
        if found.success and is_feasible(model, _whole(model, found.x)):
            return model, found.fun


def is_feasible(model, values):
    totals = np.append(model.matrix @ values, values)
    lower = np.append(model.row_lower, model.column_lower)
    upper = np.append(model.row_upper, model.column_upper)
    within = np.all((lower - 1e-6 <= totals) & (totals <= upper + 1e-6))
    return within and np.array_equal(values, _whole(model, values))


def _whole(model, values):
    return np.where(model.integer, np.round(values), values)


def _columns(model):
    for lower, upper, whole in zip(
        model.column_lower, model.column_upper, model.integer, strict=True
    ):
        yield *(float(side) if np.isfinite(side) else None for side in (lower, upper)), whole


def _rows(model, x):
    for line, lower, upper in zip(
        model.matrix.toarray(), model.row_lower, model.row_upper, strict=True
    ):
        total = sum(a * x[column] for column, a in enumerate(line.tolist()) if a)
        if lower == upper:
            yield total == float(upper)
            continue
        if np.isfinite(lower):
            yield total >= float(lower)
        if np.isfinite(upper):
            yield total <= float(upper)


def through_pyomo(model, options):
    written, solver = pyo.ConcreteModel(), pyo.SolverFactory("submod")
    written.x = x = pyo.Var(range(len(model.cost)))
    for column, (lower, upper, whole) in enumerate(_columns(model)):
        x[column].domain, x[column].bounds = pyo.Integers if whole else pyo.Reals, (lower, upper)
    written.goal = pyo.Objective(expr=pyo.sum_product(model.cost.tolist(), x))
    written.rows = pyo.ConstraintList()
    for row in _rows(model, x):
        written.rows.add(row)
    solver.solve(written, options=options)
    return solver.result, [variable.value for variable in x.values()]


def through_pulp(model, options):
    problem, solver = pulp.LpProblem("small"), ps.SUBMOD(**options)
    x = [
        problem.add_variable(f"x{column}", lower, upper, "Integer" if whole else "Continuous")
        for column, (lower, upper, whole) in enumerate(_columns(model))
    ]
    problem += pulp.lpSum(c * variable for c, variable in zip(model.cost.tolist(), x, strict=True))
    for row in _rows(model, x):
        problem += row
    problem.solve(solver)
    return solver.result, [variable.varValue for variable in x]


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_a_small_model_reaches_the_optimum(kinds):
    model, optimum = small_model(kinds)
    for solve in (through_pyomo, through_pulp):
        result, values = solve(model, {"iteration_limit": 20_000})
        assert is_feasible(model, np.array(values))
        assert result.objective == pytest.approx(model.objective(np.array(values)))
        assert result.objective == pytest.approx(optimum, abs=1e-5)
