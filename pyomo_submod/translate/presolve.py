"""Shrink a packing instance without losing its optimum."""

from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Indices, Mask, any_in_line, by_column, lengths
from pyomo_submod.clock import Clock
from pyomo_submod.instance import Instance, Restriction, restrict
from pyomo_submod.kernels.conflicts import CliqueCover, ConflictGraph, Subsets

BATCH = 2_000_000
# Work for each reduction, per entry of the instance and at least: about 0.1 s on the largest
# benchmark models, and enough to finish their clique covers.
WORK_PER_ENTRY = 60
LEAST_WORK = 60_000_000
# Pairs of columns up to which a conflict graph is built; 4 bytes each.
MAX_CONFLICT_PAIRS = 16_000_000


class Reduction(Protocol):
    def run(self, work: int) -> bool: ...


def presolve(instance: Instance, clock: Clock) -> Restriction:
    """Merge conflicts into cliques, then drop implied rows and dominated columns.

    Each step may stop early with what it has. The result's `kept_rows` mean nothing, as cliques
    are new rows.
    """
    budget = max(WORK_PER_ENTRY * instance.entry_count, LEAST_WORK)
    if not clock.expired():
        instance = _merge_cliques(instance, clock, budget)
    if not clock.expired():
        instance = _drop_implied_rows(instance, clock, budget // 4)
    dominated = np.zeros(instance.size, dtype=np.bool_)
    if not clock.expired():
        dominated = _dominated_columns(instance, clock, budget // 4)
    nothing = np.zeros(instance.size, dtype=np.bool_)
    if dominated.any():
        return restrict(instance, ~dominated, nothing)
    return Restriction(instance, np.arange(instance.size), np.arange(instance.row_count), nothing)


def conflict_graph(instance: Instance) -> tuple[Indices, Indices] | None:
    """Return the adjacency lists of an instance with capacities of one, if they are small."""
    length = lengths(instance.rows).astype(np.float64)
    if (length * (length - 1)).sum() > MAX_CONFLICT_PAIRS:
        return None
    return ConflictGraph(instance.columns, instance.rows).adjacency()


def _run(reduction: Reduction, clock: Clock, budget: int) -> None:
    for _ in range(budget // BATCH):
        if reduction.run(BATCH) or clock.expired():
            return


def _merge_cliques(instance: Instance, clock: Clock, budget: int) -> Instance:
    rows = instance.rows
    exclusive = instance.upper == 1
    pairs = np.flatnonzero(exclusive & (lengths(rows) == 2))
    graph = conflict_graph(instance.with_rows(np.flatnonzero(exclusive))) if len(pairs) else None
    if graph is None:
        return instance
    cover = CliqueCover(
        *graph, rows.indices[rows.indptr[pairs]], rows.indices[rows.indptr[pairs] + 1]
    )
    _run(cover, clock, budget)
    start = np.asarray(cover.clique_start)[: cover.clique_count + 1]
    members = np.asarray(cover.member)[: start[-1]]
    shape = cover.clique_count, instance.size
    cliques = sparse.csr_array((np.ones(len(members)), members, start), shape=shape)
    stays = np.ones(instance.row_count, dtype=np.bool_)
    stays[pairs] = np.asarray(cover.merged) == 0
    upper = np.concatenate((np.ones(cover.clique_count), instance.upper[stays]))
    columns = by_column(sparse.vstack((cliques, rows[stays]), format="csr"))
    return replace(instance, columns=columns, lower=np.full(len(upper), -np.inf), upper=upper)


def _drop_implied_rows(instance: Instance, clock: Clock, budget: int) -> Instance:
    """A row is implied by a row that contains it and has no larger capacity."""
    everything = np.ones(instance.row_count, dtype=np.bool_)
    subsets = Subsets(instance.rows, instance.columns, instance.upper, everything, True)
    _run(subsets, clock, budget)
    return instance.with_rows(np.flatnonzero(np.asarray(subsets.dropped) == 0))


def _dominated_columns(instance: Instance, clock: Clock, budget: int) -> Mask:
    """A column gives way to a conflicting one that weighs no less and needs only its rows."""
    exclusive = any_in_line(instance.columns, (instance.upper == 1)[instance.columns.indices])
    subsets = Subsets(instance.columns, instance.rows, instance.weight, exclusive, False)
    _run(subsets, clock, budget)
    return np.array(subsets.dropped, dtype=np.bool_)
