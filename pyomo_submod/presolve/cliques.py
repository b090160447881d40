"""Merge pairwise conflicts into cliques."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_submod.core.arrays import (
    ByRow,
    Indices,
    by_column,
    lengths,
)
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Record
from pyomo_submod.kernels.conflicts import CliqueCover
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
        merged = shared.indices[(shared.data > 1) & (self.before.upper[shared.indices] == 1)]
        return np.concatenate((merged, self.staying[rows[rows >= count] - count]))


def merge_cliques(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    rows = instance.rows
    exclusive = instance.upper == 1
    pairs = np.flatnonzero(exclusive & (lengths(rows) == 2))
    graph = conflict_graph(instance.with_rows(np.flatnonzero(exclusive))) if len(pairs) else None
    if graph is None:
        return None
    cover = CliqueCover(
        *graph, rows.indices[rows.indptr[pairs]], rows.indices[rows.indptr[pairs] + 1]
    )
    run_in_batches(cover, clock, budget)
    start = np.asarray(cover.clique_start)[: cover.clique_count + 1]
    members = np.asarray(cover.member)[: start[-1]]
    shape = cover.clique_count, instance.size
    cliques = sparse.csr_array((np.ones(len(members)), members, start), shape=shape)
    stays = np.ones(instance.row_count, dtype=np.bool_)
    stays[pairs] = np.asarray(cover.merged) == 0
    upper = np.concatenate((np.ones(cover.clique_count), instance.upper[stays]))
    columns = by_column(sparse.vstack((cliques, rows[stays]), format="csr"))
    merged = replace(instance, columns=columns, lower=np.full(len(upper), -np.inf), upper=upper)
    return Reduced(merged, Cliques(instance, cliques, np.flatnonzero(stays)))
