"""What is particular to PuLP 3 and PuLP 4."""

import pulp
import pytest
from specs import INF, IS_PULP_4, Spec, as_pulp, random_packing, random_partition

import pyomo_submod as ps

UNPROVEN = {"algorithm": "greedy", "improve": False}


def test_it_is_registered():
    assert "SUBMOD" in pulp.listSolvers(onlyAvailable=True)
    assert pulp.getSolver("SUBMOD", timeLimit=2).timeLimit == 2


def test_options_survive_copying_and_saving(tmp_path):
    solver = ps.SUBMOD(timeLimit=5, msg=True, mip="highs", gapRel=0.01, seed=3)
    solver.toJson(tmp_path / "solver.json")
    twins = (
        solver.copy(),
        pulp.getSolverFromDict(solver.toDict()),
        pulp.getSolverFromJson(str(tmp_path / "solver.json")),
    )
    expected = {
        "solver": "SUBMOD",
        "mip": "highs",
        "msg": True,
        "timeLimit": 5,
        "gapRel": 0.01,
        "seed": 3,
    }
    assert [twin.toDict() for twin in twins] == [expected] * 3


@pytest.mark.parametrize(
    ("spec", "options", "old", "new"),
    [
        (Spec([1, 2], [([1, 1], -INF, 1)]), {}, (1, 1), ("Optimal", True)),
        (random_packing(0, 150, 50), UNPROVEN, (1, 2), ("Stopped", True)),
        (Spec([1, 2], [([1, 1], 3, INF)]), {}, (-1, -1), ("Infeasible", False)),
        (random_partition(0, 80, 30), UNPROVEN, (0, 0), ("Stopped", False)),
    ],
)
def test_statuses(spec, options, old, new):
    (problem, _), solver = as_pulp(spec), ps.SUBMOD(**options)
    returned = problem.solve(solver)
    if IS_PULP_4:
        assert (returned.status.name, returned.has_solution) == new
        assert (returned.objective, returned.best_bound) == (
            solver.result.objective,
            solver.result.bound,
        )
    else:
        assert (problem.status, problem.sol_status) == old
        assert returned == problem.status


def test_duplicate_names_are_different_variables():
    problem = pulp.LpProblem("twins", pulp.LpMaximize)
    twins = [problem.add_variable("same", cat="Binary") for _ in range(3)]
    problem += pulp.lpDot([1, 2, 3], twins)
    problem += pulp.lpSum(twins) <= 2
    result = ps.solve(problem)
    assert [twin.varValue for twin in twins] == [0, 1, 1]
    assert len(result.values) == 2


def test_a_problem_without_an_objective():
    problem = pulp.LpProblem("puzzle")
    x, y = (problem.add_variable(name, cat="Binary") for name in "xy")
    problem += x + 2 * y == 2
    problem.solve(ps.SUBMOD())
    assert (x.varValue, y.varValue) == (0, 1)


def test_warm_start_reads_initial_values():
    problem, variables = as_pulp(random_packing(0, 150, 50))
    variables[7].setInitialValue(1)
    solver = ps.SUBMOD(warmStart=True, iteration_limit=0)
    problem.solve(solver)
    assert solver.result.history[0].phase == "start"


def test_a_continuous_variable_is_solved_for():
    problem = pulp.LpProblem("stock", pulp.LpMaximize)
    open_, stock = problem.add_variable("open", cat="Binary"), problem.add_variable("stock", 0, 9)
    problem += open_ + stock
    problem += (4 * open_ + stock <= 9.5, "shelf")
    problem.solve(ps.SUBMOD())
    assert (open_.varValue, stock.varValue) == (0, 9)


def test_an_unbounded_problem_has_pulps_status_for_it():
    problem = pulp.LpProblem("endless", pulp.LpMaximize)
    made, sold = problem.add_variable("made", 0), problem.add_variable("sold", 0)
    problem += 2 * sold - made
    problem += sold <= made + 1
    outcome = problem.solve(solver := ps.SUBMOD())
    assert outcome.status == pulp.LpSolveStatus.Unbounded if IS_PULP_4 else outcome == -2
    assert "'sold'" in solver.result.message
