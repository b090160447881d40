"""Remove one of the two slacks of a difference, so that the other can be tabulated.

In:  a - b = p - n, where p and n are in no other row.
Out: the row over a, b and p that n's bounds imply, with n's cost moved to those three.
"""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Indices, by_column, by_row, lengths
from pyomo_submod.core.instance import Instance

LONGEST_ROW = 4
EQUAL_SIDES = 1e-6


@dataclass(frozen=True, eq=False)
class DefinedSlacks:
    """Each of `columns` is `totals` less its line of `others` times the point."""

    columns: Indices
    others: ByRow
    totals: Floats

    def fill(self, point: Floats) -> None:
        point[self.columns] = self.totals - self.others @ point


def without_second_slacks(instance: Instance) -> tuple[Instance, DefinedSlacks]:
    """The slacks that are removed stay in the instance, in no row and at no cost."""
    matrix = instance.columns
    columns = np.flatnonzero(lengths(matrix) == 1)
    rows = matrix.indices[matrix.indptr[columns]]
    is_difference = (instance.upper - instance.lower < EQUAL_SIDES) & (
        lengths(instance.rows) <= LONGEST_ROW
    )
    is_difference &= np.bincount(rows, minlength=instance.row_count) == 2
    rows, first = np.unique(rows, return_index=True)
    rows, columns = rows[is_difference[rows]], columns[first][is_difference[rows]]
    if not len(rows):
        return instance, DefinedSlacks(columns, by_row((0, instance.size)), np.zeros(0))

    coefficient, side = matrix.data[matrix.indptr[columns]], instance.upper[rows]
    side = (side + instance.lower[rows]) / 2
    rest = matrix.copy()
    rest.data[rest.indptr[columns]] = 0
    rest.eliminate_zeros()
    others = by_row(by_row(rest)[rows] / coefficient[:, None])
    weight = instance.weight - instance.weight[columns] @ others
    weight[columns] = 0
    box = instance.box.select(columns)
    ends = side - coefficient * box.lower, side - coefficient * box.upper
    lower, upper = instance.lower.copy(), instance.upper.copy()
    lower[rows], upper[rows] = np.minimum(*ends), np.maximum(*ends)
    changed = replace(instance, weight=weight, columns=by_column(rest), lower=lower, upper=upper)
    return changed, DefinedSlacks(columns, others, side / coefficient)
