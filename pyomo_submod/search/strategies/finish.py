"""HiGHS on the whole instance, and on the continuous columns of each new best point."""

import math
from collections.abc import Generator
from contextlib import suppress

from pyomo_submod.exact.mip.companion.process import Companion, CompanionFailed, can_start
from pyomo_submod.exact.mip.completion import Completion, has_continuous
from pyomo_submod.exact.mip.posed import Posed
from pyomo_submod.exact.mip.subproblem import least_effort, solve_small, verified
from pyomo_submod.search.effort import work_of
from pyomo_submod.search.parts.allowance import Allowance
from pyomo_submod.search.parts.remainder import remainder_of, remaining_entries
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy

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

    def __init__(self, context: Context) -> None:
        self._context, self._incumbent = context, context.best
        self._entries = remaining_entries(context.best)
        self._counted_at = context.elapsed()
        kind = "binary" if context.instance.is_binary else "mixed"
        kind = "small" if self._entries <= SMALL_ENTRIES else kind
        self._allowance = Allowance(context, HEAD_START[kind])

    def steps(self) -> Steps:
        if self._incumbent.is_helper:
            return
        try:
            effort = FIRST_EFFORT
            yield from self._wait()
            if self._entries <= SMALL_ENTRIES:
                yield self._attempt(effort)
            if can_start() and not self._context.repeatable:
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
            now = self._context.elapsed()
            # Counting takes a pass over the columns.
            if now > 1.1 * self._counted_at:
                self._entries, self._counted_at = remaining_entries(self._incumbent), now
            self._incumbent.awaits_finish = self._allowance.on_trial(self._entries)
            if self._allowance.is_due(self._entries):
                return
            yield WAIT

    def _attempt(self, effort: float) -> int:
        context, incumbent = self._context, self._incumbent
        began, remainder = context.elapsed(), remainder_of(incumbent)
        outcome = solve_small(
            remainder.instance,
            incumbent.value,
            effort,
            context.repeatable,
            context.seed(),
            context.clock,
        )
        if outcome.point is not None:
            context.offer(point := remainder.up(outcome.point))
        if outcome.point is None or context.instance.value(point) < incumbent.target:
            context.tighten(outcome.bound)
        self._allowance.charge(outcome.effort if context.repeatable else context.elapsed() - began)
        return work_of(outcome.effort)

    def _accompany(self) -> Generator[int, None, bool]:
        """Run one HiGHS process. Tell whether to start another; raise if it fails."""
        context, incumbent, allowance = self._context, self._incumbent, self._allowance
        yield from self._wait()
        began, entries, remainder = context.elapsed(), self._entries, remainder_of(incumbent)
        if not remainder.instance.box.integer.any():
            yield self._attempt(math.inf)
            return False
        posed = Posed(remainder.instance, incumbent.value)
        completion, shared = Completion(remainder.instance, context.clock), None
        with Companion(posed, context.options.seed % 2**31) as highs:
            while True:
                point, known = incumbent.point, incumbent.value
                if point is not None and point is not shared:
                    highs.suggest(remainder.down(shared := point))
                values = highs.run(TURN_SECONDS, context.clock)
                if (
                    values is not None
                    and (found := verified(posed, values, completion)) is not None
                ):
                    context.offer(remainder.up(found))
                if posed.is_refuted(highs.claimed, incumbent.value):
                    return False
                bound = posed.running_bound(highs.claimed)
                if highs.finished:
                    bound = posed.verdict(highs.claimed, incumbent.value)
                context.tighten(bound)
                seconds = context.elapsed() - began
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
                began = context.elapsed()


def complete(context: Context) -> Steps:
    """Re-solve the continuous columns whenever the best point has changed."""
    completion, incumbent = Completion(context.instance, context.clock), context.best
    seen = None
    while True:
        point, before = incumbent.point, completion.work
        if point is None or point is seen:
            yield WAIT
            continue
        seen, completed = point, completion.complete(point)
        if completed is not None and context.instance.value(completed) >= incumbent.target:
            context.offer(completed)
        yield completion.work - before


FINISH = Strategy(
    "HiGHS finish",
    lambda context: Finish(context).steps(),
    uses_highs=True,
    proves=True,
    paces_itself=True,
)
COMPLETION = Strategy(
    "HiGHS completion", complete, lambda structure: has_continuous(structure.instance)
)
