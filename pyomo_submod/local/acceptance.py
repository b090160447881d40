"""What decides whether a move is kept: a temperature, row weights and an objective cutoff."""

from cython.cimports.libc.math import log

from pyomo_submod.arrays import Floats
from pyomo_submod.core.rng import Random
from pyomo_submod.local.state import WalkState

# The penalty weight rises this much as fast as it falls, so a quarter of the steps end feasible.
PENALTY_RISE = 0.3


class Metropolis:
    """The annealing rule. Its temperature adapts until `uphill_rate` of the moves go uphill."""

    def __init__(self) -> None:
        self.temperature = 0.0
        self.max_temperature = 0.0
        self.uphill_rate = 0.0

    def threshold(self, random: Random) -> float:
        """Draw the largest `delta` that the next move may have."""
        threshold: float = -self.temperature * log(random.uniform())
        return threshold

    def record(self, went_uphill: bool) -> None:
        if went_uphill:
            self.temperature *= 0.98
        else:
            warmer = self.temperature * (1 + 0.02 * self.uphill_rate)
            self.temperature = min(warmer, self.max_temperature)


class RowWeights:
    """The weights of the hard rows against each other, and of them all against the cost.

    A row's weight applies to a violation of `unit`, its typical coefficient. With a
    `penalty_rate` of zero, the state's `penalty_weight` is left alone.
    """

    def __init__(self, state: WalkState, unit: Floats) -> None:
        self.state = state
        self.unit = unit
        self.increment = 0.05
        self.penalty_rate = 0.0
        self.max_penalty = 1e100
        self.total = float(state.hard_count)

    def increase(self, row: int) -> None:
        """Give more weight to a row that could not be repaired at a gain."""
        count = self.state.hard_count
        mean = self.total / count
        weight = self.state.rows[row].above * self.unit[row]
        increase = self.increment * (mean + weight) / 2
        self.state.rows[row].above += increase / self.unit[row]
        self.state.rows[row].below = self.state.rows[row].above
        self.total += increase
        if mean > 2:
            # Renormalise, and let rows that were heavy long ago drift towards the mean.
            for other in range(count):
                weight = 0.8 * self.state.rows[other].above / mean + 0.2 / self.unit[other]
                self.state.rows[other].above = weight
                self.state.rows[other].below = weight
            self.total = count
            if self.penalty_rate:
                self.state.penalty_weight *= mean
            self.state.work += 2 * count

    def adapt_penalty(self) -> None:
        """Raise the penalty weight while the point is infeasible, and lower it while feasible."""
        change = self.penalty_rate * (PENALTY_RISE if self.state.violated.count else -1.0)
        weight = max(self.state.penalty_weight * (1 + change), 1e-100)
        self.state.penalty_weight = min(weight, self.max_penalty)


class Cutoff:
    """Keeps the objective, posed as the hard `row`, just below the best solution. -1 is no row."""

    def __init__(self, state: WalkState) -> None:
        self.state = state
        self.row = -1
        self.min_step = 0.0
        self.step = 0.0
        self.waited = 0
        self.solutions = 0

    def update(self) -> None:
        """Ask for more after each solution: much more while they come quickly, less when not."""
        row = self.row
        self.waited += 1
        if self.state.violated.count == 0:
            self.state.save()
            self.solutions += 1
            self.step = max(self.step * (2.0 if self.waited < 50 else 0.5), self.min_step)
            self.state.rows[row].upper = self.state.rows[row].activity - self.step
        elif self.waited > 500 and self.step > self.min_step:
            shorter = max(self.step / 4, self.min_step)
            self.state.rows[row].upper += self.step - shorter
            self.step = shorter
        else:
            return
        self.waited = 0
        self.state.classify(row)

    def restart(self, point: Floats) -> None:
        """Go to a feasible point, and put the cutoff just below it."""
        self.state.rows[self.row].upper = 1e300
        self.state.classify(self.row)
        self.state.load(point)
        self.step = 0.0
        self.update()
