"""Tabulate the columns whose best value follows from two decisions.

In:  z <= a, z <= b and z >= a + b - 1, or the half of these that the cost needs; 2 z <= a + b; the
     rows of an exclusive or, or of an absolute difference; z >= a[k] - b[k] for each group k of
     two items; any other rows over z and two decisions.
Out: z's best value for each pair of options of the two decisions.
"""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask, by_row, line_of_entry, reduce_lines
from pyomo_submod.core.instance import Instance

# The most numbers that trying every pair of options in every row may take.
MAX_TRIALS = 20_000_000
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class ProductTables:
    """`values[t, p, q]` is the best value of `columns[t]` given options p and q of its decisions.

    `first[t, p]` and `second[t, q]` are the columns that are 1 under those options. They hold -1
    for the option of a binary being 0, and after the last option of a decision with fewer.
    """

    columns: Indices
    first: Indices
    second: Indices
    values: Floats

    def fill(self, point: Floats) -> None:
        """Set the tabulated columns from the decisions in `point`."""
        padded = np.append(point, 0.5)
        options = (np.argmax(padded[side], axis=1) for side in (self.first, self.second))
        point[self.columns] = self.values[np.arange(len(self.columns)), *options]


def tabulate(
    instance: Instance, candidates: Mask, options: Indices, may_be_off: bool
) -> ProductTables:
    """Tabulate those of `candidates` whose rows hold only columns of two decisions.

    `options` lists the columns of each decision, padded with -1. With `may_be_off`, the padding
    is itself an option, under which all of the decision's columns are 0.
    """
    width = options.shape[1]
    decision_of, option_of = np.full((2, instance.size), -1)
    listed = np.nonzero(options >= 0)
    decision_of[options[listed]], option_of[options[listed]] = listed

    columns, first, second = _with_two_decisions(instance, np.flatnonzero(candidates), decision_of)
    own = instance.columns[:, columns]
    if not len(columns) or own.nnz * width**2 > MAX_TRIALS:
        nothing = np.zeros((0, width), dtype=np.intp)
        return ProductTables(columns[:0], nothing, nothing, np.zeros((0, width, width)))
    # What each option of each of the two decisions adds to each row of each candidate.
    rows, owner = by_row(instance.rows[own.indices]), line_of_entry(own)
    row = line_of_entry(rows)
    other = rows.indices != columns[owner[row]]
    row, column = row[other], rows.indices[other]
    added = np.zeros((2, own.nnz, width))
    is_second = decision_of[column] != first[owner[row]]
    added[is_second.astype(np.intp), row, option_of[column]] = rows.data[other]
    values = _best_values(instance, columns, added[0][:, :, None] + added[1][:, None, :])

    exists = (options >= 0) | may_be_off
    possible = exists[first][:, :, None] & exists[second][:, None, :]
    # Rows that forbid a pair of options say more than what the column is.
    valid = np.flatnonzero((np.isfinite(values) | ~possible).all(axis=(1, 2)))
    valid = valid[_share_no_row(instance, columns[valid], (first != second)[valid])]
    values = np.where(possible, values, np.nan)[valid]
    return ProductTables(columns[valid], options[first[valid]], options[second[valid]], values)


def _with_two_decisions(
    instance: Instance, columns: Indices, decision_of: Indices
) -> tuple[Indices, Indices, Indices]:
    """Keep the columns that meet one or two decisions and nothing else; return those too."""
    own = instance.columns[:, columns]
    rows = by_row(instance.rows[own.indices])
    owner = line_of_entry(own)[line_of_entry(rows)]
    other = rows.indices != columns[owner]
    owner, decision = owner[other], decision_of[rows.indices[other]]
    first, second = np.full(len(columns), instance.size), np.full(len(columns), -1)
    np.minimum.at(first, owner, decision)
    np.maximum.at(second, owner, decision)
    fits = (first >= 0) & (first <= second)
    fits[owner[(decision != first[owner]) & (decision != second[owner])]] = False
    return columns[fits], first[fits], second[fits]


def _best_values(instance: Instance, columns: Indices, used: Floats) -> Floats:
    """Return the value that the objective prefers when the rows are `used`, or NaN if none fits."""
    own, box = instance.columns[:, columns], instance.box.select(columns)
    ends = instance.lower[own.indices], instance.upper[own.indices]
    below, above = np.where(own.data > 0, ends, ends[::-1])[:, :, None, None]
    coefficient, starts = own.data[:, None, None], own.indptr[:-1]
    low = np.maximum.reduceat((below - used) / coefficient, starts)
    high = np.minimum.reduceat((above - used) / coefficient, starts)
    low, high = (
        np.maximum(low, box.lower[:, None, None]),
        np.minimum(high, box.upper[:, None, None]),
    )
    low[box.integer] = np.ceil(low[box.integer] - ROUNDING)
    high[box.integer] = np.floor(high[box.integer] + ROUNDING)
    weight = instance.weight[columns][:, None, None]
    best = np.where(weight > 0, high, np.where(weight < 0, low, np.clip(0.0, low, high)))
    return np.where(low <= high + ROUNDING, best, np.nan)


def _share_no_row(instance: Instance, columns: Indices, has_two: Mask) -> Mask:
    """Of columns that follow from each other keep one, and rather a priced one with two factors."""
    own = instance.columns[:, columns]
    rank = (2 * (instance.weight[columns] != 0) + has_two) * len(columns) + np.arange(len(columns))
    top = np.full(instance.row_count, -1)
    np.maximum.at(top, own.indices, rank[line_of_entry(own)])
    kept: Mask = reduce_lines(own, np.maximum, top[own.indices], -1) == rank
    return kept
