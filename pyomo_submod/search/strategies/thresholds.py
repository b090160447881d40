"""Solve a bottleneck objective by bisection on its threshold."""

import math
from collections.abc import Generator

from pyomo_submod.arrays import Floats
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.model import LinearModel
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.search.scheduler import Slot, Steps, Strategy, Worker, slots_for, work_of
from pyomo_submod.search.strategies.compound_moves import CUTOFF_MOVES
from pyomo_submod.search.strategies.exact_cores import EXACT_CORES
from pyomo_submod.search.strategies.growing_tree import GROWING_TREE
from pyomo_submod.search.strategies.relaxation import RELAXATION
from pyomo_submod.structure.recognisers.bottleneck import find_bottleneck
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import translate

DECIDERS = ((CUTOFF_MOVES, 1.0), (RELAXATION, 1.0), (GROWING_TREE, 1.0), (EXACT_CORES, 1.0))
FIRST_EFFORT = 0.05
TRANSLATION_WORK_PER_ENTRY = 200
# A threshold that leaves more of the instance than this is no easier than the instance.
WORTH_SHRINKING = 0.5


def thresholds(worker: Worker, slot: Slot) -> Steps:
    """Bisect between the lowest level that is not ruled out and the best one reached.

    A level that stays undecided sends the search up towards the best, and on from there with
    more effort.
    """
    incumbent, bottleneck = worker.incumbent, find_bottleneck(worker.instance)
    if bottleneck is None:
        return
    lowest = floor = 0
    effort = FIRST_EFFORT
    while True:
        point = incumbent.point
        reached = len(bottleneck.levels) if point is None else bottleneck.level_of(point)
        if lowest >= reached:
            if point is not None:
                worker.offer(bottleneck.filled(point[bottleneck.others]), slot)
            return
        if floor >= reached:
            floor, effort = lowest, 2 * effort
        level = (floor + reached - 1) // 2
        model = bottleneck.within(level)
        values, refuted = yield from _decide(worker, slot, model, effort)
        if refuted:
            lowest = floor = level + 1
            beyond = lowest == len(bottleneck.levels)
            incumbent.tighten(-math.inf if beyond else bottleneck.value_at(lowest), slot.name)
        elif values is None or not worker.offer(bottleneck.filled(values), slot):
            floor = level + 1


def _decide(
    worker: Worker, slot: Slot, model: LinearModel, effort: float
) -> Generator[int, None, tuple[Floats | None, bool]]:
    """Return a point of `model` if one is found, and whether it is proven to have none."""
    yield TRANSLATION_WORK_PER_ENTRY * int(model.matrix.nnz)
    try:
        translation = translate(model, row_tolerance(model))
    except Contradiction:
        return None, True
    reduced = presolve(translation.instance, worker.clock)
    inner = Incumbent(reduced.instance, postsolve=translation.postsolve.push(reduced.record))
    if reduced.instance.entry_count > WORTH_SHRINKING * worker.instance.entry_count:
        slot.share *= 0.8
    if not reduced.instance.size:
        inner.offer(model.cost[:0], slot.name)
        return inner.model_values(), not inner.has_value
    slots = slots_for(DECIDERS, inner.instance, worker.options)
    nested = Worker(inner, slots, worker.options, worker.clock)
    nested.rng, spent = worker.rng, 0
    while not inner.has_value and not inner.settled and spent < work_of(effort):
        spent += (work := nested.step())
        yield work
        if not nested.slots:
            break
    return inner.model_values(), inner.bound == -math.inf


THRESHOLDS = Strategy("thresholds", thresholds, proves=True)
