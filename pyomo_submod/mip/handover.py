"""What passes between us and a MIP solver: always a minimisation, with no names or constant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np

from pyomo_submod.core.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.model import LinearModel

# Logs round costs to six digits.
LOG_PRECISION = 1e-5


@dataclass(frozen=True)
class Job:
    model: LinearModel
    start: Floats | None
    rel_gap: float
    threads: int

    @property
    def unit(self) -> float:
        """A power of two that lifts the smallest cost clear of the solvers' tolerances."""
        smallest = np.abs(self.model.cost[self.model.cost != 0]).min(initial=1.0)
        return 2.0 ** math.floor(math.log2(smallest))

    @property
    def cost(self) -> Floats:
        return -self.model.sign * self.model.cost / self.unit

    def value_of(self, cost: float) -> float:
        """Turn the solver's cost into the model's objective as one to maximise."""
        return self.model.sign * self.model.offset - cost * self.unit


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


# Runs a job in an empty folder, and fills in the claims as they come.
Runner: TypeAlias = Callable[[Job, Path, Clock, Claims], None]
