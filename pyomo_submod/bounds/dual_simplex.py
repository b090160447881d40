"""The linear relaxation of any instance by HiGHS's dual simplex method, in short slices."""

from collections.abc import Iterator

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


def dual_simplex(instance: Instance, clock: Clock) -> Iterator[Stage]:
    """Yield the prices after each slice. Their bound is recomputed, so HiGHS is not trusted."""
    unit, box = instance.scale, instance.box
    # With presolve, a run that is stopped cannot be resumed.
    solver = highs.quiet_solver(presolve="off")
    bounds = (instance.lower, instance.upper), (box.lower, box.upper)
    highs.load(solver, -instance.weight / unit, instance.columns, *bounds, box.integer & False)
    iterations = float(FIRST_ITERATIONS)
    iteration_work = ITERATION_WORK + LINE_WORK * (instance.row_count + instance.size)
    while True:
        solver.setOptionValue("simplex_iteration_limit", int(iterations))
        if not highs.run(solver, clock):
            return
        status, solution = highs.status(solver), solver.getSolution()
        if status not in ("kOptimal", "kIterationLimit") or not solution.dual_valid:
            return
        dual = evaluate(instance, -unit * np.array(solution.row_dual))
        work = 30 * instance.entry_count + iteration_work * solver.getInfo().simplex_iteration_count
        if status == "kOptimal":
            yield Stage(dual, np.array(solution.col_value), False, work)
            return
        yield Stage(dual, None, False, work)
        iterations *= GROWTH
