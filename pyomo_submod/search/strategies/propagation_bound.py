"""Lower the bound by propagating cutoffs on the objective."""

import math

from pyomo_submod.bounds.objective_propagation import propagated_bounds
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds


def propagation_bound(context: Context) -> Steps:
    best = context.best
    while not math.isfinite(best.bound - best.value):
        yield WAIT
    for bound, work in propagated_bounds(context.instance, best.value, best.bound):
        context.tighten(bound)
        yield work


PROPAGATION_BOUND = Strategy(
    "propagation", propagation_bound, on_kinds("binary", "mixed"), proves=True
)
