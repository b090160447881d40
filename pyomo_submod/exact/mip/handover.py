"""What passes between us and a MIP solver: always a minimisation, with no names or constant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from pyomo_submod.arrays import Floats, dot
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import BEYOND_SOLVERS, row_tolerance
from pyomo_submod.exact.mip.conditioning import WIDEST_ROW, Conditioned, condition
from pyomo_submod.model import LinearModel

# Logs round costs to six digits.
LOG_PRECISION = 1e-5


@dataclass(frozen=True)
class Job:
    model: LinearModel
    start: Floats | None
    rel_gap: float
    threads: int
    abs_gap: float = 0.0
    widest_row: float = WIDEST_ROW

    @cached_property
    def problem(self) -> Conditioned:
        """The costs and rows as the solver gets them."""
        model = self.model
        cost = -model.sign * model.cost
        rows, columns = (model.row_lower, model.row_upper), (model.column_lower, model.column_upper)
        known = math.inf if self.start is None else dot(cost, self.start)
        # The solver must accept what rounded data lets us accept.
        tolerance = row_tolerance(model)
        widening = np.where(tolerance > BEYOND_SOLVERS, tolerance, 0.0)
        return condition(
            cost, model.matrix, rows, columns, model.integer, known, self.widest_row, widening
        )

    @property
    def cost(self) -> Floats:
        return self.problem.cost

    @property
    def cost_gap(self) -> float:
        """`abs_gap` in the solver's costs, less a margin for rounding and within CBC's range."""
        return min(0.999 * self.abs_gap / self.problem.unit, 1e20)

    def value_of(self, cost: float) -> float:
        """Turn the solver's cost into the model's objective as one to maximise."""
        return self.model.sign * self.model.offset - self.problem.from_solver(cost)

    def bound_of(self, claimed: float) -> float:
        """Like `value_of` for the solver's bound, weakened by what the solver cannot resolve."""
        return self.model.sign * self.model.offset - self.problem.bound(claimed)


@dataclass
class Claims:
    """What the solver said, unchecked, in its own costs. `trail` is (time, cost, bound)."""

    values: Floats | None = None
    cost: float = math.inf
    bound: float = -math.inf
    start_cost: float | None = None
    start_refused: bool = False
    finished: bool = False
    timed_out: bool = False
    exit_code: int | None = 0
    trail: list[tuple[float, float, float]] = field(default_factory=list)

    def note(self, clock: Clock, cost: float = math.inf, bound: float = -math.inf) -> None:
        if cost < self.cost or bound > self.bound:
            self.cost, self.bound = min(self.cost, cost), max(self.bound, bound)
            self.trail.append((clock.elapsed(), self.cost, self.bound))


# Runs a job, and fills in the claims as they come.
Runner: TypeAlias = Callable[[Job, Clock, Claims], None]
