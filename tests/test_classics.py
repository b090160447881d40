"""The kinds of model that users bring, written as they would write them."""

import itertools
import random

import networkx as nx
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from scipy.optimize import linear_sum_assignment
from specs import FRONT_ENDS, INF, QUICK, Spec, as_arrays, milp_optimum, random_packing, row

import pyomo_submod as ps

AMPLE = {"iteration_limit": 100_000}
# Arto Inkala's puzzle of 2012.
SUDOKU = "800000000003600000070090200050007000000045700000100030001000068008500010090000400"


def binaries(problem, keys):
    return {key: problem.add_variable(f"x{index}", cat="Binary") for index, key in enumerate(keys)}


def chosen(variables):
    return [key for key, variable in variables.items() if variable.varValue == 1]


def test_table_seating():
    guests = range(13)
    problem = pulp.LpProblem("seating", pulp.LpMinimize)
    x = binaries(problem, (t for size in range(1, 5) for t in itertools.combinations(guests, size)))
    problem += pulp.lpSum((table[-1] - table[0]) * x[table] for table in x)
    problem += pulp.lpSum(x.values()) <= 4
    for guest in guests:
        problem += pulp.lpSum(x[table] for table in x if guest in table) == 1
    result = ps.solve(problem, **AMPLE)
    assert (result.status, result.objective) == ("optimal", 13 - 4)
    assert sorted(itertools.chain(*chosen(x))) == list(guests)


@pytest.mark.parametrize("exact_cores", [False, True])
def test_a_hard_sudoku_without_an_objective(exact_cores):
    nine = range(9)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(nine, nine, nine, domain=pyo.Binary)
    model.once = pyo.ConstraintList()
    for a, b in itertools.product(nine, nine):
        model.once.add(sum(model.x[a, b, c] for c in nine) == 1)
        model.once.add(sum(model.x[a, c, b] for c in nine) == 1)
        model.once.add(sum(model.x[c, a, b] for c in nine) == 1)
        model.once.add(sum(model.x[a // 3 * 3 + c // 3, a % 3 * 3 + c % 3, b] for c in nine) == 1)
        if digit := int(SUDOKU[9 * a + b]):
            model.x[a, b, digit - 1].fix(1)
    # 10,000 iterations are about a third of a second.
    assert ps.solve(model, iteration_limit=10_000, exact_cores=exact_cores).status == "optimal"
    assert "".join(str(d + 1) for c in nine for d in nine if model.x[0, c, d].value) == "812753649"


@pytest.mark.parametrize("exact_cores", [False, True])
def test_nurse_roster(exact_cores):
    rng = random.Random(0)
    keys = list(itertools.product(range(9), range(14), ("early", "late", "night")))

    def count(test, lower=-INF, upper=INF):
        return [int(test(*key)) for key in keys], lower, upper

    rows = [
        count(lambda n, d, s, a=a, b=b: (d, s) == (a, b), 2, 2)
        for a, b in {key[1:] for key in keys}
    ]
    rows.sort()
    for nurse in range(9):
        rows.append(count(lambda n, d, s, a=nurse: n == a, 9, 10))
        rows.append(count(lambda n, d, s, a=nurse: n == a and s == "night", upper=4))
        for day in range(14):
            rows.append(count(lambda n, d, s, a=nurse, b=day: (n, d) == (a, b), upper=1))
            rest = {(nurse, day, "night"), (nurse, day + 1, "early")}
            rows.append(count(lambda *key, rest=rest: key in rest, upper=1))
    spec = Spec([rng.randint(0, 9) for _ in keys], rows, maximize=False)
    result, values = FRONT_ENDS["pyomo"](spec, None, AMPLE | {"exact_cores": exact_cores})
    assert spec.allows(values)
    assert (result.status, result.objective) == ("optimal", milp_optimum(spec))


def test_student_projects_with_forbidden_pairs():
    rng = random.Random(1)
    problem = pulp.LpProblem("projects", pulp.LpMaximize)
    x = binaries(problem, itertools.product(range(24), range(6)))
    # Everyone likes best a project of a planted allocation, so its value is the optimum.
    problem += pulp.lpSum((10 if s % 6 == p else rng.randint(0, 9)) * x[s, p] for s, p in x)
    for student in range(24):
        problem += pulp.lpSum(x[student, p] for p in range(6)) == 1
    for project in range(6):
        problem += pulp.lpSum(x[s, project] for s in range(24)) <= 5
        problem += pulp.lpSum(x[s, project] for s in range(24)) >= 3
        for student in range(23):
            problem += x[student, project] + x[student + 1, project] <= 1
    result = ps.solve(problem, **AMPLE)
    assert (result.status, result.objective) == ("optimal", 240)


def test_line_ups_under_a_salary_cap_with_no_good_cuts():
    rng = random.Random(2)
    salary, points = ([rng.randint(30, 99) for _ in range(18)] for _ in range(2))
    positions = [range(first, first + 6) for first in (0, 6, 12)]
    problem = pulp.LpProblem("lineup", pulp.LpMaximize)
    x = binaries(problem, range(18))
    problem += pulp.lpDot(points, list(x.values()))
    problem += pulp.lpDot(salary, list(x.values())) <= 330
    for position in positions:
        problem += pulp.lpSum(x[player] for player in position) == 2
    teams = (
        sum(pairs, ())
        for pairs in itertools.product(*(itertools.combinations(p, 2) for p in positions))
    )
    ranking = sorted(
        (sum(points[p] for p in t) for t in teams if sum(salary[p] for p in t) <= 330), reverse=True
    )
    solver = ps.SUBMOD(**QUICK)
    for expected in ranking[:5]:
        problem.solve(solver)
        assert (solver.result.objective, solver.result.guarantee) == (expected, None)
        problem += pulp.lpSum(x[p] if x[p].varValue == 0 else 1 - x[p] for p in x) >= 1


def test_graph_colouring_with_linking_rows():
    graph, colours = nx.mycielski_graph(4), range(6)
    model = pyo.ConcreteModel()
    model.paint = pyo.Var(list(graph), colours, domain=pyo.Binary)
    model.used = pyo.Var(colours, domain=pyo.Binary)
    model.count = pyo.Objective(expr=sum(model.used.values()))
    model.one = pyo.Constraint(list(graph), rule=lambda m, v: sum(m.paint[v, :]) == 1)
    model.apart = pyo.Constraint(
        list(graph.edges),
        colours,
        rule=lambda m, u, v, c: m.paint[u, c] + m.paint[v, c] <= m.used[c],
    )
    result = ps.solve(model, iteration_limit=20_000)
    assert result.bound <= result.objective == pyo.value(model.count) == 4


@pytest.mark.parametrize("exact_cores", [False, True])
def test_set_covering(exact_cores):
    rng = np.random.default_rng(3)
    rows = [row(300, set(rng.choice(300, 12)), lower=1) for _ in range(80)]
    spec = Spec(rng.integers(1, 40, 300).tolist(), rows, maximize=False)
    result, values = FRONT_ENDS["arrays"](
        spec, None, {"iteration_limit": 20_000, "exact_cores": exact_cores}
    )
    assert spec.allows(values)
    assert result.objective == milp_optimum(spec)


def test_assignment_is_solved_exactly_whatever_the_iteration_limit():
    cost = np.random.default_rng(4).random((60, 60))
    matrix = np.vstack((np.kron(np.eye(60), np.ones(60)), np.kron(np.ones(60), np.eye(60))))
    result = ps.solve(ps.LinearModel(cost.ravel(), matrix, 1, 1), iteration_limit=0)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(cost[linear_sum_assignment(cost)].sum())


def test_ranged_b_matching_is_solved_exactly():
    rng = np.random.default_rng(5)
    rows = [(line.tolist(), 3, 3) for line in np.kron(np.eye(70), np.ones(22))]
    rows += [(line.tolist(), 9, 10) for line in np.kron(np.ones(70), np.eye(22))]
    spec = Spec(rng.random(70 * 22).tolist(), rows)
    result = ps.solve(as_arrays(spec), iteration_limit=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(milp_optimum(spec)))


@pytest.mark.parametrize("perfect", [False, True])
def test_general_matching_is_solved_exactly(perfect):
    spec = random_packing(6, 1200, 80, k=2)
    spec.rows = [(members, 1 if perfect else -INF, 1) for members, _, _ in spec.rows]
    result = ps.solve(as_arrays(spec), iteration_limit=0)
    assert (result.status, result.objective) == ("optimal", milp_optimum(spec))


@pytest.mark.parametrize("exact_cores", [False, True])
def test_too_few_holes_are_proven_by_the_relaxation(exact_cores):
    matrix = np.vstack((np.kron(np.eye(41), np.ones(40)), np.kron(np.ones(41), np.eye(40))))
    names = [f"pigeon{index}" for index in range(41)] + [f"hole{index}" for index in range(40)]
    model = ps.LinearModel(np.ones(41 * 40), matrix, [1] * 41 + [0] * 40, 1, row_names=names)
    result = ps.solve(model, exact_cores=exact_cores, **AMPLE)
    assert result.status == "infeasible"
    assert {"pigeon0", "hole0"} <= set(result.violated_rows)


def test_propagation_names_the_chain_that_fails():
    rows = [
        ([1, 0, 0, 0], 1, INF),
        ([1, -1, 0, 0], -INF, 0),
        ([0, 0, 1, 1], -INF, 1),
        ([1, 1, 0, 0], -INF, 1),
    ]
    result = ps.solve(as_arrays(Spec([1] * 4, rows)))
    assert result.status == "infeasible"
    assert {"r0", "r3"} <= set(result.violated_rows) <= {"r0", "r1", "r3"}


@pytest.mark.parametrize("algorithm", ["ordered", "hybrid"])
def test_the_papers_searches_run_on_equalities_without_a_ratio(algorithm):
    spec = Spec(
        [3, 1, 2, 9], [row(4, members, 1, 1) for members in ({0, 1}, {2, 3}, {0, 2}, {1, 3})], False
    )
    result = ps.solve(as_arrays(spec), algorithm=algorithm, improve=False)
    assert (result.objective, result.guarantee) == (3, None)


def test_a_thousand_identical_columns():
    result = ps.solve(ps.LinearModel(np.ones(1000), np.ones((2, 1000)), 0, [7, 9], maximize=True))
    assert (result.status, result.objective, len(result.values)) == ("optimal", 7, 7)
