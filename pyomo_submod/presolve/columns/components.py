"""Solve the small parts of an instance that share no row with the rest."""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import Indices, by_column, spread
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.propagation.engine import proof_sides, prover
from pyomo_submod.presolve.columns.parts import PartSolver, leaders
from pyomo_submod.presolve.reduction import Reduced, run_in_batches
from pyomo_submod.presolve.rewriting import with_fixed

MOST_COLUMNS = 40
WIDEST_RANGE = 100


def solve_components(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    rows, box = instance.rows, instance.box
    starts = np.minimum(rows.indptr[:-1], rows.nnz - 1)
    if not rows.nnz:
        return None
    leader = leaders(instance.size, rows.indices, spread(rows, rows.indices[starts]))
    size = np.bincount(leader, minlength=instance.size)
    awkward = ~box.integer | ~(box.upper - box.lower <= WIDEST_RANGE)
    small = (size <= MOST_COLUMNS) & (size < instance.size)
    small[leader[awkward]] = False
    columns = np.flatnonzero(small[leader])
    if not len(columns):
        return None

    parts = _alone(instance, columns)
    member = np.argsort(leader[columns], kind="stable")
    start = np.flatnonzero(np.diff(leader[columns][member], prepend=-1, append=-1))
    bounds = prover(proof_sides(parts), parts)
    if bounds.settle() >= 0:
        return None
    solver = PartSolver(bounds, parts.weight, start, member)
    run_in_batches(solver, clock, budget)
    solved, values = np.zeros(instance.size, dtype=np.bool_), np.zeros(instance.size)
    solved[columns[member]] = np.repeat(np.asarray(solver.solved) != 0, np.diff(start))
    values[columns] = solver.best
    # The search allows for drift, so its best point may still break a row.
    broken = instance.violated(instance.as_point(values))
    solved[np.isin(leader, leader[rows[broken].indices])] = False
    return with_fixed(instance, solved, values)


def _alone(instance: Instance, columns: Indices) -> Instance:
    """The instance over these columns, which share no row with any other."""
    part = replace(
        instance,
        weight=instance.weight[columns],
        columns=by_column(instance.columns[:, columns]),
        service=no_service(len(columns)),
        domains=instance.box.select(columns),
    )
    return part.with_rows(np.unique(part.columns.indices))
