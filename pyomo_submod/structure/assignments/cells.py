"""The layout of a timetable: which options differ only in their room, and which share a period."""

from dataclasses import dataclass, replace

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
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.structure.assignments.model import NONE, Assignments
from pyomo_submod.structure.assignments.rows import disjoint_rows, fingerprints
from pyomo_submod.structure.landscape import without_entries

# Options are grouped into cells only if that leaves them this few at-most-one rows of their own.
ROOMS_PER_OPTION = 1.5
# In a period at least this share of the items have a single cell.
REGULAR = 0.7
# The conflict graph lists at most this many pairs. The longest rows are left out of it.
MOST_PAIRS = 8_000_000


@dataclass(frozen=True, eq=False)
class Cells:
    """A cell is those options of an item that the conflict rows do not tell apart.

    In `x[course, period, room]` it is a course in a period. Without rooms every option is a cell.
    `options` lists the options cell by cell, with like rooms in like places. `room` names the
    at-most-one row that an option has apart from its cell, and `period` labels cells that
    compete for the same rows; both may be NONE. The model's entries for options are split into
    those `shared` by a whole cell and an option's `own`, with a line for each cell and option.
    """

    cell: Indices
    options: Indices
    start: Indices
    item: Indices
    room: Indices
    period: Indices
    shared: ByRow
    own: ByRow
    exclusive: Mask
    conflict_rows: Mask
    conflicts: ByRow


def find_cells(model: Assignments) -> Cells:
    matrix = by_row(model.matrix[:, : model.option_count])
    exclusive = model.hard & at_most_one(
        model.matrix, model.limit + model.leeway, model.option_count
    )
    cell = _cell_of_option(model, by_row(matrix[np.flatnonzero(exclusive)]))
    shared, own = _split(matrix, cell)
    if exclusive[own.indices].sum() > ROOMS_PER_OPTION * model.option_count:
        cell = np.arange(model.option_count)
        shared, own = _split(matrix, cell)
    room = np.full(model.option_count, NONE, dtype=np.int32)
    entries = np.flatnonzero(exclusive[own.indices])
    entries = entries[np.argsort(lengths(matrix)[own.indices[entries]], kind="stable")]
    room[line_of_entry(own)[entries]] = own.indices[entries]
    # Options that stand in the same rows, their rooms apart, get the same place in their cells.
    likeness = fingerprints(own, ~exclusive[own.indices])
    options = np.lexsort((model.cost[: model.option_count], likeness, cell)).astype(np.int32)
    start = np.searchsorted(cell[options], np.arange(cell.max() + 2)).astype(np.int32)
    item = model.item[options[start[:-1]]]
    candidates = exclusive & ~mask_of(own.indices, len(exclusive))
    conflict_rows, conflicts = conflict_graph(by_row(shared.T), candidates)
    rows = by_row(matrix @ _membership(cell))
    period = _periods(without_entries(rows, item[rows.indices] >= model.row_items), item, exclusive)
    return Cells(
        cell, options, start, item, room, period, shared, own, exclusive, conflict_rows, conflicts
    )


def without_implied_rows(model: Assignments, cells: Cells) -> tuple[Assignments, Cells]:
    """Drop the hard rows whose positive entries each fit, and all conflict with one another.

    A penalty variable with an upper bound of 1 leaves such a row behind, beside its soft row.
    """
    matrix = model.matrix
    fits = reduce_lines(matrix, np.maximum, matrix.data, 0.0) <= model.limit
    fits &= ~any_in_line(matrix, (matrix.data > 0) & (matrix.indices >= model.option_count))
    fits &= ~mask_of(cells.own.indices[cells.own.data > 0], len(fits))
    rows = np.flatnonzero(model.hard & ~cells.exclusive & fits & (model.limit >= 0))
    positive = by_row(by_row(cells.shared.T)[rows] > 0)
    if not len(rows) or (positive @ lengths(cells.conflicts)).sum() > MOST_PAIRS:
        return model, cells
    pairs = (positive @ by_row(cells.conflicts > 0)).multiply(positive).sum(axis=1)
    is_kept = ~mask_of(rows[pairs == lengths(positive).astype(np.int64) ** 2], len(fits))
    kept = np.flatnonzero(is_kept)
    return model.with_rows(kept), replace(
        cells,
        room=np.where(cells.room == NONE, NONE, np.cumsum(is_kept)[cells.room] - 1),
        shared=by_row(cells.shared[:, kept]),
        own=by_row(cells.own[:, kept]),
        exclusive=cells.exclusive[kept],
        conflict_rows=cells.conflict_rows[kept],
    )


def at_most_one(matrix: ByRow, limit: Floats, option_count: int) -> Mask:
    """Mark the rows over options in which any one fits under the limit, and no two do."""
    exclusive: Mask = ~any_in_line(matrix, matrix.indices >= option_count)
    exclusive &= reduce_lines(matrix, np.maximum, matrix.data, np.inf) <= limit
    exclusive &= 2 * reduce_lines(matrix, np.minimum, matrix.data, 0.0) > limit
    return exclusive


def conflict_graph(matrix: ByRow, candidates: Mask) -> tuple[Mask, ByRow]:
    """Return the candidate rows that are listed, and the pairs of columns that share one.

    A column in any listed row is its own neighbour.
    """
    rows = np.flatnonzero(candidates)
    rows = rows[np.argsort(lengths(matrix)[rows], kind="stable")]
    rows = rows[np.cumsum(lengths(matrix)[rows].astype(np.int64) ** 2) <= MOST_PAIRS]
    listed = by_row(matrix[rows])
    return mask_of(rows, len(candidates)), by_row(by_row(listed.T) @ listed)


def _membership(label: Indices) -> ByRow:
    """Return a matrix with a line for each member, which marks its label."""
    entries = np.ones(len(label)), label, np.arange(len(label) + 1)
    return by_row(sparse.csr_array(entries, shape=(len(label), label.max() + 1)))


def _repeated(rows: ByRow, item: Indices) -> Mask:
    """Mark the entries that share their row with another of their item. Items are sorted."""
    rows.sort_indices()
    key = line_of_entry(rows).astype(np.int64) * (item[-1] + 1) + item[rows.indices]
    same = key[1:] == key[:-1]
    repeated = np.zeros(rows.nnz, dtype=np.bool_)
    repeated[1:] = same
    repeated[:-1] |= same
    return repeated


def _cell_of_option(model: Assignments, exclusive: ByRow) -> Indices:
    """Group the options of an item that stand together in the same at-most-one rows."""
    repeated = _repeated(exclusive, model.item)
    by_option = by_row(with_data(exclusive, repeated).T)
    mark = fingerprints(by_option, by_option.data > 0)
    if mark.any() and not mark.all():
        # An item with one token and no rivals has no such rows. Its rooms link it to the periods.
        linked = _components(exclusive)
        mark = np.where((mark == 0) & np.isin(linked, linked[mark > 0]), linked + 1, mark)
    mark = np.where(mark > 0, mark, np.arange(-len(mark), 0))
    order = np.lexsort((mark, model.item))
    changes = (np.diff(mark[order]) != 0) | (np.diff(model.item[order]) != 0)
    cell = np.zeros(len(mark), dtype=np.int32)
    cell[order[1:]] = np.cumsum(changes)
    return cell


def _split(matrix: ByRow, cell: Indices) -> tuple[ByRow, ByRow]:
    """Return the entries that all options of a cell have alike, by cell, and the rest by option."""
    by_option, size = by_row(matrix.T), np.bincount(cell)
    if size.max() == 1:
        return by_row(by_option[np.argsort(cell)]), by_row(by_option.shape)
    membership = _membership(cell)
    first = by_row(by_option[np.unique(cell, return_index=True)[1]])
    differences = membership.T @ abs(by_option - membership @ first)
    shared = by_row(first - first.multiply(differences > 0))
    return shared, by_row(by_option - membership @ shared)


def _periods(rows: ByRow, item: Indices, exclusive: Mask) -> Indices:
    """Label the cells that are linked by rows with at most one cell of each item.

    Such rows are a teacher's or a room's in one period, a table's seats, or a machine's load.
    Rows that also link different periods spoil a labelling, so ever more rows are tried,
    and a labelling counts only where it stays regular.
    """
    across = ~any_in_line(rows, _repeated(rows, item)) & (lengths(rows) > 1)
    candidates = np.flatnonzero(across)
    longest = disjoint_rows(rows, candidates[np.argsort(-lengths(rows)[candidates], kind="stable")])
    period = np.full(len(item), NONE, dtype=np.int64)
    positive = across & ~any_in_line(rows, rows.data < 0)
    attempts = (longest, *map(np.flatnonzero, (across & exclusive, positive, across)))
    for attempt, linking in enumerate(attempts):
        if attempt > 1 and len(linking) == len(attempts[attempt - 1]):
            continue
        label = _components(by_row(rows[linking]))
        size = np.bincount(label)
        pairs, cells = np.unique(label.astype(np.int64) * len(item) + item, return_counts=True)
        regular = np.bincount(pairs // len(item), cells == 1) >= REGULAR * np.bincount(
            pairs // len(item)
        )
        # A label replaces earlier ones only if it is at least as large as they are.
        before = np.where(period == NONE, 1, np.bincount(period + 1)[period + 1])
        regular &= ~mask_of(label[before > size[label]], len(size)) & (size > 1)
        period = np.where(regular[label], attempt * len(item) + label, period)
    labels = np.unique(period[period != NONE])
    return np.where(period == NONE, NONE, np.searchsorted(labels, period)).astype(np.int32)


def _components(rows: ByRow) -> Indices:
    """Label the columns that the rows connect."""
    size = rows.shape[1]
    first = spread(rows, rows.indices[rows.indptr[:-1]])
    links = sparse.coo_array(
        (np.ones(rows.nnz, dtype=np.bool_), (first, rows.indices)), (size, size)
    )
    label: Indices = sparse.csgraph.connected_components(links, directed=False)[1]
    return label
