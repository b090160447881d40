"""The rows that choose among binaries, and what they add to propagation."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_row,
    lengths,
    line_of_entry,
    reduce_lines,
    spread,
)
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.sides import Sides

LEAST_GROUP = 3


def binary_counts(instance: Instance) -> Mask:
    """Mark the rows that count binaries."""
    rows = instance.rows
    return instance.counting & ~any_in_line(rows, ~instance.box.binary[rows.indices])


def exactly_one_rows(instance: Instance) -> Indices:
    one = (np.ceil(instance.lower) == 1) & (np.floor(instance.upper) == 1)
    return np.flatnonzero(binary_counts(instance) & one)


def disjoint(rows: ByRow) -> ByRow:
    """Keep the rows that are the first to hold each of their columns."""
    line = line_of_entry(rows)
    first = np.zeros(rows.shape[1], dtype=np.int32)
    first[rows.indices[::-1]] = line[::-1]
    return by_row(rows[~any_in_line(rows, first[rows.indices] != line)])


def with_shifted_sides(sides: Sides, instance: Instance) -> Sides:
    """Add each side with the least term of each exactly-one row in it moved to its limit.

    Plain bounds let every member of such a row be chosen, or none. So `s = sum t x[t]` and
    `s >= 5` rule out no x[t]; the shifted side `s + sum (T - t) x[t] <= T` does.
    """
    groups = by_row(instance.rows[exactly_one_rows(instance)])
    groups = disjoint(by_row(groups[lengths(groups) >= LEAST_GROUP]))
    matrix, count = sides.matrix, groups.shape[0]
    size = np.abs(matrix.data)
    weighted = reduce_lines(matrix, np.maximum, size, 0) > reduce_lines(matrix, np.minimum, size, 0)
    if not count or not weighted.any():
        return sides
    group_of = np.full(instance.size, -1, dtype=np.int64)
    group_of[groups.indices] = line_of_entry(groups)
    places = np.flatnonzero(spread(matrix, weighted) & (group_of[matrix.indices] >= 0))
    key = line_of_entry(matrix)[places].astype(np.int64) * count + group_of[matrix.indices[places]]
    pairs, pair_of, members = np.unique(key, return_inverse=True, return_counts=True)
    side, group = np.divmod(pairs, count)
    least: Floats = np.where(members == lengths(groups)[group], np.inf, 0.0)
    np.minimum.at(least, pair_of, matrix.data[places])
    # Members that the side lacks are filled in, so it must hold most of them already.
    worth = (least != 0) & (2 * members > lengths(groups)[group])
    shifted, line = np.unique(side[worth], return_inverse=True)
    shifts = sparse.csr_array((least[worth], (line, group[worth])), shape=(len(shifted), count))
    added = by_row(matrix[shifted] - shifts @ groups)
    added.eliminate_zeros()
    # The shifted terms may be larger than the side's own, and so round by more.
    growth = (abs(added).sum(axis=1) + abs(shifts).sum(axis=1)) / abs(matrix[shifted]).sum(axis=1)
    inexact = any_in_line(matrix, matrix.data != np.round(matrix.data))[shifted]
    tolerance = sides.tolerance[shifted] * np.where(inexact, np.maximum(growth, 1.0), 1.0)
    limit = sides.limit[shifted] - shifts.sum(axis=1)
    return sides.followed_by(added, limit, tolerance, sides.row[shifted])
