"""When a search ends."""

import math

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.options import Options

# Progress has stalled after as long again without gain as it took to get there, and at least:
PATIENCE_SECONDS = 1.0
PATIENCE_PER_ENTRY = 3e-6
PATIENCE_WITHOUT_SOLUTION = 10.0
# A gain is this share of the value, or this share of the gap.
NOTABLE_GAIN = 1e-4
NOTABLE_CLOSING = 0.2


class StopRule:
    """Says why the search should stop, or None."""

    def __init__(
        self, incumbent: Incumbent, options: Options, clock: Clock, stop_on_stall: bool
    ) -> None:
        self._incumbent = incumbent
        self._options = options
        self._first_only = not options.improve
        self._clock = clock
        self._stop_on_stall = stop_on_stall
        self._value = incumbent.value
        self._gap = math.inf
        self._gained_at = clock.elapsed()

    def __call__(self) -> str | None:
        incumbent = self._incumbent
        if incumbent.settled:
            return "proven"
        if reason := gap_reached(incumbent.value, incumbent.bound, self._options):
            return reason
        if self._first_only and incumbent.has_value:
            return "completed"
        if self._clock.expired():
            return self._clock.stop_reason()
        return "stalled" if self._stop_on_stall and self._stalled() else None

    def _stalled(self) -> bool:
        incumbent, now = self._incumbent, self._clock.elapsed()
        if not incumbent.has_value:
            return now > PATIENCE_WITHOUT_SOLUTION + self._gained_at
        size = abs(incumbent.value - incumbent.instance.constant)
        if incumbent.value - self._value > NOTABLE_GAIN * size:
            self._value, self._gained_at = incumbent.value, now
        gap = incumbent.bound - incumbent.value
        if gap < (1 - NOTABLE_CLOSING) * self._gap:
            self._gap, self._gained_at = gap, now
        least = PATIENCE_SECONDS + PATIENCE_PER_ENTRY * incumbent.instance.entry_count
        return now - self._gained_at > max(least, self._gained_at) and not incumbent.awaits_highs


def gap_reached(value: float, bound: float, options: Options) -> str | None:
    """Name the option whose gap has been reached, if any."""
    if within_gap(value, bound, options.rel_gap):
        return "rel_gap"
    close = math.isfinite(value) and bound - value <= options.abs_gap
    return "abs_gap" if close else None


def within_gap(value: float, bound: float, rel_gap: float) -> bool:
    return math.isfinite(value) and bound - value <= rel_gap * max(abs(value), 1e-10)
