"""Objectives that are quadratic in binaries, and the remedies for what stays refused."""

import itertools
import json
import pickle
import re

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.gdp import Disjunction
from specs import QUICK

import pyomo_submod as ps
from pyomo_submod import adapters

SIZE = 6
SPELLINGS = {
    "w a b": lambda w, a, b: w * a * b,
    "a b w": lambda w, a, b: a * b * w,
    "a (w b)": lambda w, a, b: a * (w * b),
    "cut": lambda w, a, b: w * (a * (1 - b) + (1 - a) * b),
    "square": lambda w, a, b: w * (a - 2 * b + 1) ** 2,
    "halved": lambda w, a, b: -(a + w) * (b + a) / 2,
}


def quadratic(spelling="w a b", sense=pyo.maximize):
    weights = np.random.default_rng(1).integers(-9, 10, (SIZE, SIZE)).tolist()
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(SIZE), domain=pyo.Binary)
    model.part = pyo.Expression(
        expr=sum(SPELLINGS[spelling](weights[i][j], x[i], x[j]) for i in x for j in x)
    )
    model.goal = pyo.Objective(expr=model.part + x[0] + 3, sense=sense)
    model.some = pyo.Constraint(expr=(2, sum(x.values()), 4))
    return model


def optimum(model):
    free, values = [x for x in model.x.values() if not x.fixed], []
    for point in itertools.product((0, 1), repeat=len(free)):
        for variable, number in zip(free, point, strict=True):
            variable.value = number
        if model.some.slack() >= 0:
            values.append(pyo.value(model.goal))
    return (max if model.goal.sense == pyo.maximize else min)(values)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_reaches_the_optimum(spelling, sense):
    model = quadratic(spelling, sense)
    if sense == pyo.minimize:
        model.x[2].fix(1)
    right = optimum(model)
    assert ps.solve(model, **QUICK).objective == pyo.value(model.goal) == right


def test_a_product_gets_only_the_rows_that_its_sign_needs():
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(3), domain=pyo.Binary)
    cancelled = x[0] * x[2] - x[2] * x[0]
    model.goal = pyo.Objective(
        expr=x[0] * x[0]
        + 2 * x[1] ** 2
        + 3 * x[2] * x[2]
        + 5 * x[0] * x[1]
        - 7 * x[2] * x[1]
        + cancelled
    )
    read = adapters.read(model).model
    order = [list(read.column_names).index(f"x[{i}]") for i in range(3)]
    order += (3 + np.argsort(-read.cost[3:])).tolist()
    assert read.cost[order].tolist() == [1, 2, 3, 5, -7]
    assert (read.integer[3:].any(), read.column_upper.tolist()) == (False, [1] * 5)
    rows = zip(
        read.matrix.toarray()[:, order].tolist(), read.row_lower, read.row_upper, strict=True
    )
    assert sorted(rows) == [
        ([-1, -1, 0, 1, 0], -1, np.inf),
        ([0, -1, 0, 0, 1], -np.inf, 0),
        ([0, 0, -1, 0, 1], -np.inf, 0),
    ]


def test_the_added_columns_and_rows_never_show(capsys):
    model, solver = quadratic(), pyo.SolverFactory("submod")
    problem = solver.solve(model, tee=True, options=QUICK).problem
    counts = problem.number_of_variables, problem.number_of_constraints, problem.number_of_nonzeros
    assert counts == (SIZE, 1, SIZE)
    assert solver.result.values == {x.name: 1 for x in model.x.values() if x.value}
    assert len(NewSolverFactory("submod").solve(model, **QUICK).solution_loader.get_vars()) == SIZE
    explanation = ps.explain(model)
    for text in (capsys.readouterr().out, str(explanation)):
        assert "6 variables, 1 rows, 6 non-zeros" in text
        assert "]*x" not in text and "continuous" not in text
    assert "none, as the objective is quadratic" in str(explanation)
    assert "*" not in json.dumps(explanation.to_dict())
    model.none = pyo.Constraint(expr=sum(model.x.values()) <= 1)
    assert set(ps.solve(model, **QUICK).violated_rows) <= {"some", "none"}


@pytest.mark.parametrize("options", [{"improve": False}, {"improve": False, "mip": "highs"}])
def test_the_objective_is_that_of_the_loaded_point(options):
    model = quadratic("cut", pyo.minimize)
    assert ps.solve(model, **options).objective == pyo.value(model.goal)


def test_a_start_is_completed():
    model = quadratic()
    model.x.set_values({i: int(i < 3) for i in range(SIZE)})
    value = pyo.value(model.goal)
    first = next(p for p in ps.solve(model, warmstart=True, **QUICK).history if p.phase == "start")
    assert first.objective == value


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_files_that_pyomo_writes(suffix, tmp_path):
    model, path = quadratic("square"), tmp_path / f"m.{suffix}"
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    result = ps.solve(pickle.loads(pickle.dumps(adapters.read(path).model)), **QUICK)
    assert result.objective == optimum(model)
    assert not any("*" in name for name in result.values)


@pytest.mark.parametrize(
    "section",
    ["QUADOBJ\n a a 2\n a b 5", "QSECTION o\n a a 2\n b a 5", "QMATRIX\n a a 2\n a b 5\n b a 5"],
)
def test_each_quadratic_section_holds_half_of_x_q_x(section, tmp_path):
    (path := tmp_path / "m.mps").write_text(
        "OBJSENSE MAX\nROWS\n N o\nCOLUMNS\n a o -1\n b o -2\n"
        f"BOUNDS\n BV B a\n BV B b\n{section}\nENDATA\n"
    )
    assert ps.solve(path, **QUICK).objective == -1 - 2 + 1 + 5


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    model.x = pyo.Var(range(2), bounds=(0, 5))
    model.goal = pyo.Objective(expr=model.a + 2 * model.b + model.x[0] + 2 * model.x[1], sense=-1)
    model.rows = pyo.ConstraintList()
    return model


def refusal(model, offence):
    with pytest.raises(ps.UnsupportedModelError, match=offence) as caught:
        ps.solve(model)
    return str(caught.value)


@pytest.mark.parametrize(
    "term", [lambda m: m.a * m.b * m.x[0], lambda m: pyo.exp(m.a) * m.b, lambda m: m.a / (1 + m.b)]
)
def test_other_nonlinear_objectives_are_refused(model, term):
    model.goal.expr += term(model)
    refusal(model, "'goal' has nonlinear terms")


def test_the_remedy_for_a_product_in_a_row(model):
    model.bent = pyo.Constraint(expr=model.a * model.b <= 0)
    assert "z <= a, z <= b and z >= a + b - 1" in refusal(model, "'bent' has nonlinear")
    model.z = z = pyo.Var(domain=pyo.Binary)
    model.bent.set_value(z <= 0)
    for row in (z <= model.a, z <= model.b, z >= model.a + model.b - 1):
        model.rows.add(row)
    assert ps.solve(model, **QUICK).objective == 17


def test_the_remedy_for_a_product_with_a_continuous_factor(model):
    b, x, linear = model.b, model.x[0], model.goal.expr
    model.goal.expr = linear - b * x
    assert "z <= x, z <= U*b and z >= x - U*(1 - b)" in refusal(model, r"'x\[0\]' is not binary")
    model.z = z = pyo.Var(domain=pyo.NonNegativeReals)
    model.goal.expr = linear - z
    for row in (z <= x, z <= 5 * b, z >= x - 5 * (1 - b)):
        model.rows.add(row)
    assert ps.solve(model, **QUICK).objective == 16


@pytest.mark.parametrize(("logical", "right"), [(False, 14), (True, 17)])
def test_the_remedies_for_disjunctions_and_logic(model, logical, right):
    if logical:
        model.y = pyo.BooleanVar(range(2))
        model.y[0].associate_binary_var(model.a)
        model.y[1].associate_binary_var(model.b)
        model.either = pyo.LogicalConstraint(expr=model.y[0].xor(model.y[1]))
    else:
        model.either = Disjunction(expr=[[model.x[0] <= 1], [model.x[1] <= 1]])
    for name in re.findall(r"TransformationFactory\('(.*?)'\)", refusal(model, "'either")):
        pyo.TransformationFactory(name).apply_to(model)
    assert ps.solve(model, **QUICK).objective == right


def test_the_remedy_for_several_objectives(model):
    model.other = pyo.Objective(expr=model.a)
    assert "Deactivate all objectives but one" in refusal(model, "'other'")
    model.other.deactivate()
    assert ps.solve(model, **QUICK).objective == 18
