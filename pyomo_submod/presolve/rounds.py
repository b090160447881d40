"""Which reductions an instance gets, in order."""

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Postsolve
from pyomo_submod.presolve.cliques import merge_cliques
from pyomo_submod.presolve.dominated_columns import drop_dominated_columns
from pyomo_submod.presolve.implied_rows import drop_implied_rows
from pyomo_submod.presolve.reduction import Reduced, Reduction

# Work for each reduction, per entry of the instance and at least: about 0.1 s on the largest
# benchmark models, and enough to finish their clique covers.
WORK_PER_ENTRY = 60
LEAST_WORK = 60_000_000

FOR_PACKINGS: tuple[Reduction, ...] = (merge_cliques, drop_implied_rows, drop_dominated_columns)


def presolve(instance: Instance, clock: Clock) -> Reduced:
    """Shrink a packing without losing its optimum."""
    budget = max(WORK_PER_ENTRY * instance.entry_count, LEAST_WORK)
    postsolve = Postsolve()
    for reduction in FOR_PACKINGS:
        if not clock.expired() and (reduced := reduction(instance, clock, budget)):
            instance, postsolve = reduced.instance, postsolve.push(reduced.record)
    return Reduced(instance, postsolve)
