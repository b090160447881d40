"""What is particular to Pyomo."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.gdp import Disjunction
from specs import QUICK, as_pyomo, random_packing, random_partition

import pyomo_submod as ps

UNPROVEN = {"algorithm": "greedy", "improve": False}


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a", "b", "c"], domain=pyo.Binary)
    model.room = pyo.Param(initialize=1, mutable=True)
    model.price = pyo.Param(initialize=3, mutable=True)
    model.gain = pyo.Objective(
        expr=model.x["a"] + 2 * model.x["b"] + model.price * model.x["c"], sense=pyo.maximize
    )
    model.limit = pyo.Constraint(expr=model.x["a"] + model.x["b"] <= model.room - model.x["c"])
    return model


def values(model):
    return [variable.value for variable in model.x.values()]


def test_repeated_solves_follow_parameters_and_keep_no_options(model):
    with pyo.SolverFactory("submod") as solver:
        results = solver.solve(model, timelimit=5, options={"seed": 4})
        assert pyo.check_optimal_termination(results)
        assert (results.problem.lower_bound, results.problem.upper_bound) == (3, 3)
        model.room, model.price = 2, -1
        solver.solve(model)
    assert (values(model), solver.result.seed, dict(solver.options)) == ([1, 1, 0], 0, {})
    assert pickle.loads(pickle.dumps(results)).problem.upper_bound == 3


def test_options_may_stand_on_the_solver(model):
    solver = pyo.SolverFactory("submod", options={"seed": 2})
    solver.solve(model)
    assert solver.result.seed == 2
    solver.options["seed"] = 3
    solver.solve(model, options_string="improve=false")
    assert solver.result.seed == 3


def test_a_feasible_result_is_not_called_optimal_and_loads_on_request():
    model = as_pyomo(random_packing(0, 150, 50))
    results = pyo.SolverFactory("submod").solve(model, load_solutions=False, options=UNPROVEN)
    assert results.solver.termination_condition == pyo.TerminationCondition.feasible
    assert not pyo.check_optimal_termination(results)
    assert set(values(model)) == {None}
    model.solutions.load_from(results)
    assert pyo.value(model.goal) == results.problem.lower_bound < results.problem.upper_bound


def test_no_solution_is_not_called_infeasible():
    model = as_pyomo(random_partition(0, 80, 30))
    results = pyo.SolverFactory("submod").solve(model, options=UNPROVEN)
    assert results.solver.termination_condition == pyo.TerminationCondition.noSolution
    with pytest.raises(NoFeasibleSolutionError):
        NewSolverFactory("submod").solve(model, **UNPROVEN)


def test_the_new_interface_maps_statuses(model):
    solver = NewSolverFactory("submod")
    results = solver.solve(model, time_limit=5, seed=1)
    assert (results.solution_status, results.incumbent_objective, values(model)) == (
        SolutionStatus.optimal,
        3,
        [0, 0, 1],
    )
    large = as_pyomo(random_packing(0, 150, 50))
    results = solver.solve(large, solver_options=UNPROVEN)
    assert (results.solution_status, results.extra_info.result.seed) == (SolutionStatus.feasible, 0)
    assert not pyo.check_optimal_termination(results)
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(large, raise_exception_on_nonoptimal_result=True, **UNPROVEN)
    model.room = -1
    assert (
        solver.solve(model, load_solutions=False).termination_condition
        == TerminationCondition.provenInfeasible
    )


def test_a_warm_start_is_never_lost():
    model = as_pyomo(random_packing(0, 150, 50))
    best = ps.warm_start(model, **QUICK).objective
    solver = pyo.SolverFactory("submod")
    assert solver.warm_start_capable()
    solver.solve(model, warmstart=True, options={"iteration_limit": 0})
    assert (solver.result.history[0].phase, solver.result.history[0].objective) == ("start", best)
    assert solver.result.objective >= best


def test_an_infeasible_start_is_repaired(model):
    model.x.set_values(dict.fromkeys("abc", 1))
    result = ps.solve(model, warmstart=True)
    assert (result.history[0].phase, result.objective) == ("start", 3)


def test_blocks_suffixes_and_unused_variables(model):
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.idle = pyo.Var(initialize=2.5)
    model.outer = pyo.Block()
    model.outer.inner = pyo.Block()
    model.outer.inner.größe = pyo.Var(domain=pyo.Integers, bounds=(0, 1))
    model.outer.inner.tie = pyo.Constraint(expr=model.x["c"] <= model.outer.inner.größe)
    model.off = pyo.Block()
    model.off.never = pyo.Constraint(expr=model.x["c"] == 0)
    model.off.deactivate()
    pyo.SolverFactory("submod").solve(model)
    NewSolverFactory("submod").solve(model)
    assert ps.solve(model).values == {"x[c]": 1, "outer.inner.größe": 1}
    assert model.idle.value == 2.5


def test_a_fixed_factor_makes_a_product_linear(model):
    model.scale = pyo.Var(initialize=2)
    model.scale.fix()
    model.worth = pyo.Expression(expr=-(model.scale * (model.x["a"] - 3 * model.x["b"])) / 2)
    model.gain.expr = model.worth
    assert ps.solve(model).objective == pyo.value(model.gain) == 3


def test_kernel_models():
    block = pmo.block()
    block.x = pmo.variable_list(pmo.variable(domain=pmo.Binary) for _ in range(3))
    block.weight = pmo.parameter(2)
    block.goal = pmo.objective(
        block.x[0] + block.weight * block.x[1] + 4 * block.x[2], sense=pmo.maximize
    )
    block.first = pmo.constraint(block.x[0] + block.x[1] <= 1)
    block.second = pmo.linear_constraint(variables=list(block.x)[1:], coefficients=[1, 1], ub=1)
    assert pyo.check_optimal_termination(pyo.SolverFactory("submod").solve(block))
    assert [variable.value for variable in block.x] == [1, 0, 1]


def test_empty_models_and_constant_rows(model):
    assert ps.solve(pyo.ConcreteModel()).status == "optimal"
    model.never = pyo.Constraint(expr=pyo.Constraint.Infeasible)
    result = ps.solve(model)
    assert (result.status, result.violated_rows) == ("infeasible", ["never"])


def add(name, make):
    return lambda model: model.add_component(name, make(model))


def in_the_limit(variable):
    def change(model):
        model.odd = variable
        model.limit.set_value(model.x["a"] + model.odd <= 3.5)

    return change


FAULTS = [
    (add("bent", lambda m: pyo.Constraint(expr=m.x["a"] * m.x["b"] <= 0)), "'bent' has nonlinear"),
    (add("other", lambda m: pyo.Objective(expr=m.x["a"])), "'other' is one of several"),
    (add("either", lambda m: Disjunction(expr=[[m.x["a"] == 1], [m.x["b"] == 1]])), "'either"),
    (in_the_limit(pyo.Var(domain=pyo.Set(initialize=[0, 1, 5]))), "'odd'"),
    (in_the_limit(pyo.Param(mutable=True)), "parameter 'odd' has no value"),
    (lambda model: model.price.set_value(math.nan), r"nan on 'x\[c\]'"),
    (lambda model: model.price.set_value(math.inf), r"inf on 'x\[c\]'"),
    (lambda model: model.room.set_value(math.nan), "'limit'"),
    (lambda model: model.x["b"].fix(None), r"'x\[b\]' is fixed, but has no value"),
    (lambda model: model.x["b"].fix(0.5, skip_validation=True), r"'x\[b\]' is fixed at 0.5"),
]


@pytest.mark.parametrize(("spoil", "message"), FAULTS)
def test_a_fault_is_named_and_the_model_left_alone(model, spoil, message, caplog):
    spoil(model)
    before = values(model)
    caplog.clear()
    with pytest.raises(ps.SubmodError, match=message):
        pyo.SolverFactory("submod").solve(model)
    assert values(model) == before
    assert not caplog.records
    assert not ps.explain(model).supported


def test_a_general_integer_gets_a_whole_value(model):
    model.count = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.shelf = pyo.Constraint(expr=2 * model.count + 3 * model.x["c"] <= 10.5)
    model.paired = pyo.Constraint(expr=2 * model.count + model.x["c"] >= 9.5)
    assert ps.solve(model).status == "optimal"
    assert (model.count.value, model.x["c"].value) == (5, 0)


def test_an_unbounded_model_is_reported_by_both_interfaces(caplog):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), domain=pyo.NonNegativeIntegers)
    model.gain = pyo.Objective(expr=model.x[0], sense=pyo.maximize)
    model.lead = pyo.Constraint(expr=2 * model.x[0] - 3 * model.x[1] == 1)
    classic = pyo.SolverFactory("submod").solve(model)
    assert classic.solver.termination_condition == pyo.TerminationCondition.unbounded
    assert pyo.value(model.lead.body) == 1
    assert NewSolverFactory("submod").solve(model).termination_condition.name == "unbounded"
    assert not caplog.records


def test_an_abstract_model_is_named():
    with pytest.raises(ps.InputError, match="create_instance"):
        ps.solve(pyo.AbstractModel())


@pytest.mark.slow
def test_the_pyomo_command_needs_no_import(tmp_path):
    (tmp_path / "pick.py").write_text(
        "import pyomo.environ as pyo\n"
        "model = pyo.ConcreteModel()\n"
        "model.x = pyo.Var([1, 2], domain=pyo.Binary)\n"
        "model.gain = pyo.Objective(expr=model.x[1] + 2 * model.x[2], sense=pyo.maximize)\n"
        "model.one = pyo.Constraint(expr=model.x[1] + model.x[2] <= 1)\n"
    )
    command = [Path(sys.executable).with_name("pyomo"), "solve", "pick.py", "--solver=submod"]
    command += ["--solver-options=seed=1 time_limit=5", "--save-results=out.json"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    solution = json.loads((tmp_path / "out.json").read_text())["Solution"][1]
    assert solution["Variable"]["x[2]"] == {"Value": 1.0}
    assert solution["Objective"]["gain"] == {"Value": 2.0}
