"""How much of a worker's time HiGHS gets for the whole instance.

HiGHS first has a trial, since most of its proofs come within seconds or never. After that it gets
time only while it is closing its gap, or while our search has stalled.
"""

import math

from pyomo_submod.exact.mip.pace import MIP_SHARE, ON_COURSE, Pace
from pyomo_submod.search.strategy import Context

# Under a limit the trial is this share of the time, and no longer than this. With no limit the
# user wants the optimum, and the trial goes well beyond the ten seconds that we promise, as
# HiGHS's times vary with its seed and settings.
TRIAL_SHARE, TRIAL_SECONDS = 0.07, 4.5
UNLIMITED_TRIAL_SECONDS = 20.0
# Among the benchmark models HiGHS proved none faster than this for each entry, and few
# within twice as much.
SECONDS_PER_ENTRY = 7e-6
# HiGHS's shares of the time.
IDLE, EVEN, LARGE, MOST = 0.05, 0.5, 0.75, 0.93
# In the first seconds of the trial, in which everyday models end, the largest share is allowed.
EARLY_SECONDS = 3.0
# With no solution in hand, that holds only for this long.
FIRST_SOLUTION_SECONDS = 0.5
# After its trial HiGHS is never owed more than this.
MOST_CREDIT = 0.2
# What HiGHS would close of the gap in the time left, to count as gaining.
NOTABLE = 0.2
# The search has paused after as long without a gain as it took to get there, and at least:
PAUSE_SECONDS = 0.02
PAUSE_PER_ENTRY = 5e-6
# The least under a limit, and for a search that accounts for the whole model.
PATIENT_PAUSE_SECONDS = 0.15
# It has stalled after this many times as long, and at least this many seconds.
STALL_FACTOR = 3.0
STALL_SECONDS = 1.5
# While the search has stalled, HiGHS catches up to this share of all time after the first seconds.
STALLED_SHARE = 0.55
FIRST_SECONDS = 4.5


class Share:
    """An account that fills as the other strategies work. It starts at `credit` seconds."""

    def __init__(self, context: Context, credit: float) -> None:
        self.spent = 0.0
        # The part of a core that HiGHS gets in its turns. With no limit, a busy machine makes the
        # trial longer, so that it does not cost the proof.
        self.core_share = 1.0
        # HiGHS's seconds on a spare core, which cost the search nothing.
        self._free = 0.0
        self._pace = Pace()
        self._context = context
        self._seen_at = context.elapsed()
        self._value = context.best.value
        # The search's own seconds when it last gained, counted from when it began.
        self._gained_at = self._search_began = 0.0
        # A MIP solver that is to follow takes half of the usual share.
        whole = context.elapsed() + context.remaining()
        self._usual = MIP_SHARE * whole / (2 if context.options.mip else 1)
        self._trial = min(self._usual * TRIAL_SHARE / MIP_SHARE, TRIAL_SECONDS)
        if context.options.stops_on_stall and not context.options.mip:
            self._trial = self._usual = UNLIMITED_TRIAL_SECONDS
        self._credit = min(credit, self._trial / 2)

    def is_on_trial(self, entries: int) -> bool:
        """Whether HiGHS is still owed its first chance at a problem of this size."""
        had = self.spent + self._free
        if self._context.options.stops_on_stall:
            had *= self.core_share
        return had < self._trial and SECONDS_PER_ENTRY * entries < min(2 * self._trial, self._usual)

    def begin_search(self) -> None:
        """Start judging the search now. The time that its detectors took earns HiGHS nothing."""
        self._seen_at = self._context.elapsed()
        self._search_began = self._seen_at - self.spent

    def is_on_course(self) -> bool:
        return self._closing() > ON_COURSE

    def note_bound(self, bound: float) -> None:
        self._pace.note(self.spent + self._free, self._context.best.value, bound)

    def count_free(self, seconds: float) -> None:
        self._free += seconds

    def _search_seconds(self) -> float:
        return self._context.elapsed() - self.spent - self._search_began

    def _closing(self) -> float:
        return self._pace.closing(self.spent + self._free, self._context.remaining())

    def due(self, entries: int) -> float | None:
        """Return the seconds that HiGHS is owed, or None if it is not its turn."""
        context, now = self._context, self._context.elapsed()
        if context.best.value > self._value:
            self._value, self._gained_at = context.best.value, self._search_seconds()
        share = min(self._share(entries) * context.options.threads, MOST)
        self._credit += (now - self._seen_at) * share / (1 - share)
        # A long turn of another strategy must not earn HiGHS more than it is to have in all.
        most = max(self._trial - self.spent, 0.0) if self.is_on_trial(entries) else 0.0
        self._credit = min(self._credit, (most or MOST_CREDIT) if share else 0.0)
        self._seen_at = now
        return self._credit if share > 0 and self._credit >= 0 else None

    def affords(self, seconds: float, is_alone: bool) -> bool:
        """Whether there is room for a turn this long."""
        needed = is_alone or not self._context.best.has_value
        return seconds <= (self._context.remaining() if needed else self._usual - self.spent)

    def charge(self, seconds: float) -> None:
        """Take note of a turn. What it found is no gain of the search's."""
        self.spent += seconds
        self._credit -= seconds
        self._seen_at += seconds
        self._value = self._context.best.value

    def _share(self, entries: int) -> float:
        context = self._context
        left, needed = context.remaining(), SECONDS_PER_ENTRY * entries
        idle = self._search_seconds() - self._gained_at
        is_patient = self._is_explained() or not context.options.stops_on_stall
        least = PATIENT_PAUSE_SECONDS if is_patient else PAUSE_SECONDS
        has_paused = idle > max(least + PAUSE_PER_ENTRY * entries, self._gained_at)
        has_stalled = idle > max(STALL_SECONDS, STALL_FACTOR * self._gained_at)
        closing = self._closing()
        if not context.best.has_value and self.spent > FIRST_SOLUTION_SECONDS:
            # A first solution matters more than a proof, and either side may find it.
            if self.is_on_trial(entries):
                return EVEN
            if self._is_behind(needed):
                return LARGE
            return MIP_SHARE if needed < self.spent + EVEN * left else 0.0
        if self.is_on_trial(entries):
            if any(other.closing_in for other in context.running):
                return LARGE if has_stalled and context.options.stops_on_stall else IDLE
            if has_paused:
                return MOST if self.spent < EARLY_SECONDS else LARGE
            return EVEN if needed < self._trial or not context.best.has_value else 0.0
        if not context.best.has_value:
            return EVEN if needed < self.spent + EVEN * left else 0.0
        is_free = self.spent < self._usual or idle > STALL_SECONDS / 2
        if has_paused and is_free and closing > ON_COURSE:
            return LARGE
        # A search that accounts for the whole model gains late, at the end of a long round. It
        # keeps its time unless HiGHS is visibly getting somewhere.
        is_exempt = closing < ON_COURSE / 2 and self._is_explained()
        if has_stalled and not is_exempt and self._is_behind(needed):
            return LARGE
        return MIP_SHARE if closing > NOTABLE and self.spent < self._usual else 0.0

    def _is_explained(self) -> bool:
        return any(other.explains for other in self._context.running)

    def _is_behind(self, needed: float) -> bool:
        context = self._context
        owed = STALLED_SHARE * (context.elapsed() - FIRST_SECONDS)
        is_possible = math.isfinite(context.remaining()) and needed < owed
        return is_possible and not context.options.mip and self.spent + self._free < owed
