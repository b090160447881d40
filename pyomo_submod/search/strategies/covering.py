"""Row weighting for set covering, on the whole instance and then on cores."""

from collections.abc import Generator

import numpy as np

from pyomo_submod.arrays import Mask
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.local.covering import Covering
from pyomo_submod.search.cores import CoreMaker
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.search.tuner import Tuner

FIRST_LENGTH = 30 * BATCH
GROWTH = 1.2
# The share of the rounds that start from the best point, and not from the relaxation.
FROM_BEST = 0.5


def is_covering(instance: Instance) -> bool:
    rows_fit = instance.counting.all() and np.isinf(instance.upper).all()
    return bool(instance.is_binary and rows_fit and np.all(instance.weight < 0))


def covering(context: Context) -> Steps:
    instance, incumbent = context.instance, context.best
    nothing, maker = np.zeros(instance.size, dtype=np.bool_), CoreMaker(context)
    sizes = Tuner(context.rng, core=(0.3, min(1.0, maker.largest), min(maker.largest, 20)))
    length = float(FIRST_LENGTH)
    while True:
        dual, lp_solution = incumbent.dual, incumbent.lp_solution
        start = nothing if incumbent.point is None else incumbent.point
        if dual is None or lp_solution is None:
            yield from _round(context, restrict(instance, ~nothing, nothing), start, length)
            continue
        part = maker.make(dual, sizes.draw()["core"]).part
        if context.rng.random() < FROM_BEST:
            yield from _round(context, part, start, length)
        else:
            sizes.report((yield from _round(context, part, lp_solution > 0.5, length)))
        length *= GROWTH


def _round(
    context: Context, part: Restriction, start: Mask, length: float
) -> Generator[int, None, float]:
    """Run for `length`, and on while the record keeps improving; return the value reached."""
    small, reached = part.instance, -np.inf
    yield 10 * context.instance.size + 20 * small.entry_count
    if not small.size:
        return reached
    kernel = Covering(small.columns, small.lower, -small.weight, context.seed())
    kernel.load(start[part.kept].view(np.uint8))
    end = length
    while kernel.work < end:
        kernel.run(BATCH)
        if kernel.record.value + small.constant > reached:
            reached = kernel.record.value + small.constant
            end = max(end, kernel.work + length / 2)
            if reached > context.best.value:
                context.offer(part.lift(kernel.record.point()))
        yield BATCH
    return reached


COVERING = Strategy("covering", covering, lambda structure: is_covering(structure.instance))
