"""How fast a MIP solver closes its gap, and whether that earns it more time."""

import math
from bisect import bisect_right

from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip.handover import LOG_PRECISION, Claims

# The part of a run that a MIP solver may take whether or not it gets anywhere.
MIP_SHARE = 0.2
# It is on course if it would close this much of its gap in the time left.
ON_COURSE = 0.5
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


class Probation(Clock):
    """A solver's view of the call's clock, which also runs out once the solver stops gaining.

    It has `grace` seconds in any case. `claims` must be those that the solver is filling in.
    """

    def __init__(self, clock: Clock, grace: float, claims: Claims, start_cost: float) -> None:
        super().__init__()
        self.started = clock.started
        self.dismissed = False
        self._clock = clock
        self._began, self._grace = clock.elapsed(), grace
        self._claims = claims
        self._pace = Pace()
        self._cost = start_cost
        self._improved_at = -math.inf

    def remaining(self) -> float:
        left = self._clock.remaining()
        self.dismissed = self.dismissed or (left > self._grace / 2 and not self._is_gaining(left))
        return 0.0 if self.dismissed else left

    def _is_gaining(self, left: float) -> bool:
        claims, seconds = self._claims, self.elapsed() - self._began
        if claims.cost + LOG_PRECISION * abs(claims.cost) < self._cost:
            self._cost, self._improved_at = claims.cost, seconds
        self._pace.note(seconds, -self._cost, -claims.bound)
        if math.isinf(self._cost):
            return seconds < max(self._grace, left)
        return (
            seconds < self._grace
            or self._improved_at > (1 - WINDOW_SHARE) * seconds
            or self._pace.closing(seconds, left) > ON_COURSE
        )
