"""Solve a bottleneck objective by bisection on its threshold."""

import math
from collections.abc import Generator
from dataclasses import replace

from pyomo_submod.arrays import Floats
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.model import LinearModel
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.search.effort import work_of
from pyomo_submod.search.scheduler import Worker
from pyomo_submod.search.strategies.compound_moves import WEIGHTED_MOVES
from pyomo_submod.search.strategies.relaxation import RELAXATION
from pyomo_submod.search.strategies.tree import TREE
from pyomo_submod.search.strategy import Context, Steps, Strategy, on_kinds
from pyomo_submod.structure.recognisers.bottleneck import find_bottleneck
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import translate

DECIDERS = [
    (replace(strategy, applies=lambda _: True), 1.0)
    for strategy in (WEIGHTED_MOVES, RELAXATION, TREE)
]
FIRST_EFFORT = 0.05
TRANSLATION_WORK_PER_ENTRY = 200


def thresholds(context: Context) -> Steps:
    """Bisect between the lowest level that is not ruled out and the best one reached.

    A level that stays undecided sends the search up towards the best, and on from there with
    more effort.
    """
    incumbent, bottleneck = context.best, context.structure.find(find_bottleneck)
    if bottleneck is None:
        return
    lowest = floor = 0
    effort = FIRST_EFFORT
    while True:
        point = incumbent.point
        reached = len(bottleneck.levels) if point is None else bottleneck.level_of(point)
        if lowest >= reached:
            if point is not None:
                context.offer(bottleneck.filled(point[bottleneck.others]))
            return
        if floor >= reached:
            floor, effort = lowest, 2 * effort
        level = (floor + reached - 1) // 2
        model = bottleneck.within(level)
        values, refuted = yield from _decide(context, model, effort)
        if refuted:
            lowest = floor = level + 1
            beyond = lowest == len(bottleneck.levels)
            context.tighten(-math.inf if beyond else bottleneck.value_at(lowest))
        elif values is None or not context.offer(bottleneck.filled(values)):
            floor = level + 1


def _decide(
    context: Context, model: LinearModel, effort: float
) -> Generator[int, None, tuple[Floats | None, bool]]:
    """Return a point of `model` if one is found, and whether it is proven to have none."""
    yield TRANSLATION_WORK_PER_ENTRY * int(model.matrix.nnz)
    try:
        translation = translate(model, row_tolerance(model))
    except Contradiction:
        return None, True
    reduced = presolve(translation.instance, context.clock)
    inner = Incumbent(reduced.instance, postsolve=translation.postsolve.push(reduced.record))
    if not reduced.instance.size:
        inner.offer(model.cost[:0], context.name)
        return inner.model_values(), not inner.has_value
    worker, spent = Worker(context.nested(inner), DECIDERS), 0
    while not inner.has_value and not inner.settled and spent < work_of(effort):
        spent += (work := worker.step())
        yield work
        if worker.has_ended:
            break
    return inner.model_values(), inner.bound == -math.inf


THRESHOLDS = Strategy("thresholds", thresholds, on_kinds("mixed"))
