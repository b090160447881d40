"""The history of a solve: each better objective and bound, with its time."""

import math
from collections.abc import Callable

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.result import Progress

# A bound that moves again this soon replaces its last entry, which keeps the history short.
BOUND_INTERVAL = 0.05


class Journal:
    """Takes values that are to be maximised, and records them in the model's own sense."""

    def __init__(self, sign: float, clock: Clock, show: Callable[[Progress], None]) -> None:
        self.value = -math.inf
        self.bound = math.inf
        self.history: list[Progress] = []
        self._sign = sign
        self._clock = clock
        self._show = show

    def in_model_sense(self, value: float) -> float | None:
        return self._sign * value + 0.0 if math.isfinite(value) else None

    def splice(
        self, trail: list[tuple[float, float, float]], value: float, bound: float, phase: str
    ) -> None:
        """Add a MIP solver's logged (time, value, bound), as far as its verified end bears out."""
        for time, logged_value, logged_bound in trail:
            self.record(min(logged_value, value), max(logged_bound, bound), phase, time)
        self.record(value, bound, phase)

    def loosen(self, bound: float) -> None:
        """Withdraw what was recorded of any tighter bound."""
        self.bound = max(self.bound, bound)
        self.history[:] = [
            entry._replace(bound=self.in_model_sense(bound))
            if entry.bound is not None and self._sign * entry.bound < bound
            else entry
            for entry in self.history
        ]

    def forget_beyond(self, value: float) -> None:
        """Withdraw the entries from the first that beats `value`, whose point is given up."""
        limit = value + 1e-12 * abs(value)
        self.value = min(self.value, value)
        self.history[:] = [
            entry
            for entry in self.history
            if entry.objective is None or self._sign * entry.objective <= limit
        ]

    def end_at(self, value: float) -> None:
        """Bring the history in line with the value that the best solution has once cleaned."""
        if value > self.value + 1e-12 * abs(value):
            self.record(value, self.bound, "cleaning")
            return
        reached = min(value, self.value)
        self.history[:] = [
            entry._replace(objective=self.in_model_sense(value))
            if entry.objective is not None and self._sign * entry.objective >= reached
            else entry
            for entry in self.history
        ]

    def listen(self, incumbent: Incumbent, phase: str) -> None:
        self.record(incumbent.value, incumbent.bound, phase)

    def record(self, value: float, bound: float, phase: str, time: float | None = None) -> None:
        if value <= self.value and bound >= self.bound:
            return
        now, history = self._clock.elapsed() if time is None else time, self.history
        soon = len(history) > 1 and now - history[-2].time < BOUND_INTERVAL
        if soon and value <= self.value and history[-1].objective == history[-2].objective:
            history.pop()
        self.value = max(self.value, value)
        self.bound = max(min(self.bound, bound), self.value)
        entry = Progress(
            now, self.in_model_sense(self.value), self.in_model_sense(self.bound), phase
        )
        history.append(entry)
        self._show(entry)
