"""Bound the objective by bisection on a cutoff that propagation alone refutes.

This finds the critical path of a schedule, where the linear relaxation says almost nothing.
"""

from collections.abc import Iterator

from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.engine import Engine

# The first cutoff lies this part of the gap below the bound. If it holds, so would all lower ones.
FIRST_STEP = 0.001


def propagated_bounds(
    instance: Instance, value: float, bound: float
) -> Iterator[tuple[float, int]]:
    """Yield ever lower bounds between `bound` and a `value` that is reached, each with its work."""
    engine = Engine(instance, for_proof=True)
    propagator, counted = engine.bounds, -15 * instance.entry_count
    cutoff = bound - FIRST_STEP * (bound - value)
    least_width = max(2 * (bound - cutoff), instance.granularity / 2)
    while True:
        engine.require(cutoff)
        propagator.reset()
        if propagator.settle() >= 0:
            bound = cutoff
        else:
            value = cutoff
        yield bound, 2 * (propagator.work - counted) + 3 * instance.entry_count
        counted, cutoff = propagator.work, (value + bound) / 2
        if bound - value <= least_width:
            return
