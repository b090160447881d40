"""An instance as HiGHS gets it, and what HiGHS's claims then prove about the instance."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats, by_column, reduce_lines, spread, with_data
from pyomo_submod.core import highs
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.steps import ABSOLUTE_GAIN, RELATIVE_GAIN
from pyomo_submod.core.sums import Totals, row_sums
from pyomo_submod.core.verify import BEYOND_SOLVERS, ROUNDED_TOLERANCE
from pyomo_submod.exact.mip.conditioning import (
    PRUNING,
    WIDEST_ROW,
    Conditioned,
    condition,
    without_loose_bounds,
)

# Whatever the size of the problem, HiGHS must close the gap and keep within our tolerance.
EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-7}
# On rounded data it must accept what we do. Rows are widened only by what this leaves uncovered,
# as an equality that has become a range is of little use to its presolve.
FOR_ROUNDED_DATA = {"mip_feasibility_tolerance": 1e-6}
# It does not always honour that tolerance, so a small problem has its rows widened a little too.
SMALL_ENTRIES = 5000
SMALL_WIDENING = 1e-7
FINISHED = ("kOptimal", "kInfeasible")
# The share of an objective that rounded data leaves in doubt.
SEVENTH_DIGIT = 1e-6
# What HiGHS gets for an M that it cannot work with, in terms of the row's other coefficients.
SMALLER_M = 1e6


def has_rounded_data(instance: Instance) -> bool:
    return instance.tolerance is not None and bool(np.any(instance.tolerance > BEYOND_SOLVERS))


def tolerance_worth(instance: Instance, value: float) -> float:
    """What continuous columns can add to a value by using up the rows' tolerance."""
    worth = _usual_worth(instance, value)
    if worth and has_rounded_data(instance):
        prices = float(np.abs(instance.weight[~instance.box.integer]).sum())
        most = SEVENTH_DIGIT * max(abs(value - instance.constant), prices)
        worth = max(worth, min(10 * prices * float(instance.leeway.max()), most))
    return worth


def _usual_worth(instance: Instance, value: float) -> float:
    if instance.is_binary or not instance.weight[~instance.box.integer].any():
        return 0.0
    size = max(abs(value - instance.constant), instance.scale)
    return max(ABSOLUTE_GAIN * min(size, 1.0), RELATIVE_GAIN * size)


def _widening(instance: Instance) -> Floats:
    """How far the rows are moved outwards, for rounding that HiGHS's own tolerance may miss."""
    leeway = instance.leeway
    is_small = instance.columns.nnz <= SMALL_ENTRIES
    least = np.where(is_small & (leeway > BEYOND_SOLVERS), SMALL_WIDENING, 0.0)
    return np.maximum(leeway - ROUNDED_TOLERANCE, least)


def _with_smaller_ms(instance: Instance) -> Instance:
    """Cut the big Ms of binaries down to what HiGHS can work with, which may cut off points.

    As written they would prove nothing either, and HiGHS's points would leak through them.
    """
    rows, box = instance.rows, instance.box
    size, binary = np.abs(rows.data), box.binary[rows.indices]
    one_sided = spread(rows, np.isinf(instance.lower) != np.isinf(instance.upper))
    most = spread(rows, SMALLER_M * reduce_lines(rows, np.maximum, size * ~binary, 0.0))
    cut = binary & one_sided & (size > most) & (most > 0)
    data = np.where(cut, np.copysign(most, rows.data), rows.data)
    # At the value of the switch that gives the row its force, the row stays as it was.
    is_active_at_one = cut & ((rows.data > 0) == spread(rows, np.isinf(instance.lower)))
    old, new = Totals(rows, rows.data * is_active_at_one), row_sums(rows, data * is_active_at_one)
    lower, upper = old.short_of(instance.lower) + new, old.short_of(instance.upper) + new
    return replace(instance, columns=by_column(with_data(rows, data)), lower=lower, upper=upper)


class Posed:
    """Values are the instance's, to be maximised. Costs are HiGHS's, to be minimised."""

    def __init__(
        self, instance: Instance, value: float = -math.inf, all_bounds: bool = False
    ) -> None:
        box = instance.box
        self.instance = instance
        opened = without_loose_bounds(box.lower, box.upper)
        has_loose_bounds = box.integer.any() and not np.array_equal(opened, (box.lower, box.upper))
        # Whether bounds were left out. If they are all kept instead, HiGHS proves nothing.
        self.is_relaxed = has_loose_bounds and not all_bounds
        self.column_bounds = opened if self.is_relaxed else (box.lower, box.upper)
        self.problem = self._conditioned(instance, value)
        is_too_wide = self.problem.span > WIDEST_ROW and box.integer.any()
        if is_too_wide:
            self.problem = self._conditioned(_with_smaller_ms(instance), value)
        if is_too_wide or (has_loose_bounds and all_bounds):
            self.problem.resolution = math.inf
        self.settings = EXACT | FOR_ROUNDED_DATA if has_rounded_data(instance) else EXACT
        unchanged = self.problem.matrix is instance.rows
        self.columns = instance.columns if unchanged else by_column(self.problem.matrix)

    def _conditioned(self, instance: Instance, value: float) -> Conditioned:
        return condition(
            -instance.weight,
            instance.rows,
            (instance.lower, instance.upper),
            self.column_bounds,
            instance.box.integer,
            instance.constant - value,
            widening=_widening(instance),
        )

    def arguments(self) -> tuple[Any, ...]:
        problem, integer = self.problem, self.instance.box.integer
        return highs.arguments(
            problem.cost, self.columns, problem.row_bounds, self.column_bounds, integer
        )

    def cost_of(self, value: float) -> float:
        return self.problem.to_solver(self.instance.constant - value)

    def cutoff(self, value: float) -> float:
        """A cost above that of every point better than `value`, and below its own."""
        if not math.isfinite(value):
            return math.inf
        gain = max(self.instance.next_value(value) - value, _usual_worth(self.instance, value))
        return self.cost_of(value + gain / 2)

    def bound(self, claimed: float) -> float:
        """The bound on values that follows from a bound on costs."""
        return self.instance.constant - self.problem.bound(claimed)

    def running_bound(self, claimed: float) -> float:
        """Like `bound`, less the error of the LP that an unfinished run took it from."""
        return self.bound(claimed - 10 * PRUNING - 1e-9 * abs(claimed))

    def is_refuted(self, claimed: float, value: float) -> bool:
        """Whether a point of this value shows that HiGHS's bound on the costs is wrong."""
        if not math.isfinite(value):
            return False
        worth = tolerance_worth(self.instance, value)
        return claimed == math.inf or self.running_bound(claimed) < value - 10 * worth

    def verdict(self, claimed: float, value: float) -> float:
        """The bound that follows once HiGHS has ruled out all costs below `claimed`.

        It is minus infinity if nothing beats `value`, the best that we have verified.
        """
        if self.problem.doubt(claimed):
            return self.bound(claimed)
        worth = tolerance_worth(self.instance, value) if math.isfinite(value) else 0.0
        slack = PRUNING + worth / self.problem.unit
        conclusive = claimed >= min(self.cutoff(value), self.cost_of(value) - slack)
        return -math.inf if conclusive else self.bound(claimed)
