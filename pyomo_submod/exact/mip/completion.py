"""Give a point the best continuous values that its integers allow."""

from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats, Point, by_column, by_row, lengths
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.exact.mip.conditioning import condition

# Below the tolerance of a row, so that what HiGHS holds feasible passes our check.
FEASIBILITY = 1e-9
# The work of starting HiGHS, and of one simplex iteration for each row.
CALL_WORK = 300_000
ITERATION_WORK_PER_ROW = 20


def has_continuous(instance: Instance) -> bool:
    return not instance.is_binary and not instance.box.integer.all()


class Completion:
    """The LP over an instance's continuous columns. Each solve starts from the last one's basis.

    `work` is the total so far. One thread at a time may use it.
    """

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.work = 0
        self._instance = instance
        self._clock = clock
        self._free = np.flatnonzero(~instance.box.integer)
        matrix = by_row(instance.columns[:, self._free])
        self._rows = np.flatnonzero(lengths(matrix))
        self._matrix = by_row(matrix[self._rows])
        self._factor = np.ones(len(self._rows))
        self._solver: Any = None

    def complete(self, point: Point) -> Point | None:
        """Return the best feasible point with the integers of `point`, rounded.

        None means that there is none, or that time ran out.
        """
        instance = self._instance
        self.work += 3 * instance.entry_count
        completed = instance.as_point(point.astype(np.float64))
        if len(self._free):
            completed[self._free] = 0.0
            values = self._solve(instance.columns @ completed)
            if values is None:
                return None
            completed[self._free] = values
            completed = instance.as_point(completed)
        return None if len(instance.violated(completed)) else completed

    def _solve(self, used: Floats) -> Floats | None:
        instance, rows = self._instance, self._rows
        lower, upper = instance.lower - used, instance.upper - used
        broken = (lower > instance.leeway) | (upper < -instance.leeway)
        broken[rows] = False
        if broken.any() or self._clock.expired():
            return None
        # An abandoned solver must not be touched again, so it is put back only once it returns.
        solver, self._solver = self._solver or self._load(), None
        sides = self._factor * lower[rows], self._factor * upper[rows]
        highs.change_row_bounds(solver, *sides)
        if not highs.run(solver, self._clock):
            return None
        self._solver = solver
        iterations = max(solver.getInfo().simplex_iteration_count, 0)
        self.work += CALL_WORK + (iterations + 20) * ITERATION_WORK_PER_ROW * len(rows)
        if highs.status(solver) == "kInfeasible":
            return None
        return (
            np.array(solver.getSolution().col_value) if solver.getSolution().value_valid else None
        )

    def _load(self) -> Any:
        box = self._instance.box.select(self._free)
        # The sides change from point to point. Posing them as 0 to 1 reveals each row's scaling.
        sides = np.zeros(len(self._rows)), np.ones(len(self._rows))
        bounds = box.lower, box.upper
        cost = -self._instance.weight[self._free]
        problem = condition(cost, self._matrix, sides, bounds, box.integer)
        self._factor = problem.row_bounds[1]
        solver = highs.quiet_solver(primal_feasibility_tolerance=FEASIBILITY)
        highs.load(solver, problem.cost, by_column(problem.matrix), sides, bounds, box.integer)
        return solver
