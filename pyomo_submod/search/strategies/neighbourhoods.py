"""Large neighbourhood search: choose a part of the best solution, and let HiGHS solve that part."""

import math
from collections.abc import Iterable
from itertools import islice

from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.exact.mip.subproblem import HASTY, solve_small
from pyomo_submod.search.effort import work_of
from pyomo_submod.search.parts.chooser import PartChooser, PartSize
from pyomo_submod.search.parts.elastic import elastic_instance
from pyomo_submod.search.parts.regions import AROUND_COSTS, REGIONS, Region
from pyomo_submod.search.selection import Arm, Selection
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds

# One part gets at least these seconds, and this share of the run so far.
LEAST_SECONDS = 0.25
SHARE_OF_RUN = 0.04
# HiGHS's presolve alone takes its time on more entries than this for each second.
ENTRIES_PER_SECOND = 160_000
# A call of HiGHS cannot be paused, so the quicker searches go first.
DELAY_PER_ENTRY = 2e-6
# With no solution, so many parts of an infeasible point follow each part of the LP's solution.
MENDS_PER_ROUNDING = 8
# After this many parts without a gain, mending moves on to another point if there is one.
MEND_PATIENCE = 10


def neighbourhoods(context: Context) -> Steps:
    improving, mending = _improve(context, REGIONS), _mend(context)
    while not context.best.has_value:
        yield next(improving)
        yield from islice(mending, MENDS_PER_ROUNDING)
    mending.close()
    yield from improving


def _mend(context: Context) -> Steps:
    """Search the parts of the least infeasible point so far, for less infeasibility."""
    best, size = context.best, context.instance.size
    while not best.has_value:
        if (nearest := best.nearest) is None:
            yield WAIT
            continue
        elastic, start = elastic_instance(context.instance, nearest)
        inner = Incumbent(elastic)
        inner.offer(start, context.name)
        gained_at = 0
        for count, work in enumerate(_improve(context.nested(inner), AROUND_COSTS)):
            has_stalled = count > gained_at + MEND_PATIENCE
            if has_stalled and best.nearest is not nearest:
                break
            if inner.point is not None and inner.point is not start:
                start, gained_at, is_latest = inner.point, count, best.nearest is nearest
                context.offer(start[:size])
                nearest = best.nearest if is_latest else nearest
            yield work
            if best.has_value:
                return


def _improve(context: Context, regions: Iterable[Region]) -> Steps:
    chooser = PartChooser(context.best, context.elite, context.rng)
    kinds = Selection([Arm(PartSize(region)) for region in regions])
    yield 30 * context.instance.entry_count
    while True:
        if (point := context.best.point) is not None:
            context.elite.add(point)
        arm = kinds.next_of(lambda size: chooser.is_ready(size.region))
        if arm is None:
            yield WAIT
            continue
        value, target = context.best.value, context.best.target
        began, counted = context.elapsed(), chooser.work
        seconds = min(max(LEAST_SECONDS, SHARE_OF_RUN * began), context.remaining())
        most_entries = ENTRIES_PER_SECOND * seconds / (2 if context.repeatable else 1)
        part = chooser.choose(arm.choice, int(most_entries))
        chosen_at, seed = context.elapsed(), context.seed()
        outcome = solve_small(
            part.instance, value, seconds, context.repeatable, seed, context.clock, HASTY
        )
        if outcome.point is not None:
            context.offer(part.lift(outcome.point))
        used = outcome.effort if context.repeatable else context.elapsed() - chosen_at
        improved = outcome.point is not None and part.instance.value(outcome.point) >= target
        load = min(used / max(seconds, 1e-9), 1.0)
        arm.choice.adapt(improved, outcome.bound < math.inf, load, part.instance.columns.nnz)
        kinds.charge(arm, max(used + chosen_at - began, 1e-3))
        if improved:
            kinds.reward(arm, context.best.value - value)
        yield work_of(outcome.effort) + chooser.work - counted


NEIGHBOURHOODS = Strategy(
    "HiGHS neighbourhoods",
    neighbourhoods,
    on_kinds("partition", "covering", "assignment", "binary", "mixed"),
    delay=lambda instance: 0.3 + DELAY_PER_ENTRY * instance.entry_count,
    set_up=100,
    urgency=10,
    uses_highs=True,
)
