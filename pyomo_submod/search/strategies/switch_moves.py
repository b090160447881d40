"""Search over which switches are on."""

import math
from collections import deque

import numpy as np

from pyomo_submod.arrays import Floats, Point, mask_of
from pyomo_submod.core.instance import Restriction, restrict
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.local.switching import Switching
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.search.walk_rounds import (
    SET_UP_WORK,
    CutoffRounds,
    affordable,
    cutoff_tuner,
    plain_data,
)
from pyomo_submod.structure.structure import Structure
from pyomo_submod.structure.switches import find_switches

# The work of a trial's mending at first, and how much longer it gets with each that fails to.
FIRST_WORK = 300_000
PATIENCE_GROWTH = 1.01
PYTHON_WORK = 200_000
# Polishing costs many trials, so only those among this share of the best recent ones get it.
PROMISING = 0.08
REMEMBERED = 100
POLISH_WORK = 4_000_000
# A point this much worse than the best may be where the next trial starts.
TOLERATED = 0.004
SWITCHES_DOMINATE = 0.7
# The work of looking for a point with one switch fewer, at first, and between changes of setting.
FIRST_SHEDDING = 40 * BATCH
SHEDDING_GROWTH = 1.5
LONGEST_SHEDDING = 1000 * FIRST_SHEDDING
SHEDDING_ROUND = 4 * BATCH


def switch_moves(context: Context) -> Steps:
    instance, incumbent = context.instance, context.best
    while incumbent.point is None:
        yield WAIT
    if not affordable(context):
        return
    switches = context.structure.find(find_switches).large
    if len(switches.columns) < 2:
        return
    data = context.structure.derive(plain_data)
    landscape = data.landscape
    switching = Switching(data, switches, incumbent.point.astype(np.float64), context.rng)
    walk, state = switching.walk, switching.walk.state
    has_remainder = not landscape.box.integer[~landscape.removed].all()
    completion = Completion(instance, context.clock) if has_remainder else None
    # Where only the switches are integers, the LP alone does all the polishing.
    polish_work = POLISH_WORK * (instance.box.integer.sum() > 2 * len(switches.columns))
    known, point, value, patience = None, np.zeros(0), -math.inf, float(FIRST_WORK)
    losses: deque[float] = deque(maxlen=REMEMBERED)
    yield SET_UP_WORK * instance.entry_count
    while True:
        if incumbent.point is not known:
            known, value = incumbent.point, incumbent.value
            point = np.array(known, dtype=np.float64)
        began, size = state.work, abs(incumbent.value - instance.constant)
        tried, cost = switching.trial(point, int(patience))
        patience *= PATIENCE_GROWTH if cost == math.inf else 1 / PATIENCE_GROWTH**3
        patience = max(patience, FIRST_WORK)
        losses.append(loss := value + cost)
        if loss < 0 or (
            loss < math.inf and sum(past <= loss for past in losses) <= PROMISING * len(losses)
        ):
            state.load(tried)
            walk.run(polish_work)
            tried = instance.as_point(landscape.postsolve.up(np.array(state.best))).astype(
                np.float64
            )
            if completion is not None:
                before, completed = completion.work, completion.complete(tried)
                tried = tried if completed is None else completed
                yield completion.work - before
            reached = instance.value(tried)
            if reached >= min(value, incumbent.value - TOLERATED * size * context.rng.random()):
                point, value = tried, reached
            if context.offer(tried):
                known = incumbent.point
        yield state.work - began + PYTHON_WORK + 5 * instance.size


def fewer_switches(context: Context) -> Steps:
    """Where switches are most of the cost: forbid one more, and look for any point without it.

    The part that is left has no switch to fall back on, and is far smaller than the whole.
    """
    instance, incumbent = context.instance, context.best
    while incumbent.point is None:
        yield WAIT
    found = context.structure.find(find_switches).large
    switches, members = found.columns, found.members
    priced = np.flatnonzero(instance.weight[switches] < 0)
    switches, members = switches[priced], members[priced]
    tuner, length = cutoff_tuner(context.rng), float(FIRST_SHEDDING)
    yield 30 * instance.entry_count
    while affordable(context):
        point, value = incumbent.point.astype(np.float64), incumbent.value
        on = np.flatnonzero(point[switches])
        paid = np.abs(instance.weight * point)
        if len(on) < 2 or paid[switches].sum() < SWITCHES_DOMINATE * paid.sum():
            return
        # Mostly the switch with the least to re-home for its price.
        burden = (members[on] @ point) / paid[switches[on]] * context.rng.lognormal(0, 0.5, len(on))
        point[switches[on[np.argmin(burden)]]] = 0
        shut_out = members[np.flatnonzero(point[switches] == 0)].indices
        point[shut_out] = 0
        free = ~mask_of(np.concatenate((switches, shut_out)), instance.size)
        part = restrict(instance, free, instance.as_point(point))
        yield 10 * instance.entry_count + SET_UP_WORK * part.instance.entry_count
        yield from _re_home(context, part, instance.as_point(point), tuner, length)
        if incumbent.value <= value:
            length = min(length * SHEDDING_GROWTH, LONGEST_SHEDDING)


def _re_home(
    context: Context, part: Restriction, start: Point, tuner: Tuner, length: float
) -> Steps:
    small, value = part.instance, context.best.value
    if not small.size or not small.row_count:
        return

    def offer(values: Floats) -> None:
        context.offer(part.lift(small.as_point(values)))

    rounds = CutoffRounds(context, Structure(small), start[part.kept], offer)
    for _ in range(int(length / SHEDDING_ROUND) if rounds.has_decisions else 0):
        tuner.report((yield from rounds.run(tuner.draw(), SHEDDING_ROUND)))
        if context.best.value > value:
            return


SWITCH_MOVES = Strategy(
    "switch moves", switch_moves, on_kinds("binary", "mixed"), set_up=SET_UP_WORK // 2
)
FEWER_SWITCHES = Strategy("fewer switches", fewer_switches, on_kinds("binary", "mixed"), set_up=30)
