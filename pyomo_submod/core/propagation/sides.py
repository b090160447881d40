"""Rows written as upper limits only, which is how propagation and most reductions read them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    by_column,
    by_row,
    lengths,
    line_of_entry,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance


@dataclass(frozen=True, eq=False)
class Sides:
    """matrix @ x <= limit + tolerance. Each side comes from a `row` of an instance, or -1."""

    matrix: ByRow
    limit: Floats
    tolerance: Floats
    row: Indices

    def followed_by(self, matrix: ByRow, limit: Floats, tolerance: Floats, row: Indices) -> "Sides":
        return Sides(
            by_row(sparse.vstack((self.matrix, matrix), format="csr")),
            np.concatenate((self.limit, limit)),
            np.concatenate((self.tolerance, tolerance)),
            np.concatenate((self.row, row)),
        )

    def units(self) -> Floats:
        """The mean size of each side's coefficients."""
        total = reduce_lines(self.matrix, np.add, np.abs(self.matrix.data), 1.0)
        units: Floats = total / np.maximum(lengths(self.matrix), 1)
        return units


class SortedTerms:
    """Sides over ends (2j for x, 2j + 1 for -x), by side and by end. Propagators may share one.

    A term's `reach` is its size times the range of its column. It falls along a side.
    """

    def __init__(self, sides: Sides, box: Domains) -> None:
        self.sides, self.box = sides, box
        matrix = sides.matrix
        end, size = 2 * matrix.indices + (matrix.data < 0), np.abs(matrix.data)
        reach = size * (box.upper - box.lower)[matrix.indices]
        self.longest_reach = reduce_lines(matrix, np.maximum, reach, 0.0)
        uneven = self.longest_reach > reduce_lines(matrix, np.minimum, reach, 0.0)
        places = np.flatnonzero(spread(matrix, uneven))
        order = places[np.lexsort((-reach[places], line_of_entry(matrix)[places]))]
        end[places], size[places], reach[places] = end[order], size[order], reach[order]
        shape = len(sides.limit), 2 * len(box.lower)
        self.terms = by_row(sparse.csr_array((size, end, matrix.indptr), shape=shape))
        self.entries = by_column(self.terms)
        self.reach = reach


def sides_of(instance: Instance, tolerance: Floats) -> Sides:
    """Return the finite upper sides and then the lower ones, given a tolerance for each row."""
    capped = np.flatnonzero(np.isfinite(instance.upper))
    floored = np.flatnonzero(np.isfinite(instance.lower))
    row = np.concatenate((capped, floored))
    matrix = by_row(instance.rows[row])
    sign = np.repeat([1.0, -1.0], [len(capped), len(floored)])
    limit = np.concatenate((instance.upper[capped], -instance.lower[floored]))
    return Sides(with_data(matrix, matrix.data * spread(matrix, sign)), limit, tolerance[row], row)
