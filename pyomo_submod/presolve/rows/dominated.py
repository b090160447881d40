"""Drop the counts of binaries that a count over more of them, or fewer, implies."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, Mask, by_row, in_other_layout, lengths, reduce_lines
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.activity import rows_holding, rows_with
from pyomo_submod.core.propagation.sides import sides_of
from pyomo_submod.presolve.conflict_graph import Subsets
from pyomo_submod.presolve.reduction import Reduced, run_in_batches
from pyomo_submod.presolve.rewriting import without_rows


def drop_dominated_rows(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    """Read each side as "at most k of these literals hold", where a literal is x or 1 - x.

    A side over more literals with no higher k implies it. So does one over fewer, that wants
    no fewer of them false. Rows with two sides are kept whole.
    """
    if instance.is_packing:
        every_row = np.ones(instance.row_count, dtype=np.bool_)
        implied = _implied(instance.rows, instance.upper, every_row, True, clock, budget)
        return without_rows(instance, implied) if implied.any() else None
    unit = ~rows_with(instance, np.abs(instance.columns.data) != 1)
    counts = np.flatnonzero(unit & ~rows_holding(instance, ~instance.box.binary))
    one_sided = np.isinf(instance.lower) | np.isinf(instance.upper)
    if len(counts) < 2 or not one_sided[counts].any():
        return None
    sides = sides_of(instance.with_rows(counts), np.zeros(len(counts)))
    matrix, row = sides.matrix, counts[sides.row]
    negative = (matrix.data < 0).astype(np.int32)
    entries = np.ones(matrix.nnz), 2 * matrix.indices + negative, matrix.indptr
    literals = by_row(sparse.csr_array(entries, shape=(len(row), 2 * instance.size)))
    most = np.floor(sides.limit) + reduce_lines(matrix, np.add, negative, 0)

    droppable = one_sided[row]
    dropped = _implied(literals, most, droppable, True, clock, budget)
    left = np.flatnonzero(~dropped)
    false = (lengths(literals) - most)[left]
    everything = np.ones(len(left), dtype=np.bool_)
    dropped[left] = _implied(by_row(literals[left]), false, everything, False, clock, budget)
    gone = np.zeros(instance.row_count, dtype=np.bool_)
    gone[row[dropped & droppable]] = True
    return without_rows(instance, gone) if gone.any() else None


def _implied(
    literals: ByRow, rank: Floats, inner: Mask, drop_subset: bool, clock: Clock, budget: int
) -> Mask:
    subsets = Subsets(literals, in_other_layout(literals), rank, inner, drop_subset)
    run_in_batches(subsets, clock, budget // 4)
    return np.asarray(subsets.dropped).astype(np.bool_)
