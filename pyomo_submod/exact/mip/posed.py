"""An instance as HiGHS gets it, and what HiGHS's claims then prove about the instance."""

import math
from typing import Any

from pyomo_submod.arrays import by_column
from pyomo_submod.core import highs
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.steps import ABSOLUTE_GAIN, RELATIVE_GAIN
from pyomo_submod.exact.mip.conditioning import PRUNING, condition

# Whatever the size of the problem, HiGHS must close the gap and keep within our tolerance.
EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-7}
FINISHED = ("kOptimal", "kInfeasible")


class Posed:
    """Values are the instance's, to be maximised. Costs are HiGHS's, to be minimised."""

    def __init__(self, instance: Instance, value: float = -math.inf) -> None:
        box = instance.box
        self.instance = instance
        self.column_bounds = box.lower, box.upper
        self.problem = condition(
            -instance.weight,
            instance.rows,
            (instance.lower, instance.upper),
            self.column_bounds,
            box.integer,
            instance.constant - value,
        )
        unchanged = self.problem.matrix is instance.rows
        self.columns = instance.columns if unchanged else by_column(self.problem.matrix)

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
        gain = max(self.instance.next_value(value) - value, self.blur(value))
        return self.cost_of(value + gain / 2)

    def blur(self, value: float) -> float:
        """What continuous columns can add to a value by using up the rows' tolerance."""
        instance = self.instance
        if instance.is_binary or not instance.weight[~instance.box.integer].any():
            return 0.0
        size = max(abs(value - instance.constant), instance.scale)
        return max(ABSOLUTE_GAIN * min(size, 1.0), RELATIVE_GAIN * size)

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
        return (
            self.running_bound(claimed) < value - 10 * self.blur(value)
            if claimed < math.inf
            else True
        )

    def verdict(self, claimed: float, value: float) -> float:
        """The bound that follows once HiGHS has ruled out all costs below `claimed`.

        It is minus infinity if nothing beats `value`, the best that we have verified.
        """
        if self.problem.doubt(claimed):
            return self.bound(claimed)
        slack = PRUNING + (self.blur(value) / self.problem.unit if math.isfinite(value) else 0.0)
        conclusive = claimed >= min(self.cutoff(value), self.cost_of(value) - slack)
        return -math.inf if conclusive else self.bound(claimed)
