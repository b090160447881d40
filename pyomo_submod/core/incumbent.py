"""What is known about an instance so far: the best point, the best bound, and prices."""

import math
import threading
from collections.abc import Callable

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Point
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Postsolve
from pyomo_submod.result import Tally

# Hears of each better point or bound, with the phase that found it, on the finder's thread.
Listener = Callable[["Incumbent", str], None]


class Incumbent:
    """The one place where points are checked and bounds are kept. Threads may share it.

    `bound` is at least `value`, and minus infinity once the instance is proven infeasible.
    `postsolve` leads from the instance back to the model as read.
    """

    def __init__(
        self,
        instance: Instance,
        listener: Listener | None = None,
        postsolve: Postsolve | None = None,
    ) -> None:
        self.postsolve = postsolve or Postsolve()
        self.instance = instance
        self.listener = listener
        self.point: Point | None = None
        self.value = -math.inf
        self.bound = math.inf
        # Rows of the infeasibility proof, or else those the least infeasible attempt violated.
        self.culprits: Indices | None = None
        # That attempt, while there is no feasible point.
        self.nearest: Point | None = None
        self.dual: Dual | None = None
        self.lp_solution: Floats | None = None
        self.tallies: dict[str, Tally] = {}
        # The phase of the latest better point or bound.
        self.phase = "search"
        # While this is set, a stall does not end the search.
        self.awaits_highs = False
        # Set on an executor's worker, which leaves HiGHS's proof to the caller.
        self.is_helper = False
        self._lock = threading.Lock()

    @property
    def target(self) -> float:
        """The least value that is an improvement."""
        return self.instance.next_value(self.value) if self.has_value else -math.inf

    @property
    def has_value(self) -> bool:
        return self.value > -math.inf

    @property
    def settled(self) -> bool:
        """Whether the value is proven optimal, or the instance infeasible."""
        return self.bound == -math.inf or self.bound < self.target

    def offer(self, point: Point, phase: str) -> bool:
        """Keep the point nearest to `point` if it is feasible and better; tell whether it was."""
        if point.dtype != np.bool_ or not self.instance.is_binary:
            point = self.instance.as_point(point.astype(np.float64))
        value = self.instance.value(point)
        if not self.value < value < math.inf:
            return False
        violated = self.instance.violated(point)
        with self._lock:
            if len(violated):
                if self.culprits is None or len(violated) < len(self.culprits):
                    self.culprits = violated
                    self.nearest = point.copy() if self.point is None else None
                return False
            if value <= self.value:
                return False
            self.point, self.value, self.nearest = point.copy(), value, None
            self.bound = max(self.bound, value)
            self._announce(phase)
        return True

    def model_values(self) -> Floats | None:
        """Return the best point so far as a value for each variable of the model as read."""
        point = self.point
        return None if point is None else self.postsolve.up(point.astype(np.float64))

    def require(self, value: float) -> None:
        """Look only for points better than `value`, which is known from elsewhere."""
        if value > self.value:
            self.value, self.bound = value, max(self.bound, value)

    def tighten(self, bound: float, phase: str) -> None:
        """Take note of a proof that no point beats both `bound` and the present value."""
        with self._lock:
            bound = max(self.instance.round_bound(bound), self.value)
            if bound < self.bound:
                self.bound = bound
                if bound == -math.inf:
                    self.culprits = None
                self._announce(phase)

    def refute(self, price: Floats) -> None:
        """Take note of prices that prove the instance infeasible."""
        self.tighten(-math.inf, "relaxation")
        size = np.abs(price)
        rows = np.argsort(-size, kind="stable")
        self.culprits = rows[size[rows] > 1e-6 * size.max(initial=0.0)]

    def count(self, strategy: str, tally: Tally) -> None:
        with self._lock:
            self.tallies[strategy] = self.tallies.get(strategy, Tally()).plus(tally)

    def absorb(self, other: "Incumbent", phase: str) -> None:
        """Learn what another search of the same instance knows."""
        if other.point is not None and other.value > self.value:
            self.offer(other.point, phase)
        self.tighten(other.bound, phase)
        if other.bound == -math.inf or self.culprits is None:
            self.culprits = other.culprits
        if other.dual and (self.dual is None or other.dual.bound < self.dual.bound):
            self.dual, self.lp_solution = other.dual, other.lp_solution

    def announce_again(self) -> None:
        """Let the listener hear, on this thread, of what other threads have found."""
        with self._lock:
            self._announce(self.phase)

    def _announce(self, phase: str) -> None:
        self.phase = phase
        if self.listener:
            self.listener(self, phase)
