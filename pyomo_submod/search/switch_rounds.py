"""Two searches over which switches are on. Both start from the best point."""

import math
from collections import deque

import numpy as np

from pyomo_submod.arrays import mask_of
from pyomo_submod.core.instance import restrict
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.local.switching import Switching
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategy import Context, Steps
from pyomo_submod.search.walk_rounds import (
    SET_UP_WORK,
    CutoffRounds,
    affordable,
    cutoff_tuner,
    offer_lifted,
    plain_data,
)
from pyomo_submod.structure.landscape import MEANINGS
from pyomo_submod.structure.structure import Structure
from pyomo_submod.structure.switches import Switches, find_switches

# The work that a trial may spend on repairs at first, and its growth with each trial that fails.
FIRST_REPAIR_WORK = 300_000
REPAIR_GROWTH = 1.01
PYTHON_WORK = 200_000
# Polishing costs many trials, so only this best share of the latest trials gets it.
POLISHED_SHARE = 0.08
TRIALS_REMEMBERED = 100
POLISH_WORK = 4_000_000
# The next trial may start from a point that is up to this much worse than the best.
TOLERATED_LOSS = 0.004
# Closing a switch is tried while the switches make up this share of the cost.
DOMINANT_SHARE = 0.7
# The work of a round, and the rounds that an attempt to close a switch gets at first and at most.
ROUND_WORK = 4 * BATCH
FIRST_ROUNDS = 10.0
MAX_ROUNDS = 10_000.0
ROUNDS_GROWTH = 1.5


def governing_switches(structure: Structure) -> Switches | None:
    """Return the large switches, if there are several and most columns are their members."""
    switches = structure.find(find_switches).large
    governed = 2 * np.count_nonzero(switches.block >= 0) > structure.instance.size
    return switches if governed and len(switches.columns) > 1 else None


def exchange_switches(context: Context, switches: Switches) -> Steps:
    """Close and open a few switches, reassign their members, and polish the best trials."""
    instance, incumbent = context.instance, context.best
    data = context.structure.derive(plain_data)
    # A switch that an equality ties to its members changes with them in an ordinary move.
    if np.sum(data.landscape.meaning == MEANINGS.index("switch")) < 2:
        return
    switching = Switching(data, switches, np.array(incumbent.point, np.float64), context.rng)
    walk, state = switching.walk, switching.walk.state
    has_continuous = not instance.box.integer[data.decisions].all()
    completion = Completion(instance, context.clock) if has_continuous else None
    # Where only the switches are integers, the LP alone does all the polishing.
    polish_work = POLISH_WORK * (instance.box.integer.sum() > 2 * len(switches.columns))
    known, point, value, repair_work = None, np.zeros(0), -math.inf, float(FIRST_REPAIR_WORK)
    losses: deque[float] = deque(maxlen=TRIALS_REMEMBERED)
    yield SET_UP_WORK // 2 * instance.entry_count
    while True:
        if incumbent.point is not known:
            known, value = incumbent.point, incumbent.value
            point = np.array(known, dtype=np.float64)
        began = state.work
        tried, cost = switching.trial(point, int(repair_work))
        repair_work *= REPAIR_GROWTH if cost == math.inf else 1 / REPAIR_GROWTH**3
        repair_work = max(repair_work, FIRST_REPAIR_WORK)
        losses.append(loss := value + cost)
        is_promising = sum(past <= loss for past in losses) <= POLISHED_SHARE * len(losses)
        if loss < 0 or (loss < math.inf and is_promising):
            state.load(tried)
            walk.run(polish_work)
            tried = instance.box.nearest(data.landscape.postsolve.up(np.array(state.best)))
            if completion is not None:
                before, completed = completion.work, completion.complete(tried)
                tried = tried if completed is None else completed
                yield completion.work - before
            reached, size = instance.value(tried), abs(incumbent.value - instance.constant)
            tolerated = incumbent.value - TOLERATED_LOSS * size * context.rng.random()
            if reached >= min(value, tolerated):
                point, value = tried, reached
            if context.offer(tried):
                known = incumbent.point
        yield state.work - began + PYTHON_WORK + 5 * instance.size


def close_switches(context: Context, switches: Switches) -> Steps:
    """Where switches are most of the cost, close one more and look for any point without it.

    With all switches fixed, the part that is left is far smaller than the whole.
    """
    instance, incumbent = context.instance, context.best
    priced = switches.select(np.flatnonzero(instance.weight[switches.columns] < 0))
    columns, members = priced.columns, priced.members
    tuner, patience = cutoff_tuner(context.rng), FIRST_ROUNDS
    while affordable(context):
        point, value = np.array(incumbent.point, np.float64), incumbent.value
        on = np.flatnonzero(point[columns])
        paid = np.abs(instance.weight * point)
        if len(on) < 2 or paid[columns].sum() < DOMINANT_SHARE * paid.sum():
            return
        # Mostly choose the switch with the fewest members to reassign for its cost.
        load = (members[on] @ point) / paid[columns[on]] * context.rng.lognormal(0, 0.5, len(on))
        point[columns[on[np.argmin(load)]]] = 0
        shut_out = members[np.flatnonzero(point[columns] == 0)].indices
        point[shut_out] = 0
        free = ~mask_of(np.concatenate((columns, shut_out)), instance.size)
        part = restrict(instance, free, instance.as_point(point))
        yield 10 * instance.entry_count + SET_UP_WORK * part.instance.entry_count
        if part.instance.size and part.instance.row_count:
            offer = offer_lifted(context, part)
            rounds = CutoffRounds(context, Structure(part.instance), point[part.kept], offer)
            for _ in range(int(patience) if rounds.has_decisions else 0):
                tuner.report((yield from rounds.run(tuner.draw(), ROUND_WORK)))
                if incumbent.value > value:
                    break
        if incumbent.value <= value:
            patience = min(patience * ROUNDS_GROWTH, MAX_ROUNDS)
