"""The linear relaxation of any instance by HiGHS's dual simplex method, in short slices."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyomo_submod.bounds.lagrangian import evaluate
from pyomo_submod.bounds.simplex import Stage
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance

# Each slice refactorises the basis, so slices lengthen.
FIRST_ITERATIONS = 300
GROWTH = 1.2
# The work of an iteration, as a constant and for each row and column.
ITERATION_WORK = 10_000
LINE_WORK = 5


def relaxation_solver(instance: Instance) -> Any:
    """HiGHS, loaded with the relaxation in units of `instance.scale`."""
    box = instance.box
    # With presolve, a run that is stopped cannot be resumed.
    solver = highs.quiet_solver(presolve="off")
    bounds = (instance.lower, instance.upper), (box.lower, box.upper)
    cost = -instance.weight / instance.scale
    highs.load(solver, cost, instance.columns, *bounds, box.integer & False)
    return solver


def slice_work(instance: Instance, solver: Any) -> int:
    """The work of the solver's latest run."""
    iteration_work = ITERATION_WORK + LINE_WORK * (instance.row_count + instance.size)
    iterations: int = solver.getInfo().simplex_iteration_count
    return 30 * instance.entry_count + iteration_work * iterations


def dual_simplex(instance: Instance, clock: Clock) -> Iterator[Stage]:
    """Yield the prices after each slice. Their bound is recomputed, so HiGHS is not trusted."""
    solver, iterations = relaxation_solver(instance), float(FIRST_ITERATIONS)
    while True:
        solver.setOptionValue("simplex_iteration_limit", int(iterations))
        if not highs.run(solver, clock):
            return
        status, solution = highs.status(solver), solver.getSolution()
        if status not in ("kOptimal", "kIterationLimit") or not solution.dual_valid:
            return
        dual = evaluate(instance, -instance.scale * np.array(solution.row_dual))
        work = slice_work(instance, solver)
        if status == "kOptimal":
            yield Stage(dual, np.array(solution.col_value), False, work)
            return
        yield Stage(dual, None, False, work)
        iterations *= GROWTH
