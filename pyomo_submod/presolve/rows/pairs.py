"""Merge the pairwise conflicts among other rows into cliques, where that shrinks them."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import by_column, by_row, lengths, mask_of
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.choices import binary_counts
from pyomo_submod.presolve.cliques import Cliques, cover_pairs
from pyomo_submod.presolve.reduction import Reduced

# The most cliques that there may be for each pair that they replace.
MOST_ROWS = 0.8


def merge_pairs(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    rows = instance.rows
    exclusive = binary_counts(instance) & (instance.upper == 1)
    pairs = np.flatnonzero(exclusive & (lengths(rows) == 2) & (instance.lower <= 0))
    if len(pairs) < 3:
        return None
    # Only columns that are in a pair may join a clique, which keeps the graph small.
    conflicts = by_row(rows[exclusive])
    conflicts.data *= mask_of(rows[pairs].indices, instance.size)[conflicts.indices]
    conflicts.eliminate_zeros()
    if (lengths(conflicts).astype(np.float64) ** 2).sum() > budget // 4:
        return None
    ones = np.ones(conflicts.shape[0])
    packing = Instance(instance.weight, by_column(conflicts), -ones, ones, instance.service)
    covered = cover_pairs(packing, rows[pairs], clock, 4 * budget)
    if covered is None:
        return None
    cliques, merged = covered
    if cliques.nnz > 2 * merged.sum() or cliques.shape[0] >= MOST_ROWS * merged.sum():
        return None
    staying = np.flatnonzero(~mask_of(pairs[merged], instance.row_count))
    count = cliques.shape[0]
    leeway = np.concatenate((np.zeros(count), instance.leeway[staying]))
    after = replace(
        instance,
        columns=by_column(sparse.vstack((cliques, rows[staying]), format="csr")),
        lower=np.concatenate((np.full(count, -np.inf), instance.lower[staying])),
        upper=np.concatenate((np.ones(count), instance.upper[staying])),
        tolerance=None if instance.is_binary else leeway,
    )
    return Reduced(after, Cliques(instance, cliques, staying))
