"""How fast a MIP solver closes its gap."""

import math
from bisect import bisect_right

# Progress is judged over the latest part of a solver's own running time.
WINDOW_SHARE = 0.4
LEAST_WINDOW = 1.0


class Pace:
    """Takes the solver's best value and its bound, both to be maximised, by its own clock."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._states: list[tuple[float, float]] = []

    def note(self, seconds: float, value: float, bound: float) -> None:
        if math.isfinite(bound) and self._states[-1:] != [(value, bound)]:
            self._times.append(seconds)
            self._states.append((value, bound))

    @property
    def has_bound(self) -> bool:
        return bool(self._states)

    def closing(self, seconds: float, ahead: float) -> float:
        """The share of its gap that `ahead` more seconds would close, at the recent rate."""
        if not self._states:
            return 0.0
        window = min(max(WINDOW_SHARE * seconds, LEAST_WINDOW), seconds)
        earlier = max(bisect_right(self._times, seconds - window) - 1, 0)
        (old_value, old_bound), (value, bound) = self._states[earlier], self._states[-1]
        if not math.isfinite(value):
            return 0.0
        closed = old_bound - bound + (value - old_value if math.isfinite(old_value) else 0.0)
        return closed * ahead / max(window * (bound - value), 1e-300)
