"""Which rows assign, and which merely name a sum of decisions."""

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Indices,
    Mask,
    any_in_line,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
)
from pyomo_submod.structure.landscape import Landscape
from pyomo_submod.structure.recognisers.defined_sums import substitute_entries

# Rows that still overlap after this many rounds of choosing have no regular layout.
MOST_ROUNDS = 12
# How often a named sum may be made of other named sums.
SUM_LEVELS = 3
# The most entries that writing them out may add.
MOST_FILL = 3_000_000


def candidate_rows(landscape: Landscape) -> list[Indices]:
    """List the rows that might assign, the likeliest kind first, and each kind in order.

    Equalities come first, and with them the rows `sum x <= k` that a slack or a reward for each x
    would like to fill. Then come rows with a lower side, and last those with an upper side alone.
    """
    rows, matrix = landscape.rows, landscape.rows.matrix
    counts = counting_rows(matrix, landscape.box.binary)
    least, most, length = np.ceil(rows.lower), np.floor(rows.upper), lengths(matrix)
    wanted = ~any_in_line(matrix, landscape.cost[matrix.indices] >= 0)
    if (soft := counts & ~rows.hard & (least >= 1)).any():
        mark = fingerprints(matrix)
        wanted |= np.isin(mark, mark[soft])
    tokens = np.where(most < length, most, least)
    kind = np.select([least == most, wanted & (most < length), least >= 1], [0, 1, 2], 3)
    candidates = np.flatnonzero(counts & rows.hard & (tokens >= 1) & (tokens < length))
    # An optional item has no lower side to tell it from a conflict row, but is usually longer.
    order = np.lexsort((-length[candidates], np.maximum(least[candidates], 0), kind[candidates]))
    exact: Indices
    exact, optional, *others = np.split(
        candidates[order], np.searchsorted(kind[candidates[order]], [1, 2, 3])
    )
    if len(exact) and least[exact[0]] < least[exact[-1]]:
        exact = _better_order(matrix, exact, np.flatnonzero(counts & (most == 1) & (least < 1)))
    return [np.append(exact, optional), *others]


def _better_order(matrix: ByRow, equalities: Indices, conflicts: Indices) -> Indices:
    """Choose between crossing equalities, which come with the fewest tokens first.

    "Each guest has one table" beats "each table has eight guests", but "each subject has four
    lessons" beats "each hour has one subject". The better rows cover more columns, or as many and
    hold no conflict row wholly.
    """
    few, many = (
        by_row(matrix[disjoint_rows(matrix, way)]) for way in (equalities, equalities[::-1])
    )
    if few.nnz != many.nnz or not len(conflicts):
        return equalities[::-1] if many.nnz > few.nnz else equalities
    item = np.full(matrix.shape[1], -1)
    item[many.indices] = line_of_entry(many)
    rows = by_row(matrix[conflicts])
    first, last = (
        reduce_lines(rows, fold, item[rows.indices], 0) for fold in (np.minimum, np.maximum)
    )
    return equalities if np.any((first == last) & (first >= 0)) else equalities[::-1]


def counting_rows(matrix: ByRow, binary: Mask) -> Mask:
    """Mark the rows that add up two or more binaries."""
    counts: Mask = ~any_in_line(matrix, (matrix.data != 1) | ~binary[matrix.indices])
    return counts & (lengths(matrix) > 1)


def fingerprints(matrix: ByRow, entries: Mask | bool = True) -> Indices:
    """Give each line a number that two lines share if these entries are in the same places."""
    keys = np.random.default_rng(0).integers(1, 2**40, matrix.shape[1])
    return reduce_lines(matrix, np.add, keys[matrix.indices] * entries, 0)


def disjoint_rows(matrix: ByRow, candidates: Indices) -> Indices:
    """Choose rows that share no column, greedily in the order of `candidates`."""
    chosen = [candidates[:0]]
    for _ in range(MOST_ROUNDS):
        if not len(candidates):
            break
        rows = by_row(matrix[candidates])
        rank = line_of_entry(rows)
        first = np.full(matrix.shape[1], len(candidates), dtype=np.int32)
        np.minimum.at(first, rows.indices, rank)
        wins = ~any_in_line(rows, first[rows.indices] != rank)
        taken = mask_of(rows.indices[wins[rank]], matrix.shape[1])
        chosen.append(candidates[wins])
        candidates = candidates[~any_in_line(rows, taken[rows.indices])]
    return np.concatenate(chosen)


def substitute_binary_sums(landscape: Landscape) -> Landscape:
    """Write out each binary that names a sum of others, as in `held[c, p] == sum_r x[c, p, r]`.

    The rows about `held`, its assignment row among them, then speak of the decisions.
    """
    for _ in range(SUM_LEVELS):
        rows, matrix = landscape.rows, landscape.rows.matrix
        balances = rows.hard & (rows.lower == 0) & (rows.upper == 0) & (lengths(matrix) > 2)
        if not balances.any():
            break
        plain = (np.abs(matrix.data) == 1) & landscape.box.binary[matrix.indices]
        balances &= ~any_in_line(matrix, ~plain)
        total = spread(matrix, reduce_lines(matrix, np.add, matrix.data, 0.0) * balances)
        alone = (np.abs(total) == spread(matrix, lengths(matrix)) - 2) & (total * matrix.data < 0)
        entries = np.flatnonzero(alone)
        entries = entries[np.unique(matrix.indices[entries], return_index=True)[1]]
        # A sum of sums waits until its terms have been written out.
        row, named = (
            line_of_entry(matrix)[entries],
            mask_of(matrix.indices[entries], landscape.size),
        )
        entries = entries[~any_in_line(matrix, named[matrix.indices] & ~alone)[row]]
        fill = lengths(matrix)[line_of_entry(matrix)[entries]].astype(np.int64)
        if (
            not len(entries)
            or fill @ lengths(landscape.columns)[matrix.indices[entries]] > MOST_FILL
        ):
            break
        landscape = substitute_entries(landscape, entries)
    return landscape
