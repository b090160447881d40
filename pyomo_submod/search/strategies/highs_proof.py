"""HiGHS on the whole instance, for the proof."""

import math
import time
from contextlib import ExitStack, closing, suppress

from pyomo_submod.exact.mip.highs.hosts import can_start_process
from pyomo_submod.exact.mip.subproblem import least_effort, solve_small
from pyomo_submod.search.effort import work_of
from pyomo_submod.search.highs.run import HighsRun
from pyomo_submod.search.highs.share import SECONDS_PER_ENTRY, Share
from pyomo_submod.search.highs.spare_core import CpuWatch, is_core_free
from pyomo_submod.search.parts.remainder import remainder_of, remaining_entries
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy

# Up to this many entries HiGHS runs on a thread, which costs nothing to start. A thread cannot be
# paused within an LP, so the less time there is, the smaller the instance must be.
SMALL_ENTRIES = 30_000
SMALL_ENTRIES_PER_SECOND = 1000
LEAST_SMALL_ENTRIES = 5000
# On a small instance it goes first for this long, before the other strategies have set up.
FIRST_TURN_SECONDS = 0.1
# On a larger one our search has these seconds to itself. Our trees prove many binary ones in them.
HEAD_START = {"mixed": 0.05, "binary": 0.25}
LEAST_TURN_SECONDS, TURN_SECONDS = 0.02, 0.1
# With no limit, a thread that is getting nowhere after this long gives way to a process with
# HiGHS's own settings, so that we prove whatever HiGHS alone would.
LEAN_SECONDS = 4.0
# Under a limit a thread on all but the smallest instances gives way after this long. It can go
# for many seconds without a callback, and the search waits for it meanwhile.
LIMITED_LEAN_SECONDS = 0.25
# HiGHS starts afresh if the prices shrink its problem this much before it has a bound.
SHRINKAGE = 3
# A process on a spare core starts once the search has run this long. A thread that was under way
# keeps its turns until it has had this long, as it is ahead by the process's start-up.
SPARE_CORE_DELAY = 0.1
THREAD_SECONDS = 1.0
TRADE_SECONDS = 0.01
# Beyond this a second copy of the model costs too much memory for a slim chance.
MOST_SPARE_ENTRIES = 1_000_000
# Under an iteration limit, the effort of the first attempt, which is made at once up to this size.
FIRST_EFFORT = 0.2
FIRST_ATTEMPT_ENTRIES = 5000


class HighsProof:
    """Gives HiGHS what is left of the instance, in turns with the search or on a spare core."""

    def __init__(self, context: Context) -> None:
        self._context, self._best = context, context.best
        self._entries = remaining_entries(context.best)
        self._counted_at = context.elapsed()
        credit = -HEAD_START["binary" if context.instance.is_binary else "mixed"]
        if self._entries <= FIRST_ATTEMPT_ENTRIES if context.repeatable else self._is_small:
            credit = -0.003 if context.repeatable else FIRST_TURN_SECONDS
        self._share = Share(context, credit)
        self._has_waited = False
        self._runs = ExitStack()
        self._in_turns: HighsRun | None = None
        self._entries_at_start = 0
        self._thread_cpu = 0.0
        self._spare: HighsRun | None = None
        self._traded_at = 0.0
        self._next_core_check = SPARE_CORE_DELAY if context.options.may_use_spare_core else math.inf
        self._cpu = CpuWatch()

    def steps(self) -> Steps:
        if self._best.is_helper:
            return
        # With neither a process nor a thread to be had, the search goes on alone.
        with self._runs, suppress(OSError):
            try:
                yield from self._attempts() if self._context.repeatable else self._turns()
            finally:
                self._best.awaits_highs = False

    @property
    def _is_small(self) -> bool:
        in_time = LEAST_SMALL_ENTRIES + SMALL_ENTRIES_PER_SECOND * self._context.remaining()
        return self._entries <= min(in_time, SMALL_ENTRIES)

    @property
    def _is_alone(self) -> bool:
        return self._has_waited and len(self._context.running) == 1

    def _due(self) -> float | None:
        now, share = self._context.elapsed(), self._share
        # Counting takes a pass over the columns.
        if now > 1.1 * self._counted_at + TURN_SECONDS:
            self._entries, self._counted_at = remaining_entries(self._best), now
        self._best.awaits_highs = share.is_on_trial(self._entries) or share.is_on_course()
        seconds = share.due(self._entries)
        return TURN_SECONDS if self._is_alone else seconds

    def _wait(self) -> Steps:
        yield WAIT
        if not self._has_waited:
            self._has_waited = True
            self._share.begin_search()

    def _attempts(self) -> Steps:
        """Where a run must be repeatable, each attempt starts over with more effort."""
        effort = FIRST_EFFORT
        is_first = self._entries <= FIRST_ATTEMPT_ENTRIES
        while True:
            while self._due() is None:
                yield from self._wait()
            if not is_first:
                effort = max(3 * effort, least_effort(self._entries))
                if not self._share.affords(effort, self._is_alone):
                    return
            is_first = False
            yield self._attempt(effort)

    def _attempt(self, effort: float) -> int:
        context, remainder = self._context, remainder_of(self._best)
        arguments = effort, context.repeatable, context.seed(), context.clock
        found = solve_small(remainder.instance, self._best.value, *arguments)
        if found.point is not None:
            context.offer(point := remainder.up(found.point))
        if found.point is None or context.instance.value(point) < self._best.target:
            context.tighten(found.bound)
        self._share.charge(found.effort)
        return work_of(found.effort)

    def _turns(self) -> Steps:
        while True:
            self._attend_spare_core()
            if self._spare is not None and self._spare.is_over:
                return (yield from self._conclude(self._spare))
            if (seconds := self._due()) is None or (self._spare and not self._in_turns):
                yield from self._wait()
                continue
            began = self._context.elapsed()
            if (run := self._run_for_turn()) is None:
                yield self._attempt(math.inf)
                return
            cpu = time.process_time()
            run.take_turn(min(max(seconds, LEAST_TURN_SECONDS), TURN_SECONDS))
            self._share.charge(seconds := self._context.elapsed() - began)
            if not run.is_in_process:
                self._thread_cpu += time.process_time() - cpu
                self._share.core_share = min(self._thread_cpu / max(self._share.spent, 1e-9), 1.0)
            self._share.note_bound(run.bound)
            yield work_of(seconds)
            if run.is_over:
                return (yield from self._conclude(run))

    def _conclude(self, run: HighsRun) -> Steps:
        """A run that ends without a proof has met numbers that `solve_small` has remedies for."""
        if not self._best.settled and not run.is_refuted:
            effort = max(FIRST_EFFORT, 3 * self._share.spent)
            yield self._attempt(min(effort, self._context.remaining() / 2))

    def _run_for_turn(self) -> HighsRun | None:
        run = self._in_turns
        has_shrunk = SHRINKAGE * self._entries < self._entries_at_start
        if self._context.options.stops_on_stall:
            wants_defaults = self._thread_cpu > LEAN_SECONDS and not self._share.is_on_course()
        else:
            is_large = self._entries > LEAST_SMALL_ENTRIES and can_start_process()
            wants_defaults = self._thread_cpu > LIMITED_LEAN_SECONDS and is_large
        if run and ((has_shrunk and math.isinf(run.bound)) or (wants_defaults and run.is_lean)):
            run.close()
            run = None
        if run is None:
            self._in_turns = self._start(in_process=wants_defaults or not self._is_small)
            self._entries_at_start = self._entries
        return self._in_turns

    def _start(self, in_process: bool) -> HighsRun | None:
        """Start HiGHS, unless all that is left is an LP."""
        remainder = remainder_of(self._best)
        if not remainder.instance.box.integer.any():
            return None
        return self._runs.enter_context(closing(HighsRun(self._context, remainder, in_process)))

    def _attend_spare_core(self) -> None:
        """Move HiGHS to a second core while one is free, and back into turns when it is not."""
        now = self._context.elapsed()
        if now < self._next_core_check:
            return
        if self._spare is None:
            self._next_core_check = 1.5 * now
            needed = SECONDS_PER_ENTRY * self._entries
            is_useful = self._entries <= MOST_SPARE_ENTRIES and needed < self._context.remaining()
            if is_useful and can_start_process() and is_core_free():
                self._take_spare_core()
            return
        self._spare.trade(TURN_SECONDS if self._is_alone else 0.0)
        self._share.count_free(now - self._traded_at)
        self._share.note_bound(self._spare.bound)
        self._traded_at, self._next_core_check = now, now + TRADE_SECONDS
        if self._in_turns and self._share.spent > THREAD_SECONDS:
            self._in_turns.close()
            self._in_turns = None
        if not self._spare.is_in_process or (not self._is_alone and self._cpu.is_crowded()):
            if self._in_turns:
                self._spare.close()
            else:
                self._in_turns, self._entries_at_start = self._spare, self._entries
                self._spare.pause()
            self._spare, self._next_core_check = None, 2 * now

    def _take_spare_core(self) -> None:
        if self._in_turns and self._in_turns.is_in_process:
            self._spare, self._in_turns = self._in_turns, None
            self._spare.resume()
        else:
            self._spare = self._start(in_process=True)
        if self._spare:
            self._traded_at = self._next_core_check = self._context.elapsed()
            self._cpu = CpuWatch()


HIGHS_PROOF = Strategy(
    "HiGHS finish",
    lambda context: HighsProof(context).steps(),
    uses_highs=True,
    proves=True,
    paces_itself=True,
)
