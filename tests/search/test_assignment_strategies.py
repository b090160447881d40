"""The two searches over assignment rows, alone and through Pyomo and PuLP."""

import itertools

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from scipy import optimize

import pyomo_submod as ps
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.options import Options
from pyomo_submod.search.scheduler import Worker
from pyomo_submod.search.strategies.assignment_annealing import ASSIGNMENT_ANNEALING
from pyomo_submod.search.strategies.fewer_colours import FEWER_COLOURS
from pyomo_submod.search.strategy import Context
from tests.support.assignment_models import (
    COLOURINGS,
    balance,
    colouring,
    planted_graph,
    seating,
    structure_of,
    timetable,
)


def cost_alone(strategy, model, goal, iterations=10_000):
    """Run one strategy until it reaches `goal` or the limit, and return the cost that it has."""
    best = Incumbent(structure_of(model)[0])
    context = Context(best, Options(iteration_limit=iterations), Clock())
    worker = Worker(context, [(strategy, 1.0)])
    while context.remaining() > 0 and -best.value > goal + 1e-6:
        worker.step()
    return -best.value


def optimum(model):
    rows = optimize.LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    bounds = optimize.Bounds(model.column_lower, model.column_upper)
    return optimize.milp(model.cost, constraints=rows, bounds=bounds, integrality=model.integer).fun


@pytest.mark.parametrize("spelling", COLOURINGS, ids=str)
def test_fewer_colours_reaches_the_chromatic_number(spelling):
    model = colouring(planted_graph(32, 4, 0.45), 8, **spelling).model()
    assert cost_alone(FEWER_COLOURS, model, 4) == pytest.approx(4)


def test_a_precedence_that_no_renumbering_mends_is_obeyed():
    built = colouring(planted_graph(24, 4, 0.3), 8, conflicts="pairs", usage="largest")
    for first, second in itertools.pairwise(range(6)):
        earlier, later = ({("x", v, c): c + 1 for c in range(8)} for v in (first, second))
        built.row(earlier, later, upper=-1)
    assert cost_alone(FEWER_COLOURS, built.model(), 6) == 6


@pytest.mark.parametrize(
    "built",
    [
        timetable(courses=6, days=2),
        timetable(courses=6, days=2, spelling="named"),
        timetable(courses=6, days=2, spelling="optional"),
        balance(jobs=9, machines=3),
        seating(),
    ],
)
def test_annealing_reaches_the_optimum_of_small_models(built):
    model = built.model()
    best = optimum(model)
    assert cost_alone(ASSIGNMENT_ANNEALING, model, best) == pytest.approx(best, abs=1e-5)


def test_a_colouring_in_pulp():
    graph, colours = planted_graph(60, 5, 0.35), range(9)
    problem = pulp.LpProblem("exams", pulp.LpMinimize)
    used = [problem.add_variable(f"used_{c}", cat="Binary") for c in colours]
    x = {(v, c): problem.add_variable(f"x_{v}_{c}", cat="Binary") for v in graph for c in colours}
    problem += pulp.lpSum(used)
    for v in graph:
        problem += pulp.lpSum(x[v, c] for c in colours) == 1
    for (u, v), c in itertools.product(graph.edges, colours):
        problem += x[u, c] + x[v, c] <= used[c]
    problem.solve(solver := ps.SUBMOD(msg=False, iteration_limit=10_000, exact_cores=False))
    assert pulp.value(problem.objective) == 5
    assert all(x[u, c].value() + x[v, c].value() <= 1 for u, v in graph.edges for c in colours)
    assert solver.result.strategies["fewer colours"].solutions


def test_balanced_loads_in_pyomo_are_repeatable():
    size = np.random.default_rng(0).integers(100, 999, 60).tolist()
    jobs, machines = range(len(size)), range(8)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(jobs, machines, domain=pyo.Binary)
    model.most = pyo.Var(domain=pyo.NonNegativeReals)
    model.once = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[j, :]) == 1)
    model.loads = pyo.Constraint(
        machines, rule=lambda m, k: sum(size[j] * m.x[j, k] for j in jobs) <= m.most
    )
    model.makespan = pyo.Objective(expr=model.most)
    one, other = (ps.solve(model, iteration_limit=5000, exact_cores=False) for _ in range(2))
    assert one.objective == other.objective <= 1.002 * sum(size) / len(machines)
    assert (
        one.strategies["assignment annealing"].work
        == other.strategies["assignment annealing"].work
        > 0
    )
