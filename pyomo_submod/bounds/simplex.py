"""The linear relaxation solved exactly: HiGHS on a working set of columns that grows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Floats, by_column, largest
from pyomo_submod.bounds.lagrangian import evaluate, first_dual
from pyomo_submod.bounds.relaxation import best_of_each_row, solution_size
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance

# Artificial columns keep every working set feasible. Their cost starts at the largest weight
# and rises by this factor, this many times, while any of them stays in use.
PENALTY_GROWTH = 30
PENALTY_RISES = 5
# New columns leave the basis feasible for the primal method.
PRIMAL_SIMPLEX = 4


@dataclass(frozen=True)
class Stage:
    """`lp_solution` comes with the last stage only; `stuck` means that the LP is infeasible."""

    dual: Dual
    lp_solution: Floats | None
    stuck: bool
    work: int


def sift(instance: Instance, clock: Clock) -> Iterator[Stage]:
    row_count = instance.row_count
    unit = instance.scale
    identity = sparse.eye_array(row_count)
    artificial = by_column(sparse.hstack((identity, -identity)))
    penalty = np.full(2 * row_count, max(float(np.abs(instance.weight).max()) / unit, 1.0))
    solver = highs.quiet_solver()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("dual_feasibility_tolerance", 1e-9)
    bounds = np.zeros(2 * row_count), np.full(2 * row_count, np.inf)
    rows = instance.lower, instance.upper
    highs.load(solver, penalty, artificial, rows, bounds, np.zeros(2 * row_count, np.bool_))

    working = np.zeros(0, dtype=np.intp)
    batch = 2 * solution_size(instance) + 50
    jitter = 1e-9 * unit * np.random.default_rng(0).random(instance.size)
    score = first_dual(instance).reduced + jitter
    entering = np.union1d(largest(score, batch), best_of_each_row(instance, score))
    rises = 0
    while True:
        added = by_column(instance.columns[:, entering])
        count = len(entering)
        cost = -instance.weight[entering] / unit
        solver.addCols(
            count,
            cost,
            np.zeros(count),
            np.ones(count),
            added.nnz,
            added.indptr[:-1],
            added.indices,
            added.data,
        )
        working = np.append(working, entering)
        if not highs.run(solver, clock) or highs.status(solver) != "kOptimal":
            return
        solution = solver.getSolution()
        values = np.array(solution.col_value)
        dual = evaluate(instance, -unit * np.array(solution.row_dual))
        score = dual.reduced + jitter
        score[working] = -np.inf
        profitable = np.flatnonzero(np.isfinite(score) & (dual.reduced > 1e-12 * unit))
        entering = profitable[largest(score[profitable], batch)]
        work = 3 * instance.entry_count + 20_000 * (10 + solver.getInfo().simplex_iteration_count)
        solver.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        if len(entering):
            yield Stage(dual, None, False, work)
        elif values[: 2 * row_count].sum() < 1e-7:
            lp_solution = np.zeros(instance.size)
            lp_solution[working] = values[2 * row_count :]
            yield Stage(dual, lp_solution, False, work)
            return
        else:
            yield Stage(dual, None, True, work)
            if (rises := rises + 1) > PENALTY_RISES:
                return
            penalty *= PENALTY_GROWTH
            solver.changeColsCost(len(penalty), np.arange(len(penalty), dtype=np.int32), penalty)
