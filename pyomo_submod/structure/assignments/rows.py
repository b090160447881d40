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


def counting_rows(matrix: ByRow, binary: Mask) -> Mask:
    """Mark the rows that add up two or more binaries."""
    counts: Mask = ~any_in_line(matrix, (matrix.data != 1) | ~binary[matrix.indices])
    return counts & (lengths(matrix) > 1)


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
