"""Recognise defined sums: a column that an equality defines, such as a load or a bank balance.

In:  bank[t] == bank[t - 1] + sales - purchases, with bank[t] >= 0.
Out: the sum in the column's place everywhere, and its bounds as a range on that sum.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    by_row,
    dot,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
)
from pyomo_submod.core.postsolve import Record
from pyomo_submod.structure.landscape import Landscape, PricedRows, scaled_rows, without_entries

# A chain of balances shrinks by a third or more in each round.
MAX_ROUNDS = 14
# Substitution may add this many entries for each one there was, and this many besides.
FILL_PER_ENTRY = 2
FREE_FILL = 100_000
# An inventory balance holds the new level, the previous one and perhaps a flow. A row with more
# non-binary columns defines one only if that is the only term with its sign.
MOST_LEVELS = 3


@dataclass(frozen=True, eq=False)
class DefinedSums(Record):
    columns: Indices
    terms: ByRow
    base: Floats

    def up(self, point: Floats) -> Floats:
        values = point.copy()
        values[self.columns] = self.base + self.terms @ point
        return values


def substitute_sums(landscape: Landscape) -> Landscape:
    most = (1 + FILL_PER_ENTRY) * landscape.rows.matrix.nnz + FREE_FILL
    for _ in range(MAX_ROUNDS):
        entries = _pivots(landscape, most - landscape.rows.matrix.nnz)
        if not len(entries):
            break
        landscape = substitute_entries(landscape, entries)
    return landscape


def _pivots(landscape: Landscape, room: int) -> Indices:
    """Choose entries to solve for, so that no chosen row holds the column of another."""
    rows, box, matrix = landscape.rows, landscape.box, landscape.rows.matrix
    equality = rows.hard & (rows.lower == rows.upper)
    level = ~box.binary[matrix.indices]
    if not equality.any() or not level.any():
        return np.zeros(0, dtype=np.intp)
    row, column, positive = line_of_entry(matrix), matrix.indices, matrix.data > 0
    positives = reduce_lines(matrix, np.add, positive.astype(np.int32), 0)
    alone = np.where(positive, positives[row], (lengths(matrix) - positives)[row]) == 1
    few = reduce_lines(matrix, np.add, level.astype(np.int32), 0) <= MOST_LEVELS
    exact = ~box.integer[column] | (rows.whole(box)[row] & (np.abs(matrix.data) == 1))
    fits = equality[row] & level & exact & (alone | few[row]) & landscape.linear[column]
    entries = np.flatnonzero(fits)
    fill = (lengths(matrix)[row[entries]] - 2.0) * (lengths(landscape.columns)[column[entries]] - 1)
    order = np.lexsort((np.random.default_rng(0).random(len(entries)), fill, ~alone[entries]))
    entries, fill = entries[order], fill[order]
    for line in (row, column):
        first = np.sort(np.unique(line[entries], return_index=True)[1])
        entries, fill = entries[first], fill[first]
    meets = matrix[row[entries]][:, column[entries]].tocoo()
    later = np.maximum(meets.row, meets.col)[meets.row != meets.col]
    free = ~mask_of(later, len(entries))
    chosen: Indices = entries[free][np.cumsum(fill[free]) <= room]
    return chosen


def substitute_entries(landscape: Landscape, entries: Indices) -> Landscape:
    """Solve the equality of each entry for its column. No such row holds another's column."""
    rows, box, matrix = landscape.rows, landscape.box, landscape.rows.matrix
    row, column, pivot = (
        line_of_entry(matrix)[entries],
        matrix.indices[entries],
        matrix.data[entries],
    )
    others = without_entries(matrix, mask_of(column, landscape.size)[matrix.indices])
    terms, base = scaled_rows(others[row], -1 / pivot), rows.upper[row] / pivot
    uses = sparse.csr_array(landscape.columns[:, column])
    shift = uses @ base
    merged = by_row(others + uses @ terms)
    merged.sum_duplicates()
    changed = replace(rows, matrix=merged, lower=rows.lower - shift, upper=rows.upper - shift)
    bounds = box.lower[column] - base, box.upper[column] - base
    ranges = PricedRows.hard_rows(terms, *bounds, rows.leeway[row] / np.abs(pivot), row)
    price = landscape.cost[column]
    cost = landscape.cost + terms.T @ price
    remaining = PricedRows.stack(changed.without(row), ranges.binding(box))
    landscape = landscape.with_rows(remaining, DefinedSums(column, terms, base))
    return landscape.removing(column, "defined sum", cost, dot(price, base))
