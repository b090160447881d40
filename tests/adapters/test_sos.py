"""Special ordered sets, from every front end, against trying each run of neighbours."""

import itertools

import numpy as np
import pulp
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from scipy.optimize import milp
from specs import IS_PULP_4

import pyomo_submod as ps

SIZE = 6


def drawn(seed):
    """Costs, bounds, integrality, a row, and overlapping sets of (level, members, weights)."""
    rng = np.random.default_rng(seed)
    kind = rng.integers(4, size=SIZE) if seed % 3 else np.full(SIZE, 3)
    lower, upper = np.choose(kind, [0, -3, -2, 0]), np.choose(kind, [4.5, 2, 0, 1])
    sets = [
        (level, rng.permutation(SIZE)[:4].tolist(), (rng.permutation(4) * 1.5 - 2).tolist())
        for level in (1, 2)
    ]
    numbers = rng.integers(-4, 9, SIZE), lower, upper, kind >= 2, rng.integers(1, 5, SIZE)
    return *(each.tolist() for each in numbers), sets


def optimum(cost, lower, upper, integer, row, sets):
    def allowed(level, members, weights):
        order = [members[at] for at in np.argsort(weights)]
        return [set(order) - set(order[at : at + level]) for at in range(len(order) - level + 1)]

    values = []
    for zeros in itertools.product(*(allowed(*each) for each in sets)):
        free = ~np.isin(range(SIZE), list(set.union(*zeros)))
        bounds = free * lower, free * upper
        found = milp(
            -np.array(cost), integrality=integer, bounds=bounds, constraints=(row, -np.inf, 7)
        )
        values.append(-found.fun)
    return max(values)


def in_pyomo(cost, lower, upper, integer, row, sets):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(SIZE),
        bounds=lambda _, j: (lower[j], upper[j]),
        domain=lambda _, j: pyo.Integers if integer[j] else pyo.Reals,
    )
    model.gain = pyo.Objective(expr=np.dot(cost, list(model.x.values())), sense=pyo.maximize)
    model.row = pyo.Constraint(expr=np.dot(row, list(model.x.values())) <= 7)
    for level, members, weights in sets:
        by_member = dict(zip(members, weights, strict=True))
        shifted = {member: weight + 3 for member, weight in by_member.items()}
        made = pyo.SOSConstraint(var=model.x, index=members, weights=shifted, sos=level)
        model.add_component(f"set{level}", made)
    return model


def in_pulp(cost, lower, upper, integer, row, sets):
    problem = pulp.LpProblem("sets", pulp.LpMaximize)
    kinds = ["Integer" if whole else "Continuous" for whole in integer]
    x = [problem.add_variable(f"x{j}", lower[j], upper[j], kinds[j]) for j in range(SIZE)]
    problem += pulp.lpDot(cost, x)
    problem += pulp.lpDot(row, x) <= 7
    for level, members, weights in sets:
        group = {x[member]: weight for member, weight in zip(members, weights, strict=True)}
        if IS_PULP_4:
            problem.add_sos_group(getattr(pulp._rustcore.SosKind, f"Sos{level}"), "s", group)
        else:
            getattr(problem, f"sos{level}")["s"] = group
    return problem


@pytest.mark.parametrize("seed", range(9))
def test_every_front_end_finds_the_optimum(seed, tmp_path):
    data = drawn(seed)
    model, problem = in_pyomo(*data), in_pulp(*data)
    paths = [str(tmp_path / name) for name in ("pyomo.lp", "pyomo.mps", "pulp.lp")]
    model.write(paths[0])
    model.write(paths[1])
    problem.writeLP(paths[2])
    right = optimum(*data)
    for each in (model, problem, *paths):
        result = ps.solve(each)
        assert (result.status, result.objective) == ("optimal", pytest.approx(right))
        assert not any("switch" in name for name in result.values)
    assert pyo.value(model.gain) == pytest.approx(right) == pulp.value(problem.objective)
    first = ps.solve(model, warmstart=True, iteration_limit=0).history[0]
    assert first.objective == pytest.approx(right)


def curve():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 5)), pyo.Var()
    points = {"pw_pts": [0, 1, 3, 5], "f_rule": [0, 1, 0.5, 7]}
    model.curve = pyo.Piecewise(model.y, model.x, pw_constr_type="EQ", **points)
    model.cap = pyo.Constraint(expr=model.x <= 3.5)
    model.gain = pyo.Objective(expr=model.y, sense=pyo.maximize)
    return model


def test_pyomos_default_piecewise_function():
    model = curve()
    assert pyo.check_optimal_termination(pyo.SolverFactory("submod").solve(model))
    assert (model.x.value, model.y.value) == pytest.approx((3.5, 2.125))
    assert "quadratic" not in ps.explain(model).to_dict()["structure"]


def test_a_kernel_piecewise_function():
    model = pmo.block()
    model.x, model.y = pmo.variable(lb=0, ub=3.5), pmo.variable()
    model.curve = pmo.piecewise([0, 1, 3, 5], [0, 1, 0.5, 7], input=model.x, output=model.y)
    model.gain = pmo.objective(model.y, sense=pmo.maximize)
    assert ps.solve(model).objective == pytest.approx(2.125)


def test_a_clash_with_a_set_is_found_and_named():
    model = curve()
    model.high = pyo.Constraint(expr=model.y >= 3)
    assert ps.solve(model).status == "infeasible"
    diagnosis = ps.diagnose(model)
    assert diagnosis.feasible is False and "SOS2_constraint" in str(diagnosis)


def test_an_unbounded_member_is_refused_by_name():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), domain=pyo.NonNegativeReals)
    model.cap = pyo.Constraint(expr=0.07 * model.x[0] <= 7)
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    model.gain = pyo.Objective(expr=model.x[0] - model.x[1], sense=pyo.maximize)
    with pytest.raises(
        ps.UnsupportedModelError, match=r"'one' has the unbounded variable 'x\[1\]'"
    ):
        ps.solve(model)
    model.below = pyo.Constraint(expr=model.x[1] <= model.x[0] + 1)
    assert ps.solve(model).objective == pytest.approx(100, abs=1e-9)
