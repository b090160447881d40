"""A model with every kind of row and bound comes back from each program's writer."""

import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from specs import INF

from pyomo_submod.adapters.files import read_file

# Name: cost, lower, upper, integer.
COLUMNS = {
    "plain": (1.5, 0, INF, False),
    "name": (-2, -INF, INF, False),
    "capped": (3, 0, 4.25, False),
    "floored": (0, -3, INF, False),
    "negative": (1e-7, -INF, -2, False),
    "below": (8, -INF, 5, False),
    "boxed": (12345.5, -5, -1, False),
    "fixed": (7, 2.5, 2.5, False),
    "objsense": (-1, 0, 1, True),
    "count": (2, 0, INF, True),
    "ranged": (4, -3, 8, True),
    "whole": (5, -INF, INF, True),
    "raised": (6, 2, INF, True),
    "on": (1, 1, 1, True),
}
SIDES = [(-INF, 10), (-4.5, INF), (3, 3), (0, 0), (-2, 6), (-9, -1), (-INF, 0)]
WEIGHTS = np.random.default_rng(0).choice([0, 1, -1, 2.5, -0.125, 1e6], (len(SIDES), len(COLUMNS)))
ROWS = [(weights, *sides) for weights, sides in zip(WEIGHTS.tolist(), SIDES, strict=True)]
OFFSET = 10


def finite(bound):
    return None if abs(bound) == INF else bound


def total(weights, variables):
    return sum(a * x for a, x in zip(weights, variables, strict=True) if a)


def costs():
    return [cost for cost, *_ in COLUMNS.values()]


def by_pyomo(path, maximize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        list(COLUMNS),
        domain=lambda _, name: pyo.Integers if COLUMNS[name][3] else pyo.Reals,
        bounds=lambda _, name: tuple(map(finite, COLUMNS[name][1:3])),
    )
    x = list(model.x.values())
    model.goal = pyo.Objective(expr=total(costs(), x) + OFFSET, sense=-1 if maximize else 1)
    model.rows = pyo.ConstraintList()
    for weights, low, high in ROWS:
        model.rows.add((finite(low), total(weights, x), finite(high)))
    model.write(path, io_options={"symbolic_solver_labels": True})


def by_pulp(path, maximize):
    problem = pulp.LpProblem("all", -1 if maximize else 1)
    x = [
        problem.add_variable(name, finite(low), finite(high), "Integer" if whole else "Continuous")
        for name, (_, low, high, whole) in COLUMNS.items()
    ]
    problem += total(costs(), x) + OFFSET
    for weights, low, high in ROWS:
        if low == high:
            problem += total(weights, x) == low
        if -INF < low < high:
            problem += total(weights, x) >= low
        if low < high < INF:
            problem += total(weights, x) <= high
    (problem.writeLP if path.endswith(".lp") else problem.writeMPS)(path)


def by_highs(path, maximize):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    for at, (name, (cost, low, high, whole)) in enumerate(COLUMNS.items()):
        solver.addCol(cost, low, high, 0, [], [])
        solver.changeColIntegrality(at, highspy.HighsVarType(int(whole)))
        solver.passColName(at, name)
    for weights, low, high in ROWS:
        solver.addRow(low, high, len(weights), np.arange(len(weights)), weights)
    solver.changeObjectiveOffset(OFFSET)
    solver.changeObjectiveSense(highspy.ObjSense(-1 if maximize else 1))
    solver.writeModel(path)


def by_ortools(path, maximize):
    solver = pytest.importorskip("ortools.linear_solver.pywraplp").Solver.CreateSolver("SAT")
    x = [solver.Var(low, high, whole, name) for name, (_, low, high, whole) in COLUMNS.items()]
    (solver.Maximize if maximize else solver.Minimize)(total(costs(), x) + OFFSET)
    for weights, low, high in ROWS:
        row = solver.RowConstraint(low, high, "")
        for weight, variable in zip(weights, x, strict=True):
            row.SetCoefficient(variable, weight)
    as_lp, as_mps = solver.ExportModelAsLpFormat(False), solver.ExportModelAsMpsFormat(False, False)
    with open(path, "w") as file:
        file.write(as_lp if path.endswith(".lp") else as_mps)


def by_scip(path, maximize):
    scip = pytest.importorskip("pyscipopt")
    model = scip.Model()
    x = [
        model.addVar(name, "I" if whole else "C", finite(low), finite(high))
        for name, (_, low, high, whole) in COLUMNS.items()
    ]
    model.setObjective(total(costs(), x) + OFFSET, "maximize" if maximize else "minimize")
    for weights, low, high in ROWS:
        model.addCons(scip.ExprCons(total(weights, x), finite(low), finite(high)))
    model.writeProblem(path, verbose=False)


def by_glpk(path, maximize):
    glpk = pytest.importorskip("swiglpk")
    by_highs(source := path + ".mps", False)
    glpk.glp_term_out(glpk.GLP_OFF)
    problem = glpk.glp_create_prob()
    assert glpk.glp_read_mps(problem, glpk.GLP_MPS_FILE, None, source) == 0
    glpk.glp_set_obj_coef(problem, 0, 0)
    if path.endswith(".lp"):
        glpk.glp_set_obj_dir(problem, glpk.GLP_MAX if maximize else glpk.GLP_MIN)
        glpk.glp_write_lp(problem, None, path)
    elif maximize:
        pytest.skip("GLPK's MPS files have no sense")
    else:
        glpk.glp_write_mps(problem, glpk.GLP_MPS_FILE, None, path)
    glpk.glp_delete_prob(problem)


def half_spaces(rows):
    """Writers split ranges and equalities as they please."""
    sides = [(tuple(a), "<", high) for a, _, high in rows if high < INF]
    return sorted(sides + [(tuple(a), ">", low) for a, low, _ in rows if low > -INF])


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("write", [by_pyomo, by_pulp, by_highs, by_ortools, by_scip, by_glpk])
def test_the_same_model_comes_back(write, suffix, maximize, tmp_path):
    write(path := str(tmp_path / f"all.{suffix}"), maximize)
    model = read_file(path)
    names = [name.removeprefix("x(").removesuffix(")") for name in model.column_names]
    order = [names.index(name) for name in COLUMNS]
    read = model.cost, model.column_lower, model.column_upper, model.integer
    assert list(zip(*(part[order].tolist() for part in read), strict=True)) == [*COLUMNS.values()]
    # Pyomo and OR-Tools write the constant as the cost of a variable that is held at 1.
    constant = np.setdiff1d(np.arange(len(names)), order)
    assert {names[at] for at in constant} <= {"ONE_VAR_CONSTANT", "Constant"}
    offset = 0 if write in (by_pulp, by_glpk) else OFFSET
    assert (model.maximize, model.offset + model.cost[constant].sum()) == (maximize, offset)
    matrix = model.matrix.toarray()[:, order].tolist()
    rows = zip(matrix, model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    assert half_spaces([row for row in rows if any(row[0])]) == half_spaces(ROWS)
