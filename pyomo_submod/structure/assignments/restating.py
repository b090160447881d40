"""Restate a model with its assignment rows as the decisions.

In:  disjoint rows `sum x = k`, `sum x >= k` or `sum x <= k` over binaries, any other binaries,
     columns that follow from those, and any other rows.
Out: `Assignments`, or None if a general integer or continuous column is left to be decided.
"""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_row,
    dot,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
)
from pyomo_submod.structure.assignments.model import NONE, ROUNDING, Assignments
from pyomo_submod.structure.assignments.rows import (
    candidate_rows,
    counting_rows,
    disjoint_rows,
)
from pyomo_submod.structure.assignments.sides import Dependents, RowSides
from pyomo_submod.structure.landscape import Landscape, without_entries


def restate(landscape: Landscape) -> Assignments | None:
    rows, box = landscape.rows, landscape.box
    dependents = Dependents(RowSides.of(rows), landscape.cost, landscape.removed.copy())
    assigning = _assignment_rows(landscape, dependents)
    free = _free_binaries(landscape, dependents)
    rest = np.where(dependents.direction > 0, box.lower, box.upper)[dependents.direction != 0]
    if len(assigning) < 2 or not dependents.known.all() or not np.isfinite(rest).all():
        return None
    return _over_options(landscape, assigning, free, dependents)


def _assignment_rows(landscape: Landscape, dependents: Dependents) -> Indices:
    """Choose rows kind by kind, and set aside the columns that follow from each kind.

    A count of the days that have a lecture is then not taken for a decision.
    """
    matrix, chosen = landscape.rows.matrix, []
    for candidates in candidate_rows(landscape):
        undecided = ~any_in_line(matrix, dependents.known[matrix.indices])
        chosen.append(disjoint_rows(matrix, candidates[undecided[candidates]]))
        if len(chosen[-1]):
            dependents.known[matrix[chosen[-1]].indices] = True
            dependents.extend()
    return np.concatenate(chosen)


def _free_binaries(landscape: Landscape, dependents: Dependents) -> Indices:
    """Take the binaries that are left as decisions, though not those that follow from the rest.

    Those in conflict with an option go first. Presolve has taken their assignment row away.
    """
    rows, matrix, binary = landscape.rows, landscape.rows.matrix, landscape.box.binary
    is_free = np.zeros(landscape.size, dtype=np.bool_)
    if not np.any(binary & ~dependents.known):
        return np.flatnonzero(is_free)
    conflicts = counting_rows(matrix, binary) & rows.hard & (rows.upper < 2)
    conflicts &= any_in_line(matrix, dependents.known[matrix.indices])
    in_conflict = mask_of(matrix.indices[spread(matrix, conflicts)], landscape.size)
    for candidates in (in_conflict, binary):
        is_free |= candidates & ~dependents.known
        dependents.known |= is_free
        dependents.extend()
    return np.flatnonzero(is_free)


def _over_options(
    landscape: Landscape, assigning: Indices, free: Indices, dependents: Dependents
) -> Assignments:
    rows, box, sides = landscape.rows, landscape.box, dependents.sides
    members = by_row(rows.matrix[assigning])
    least, most = np.maximum(np.ceil(rows.lower[assigning]), 0), np.floor(rows.upper[assigning])
    tokens = np.where(most < lengths(members), most, least)
    # The number of an item's tokens that may stay unassigned.
    spare = np.concatenate((tokens - least, np.ones(len(free))))
    optional = np.flatnonzero(spare)
    item = np.concatenate((line_of_entry(members), len(tokens) + np.arange(len(free)), optional))
    column = np.concatenate((members.indices, free, np.full(len(optional), NONE)))
    order = np.argsort(item, kind="stable")
    item, column = item[order], column[order]

    dependent = np.flatnonzero(dependents.direction)
    direction = dependents.direction[dependent]
    base = np.zeros(landscape.size)
    base[dependent] = np.where(direction > 0, box.lower[dependent], box.upper[dependent])
    real = np.flatnonzero(column != NONE)
    variable = np.concatenate((real, len(item) + np.arange(len(dependent))))
    entries = np.concatenate((np.ones(len(real)), direction))
    where = np.concatenate((column[real], dependent)), variable
    lift = by_row(sparse.coo_array((entries, where), (landscape.size, len(item) + len(dependent))))

    kept = np.flatnonzero(~mask_of(assigning, len(rows.upper))[sides.origin])
    matrix, defined = by_row(sides.matrix[kept]), dependents.defines[kept]
    limit = sides.limit[kept] - matrix @ base
    own = matrix.indices == defined[line_of_entry(matrix)]
    scale = np.zeros(len(kept))
    scale[defined != NONE] = 1 / np.abs(matrix.data[own])
    matrix = by_row(without_entries(matrix, own) @ lift)
    is_on = mask_of(np.flatnonzero((item >= len(tokens)) & (column != NONE)), lift.shape[1])
    matrix, limit = _complemented(matrix, limit, is_on)

    # A dependent variable is never held back by its far bound, which is a hard row instead.
    span = (box.upper - box.lower)[dependent]
    bounded = np.flatnonzero(np.isfinite(span))
    bounds = sparse.eye_array(lift.shape[1], format="csr")[len(item) + bounded]

    def stacked(values: Floats, for_bounds: float | Floats) -> Floats:
        return np.concatenate((values, np.broadcast_to(for_bounds, len(bounded))))

    defines = np.where(defined == NONE, NONE, np.searchsorted(dependent, defined))
    return Assignments(
        item_start=np.searchsorted(item, np.arange(len(spare) + 1)).astype(np.int32),
        tokens=np.concatenate((tokens, np.ones(len(free)))).astype(np.int32),
        capacity=np.where(column == NONE, spare[item], 1).astype(np.int32),
        row_items=len(tokens),
        cost=lift.T @ landscape.cost,
        constant=landscape.constant + dot(landscape.cost, base),
        matrix=by_row(sparse.vstack((matrix, bounds), format="csr")),
        limit=stacked(limit, span[bounded]),
        leeway=np.maximum(stacked(sides.leeway[kept], 0.0), ROUNDING),
        price=stacked(np.where(defined == NONE, sides.price[kept], 0.0), np.inf),
        defines=stacked(defines, NONE).astype(np.int32),
        scale=stacked(scale, 0.0),
        integer=box.integer[dependent],
        span=span,
        depth=dependents.depth[dependent],
        lift=lift,
        base=base,
        postsolve=landscape.postsolve,
    )


def _complemented(matrix: ByRow, limit: Floats, is_on: Mask) -> tuple[ByRow, Floats]:
    """Move the negative entries of each "on" option to the "off" option that follows it.

    Presolve turns `x + y = 1` into one binary, and this gives both their conflicts back.
    """
    moved = is_on[matrix.indices] & (matrix.data < 0)
    limit = limit - reduce_lines(matrix, np.add, matrix.data * moved, 0.0)
    entries = np.where(moved, -matrix.data, matrix.data), matrix.indices + moved, matrix.indptr
    return by_row(sparse.csr_array(entries, shape=matrix.shape)), limit
