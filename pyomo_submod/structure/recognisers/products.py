"""Recognise products: a column that two binaries alone determine.

In:  z <= a, z <= b, z >= a + b - 1, the half of these that the cost needs, 2 z <= a + b, the
     rows of "a differs from b", or any other rows over z, a and b.
Out: a quadratic term, found by trying the four values of a and b.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    Floats,
    Indices,
    any_in_line,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.postsolve import Record
from pyomo_submod.structure.landscape import Landscape

MAX_ROWS = 6


@dataclass(frozen=True, eq=False)
class LinearisedProducts(Record):
    """`table[2 a + b]` holds each column's best value for the values of its two factors."""

    columns: Indices
    first: Indices
    second: Indices
    table: Floats

    def up(self, point: Floats) -> Floats:
        case = 2 * (point[self.first] > 0.5) + (point[self.second] > 0.5)
        values = point.copy()
        values[self.columns] = self.table[case, np.arange(len(case))]
        return values


def multiply_out(landscape: Landscape) -> Landscape:
    columns, first, second = _candidates(landscape)
    if not len(columns):
        return landscape
    table = np.array([_best(landscape, columns, first, a, b) for a in (0, 1) for b in (0, 1)])
    # Rows that forbid a pair of values also constrain the factors, and so must stay.
    valid = np.isfinite(table).all(axis=0)
    # A column with one row and larger values is the slack of a soft row.
    valid &= (lengths(landscape.columns)[columns] > 1) | np.isin(table, (-1, 0, 1)).all(axis=0)
    columns, first, second, table = columns[valid], first[valid], second[valid], table[:, valid]
    neither, only_second, only_first, both = table * landscape.cost[columns]
    size = landscape.size
    cost = landscape.cost + np.bincount(first, only_first - neither, size)
    cost += np.bincount(second, only_second - neither, size)
    joint = both - only_first - only_second + neither
    pairs = sparse.coo_array((joint, (first, second)), shape=(size, size))
    pairs = by_row(landscape.pairs + pairs + pairs.T)
    pairs.sum_duplicates()
    rows = landscape.rows.without(landscape.columns[:, columns].indices)
    landscape = landscape.with_rows(rows, LinearisedProducts(columns, first, second, table))
    return replace(landscape, pairs=pairs).removing(columns, "product", cost, float(neither.sum()))


def _candidates(landscape: Landscape) -> tuple[Indices, Indices, Indices]:
    """Return the priced columns whose rows hold just two other columns, and those two."""
    rows, by_columns = landscape.rows, landscape.columns
    unfit = ~rows.hard | (lengths(rows.matrix) > 3)
    fits = landscape.linear & (landscape.cost != 0) & (lengths(by_columns) <= MAX_ROWS)
    columns = np.flatnonzero(fits & ~any_in_line(by_columns, unfit[by_columns.indices]))
    own = by_columns[:, columns].T
    met = by_row(with_data(own, np.ones(own.nnz)) @ abs(rows.matrix))
    trio = lengths(met) == 3
    columns, met = columns[trio], met[np.flatnonzero(trio)]
    factors = met.indices[met.indices != spread(met, columns)].reshape(-1, 2)
    binary = landscape.box.binary[factors].all(axis=1)
    columns, factors = columns[binary], factors[binary]
    # Where three columns only meet each other, no one of them is the product.
    apart = ~mask_of(columns, landscape.size)[factors].any(axis=1)
    return columns[apart], factors[apart, 0], factors[apart, 1]


def _best(landscape: Landscape, columns: Indices, first: Indices, a: int, b: int) -> Floats:
    """Return each column's best value when its factors are a and b, or NaN if it has none."""
    rows, box = landscape.rows, landscape.box.select(columns)
    own = landscape.columns[:, columns]
    theirs = rows.matrix[own.indices]
    owner = spread(theirs, line_of_entry(own))
    value = np.where(theirs.indices == first[owner], a, b) * (theirs.indices != columns[owner])
    used = reduce_lines(theirs, np.add, theirs.data * value, 0.0)
    ends = ((side[own.indices] - used) / own.data for side in (rows.lower, rows.upper))
    one_end, other_end = ends
    low = np.maximum(reduce_lines(own, np.maximum, np.minimum(one_end, other_end), 0.0), box.lower)
    high = np.minimum(reduce_lines(own, np.minimum, np.maximum(one_end, other_end), 0.0), box.upper)
    low, high = (
        np.where(box.integer, np.ceil(low), low),
        np.where(box.integer, np.floor(high), high),
    )
    return np.where(low <= high, np.where(landscape.cost[columns] > 0, low, high), np.nan)
