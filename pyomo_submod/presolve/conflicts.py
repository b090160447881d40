"""The graph of columns that cannot be chosen together."""

import numpy as np

from pyomo_submod.arrays import Indices, lengths
from pyomo_submod.core.instance import Instance
from pyomo_submod.presolve.conflict_graph import ConflictGraph

# Pairs of columns up to which a conflict graph is built; 4 bytes each.
MAX_CONFLICT_PAIRS = 16_000_000


def conflict_graph(instance: Instance) -> tuple[Indices, Indices] | None:
    """Return the adjacency lists of an instance with capacities of one, if they are small."""
    if not np.all(instance.counting & (instance.upper < 2)):
        return None
    length = lengths(instance.rows).astype(np.float64)
    if (length * (length - 1)).sum() > MAX_CONFLICT_PAIRS:
        return None
    return ConflictGraph(instance.columns, instance.rows).adjacency()
