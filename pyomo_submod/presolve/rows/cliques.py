"""Merge pairwise conflicts into cliques."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByRow, Indices, Mask, by_column, by_row, lengths, mask_of
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Record
from pyomo_submod.core.propagation.choices import binary_counts
from pyomo_submod.presolve.conflict_graph import CliqueCover
from pyomo_submod.presolve.conflicts import conflict_graph
from pyomo_submod.presolve.reduction import Reduced, run_in_batches

# Among other rows, the most cliques that there may be for each pair that they replace.
MOST_ROWS = 0.8


@dataclass(frozen=True, eq=False)
class Cliques(Record):
    """The rows after are the cliques, and then the rows `staying` of the instance before."""

    before: Instance
    cliques: ByRow
    staying: Indices

    def rows_behind(self, rows: Indices) -> Indices:
        """Behind a clique stand the exclusive rows that hold two or more of its members."""
        count = self.cliques.shape[0]
        shared = self.cliques[rows[rows < count]] @ self.before.rows.T
        exclusive = self.before.counting & (self.before.upper == 1)
        merged = shared.indices[(shared.data > 1) & exclusive[shared.indices]]
        return np.concatenate((merged, self.staying[rows[rows >= count] - count]))


def merge_cliques(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    """A packing always gets its cliques, for their bound. Other instances must shrink by them."""
    rows, is_packing = instance.rows, instance.is_packing
    exclusive = (is_packing or binary_counts(instance)) & (instance.upper == 1)
    pairs = np.flatnonzero(exclusive & (lengths(rows) == 2) & (instance.lower <= 0))
    if len(pairs) < (1 if is_packing else 3):
        return None
    if is_packing:
        conflicts = instance.with_rows(np.flatnonzero(exclusive))
        covered = _cover_pairs(conflicts, rows[pairs], clock, budget)
    else:
        covered = _cover_among_other_rows(instance, exclusive, pairs, clock, budget)
    if covered is None:
        return None
    cliques, merged = covered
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


def _cover_among_other_rows(
    instance: Instance, exclusive: Mask, pairs: Indices, clock: Clock, budget: int
) -> tuple[ByRow, Mask] | None:
    rows = instance.rows
    # Only columns that are in a pair may join a clique, which keeps the graph small.
    conflicts = by_row(rows[exclusive])
    conflicts.data *= mask_of(rows[pairs].indices, instance.size)[conflicts.indices]
    conflicts.eliminate_zeros()
    if (lengths(conflicts).astype(np.float64) ** 2).sum() > budget // 4:
        return None
    ones = np.ones(conflicts.shape[0])
    packing = Instance(instance.weight, by_column(conflicts), -ones, ones, instance.service)
    covered = _cover_pairs(packing, rows[pairs], clock, 4 * budget)
    if covered is None:
        return None
    cliques, replaced = covered[0], covered[1].sum()
    shrinks = cliques.nnz <= 2 * replaced and cliques.shape[0] < MOST_ROWS * replaced
    return covered if shrinks else None


def _cover_pairs(
    conflicts: Instance, pairs: ByRow, clock: Clock, budget: int
) -> tuple[ByRow, Mask] | None:
    """Return cliques of `conflicts`, and which of the `pairs` lie in one of them."""
    graph = conflict_graph(conflicts)
    if graph is None:
        return None
    first, second = (pairs.indices[place::2].astype(np.int32) for place in range(2))
    cover = CliqueCover(*graph, first, second)
    run_in_batches(cover, clock, budget)
    start = np.asarray(cover.clique_start)[: cover.clique_count + 1]
    members = np.asarray(cover.member)[: start[-1]]
    shape = cover.clique_count, conflicts.size
    cliques = sparse.csr_array((np.ones(len(members)), members, start), shape=shape)
    return cliques, np.asarray(cover.merged) != 0
