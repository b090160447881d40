"""Annealing over swaps of sites, for coverage and facility location."""

import numpy as np

from pyomo_submod.arrays import lengths
from pyomo_submod.local.location import Location
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK, TURN_WORK
from pyomo_submod.search.strategy import Context, Steps, Strategy, on_kinds
from pyomo_submod.search.tuner import Tuner

# Set on geometric covering and p-median models: a round's first temperature, the fraction of it
# that the round cools to, and how much longer each round is than the last.
HOT = 0.055
COOLING = 0.13
GROWTH = 1.5


def swaps(context: Context) -> Steps:
    """Ever longer rounds of annealing over swaps, which learn their own temperature."""
    instance, incumbent = context.instance, context.best
    kernel = Location(
        instance.service,
        instance.weight,
        instance.columns,
        instance.lower,
        instance.upper,
        context.seed(),
    )
    # Under disjoint counting rows, swaps reach every solution without leaving the feasible ones.
    connected = lengths(instance.columns).max() <= 1 and bool(instance.counting.all())
    tuner = Tuner(context.rng, temperature=(0.01, HOT, 0.15), easing=(1e-6, 1e-4, 1e-2))
    effort = (BATCH + 10 * instance.entry_count) * SECONDS_PER_WORK
    while True:
        setting = tuner.draw()
        start = (
            np.array(kernel.rows.chosen, np.bool_) if incumbent.point is None else incumbent.point
        )
        kernel.load(start.view(np.uint8))
        # A temperature is in units of what an open site is worth.
        worth = (np.asarray(kernel.loss)[:-1] + np.abs(instance.weight))[start]
        unit = float(worth.mean()) if worth.any() else instance.scale
        kernel.penalty_weight = 4 * float(np.abs(instance.alone).max()) if connected else 2 * unit
        easing = 0.0 if connected else setting["easing"]
        planned = context.plan_round(effort)
        hot = unit * (setting["temperature"] if planned < 0.2 else HOT)
        reached = -np.inf
        for done in context.progress(planned):
            temperature = hot * COOLING ** (done / 0.9) if done < 0.9 else 0.0
            batch = int(min(BATCH, planned / SECONDS_PER_WORK / 12))
            kernel.run(batch, temperature, easing)
            if kernel.record.value + instance.constant > incumbent.value:
                context.offer(kernel.record.point())
            if done > 0.5 and not kernel.rows.violated_count:
                reached = max(reached, kernel.value)
            yield batch
        tuner.report(reached)
        effort *= GROWTH if instance.entry_count > BATCH // 20 else 1.15
        yield TURN_WORK


SWAPS = Strategy("swaps", swaps, on_kinds("location"))
