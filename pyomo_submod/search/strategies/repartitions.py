"""Search a partitioning with few rows by covering some of its rows anew at each step."""

from collections.abc import Generator

import numpy as np

from pyomo_submod.arrays import Floats, largest, mask_of
from pyomo_submod.core.instance import restrict
from pyomo_submod.search.enumeration import is_short_partitioning
from pyomo_submod.search.parts.repartition import Repartition
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy
from pyomo_submod.search.subproblems import (
    incumbent_within,
    solve_by_tree,
    solve_part,
)

FIRST_EFFORT = 0.02
# The walk's temperatures, in the mean reduced cost of a column of the best point, and its steps.
HEAT = 0.35
KICK_HEAT = 15.0
PATIENCE = 15
KICK_STEPS = 5


def repartitions(context: Context) -> Steps:
    """Walk from the best partition. When that stops gaining, kick it and recombine what it met."""
    instance, incumbent = context.instance, context.best
    while incumbent.point is None or incumbent.dual is None:
        yield WAIT
    walk = Repartition(instance, incumbent.dual, context.rng)
    walk.chosen = np.flatnonzero(incumbent.point)
    yield 20 * instance.entry_count
    peak, idle = incumbent.value, 0
    # For each column, the best partition that it has been part of.
    merit, pool_size = np.full(instance.size, -np.inf), 3.0 * instance.row_count
    while True:
        gap = incumbent.dual.bound - incumbent.value
        heat = KICK_HEAT if idle > PATIENCE else HEAT
        yield walk.step(heat * gap / len(walk.chosen), gap)
        value, idle = instance.constant + instance.weight[walk.chosen].sum(), idle + 1
        if value > incumbent.value:
            context.offer(mask_of(walk.chosen, instance.size))
        merit[walk.chosen] = np.maximum(merit[walk.chosen], value)
        if idle > PATIENCE + KICK_STEPS:
            settled = yield from _recombined(context, merit, int(pool_size))
            pool_size = min(pool_size * (1.2 if settled else 0.85), instance.size)
        if idle > PATIENCE + KICK_STEPS or value > instance.next_value(peak):
            peak, idle = value, 0


def _recombined(context: Context, merit: Floats, count: int) -> Generator[int, None, bool]:
    """Search `count` columns, by merit and then by reduced cost; tell whether that finished."""
    instance, incumbent = context.instance, context.best
    assert incumbent.dual is not None and incumbent.point is not None
    free = mask_of(largest(merit, count), instance.size) & np.isfinite(merit)
    free[largest(incumbent.dual.reduced, count - int(free.sum()))] = True
    part = restrict(instance, free | incumbent.point, np.zeros_like(free))
    inner = incumbent_within(incumbent, part)
    yield 10 * instance.size
    yield from solve_part(context, part, inner, solve_by_tree(context, inner, FIRST_EFFORT))
    return inner.settled


REPARTITIONS = Strategy(
    "repartitions",
    repartitions,
    lambda structure: structure.kind == "partition" and is_short_partitioning(structure.instance),
)
