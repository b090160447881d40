"""Arrange binary columns in a grid, with a line for each item and a place for each group."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Indices,
    Mask,
    any_in_line,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
)
from pyomo_submod.core.instance import Instance

# In a grid: the item may be in this group with all its columns at 0, or may not be there at all.
OFF, ABSENT = -1, -2
# Groups are given up if lining them up would make the grid this many times as wide.
MAX_WIDENING = 4


def item_rows(instance: Instance, free: Mask, exactly_one: bool) -> Indices:
    """Choose rows with no column in common that allow at most one of their `free` binaries."""
    fits = instance.counting & (np.floor(instance.upper) == 1) & (lengths(instance.rows) > 1)
    rows = np.flatnonzero(fits & ((instance.lower > 0) == exactly_one))
    matrix = by_row(instance.rows[rows])
    whole = np.flatnonzero(~any_in_line(matrix, ~(free & instance.box.binary)[matrix.indices]))
    rows, matrix = rows[whole], by_row(matrix[whole])
    if np.bincount(matrix.indices).max(initial=0) <= 1:
        return rows
    # Where two families of rows cross, those that the first row meets are the other family. Its
    # own family has the most columns in those, and goes first.
    first = mask_of(matrix[[0]].indices, instance.size).astype(np.float64)
    crossing = (matrix @ first > 0) & (np.arange(len(rows)) > 0)
    share = matrix @ np.minimum(matrix.T @ crossing.astype(np.float64), 1) / lengths(matrix)
    taken, chosen = np.zeros(instance.size, dtype=np.bool_), []
    for row in np.lexsort((-share, crossing)).tolist():
        columns = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
        if not taken[columns].any():
            taken[columns] = True
            chosen.append(row)
    return np.sort(rows[chosen])


def listed(rows: ByRow) -> Indices:
    """Return the columns of each row, padded with -1."""
    width = lengths(rows).max(initial=0)
    options = np.full((rows.shape[0], width), -1)
    options[np.arange(width) < lengths(rows)[:, None]] = rows.indices
    return options


def arrange(item_of: Indices, is_optional: Mask, side_rows: ByRow) -> Indices:
    """Return the column of each item in each group, or OFF or ABSENT.

    `item_of` is -1 for columns that are no decisions. Columns of different items are in the same
    group if side rows join them, and the rest fill the gaps.
    """
    columns = np.flatnonzero(item_of >= 0)
    items, count = item_of[columns], len(is_optional)
    if len(columns) == count and is_optional.all():
        return np.column_stack((np.full(count, OFF), columns[np.argsort(items)]))
    width = int((np.bincount(items, minlength=count) + is_optional).max())
    group = _groups(item_of, side_rows)[columns]
    placed = group >= 0
    cells = items[placed].astype(np.int64) * len(item_of) + group[placed]
    if group.max() >= MAX_WIDENING * width or len(np.unique(cells)) < len(cells):
        placed[:] = False
    width = max(width, int(group[placed].max(initial=-1)) + 1)
    grid = np.full((count, width), ABSENT)
    grid[items[placed], group[placed]] = columns[placed]

    rest = np.append(columns[~placed], np.full(is_optional.sum(), OFF))
    owners = np.append(items[~placed], np.flatnonzero(is_optional))
    if is_optional.any() and width == group[placed].max(initial=-1) + 1:
        grid = np.column_stack((grid, np.full(count, ABSENT)))
    # The last gaps are filled, so that being off is the same group for every item.
    gaps_from_end = np.cumsum(grid[:, ::-1] == ABSENT, axis=1)[:, ::-1]
    filled = (grid == ABSENT) & (gaps_from_end <= np.bincount(owners, minlength=count)[:, None])
    grid[filled] = rest[np.argsort(owners, kind="stable")]
    return grid


def _groups(item_of: Indices, side_rows: ByRow) -> Indices:
    """Number the sets of columns that rows with one column of each item join; others get -1."""
    size = len(item_of)
    entries = np.ones(side_rows.nnz), (line_of_entry(side_rows), item_of[side_rows.indices])
    per_item = by_row(sparse.coo_array(entries, shape=(side_rows.shape[0], size)))
    rows = by_row(side_rows[np.flatnonzero(lengths(per_item) == lengths(side_rows))])
    leader = rows.indices[rows.indptr[line_of_entry(rows)]]
    links = sparse.coo_array((np.ones(rows.nnz), (leader, rows.indices)), shape=(size, size))
    component = sparse.csgraph.connected_components(links, directed=False)[1]
    group, joined = np.full(size, -1), mask_of(rows.indices, size)
    group[joined] = np.unique(component[joined], return_inverse=True)[1]
    return group
