"""Annealing for packings."""

import numpy as np

from pyomo_submod.arrays import Mask
from pyomo_submod.local.packing.annealer import BONUS, Annealer
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.packing_rounds import cooling_rounds
from pyomo_submod.search.strategy import Context, Steps, Strategy, on_kinds
from pyomo_submod.search.tuner import Tuner

# A solution with fewer columns than this visits its optimum by chance at a steady temperature;
# a larger one has to be cooled.
SMALL_SOLUTION = 600
# Sweeps beyond which a tenure stands for having no anchors, as suits most models.
LONGEST_TENURE = 2000


def annealing(context: Context) -> Steps:
    instance, incumbent = context.instance, context.best
    annealer = context.structure.find(Annealer)
    start = np.zeros(instance.size, dtype=np.bool_) if incumbent.point is None else incumbent.point
    point, work = annealer.quench(start, context.seed(), 5 * instance.entry_count)
    context.offer(point)
    yield work
    if point.sum() < SMALL_SOLUTION:
        yield from _steady_rounds(context, annealer, point)
    else:
        yield from cooling_rounds(context, annealer, point)


def _steady_rounds(context: Context, annealer: Annealer, point: Mask) -> Steps:
    """Short rounds that learn their settings, among them how far to favour many or slim columns.

    An anchor's tenure and an evicted column's tabu are counted in sweeps.
    """
    instance, incumbent = context.instance, context.best
    tuner = Tuner(
        context.rng,
        temperature=(0.1, 0.18, 0.3),
        bonus=(0.08, BONUS, 2.0),
        slimness=(0.03, 0.15, 2.0),
        tenure=(20, 3 * LONGEST_TENURE, 3 * LONGEST_TENURE),
        tabu=(0.5, 4, 30),
    )
    length = 2.0 * BATCH + 30 * instance.entry_count
    while True:
        setting = tuner.draw()
        best = point if incumbent.point is None else incumbent.point
        guide = instance.weight + setting["bonus"] * annealer.unit(best)
        guide /= annealer.degree ** setting["slimness"]
        hot = setting["temperature"] * float(guide[best].mean() if best.any() else guide.mean())
        sweep = instance.size + annealer.degree.mean()
        tenure = int(setting["tenure"] * sweep) if setting["tenure"] < LONGEST_TENURE else 0
        # A fresh start, so that the score tells of these settings and not of the last round's.
        kernel = annealer.kernel(guide, np.zeros(instance.size, dtype=np.bool_), context.seed())
        kernel.tabu = int(setting["tabu"] * sweep)
        while kernel.work < length:
            kernel.run(BATCH, hot * (1.1 - 0.35 * kernel.work / length), tenure)
            if kernel.record.value + instance.constant > incumbent.value:
                context.offer(kernel.record.point())
            yield BATCH
        point, work = annealer.quench(kernel.record.point(), context.seed(), int(length / 20))
        tuner.report(instance.value(point))
        context.offer_recombined(point)
        length *= 1.06
        yield work + BATCH // 2


ANNEALING = Strategy("annealing", annealing, on_kinds("packing"))
