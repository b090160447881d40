"""Give a point the best continuous values that its integers allow."""

from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Mask,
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
from pyomo_submod.core.snapping import SMALL_ENTRIES, nearly_whole, snapped
from pyomo_submod.core.sums import ROUNDING, SMALL_TERM, far_values, is_whole, rounding_at, row_sums
from pyomo_submod.core.verify import BEYOND_SOLVERS
from pyomo_submod.exact.mip.conditioning import row_factors, scaled_costs
from pyomo_submod.exact.mip.rational import RationalRows

# Below the tolerance of a row, so that what HiGHS holds feasible passes our check.
FEASIBILITY = 1e-9
# Refinement magnifies errors this much, which brings that tolerance down to the last digit of 1.
ZOOM = 2.0**20
REFINEMENTS = 4
# The rounding of a longer move than this is beyond that tolerance.
FAR_MOVE = 1e6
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
        self._reach: Floats = np.zeros(0)
        self._has_costs = True
        self._solver: Any = None

    def complete(self, point: Point) -> Point | None:
        """Return the best feasible point with the integers of `point`, rounded.

        None means that there is none, or that time ran out.
        """
        self._restore_costs()
        instance = self._instance
        self.work += 3 * instance.entry_count
        completed = instance.as_point(point.astype(np.float64))
        if len(self._free):
            # Large values are measured from where they are, as HiGHS's tolerance is absolute.
            for _ in range(2):
                completed[self._free] = far_values(completed[self._free])
                if (moves := self._moves_from(completed)) is None:
                    return None
                completed[self._free] += moves
                if np.abs(moves).max() <= 10 * SMALL_TERM:
                    break
            completed = snapped(instance, instance.as_point(completed))
        return None if len(instance.violated(completed)) else completed

    def refine(self, point: Floats, rows: RationalRows, held: Mask) -> Floats | None:
        """Return the floats nearest to the LP's exact solution, or None if it has none.

        The `held` values stay as they are, and must include the integer and the fixed ones.
        This is iterative refinement. Each round solves for the error of the last one, magnified,
        from exact residuals. It starts at the last basis, so it seldom needs a pivot.
        """
        self._restore_costs()
        origin, zoom, refined = np.where(held, point, far_values(point)), 1.0, None
        for _ in range(REFINEMENTS):
            box = rows.box_beyond(origin)
            reach = np.where(held, 0.0, [box.lower, box.upper])[:, self._free]
            sides = np.array(rows.sides_beyond(origin))
            if (moves := self._solve(origin, sides, reach, rows.doubt(origin), zoom)) is None:
                break
            origin = origin.copy()
            origin[self._free] += moves
            origin = np.where(nearly_whole(origin, FEASIBILITY / ZOOM), np.rint(origin), origin)
            origin = refined = self._instance.box.nearest(origin) + 0.0
            farthest = np.abs(moves).max()
            if zoom > 1 and zoom * farthest <= FAR_MOVE:
                break
            zoom = ZOOM if farthest <= FAR_MOVE else 1.0
        return refined

    def _restore_costs(self) -> None:
        if not self._has_costs:
            self._solver, self._has_costs = None, True

    def _moves_from(self, origin: Floats) -> Floats | None:
        instance, start = self._instance, origin[self._free]
        lower, upper, rounding = instance.sides_beyond(origin)
        broken = np.maximum(lower, -upper) > instance.leeway + rounding
        broken[self._rows] = False
        if broken.any():
            return None
        reach = np.array([instance.box.lower[self._free], instance.box.upper[self._free]]) - start
        return self._solve(origin, np.array([lower, upper]), reach)

    def _solve(
        self,
        origin: Floats,
        sides: Floats,
        reach: Floats,
        doubt: Floats | None = None,
        zoom: float = 1.0,
    ) -> Floats | None:
        """Return the best moves of the continuous columns away from `origin`.

        `sides` and `reach` hold the lower and upper bounds of the rows and of the moves. HiGHS
        sees them `zoom` times as large. `doubt` is how far rounding may have moved each row.
        """
        sides, reach = zoom * self._factor * sides[:, self._rows], zoom * reach
        moves = self._optimise(sides, reach)
        is_worth_it = self._thorough or origin[self._free].any()
        if moves is None and is_worth_it and not self.clock.expired():
            allowed, blame = self._allowance(origin, sides, doubt)
            near = reach.clip(-FAR_MOVE, FAR_MOVE) if zoom > 1 else reach
            if (missed := self._least_missed(sides, near, zoom * allowed, blame)) is not None:
                moves = self._optimise(sides + missed, reach, is_feasible=True)
        return None if moves is None else moves / zoom

    def _optimise(self, sides: Floats, reach: Floats, is_feasible: bool = False) -> Floats | None:
        if self.clock.expired():
            return None
        # An abandoned solver must not be touched again, so it is put back only once it returns.
        solver, self._solver = self._solver, None
        if solver is None:
            cost = scaled_costs(-self._instance.weight[self._free])
            solver = self._load(cost * self._has_costs, self._scaled(), sides, reach)
        else:
            highs.change_row_bounds(solver, *sides)
            if not np.array_equal(reach, self._reach):
                highs.change_column_bounds(solver, *reach)
        self._reach = reach
        if is_feasible:
            # HiGHS's presolve calls some LPs infeasible whose bounds are all but redundant.
            solver.setOptionValue("presolve", "off")
        if not self._run(solver):
            return None
        status = highs.status(solver)
        if status in ("kOptimal", "kInfeasible", "kTimeLimit"):
            self._solver = solver
        elif self._has_costs and (is_feasible or status == "kUnbounded"):
            # No values are best, or HiGHS cannot find them. Any that are feasible will do.
            self._has_costs = False
            return self._optimise(sides, reach, is_feasible=True)
        self.is_optimal = self._has_costs and status == "kOptimal"
        return _values(solver)

    def _allowance(
        self, origin: Floats, sides: Floats, doubt: Floats | None
    ) -> tuple[Floats, Floats]:
        """How far each scaled row may be missed, and how much of that its own numbers suggest."""
        instance, rows, matrix = self._instance, self._rows, self._matrix
        rounding = 2 * rounding_at(instance.rows, origin)
        if doubt is None:
            side = np.fmin(np.abs(instance.lower), np.abs(instance.upper))
            doubt = rounding + ROUNDING * np.where(is_whole(side), 0.0, side)
        leeway, size = instance.leeway[rows], abs(matrix) @ np.abs(origin[self._free])
        # A row such as x + y <= M z with its switch off lets nothing through.
        is_closed = (size == 0) & (sides == 0).any(axis=0)
        is_closed &= any_in_line(matrix, matrix.data > 0) != any_in_line(matrix, matrix.data < 0)
        allowed = np.where(is_closed, 0.0, 0.95 * (leeway + rounding[rows] + 1e-15 * size))
        blame = (
            np.where(leeway > BEYOND_SOLVERS, 1.0, 1e-6) * leeway + doubt[rows] + ROUNDING * size
        )
        return self._factor * allowed, self._factor * blame

    def _least_missed(
        self, sides: Floats, reach: Floats, allowed: Floats, blame: Floats
    ) -> Floats | None:
        """Return how far the sides must give way, those of the rows most to `blame` first."""
        matrix, missed = self._scaled(), np.zeros_like(sides)
        is_small = matrix.nnz <= SMALL_ENTRIES
        # Most rows of a large big-M model are switched off, and their slacks only slow the LP.
        rows = np.flatnonzero(is_small | _may_bind(matrix, sides, reach))
        count, identity, allowed = len(self._free), sparse.eye_array(len(rows)), allowed[rows]
        price = np.minimum(blame.max() / np.maximum(blame[rows], 1e-300), 1e4)
        none = np.zeros(len(rows))
        solver = self._load(
            np.concatenate((np.zeros(count), -price, price)),
            sparse.hstack((matrix[rows], -identity, -identity)),
            sides[:, rows],
            np.hstack((reach, [-allowed, none], [none, allowed])),
        )
        if is_small:
            solver.setOptionValue("presolve", "off")
        if not self._run(solver) or (values := _values(solver)) is None:
            return None
        slacks = values[count:].reshape(2, len(rows))
        missed[:, rows] = slacks.clip([-allowed, none], [none, allowed])
        return missed

    def _scaled(self) -> Any:
        return with_data(self._matrix, self._matrix.data * spread(self._matrix, self._factor))

    def _load(self, cost: Floats, matrix: Any, sides: Floats, box: Floats) -> Any:
        solver = highs.quiet_solver(primal_feasibility_tolerance=FEASIBILITY)
        highs.load(solver, cost, by_column(matrix), sides, box, np.zeros(len(cost), np.bool_))
        return solver

    def _run(self, solver: Any) -> bool:
        if not highs.run(solver, self.clock):
            return False
        iterations = max(solver.getInfo().simplex_iteration_count, 0)
        self.work += CALL_WORK + (iterations + 20) * ITERATION_WORK_PER_ROW * len(self._rows)
        return True


def _may_bind(matrix: ByRow, sides: Floats, reach: Floats) -> Mask:
    ends = matrix.data * reach[:, matrix.indices]
    least, most = row_sums(matrix, ends.min(axis=0)), row_sums(matrix, ends.max(axis=0))
    binds: Mask = (least < sides[0]) | (most > sides[1])
    return binds


def _values(solver: Any) -> Floats | None:
    solution = solver.getSolution()
    if highs.status(solver) == "kInfeasible" or not solution.value_valid:
        return None
    return np.array(solution.col_value)
