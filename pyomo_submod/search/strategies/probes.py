"""Enumerate cores of a short partitioning under ambitious targets."""

import math

from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.search.cores import CoreMaker
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.enumeration import enumerate_points, is_short_partitioning
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy
from pyomo_submod.search.subproblems import solve_part
from pyomo_submod.search.tuner import Tuner


def probes(context: Context) -> Steps:
    """Enumerate a core for a while, looking only for points far better than the best one.

    An ambitious target prunes so much more that it often finds what a modest one does not.
    """
    incumbent, rng = context.best, context.rng
    maker = CoreMaker(context)
    tuner = Tuner(rng, core=(2, max(maker.largest / 6, 2), maker.largest), gap=(0.15, 0.35, 0.9))
    length = 10.0 * BATCH + 100 * context.instance.entry_count
    while True:
        if incumbent.dual is None or not incumbent.has_value:
            yield WAIT
            continue
        setting = tuner.draw()
        core = maker.make(incumbent.dual, setting["core"])
        inner = Incumbent(core.instance)
        inner.require(incumbent.bound - setting["gap"] * (incumbent.bound - incumbent.value))
        # Slightly different prices send each probe down different branches.
        noise = 0.01 * core.typical_regret() * rng.normal(size=len(core.price))
        steps = enumerate_points(inner, core.price + noise * core.instance.counting)
        left, value = length, inner.value
        for work in solve_part(context, core.part, inner, steps):
            yield work
            left = length if inner.value > value else left - work
            value = inner.value
            if left < 0:
                length *= 1.1
                break
        tuner.report(-math.inf if inner.point is None else inner.value)
        yield 5 * context.instance.size


PROBES = Strategy(
    "probes",
    probes,
    lambda structure: structure.kind == "partition" and is_short_partitioning(structure.instance),
)
