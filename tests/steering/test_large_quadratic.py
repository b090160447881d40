"""A large quadratic objective is never linearised, and everything around a solve still works."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pairwise_models as models
import pyomo.environ as pyo
import pytest

import pyomo_submod as ps
from pyomo_submod import adapters
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.translate.translation import translate

SIZE = 16
SPEC = models.assignment(SIZE)
IDENTITY = {f"x{item * (SIZE + 1)}": 1 for item in range(SIZE)}
SHORT = {"iteration_limit": 300, "time_limit": 10}


@pytest.fixture
def model():
    """The fixture fails a test that leaves the model linearised."""
    model = SPEC.model()
    yield model
    assert model.compact is not model


def value_of(values):
    return SPEC.values([values.get(f"x{column}", 0) for column in range(SIZE**2)])[0]


def test_the_result_and_the_log(model, capsys):
    result = ps.solve(model, tee=True, **SHORT)
    assert (result.status, list(result.strategies)) == ("feasible", ["swap tabu search"])
    assert value_of(IDENTITY) < result.objective == value_of(result.values) < result.bound
    assert "256 variables, 32 rows" in (log := capsys.readouterr().out)
    assert "28800 products of binaries, searched as they are" in log
    assert ps.solve(model, **SHORT).values == result.values


def test_a_start_is_kept_or_repaired(model):
    start = dict.fromkeys(model.compact.column_names, 0) | IDENTITY
    first = next(e for e in ps.solve(model, start=start, **SHORT).history if e.phase == "start")
    assert first.objective == value_of(IDENTITY)
    repaired = ps.solve(model, start=start | {"x1": 1}, improve=False, **SHORT)
    assert repaired.objective >= value_of(IDENTITY)


def test_a_callback_sees_true_values_and_can_stop(model):
    seen = []
    result = ps.solve(model, on_solution=lambda one: seen.append(one) or len(seen) == 2, **SHORT)
    assert (result.stop_reason, result.objective) == ("callback", seen[1].objective)
    assert [one.objective for one in seen] == [value_of(one.values) for one in seen]


def test_a_pool_holds_good_and_distinct_solutions(model):
    pool = ps.solve(model, solutions=4, min_distance=4, **SHORT).solutions
    assert [one.objective for one in pool] == [value_of(one.values) for one in pool]
    assert len({frozenset(one.values) for one in pool}) == 4
    assert pool[-1].objective > value_of(IDENTITY)


def test_threads_and_executors(model):
    with ThreadPoolExecutor(1) as executor:
        for options in {"threads": 2}, {"executor": executor}:
            result = ps.solve(model, **options, **SHORT)
            assert result.objective == value_of(result.values) > value_of(IDENTITY)


def test_a_mip_solver_without_the_time_to_start_is_left_out(model):
    assert "not run" in str(ps.solve(model, mip="highs", iteration_limit=100, time_limit=2).mip)


def test_infeasible_rows_are_named():
    spec = SPEC.copy()
    spec.rows.append(({0: 1, 1: 1}, 2, 2))
    model = spec.model()
    result = ps.solve(model, **SHORT)
    assert result.status == "infeasible" and "r32" in result.violated_rows
    assert model.compact is not model
    assert "r32" in str(ps.diagnose(model, iteration_limit=300))


def test_the_compact_form_cannot_reach_a_linear_proof(model):
    with pytest.raises(TypeError, match="linear form"):
        translate(model.compact, row_tolerance(model.compact))


def test_a_stored_model_stays_compact_and_can_still_be_linearised():
    stored = pickle.loads(pickle.dumps(SPEC.model()))
    assert stored.compact is not stored
    point = stored.completed(np.eye(SIZE).ravel())
    assert stored.cost @ point == value_of(IDENTITY)
    assert stored.compact is stored
    assert "quadratic objective with 28800 products" in str(ps.explain(stored))


def test_a_part_that_is_replaced_is_not_ignored():
    model = SPEC.model()
    model.offset = 1e6
    assert ps.solve(model, improve=False, **SHORT).objective > 0


def test_a_pyomo_model_and_its_file(tmp_path):
    weights = np.random.default_rng(0).integers(1, 10, (210, 210)).tolist()
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(210), domain=pyo.Binary)
    spread = pyo.quicksum(weights[i][j] * x[i] * x[j] for i in x for j in range(i))
    model.goal = pyo.Objective(expr=spread + 0.5, sense=pyo.maximize)
    model.some = pyo.Constraint(expr=sum(x.values()) == 8)
    x[3].fix(1)
    solver = pyo.SolverFactory("submod")
    problem = solver.solve(model, options=SHORT | {"iteration_limit": 1500}).problem
    assert (problem.number_of_constraints, x[3].value) == (1, 1)
    assert list(solver.result.strategies) == ["pairwise annealing"]
    assert solver.result.objective == pyo.value(model.goal) > 28 * 7
    model.write(str(path := tmp_path / "m.lp"), io_options={"symbolic_solver_labels": True})
    read = adapters.read(path).model
    assert ps.solve(read, iteration_limit=1500, time_limit=10).objective > 28 * 7
    assert read.compact is not read
