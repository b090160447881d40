"""Search over which switches are on."""

import math
from collections import deque

import numpy as np

from pyomo_submod.mip.completion import Completion
from pyomo_submod.search.moves.rounds import SET_UP_WORK, affordable
from pyomo_submod.search.moves.switching import Switching
from pyomo_submod.search.scheduler import WAIT, Slot, Steps, Strategy, Worker
from pyomo_submod.translate.recognition import RECOGNISERS, recognise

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


def switch_moves(worker: Worker, slot: Slot) -> Steps:
    instance, incumbent = worker.instance, worker.incumbent
    while incumbent.point is None:
        yield WAIT
    if not affordable(worker):
        return
    landscape = recognise(instance, RECOGNISERS[:-1])
    switching = Switching(landscape, incumbent.point.astype(np.float64), worker.rng)
    if len(switching.switches) < 2:
        return
    walk, position = switching.walk, switching.walk.position
    has_remainder = not landscape.box.integer[~landscape.removed].all()
    completion = Completion(instance, worker.clock) if has_remainder else None
    # Where only the switches are integers, the LP alone does all the polishing.
    polish_work = POLISH_WORK * (instance.box.integer.sum() > 2 * len(switching.switches))
    known, point, value, patience = None, np.zeros(0), -math.inf, float(FIRST_WORK)
    losses: deque[float] = deque(maxlen=REMEMBERED)
    yield SET_UP_WORK * instance.entry_count
    while True:
        if incumbent.point is not known:
            known, value = incumbent.point, incumbent.value
            point = np.array(known, dtype=np.float64)
        began, size = position.work, abs(incumbent.value - instance.constant)
        tried, cost = switching.trial(point, int(patience))
        patience *= PATIENCE_GROWTH if cost == math.inf else 1 / PATIENCE_GROWTH**3
        patience = max(patience, FIRST_WORK)
        losses.append(loss := value + cost)
        if loss < 0 or (
            loss < math.inf and sum(past <= loss for past in losses) <= PROMISING * len(losses)
        ):
            position.load(tried)
            walk.run(polish_work)
            tried = instance.as_point(landscape.postsolve.up(np.array(position.best))).astype(
                np.float64
            )
            if completion is not None:
                before, completed = completion.work, completion.complete(tried)
                tried = tried if completed is None else completed
                yield completion.work - before
            reached = instance.value(tried)
            if reached >= min(value, incumbent.value - TOLERATED * size * worker.rng.random()):
                point, value = tried, reached
            if worker.offer(tried, slot):
                known = incumbent.point
        yield position.work - began + PYTHON_WORK + 5 * instance.size


SWITCH_MOVES = Strategy("switch moves", switch_moves)
