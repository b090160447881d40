"""Merge pairwise conflicts into cliques."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Indices,
    Mask,
    by_column,
    lengths,
)
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Record
from pyomo_submod.presolve.conflict_graph import CliqueCover
from pyomo_submod.presolve.conflicts import conflict_graph
from pyomo_submod.presolve.reduction import Reduced, run_in_batches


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
    if not instance.is_packing:
        return None
    rows = instance.rows
    exclusive = instance.upper == 1
    pairs = np.flatnonzero(exclusive & (lengths(rows) == 2))
    if not len(pairs):
        return None
    covered = cover_pairs(instance.with_rows(np.flatnonzero(exclusive)), rows[pairs], clock, budget)
    if covered is None:
        return None
    cliques, stays = covered[0], np.ones(instance.row_count, dtype=np.bool_)
    stays[pairs] = ~covered[1]
    upper = np.concatenate((np.ones(cliques.shape[0]), instance.upper[stays]))
    columns = by_column(sparse.vstack((cliques, rows[stays]), format="csr"))
    merged = replace(instance, columns=columns, lower=np.full(len(upper), -np.inf), upper=upper)
    return Reduced(merged, Cliques(instance, cliques, np.flatnonzero(stays)))


def cover_pairs(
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
