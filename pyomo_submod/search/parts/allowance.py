"""How much of a worker's time HiGHS gets for the whole instance."""

from pyomo_submod.exact.mip.pace import ON_COURSE, TOLL, Pace
from pyomo_submod.search.strategy import Context

# The toll is spent early, up to these seconds, since most proofs come within three or never.
TRIAL_SECONDS = 4.5
# Among the benchmark models HiGHS proved none faster than this for each entry, and few
# within twice as much.
SECONDS_PER_ENTRY = 7e-6
# Shares of the time: during the trial, for an idle HiGHS, and for one that is on course to a
# proof while the search has stalled.
EVEN = 0.5
IDLE = 0.05
MOST = 0.85
# What HiGHS would close of the gap in the time left, to count as gaining.
NOTABLE = 0.03
LEAST_STALL = 0.7


class Allowance:
    """An account that fills as the other strategies work. Times are the worker's effort."""

    def __init__(self, context: Context, head_start: float) -> None:
        self.spent = 0.0
        self.pace = Pace()
        self._context = context
        self._credit = -head_start
        self._seen_at = context.elapsed()
        self._value = context.best.value
        self._gained_at = 0.0
        # A MIP solver that is to follow takes half of the toll.
        whole = context.elapsed() + context.remaining()
        self._toll = TOLL * whole / (2 if context.options.mip else 1)
        self._trial = min(self._toll, TRIAL_SECONDS)

    def on_trial(self, entries: int) -> bool:
        """Whether HiGHS is still owed its first chance at a problem of this size."""
        return max(self.spent, SECONDS_PER_ENTRY * entries) < self._trial

    def is_due(self, entries: int) -> bool:
        context, now = self._context, self._context.elapsed()
        if context.best.value > self._value:
            self._value, self._gained_at = context.best.value, now
        share = min(self._share(entries) * context.options.threads, MOST)
        self._credit += (now - self._seen_at) * share / (1 - share)
        self._seen_at = now
        return len(context.running) == 1 or (share > 0 and self._credit >= 0)

    def affords(self, effort: float) -> bool:
        """Whether there is room for a turn this long."""
        context = self._context
        needed = not context.best.has_value or len(context.running) == 1
        return effort <= (context.remaining() if needed else self._toll - self.spent)

    def charge(self, effort: float) -> None:
        """Take note of a turn. What it found is no gain of the search's."""
        self.spent += effort
        self._credit = min(self._credit, effort) - effort
        self._seen_at += effort
        self._value = self._context.best.value

    def _share(self, entries: int) -> float:
        context = self._context
        left, needed = context.remaining(), SECONDS_PER_ENTRY * entries
        idle_for = context.elapsed() - self._gained_at
        stalled = idle_for > max(LEAST_STALL, self._gained_at / 2)
        if not context.best.has_value:
            return EVEN if needed < self.spent + EVEN * left else 0.0
        if self.on_trial(entries):
            if stalled and context.options.stops_on_stall:
                return MOST
            if any(other.closing_in for other in context.running):
                return IDLE
            return EVEN if stalled or 2 * needed < self._trial else 0.0
        closing = self.pace.closing(self.spent, left)
        if stalled and closing > ON_COURSE:
            return MOST
        if max(self.spent, needed) >= self._toll:
            return 0.0
        return TOLL if closing > NOTABLE or not self.pace.has_bound else IDLE
