"""Start a stalled search afresh, so that the elite set gets solutions that differ."""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TypeAlias

from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.search.scheduler import Worker
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds

Table: TypeAlias = Sequence[tuple[Strategy, float]]

NAME = "restarts"
# The search has stalled once it has gone this long without a notable gain, and half as long as it
# took to reach the last one.
LEAST_STALL = 2.0
# A gain is notable if it closes this part of the gap, or adds this part to the value.
NOTABLE_CLOSING = 0.02
NOTABLE_GAIN = 0.002


class Stall:
    """Watches one incumbent's value over some measure of time."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._value, self._gained_at = best, best.value, 0.0

    def is_reached(self, now: float, least: float) -> bool:
        best = self._best
        size = abs(best.value - best.instance.constant)
        notable = min(NOTABLE_CLOSING * (best.bound - best.value), NOTABLE_GAIN * size)
        if best.has_value and best.value - self._value > notable:
            self._value, self._gained_at = best.value, now
        return now - self._gained_at > max(least, self._gained_at / 2)


def restarts_of(portfolio: Callable[[], Table]) -> Strategy:
    """Return the strategy that restarts the portfolio's other searches for solutions."""

    def run(context: Context) -> Steps:
        table = [line for line in portfolio() if not line[0].proves and line[0].name != NAME]
        return _restarts(context, table)

    return Strategy(NAME, run, on_kinds("partition", "covering", "assignment", "binary", "mixed"))


def _restarts(context: Context, table: Table) -> Steps:
    """Run the strategies of `table` from nothing until they stall, again and again."""
    # A strategy that explains the model makes its own restarts.
    if any(other.explains for other in context.running):
        return
    stall, patience = Stall(context.best), LEAST_STALL / 4
    while True:
        while not context.best.has_value or not stall.is_reached(context.elapsed(), LEAST_STALL):
            yield WAIT
        yield from _fresh_search(context, table, patience)
        patience *= 1.2


def _fresh_search(context: Context, table: Table, patience: float) -> Steps:
    best, fresh = context.best, Incumbent(context.instance)
    fresh.bound, fresh.dual, fresh.lp_solution = best.bound, best.dual, best.lp_solution
    stall = Stall(fresh)
    with closing(Worker(context.nested(fresh), table)) as worker:
        while not stall.is_reached(worker.spent, patience) and not fresh.settled:
            work = worker.step()
            if fresh.point is not None and fresh.value >= best.target:
                # The result names the strategy that found the point, which may be HiGHS.
                context.name = fresh.phase
                context.offer(fresh.point)
            context.mid_run = True
            yield work
            context.name = NAME
            if fresh.point is not None and fresh.value >= best.value:
                break
    context.mid_run = False
    for point in fresh.point, best.point:
        if point is not None:
            context.elite.add(point)
    yield context.instance.entry_count
