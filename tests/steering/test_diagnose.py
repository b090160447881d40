"""`diagnose`, against complete enumeration and against HiGHS."""

import json
import runpy
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from listed_models import all_points, assignment, excess, lot_sizing, small_model, vector
from scipy import optimize

import pyomo_submod as ps
from pyomo_submod import adapters, cli

ROSTER = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "infeasible_roster.py"))
UNHURRIED = {"time_limit": None, "iteration_limit": 1000}


def can_hold(model, rows):
    sides = optimize.LinearConstraint(
        model.matrix[rows], model.row_lower[rows], model.row_upper[rows]
    )
    bounds = optimize.Bounds(model.column_lower, model.column_upper)
    answer = optimize.milp(
        0 * model.cost, constraints=sides, bounds=bounds, integrality=model.integer
    )
    assert answer.status in (0, 2)
    return answer.status == 0


def check_by_highs(model, found):
    rows = [list(model.row_names).index(name) for name in found.conflict]
    assert (found.feasible, found.irreducible) == (False, True)
    assert not can_hold(model, rows)
    assert all(can_hold(model, [row for row in rows if row != dropped]) for dropped in rows)


@pytest.mark.parametrize("exact_cores", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_every_claim_agrees_with_enumeration(seed, exact_cores):
    model = small_model(seed, top=1 + seed % 2, size=6, rows=9, slack=-(seed % 5 > 0))
    found = ps.diagnose(model, exact_cores=exact_cores, **UNHURRIED)
    amounts = excess(model, all_points(model))
    least = amounts.sum(axis=1).min()
    assert found.feasible == (least == 0)
    own = excess(model, vector(model, found.closest))
    assert found.violations == {f"r{row}": own[row] for row in np.flatnonzero(own)}
    assert own.sum() == least
    assert found.irreducible == bool(found.conflict) == (least > 0)
    if least:
        broken = amounts[:, [int(name[1:]) for name in found.conflict]] > 0
        assert broken.any(axis=1).all()
        assert broken[broken.sum(axis=1) == 1].any(axis=0).all()


def test_a_roster_of_30_people_and_28_days():
    roster = ROSTER["roster"]()
    found = ps.diagnose(roster, **UNHURRIED)
    check_by_highs(adapters.read(roster).model, found)
    assert len(found.conflict) == 39
    assert "senior_present: 21 row(s)" in str(found)
    assert {variable.value for variable in roster.work.values()} == {None}


def test_a_conflict_that_exists_only_in_integers():
    model = assignment(12)
    ring = np.zeros((5, 144))
    for place in range(5):
        ring[place, [13 * place, 13 * ((place + 1) % 5)]] = 1
    model = ps.LinearModel(model.cost, np.vstack([model.matrix.toarray(), ring]), 1, 1)
    found = ps.diagnose(model, **UNHURRIED)
    check_by_highs(model, found)
    assert found.conflict == [f"r{row}" for row in range(24, 29)]
    model.integer[:] = False
    assert ps.diagnose(model, **UNHURRIED).feasible


def test_a_mixed_model_names_its_fixed_variables():
    model = lot_sizing()
    model.column_upper[1:4] = 0
    found = ps.diagnose(model, **UNHURRIED)
    check_by_highs(model, found)
    assert found.fixed == {"open1": 0, "open2": 0, "open3": 0}
    assert sum(found.violations.values()) == pytest.approx(10.5 + 17.5 + 24.5 + 10.5 - 60)


def test_with_no_time_nothing_is_claimed():
    model = assignment(30)
    model.row_lower[0] = model.row_upper[0] = 2
    found = ps.diagnose(model, time_limit=0)
    assert (found.feasible, found.irreducible, found.conflict) == (None, False, [])
    assert str(found).startswith("Undecided")


def test_empty_domains_crossed_sides_and_constant_rows():
    found = ps.diagnose(ps.LinearModel([1], [[1]], column_lower=0.2, column_upper=0.8))
    assert (found.feasible, found.conflict) == (False, [])
    assert "'x0' has no value" in str(found)
    for matrix, upper in (([[1], [1]], 0), ([[1], [0]], 1)):
        found = ps.diagnose(ps.LinearModel([1], matrix, [0, 1], [1, upper]), **UNHURRIED)
        assert (found.conflict, found.irreducible, found.violations) == (["r1"], True, {"r1": 1})


def test_a_quadratic_objective_adds_no_rows():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.Binary)
    model.cost = pyo.Objective(expr=7 * model.x[0] * model.x[1])
    model.many = pyo.Constraint(expr=sum(model.x.values()) >= 3)
    found = ps.diagnose(model, **UNHURRIED)
    assert (found.conflict, found.violations, found.closest.objective) == (["many"], {"many": 1}, 7)
    assert "ps.diagnose" in ps.solve(model).message


def test_the_command(tmp_path, capsys):
    path, plan = tmp_path / "clash.lp", tmp_path / "closest.sol"
    path.write_text("min\n a\nst\n both: a + b >= 2\n one: a + b <= 1\nbinary\n a b\nend\n")
    assert cli.main(["diagnose", str(path), "--json", "--solution-file", str(plan)]) == 1
    assert json.loads(capsys.readouterr().out)["conflict"] == ["both", "one"]
    assert plan.read_text().startswith("=obj=")
    assert cli.main(["diagnose", str(path), "--time-limit", "60"]) == 1
    assert "both  a + b >= 2" in capsys.readouterr().out
