"""HiGHS on the whole instance, and on the continuous columns of each new best point."""

import math
from collections.abc import Generator
from contextlib import suppress

from pyomo_submod.exact.mip.companion.process import Companion, CompanionFailed, can_start
from pyomo_submod.exact.mip.completion import Completion, has_continuous
from pyomo_submod.exact.mip.posed import Posed
from pyomo_submod.exact.mip.subproblem import least_effort, solve_small, verified
from pyomo_submod.search.parts.allowance import Allowance
from pyomo_submod.search.parts.remainder import remainder_of, remaining_entries
from pyomo_submod.search.scheduler import WAIT, Slot, Steps, Strategy, Worker, work_of

# Up to this many entries HiGHS first gets as long in this process as starting another takes.
SMALL_ENTRIES = 5000
FIRST_EFFORT = 0.2
TURN_SECONDS = 0.05
# Seconds that our own search has to itself. Our trees prove many binary instances in that time.
HEAD_START = {"small": 0.003, "mixed": 0.05, "binary": 0.25}
# HiGHS starts afresh if the prices shrink its problem this much before it has a bound.
SHRINKAGE = 3


class Finish:
    """Gives HiGHS the remainder of the instance, in turns that the allowance sets."""

    def __init__(self, worker: Worker, slot: Slot) -> None:
        self._worker, self._slot, self._incumbent = worker, slot, worker.incumbent
        self._entries = remaining_entries(worker.incumbent)
        self._counted_at = worker.effort()
        kind = "binary" if worker.instance.is_binary else "mixed"
        kind = "small" if self._entries <= SMALL_ENTRIES else kind
        self._allowance = Allowance(worker, HEAD_START[kind])

    def steps(self) -> Steps:
        if self._incumbent.is_helper:
            return
        try:
            effort = FIRST_EFFORT
            yield from self._wait()
            if self._entries <= SMALL_ENTRIES:
                yield self._attempt(effort)
            if can_start() and not self._worker.repeatable:
                with suppress(CompanionFailed):
                    while (yield from self._accompany()):
                        pass
                    return
            # Without a process that can pause, each attempt starts over with more effort.
            while True:
                yield from self._wait()
                effort = max(3 * effort, least_effort(self._entries))
                if not self._allowance.affords(effort):
                    return
                yield self._attempt(effort)
        finally:
            self._incumbent.awaits_finish = False

    def _wait(self) -> Steps:
        while True:
            now = self._worker.effort()
            # Counting takes a pass over the columns.
            if now > 1.1 * self._counted_at:
                self._entries, self._counted_at = remaining_entries(self._incumbent), now
            self._incumbent.awaits_finish = self._allowance.on_trial(self._entries)
            if self._allowance.is_due(self._entries):
                return
            yield WAIT

    def _attempt(self, effort: float) -> int:
        worker, incumbent = self._worker, self._incumbent
        began, remainder = worker.effort(), remainder_of(incumbent)
        outcome = solve_small(
            remainder.instance,
            incumbent.value,
            effort,
            worker.repeatable,
            worker.seed(),
            worker.clock,
        )
        if outcome.point is not None:
            worker.offer(point := remainder.up(outcome.point), self._slot)
        if outcome.point is None or worker.instance.value(point) < incumbent.target:
            incumbent.tighten(outcome.bound, self._slot.name)
        self._allowance.charge(outcome.effort if worker.repeatable else worker.effort() - began)
        return work_of(outcome.effort)

    def _accompany(self) -> Generator[int, None, bool]:
        """Run one HiGHS process. Tell whether to start another; raise if it fails."""
        worker, incumbent, allowance = self._worker, self._incumbent, self._allowance
        yield from self._wait()
        began, entries, remainder = worker.effort(), self._entries, remainder_of(incumbent)
        if not remainder.instance.box.integer.any():
            yield self._attempt(math.inf)
            return False
        posed = Posed(remainder.instance, incumbent.value)
        completion, shared = Completion(remainder.instance, worker.clock), None
        with Companion(posed, worker.options.seed % 2**31) as highs:
            while True:
                point, known = incumbent.point, incumbent.value
                if point is not None and point is not shared:
                    highs.suggest(remainder.down(shared := point))
                values = highs.run(TURN_SECONDS, worker.clock)
                if (
                    values is not None
                    and (found := verified(posed, values, completion)) is not None
                ):
                    worker.offer(remainder.up(found), self._slot)
                if posed.is_refuted(highs.claimed, incumbent.value):
                    return False
                bound = posed.running_bound(highs.claimed)
                if highs.finished:
                    bound = posed.verdict(highs.claimed, incumbent.value)
                incumbent.tighten(bound, self._slot.name)
                seconds = worker.effort() - began
                allowance.charge(seconds)
                allowance.pace.note(allowance.spent, max(known, incumbent.value), bound)
                yield work_of(seconds)
                if highs.finished:
                    return False
                if highs.ended:
                    raise CompanionFailed
                yield from self._wait()
                if math.isinf(highs.claimed) and SHRINKAGE * self._entries < entries:
                    return True
                began = worker.effort()


def complete(worker: Worker, slot: Slot) -> Steps:
    """Re-solve the continuous columns whenever the best point has changed."""
    completion, incumbent = Completion(worker.instance, worker.clock), worker.incumbent
    seen = None
    while True:
        point, before = incumbent.point, completion.work
        if point is None or point is seen:
            yield WAIT
            continue
        seen, completed = point, completion.complete(point)
        if completed is not None and worker.instance.value(completed) >= incumbent.target:
            worker.offer(completed, slot)
        yield completion.work - before


FINISH = Strategy(
    "HiGHS finish", lambda worker, slot: Finish(worker, slot).steps(), uses_highs=True, proves=True
)
COMPLETION = Strategy("HiGHS completion", complete, applies=has_continuous)
