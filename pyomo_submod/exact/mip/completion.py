"""Give a point the best continuous values that its integers allow."""

from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    Floats,
    Point,
    any_in_line,
    by_column,
    by_row,
    lengths,
    spread,
    with_data,
)
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.snapping import snapped
from pyomo_submod.core.sums import ROUNDING, SMALL_TERM, far_values, is_whole
from pyomo_submod.core.verify import BEYOND_SOLVERS
from pyomo_submod.exact.mip.conditioning import row_factors, scaled_costs

# Below the tolerance of a row, so that what HiGHS holds feasible passes our check.
FEASIBILITY = 1e-9
# The work of starting HiGHS, and of one simplex iteration for each row.
CALL_WORK = 300_000
ITERATION_WORK_PER_ROW = 20


def has_continuous(instance: Instance) -> bool:
    return not instance.is_binary and not instance.box.integer.all()


class Completion:
    """The LP over an instance's continuous columns. Each solve starts from the last one's basis.

    The LP has the rows' true sides, so nothing is gained from a tolerance. Only if rounded data
    leaves it no solution are rows missed, and then by as little as possible. That second LP is
    tried for every failure if the completion is `thorough`, and else where rounding is likely.

    `work` is the total so far. One thread at a time may use it.
    """

    def __init__(self, instance: Instance, clock: Clock, thorough: bool = False) -> None:
        self.work = 0
        self.clock = clock
        # Whether HiGHS has shown the latest point to be the best for its integers.
        self.is_optimal = False
        self._instance = instance
        self._free = np.flatnonzero(~instance.box.integer & ~instance.box.fixed)
        matrix = by_row(instance.columns[:, self._free])
        self._rows = np.flatnonzero(lengths(matrix))
        self._matrix = matrix if lengths(matrix).all() else by_row(matrix[self._rows])
        self._factor = row_factors(self._matrix, always=True)
        self._thorough = thorough or bool(np.any(instance.leeway[self._rows] > BEYOND_SOLVERS))
        self._origin = np.zeros(len(self._free))
        self._solver: Any = None

    def complete(self, point: Point) -> Point | None:
        """Return the best feasible point with the integers of `point`, rounded.

        None means that there is none, or that time ran out.
        """
        instance = self._instance
        self.work += 3 * instance.entry_count
        completed = instance.as_point(point.astype(np.float64))
        if len(self._free):
            # Large values are measured from where they are, as HiGHS's tolerance is absolute.
            for _ in range(2):
                completed[self._free] = origin = far_values(completed[self._free])
                if (moves := self._solve(completed, origin)) is None:
                    return None
                completed[self._free] += moves
                if np.abs(moves).max() <= 10 * SMALL_TERM:
                    break
            completed = snapped(instance, instance.as_point(completed))
        return None if len(instance.violated(completed)) else completed

    def _solve(self, point: Floats, origin: Floats) -> Floats | None:
        """Return the best moves of the continuous columns away from `point`."""
        instance, rows = self._instance, self._rows
        lower, upper, rounding = instance.sides_beyond(point)
        allowed = instance.leeway + rounding
        if origin.any():
            allowed += 1e-15 * (abs(instance.columns[:, self._free]) @ np.abs(origin))
        broken = (lower > allowed) | (upper < -allowed)
        broken[rows] = False
        if broken.any() or self.clock.expired():
            return None
        sides = self._factor * lower[rows], self._factor * upper[rows]
        moves = self._optimise(sides, origin)
        if moves is None and (self._thorough or origin.any()) and not self.clock.expired():
            # The rows whose own numbers were rounded most are the first to be missed.
            side = np.fmin(np.abs(instance.lower), np.abs(instance.upper))
            rounded = np.where(instance.leeway > BEYOND_SOLVERS, 1.0, 1e-6) * instance.leeway
            blame = rounded + rounding + ROUNDING * np.where(is_whole(side), 0.0, side)
            scaled = self._factor * 0.95 * allowed[rows], self._factor * blame[rows]
            missed = self._least_missed(sides, origin, *scaled)
            if missed is not None:
                moves = self._optimise((sides[0] - missed[0], sides[1] + missed[1]), origin)
        return moves

    def _optimise(self, sides: tuple[Floats, Floats], origin: Floats) -> Floats | None:
        # An abandoned solver must not be touched again, so it is put back only once it returns.
        solver, self._solver = self._solver, None
        if solver is None or not np.array_equal(origin, self._origin):
            cost = scaled_costs(-self._instance.weight[self._free])
            solver = self._load(cost, self._scaled(), sides, self._box(origin))
            self._origin = origin
        else:
            highs.change_row_bounds(solver, *sides)
        if not self._run(solver):
            return None
        self._solver, self.is_optimal = solver, highs.status(solver) == "kOptimal"
        return _values(solver)

    def _least_missed(
        self, sides: tuple[Floats, Floats], origin: Floats, allowed: Floats, blame: Floats
    ) -> Floats | None:
        """Return how far each row must be missed below and above, if `allowed` is enough."""
        matrix, count = self._scaled(), len(allowed)
        # A row such as x + y <= M z with its switch off lets nothing through.
        is_closed = ((sides[0] == 0) | (sides[1] == 0)) & (
            any_in_line(matrix, matrix.data > 0) != any_in_line(matrix, matrix.data < 0)
        )
        slack = np.tile(np.where(is_closed & ~(abs(matrix) @ np.abs(origin) > 0), 0.0, allowed), 2)
        price = np.tile(np.minimum(blame.max() / np.maximum(blame, 1e-300), 1e4), 2)
        lower, upper = self._box(origin)
        identity = sparse.eye_array(count)
        solver = self._load(
            np.append(np.zeros(len(origin)), price),
            sparse.hstack((matrix, identity, -identity)),
            sides,
            (np.append(lower, np.zeros(2 * count)), np.append(upper, slack)),
        )
        values = _values(solver) if self._run(solver) else None
        return None if values is None else values[len(origin) :].clip(0, slack).reshape(2, count)

    def _scaled(self) -> Any:
        return with_data(self._matrix, self._matrix.data * spread(self._matrix, self._factor))

    def _box(self, origin: Floats) -> tuple[Floats, Floats]:
        box = self._instance.box
        return box.lower[self._free] - origin, box.upper[self._free] - origin

    def _load(
        self, cost: Floats, matrix: Any, sides: tuple[Floats, Floats], box: tuple[Floats, Floats]
    ) -> Any:
        solver = highs.quiet_solver(primal_feasibility_tolerance=FEASIBILITY)
        highs.load(solver, cost, by_column(matrix), sides, box, np.zeros(len(cost), np.bool_))
        return solver

    def _run(self, solver: Any) -> bool:
        if not highs.run(solver, self.clock):
            return False
        iterations = max(solver.getInfo().simplex_iteration_count, 0)
        self.work += CALL_WORK + (iterations + 20) * ITERATION_WORK_PER_ROW * len(self._rows)
        return True


def _values(solver: Any) -> Floats | None:
    solution = solver.getSolution()
    if highs.status(solver) == "kInfeasible" or not solution.value_valid:
        return None
    return np.array(solution.col_value)
