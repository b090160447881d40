"""Drop the columns of a packing that a conflicting one can replace."""

import numpy as np

from pyomo_submod.arrays import any_in_line
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance, restrict
from pyomo_submod.presolve.conflict_graph import Subsets
from pyomo_submod.presolve.reduction import Reduced, run_in_batches


def drop_dominated_columns(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    """A column gives way to a conflicting one that weighs no less and needs only its rows."""
    if not instance.is_packing:
        return None
    exclusive = any_in_line(instance.columns, (instance.upper == 1)[instance.columns.indices])
    subsets = Subsets(instance.columns, instance.rows, instance.weight, exclusive, False)
    run_in_batches(subsets, clock, budget // 4)
    kept = np.asarray(subsets.dropped) == 0
    if kept.all():
        return None
    part = restrict(instance, kept, np.zeros(instance.size, dtype=np.bool_))
    return Reduced(part.instance, part.postsolve)
