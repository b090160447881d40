"""Drop the packing rows that others imply."""

import numpy as np

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import KeptRows
from pyomo_submod.presolve.conflict_graph import Subsets
from pyomo_submod.presolve.reduction import Reduced, run_in_batches


def drop_implied_rows(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    """A row is implied by a row that contains it and has no larger capacity."""
    if not instance.is_packing:
        return None
    everything = np.ones(instance.row_count, dtype=np.bool_)
    subsets = Subsets(instance.rows, instance.columns, instance.upper, everything, True)
    run_in_batches(subsets, clock, budget // 4)
    kept = np.flatnonzero(np.asarray(subsets.dropped) == 0)
    if len(kept) == instance.row_count:
        return None
    return Reduced(instance.with_rows(kept), KeptRows(kept))
