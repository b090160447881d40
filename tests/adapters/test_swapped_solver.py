"""Scripts written for HiGHS or CBC, with only the solver's name changed."""

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from specs import IS_PULP_4, as_pulp, as_pyomo, milp_optimum, random_packing

import pyomo_submod as ps
from pyomo_submod.options import Options

HARD = random_packing(0, 300, 100, k=6)
EASY = random_packing(1, 20, 9)


@pytest.mark.parametrize("gap", [{"mip_rel_gap": 0.4}, {"allowableGap": 1e6}])
def test_a_proven_gap_that_was_asked_for_is_optimal_to_the_hosts(gap):
    classic = pyo.SolverFactory("submod")
    assert pyo.check_optimal_termination(classic.solve(as_pyomo(HARD), options=gap))
    assert classic.result.status == "feasible" and classic.result.gap > 0
    strict = {"raise_exception_on_nonoptimal_result": True, "solver_options": gap}
    assert pyo.check_optimal_termination(NewSolverFactory("submod").solve(as_pyomo(HARD), **strict))
    problem, _ = as_pulp(HARD)
    answer = problem.solve(ps.SUBMOD(options=gap))
    if IS_PULP_4:
        assert answer.status == pulp.LpSolveStatus.Optimal
    else:
        assert (answer, problem.sol_status) == (1, 1)


def test_a_gap_that_was_not_reached_is_not_optimal():
    options = {"mip_rel_gap": 1e-6, "iteration_limit": 1}
    results = pyo.SolverFactory("submod").solve(as_pyomo(HARD), options=options)
    assert not pyo.check_optimal_termination(results)


def test_the_classic_solver_has_a_config():
    solver, model = pyo.SolverFactory("submod"), as_pyomo(HARD)
    solver.config.time_limit = 0
    solver.solve(model)
    assert solver.result.stop_reason == "time_limit"
    solver.config.time_limit, solver.config.mip_gap = None, 0.4
    solver.config.load_solution, solver.highs_options = False, {"random_seed": 3}
    assert len(solver.solve(model).solution) == 1
    assert (solver.result.stop_reason, solver.result.seed) == ("rel_gap", 3)
    solver.config.time_limt = 5
    with pytest.raises(ps.InputError, match="Did you mean 'time_limit'"):
        solver.solve(model)


@pytest.mark.parametrize(
    "names",
    [
        "mip_max_stall_nodes simplex_strategy objective_bound write_solution_to_file",
        "passCuts maxIt DivingSome zeroHalfCuts nodeStrategy",
        "--bestb --nosteep --xcheck",
        "Cutoff NoRelHeurWork PoolSolutions IterationLimit Work_Limit",
        "mip_tolerances_integrality mip.limits.nodes emphasis_mip mip_strategy_search workmem",
    ],
    ids=["HiGHS", "CBC", "GLPK", "Gurobi", "CPLEX"],
)
def test_another_solvers_real_option_is_a_warning(names):
    for name in names.split():
        with pytest.warns(ps.SubmodWarning, match="means nothing"):
            assert Options.parse({name: 1}) == Options()


def test_no_option_of_the_installed_highs_is_an_error():
    import highspy

    for name in dir(highspy.HighsOptions):
        if not name.startswith("_"):
            assert Options.parse({name: None}) == Options()


@pytest.mark.parametrize("name", list(Options.__dataclass_fields__))
def test_a_misspelling_of_ours_is_an_error(name):
    for wrong in (name + name[-1], name[0] + name[2] + name[1] + name[3:] + "x"):
        with pytest.raises(ps.InputError, match="Unknown option"):
            Options.parse({wrong: 1})


def test_zero_means_what_it_means_to_the_host():
    solver = pyo.SolverFactory("submod")
    for keywords in ({"timelimit": 0}, {"options": {"threads": 0}}, {"options": "threads=0"}):
        solver.solve(as_pyomo(EASY), **keywords)
        assert solver.result.status == "optimal"
    best = pytest.approx(milp_optimum(EASY))
    assert NewSolverFactory("submod").solve(as_pyomo(EASY), threads=0).incumbent_objective == best
    as_pulp(EASY)[0].solve(for_pulp := ps.SUBMOD(threads=0))
    assert for_pulp.result.objective == best


def test_a_solve_that_leaves_the_old_plan_says_so(caplog):
    model, solver = as_pyomo(EASY), pyo.SolverFactory("submod")
    model.never = pyo.Constraint(expr=sum(model.x.values()) >= 99)
    solver.solve(model)
    model.never.deactivate()
    solver.solve(model)
    assert not caplog.records
    model.never.activate()
    solver.solve(model)
    assert "ended as infeasible. Its variables still hold their earlier values" in caplog.text


def test_the_first_solution_in_the_results_is_the_best_and_is_loaded():
    model, solver = as_pyomo(EASY), pyo.SolverFactory("submod")
    results = solver.solve(model, load_solutions=False, options={"solutions": 3})
    gaps = [results.solution[place].gap for place in range(3)]
    assert gaps == sorted(gaps) and gaps[0] == results.solution(0).gap == 0 < gaps[2]
    model.solutions.load_from(results)
    chosen = [variable.value for variable in model.x.values()]
    assert np.dot(EASY.cost, chosen) == pytest.approx(solver.result.objective)


def test_a_pulp_variable_in_no_row_gets_a_value():
    problem, _ = as_pulp(EASY)
    spare = problem.add_variable("spare", 1, 4)
    if not IS_PULP_4:
        problem.addVariable(spare)
    problem.solve(ps.SUBMOD())
    assert spare.varValue == 1


def test_a_model_without_an_objective_reports_none_in_the_new_interface():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.row = pyo.Constraint(expr=2 * model.x == 3)
    results = NewSolverFactory("submod").solve(model)
    assert (model.x.value, results.incumbent_objective) == (1.5, None)
