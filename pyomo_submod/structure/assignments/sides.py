"""Rows split into one-sided inequalities, and the dependent variables that they define."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    spread,
    with_data,
)
from pyomo_submod.structure.assignments.model import NONE
from pyomo_submod.structure.landscape import PricedRows

# The search for dependent variables may read the rows this many times, plus this many entries.
MOST_PASSES = 10
FREE_ENTRIES = 2_000_000
ENTRIES_PER_ROUND = 5_000


@dataclass(frozen=True, eq=False)
class RowSides:
    """The rows `matrix @ x <= limit`, each a side of the row `origin`; hard at a price of inf."""

    matrix: ByRow
    limit: Floats
    leeway: Floats
    price: Floats
    origin: Indices

    @classmethod
    def of(cls, rows: PricedRows) -> "RowSides":
        capped = np.flatnonzero(np.isfinite(rows.upper) & (rows.above > 0))
        floored = np.flatnonzero(np.isfinite(rows.lower) & (rows.below > 0))
        origin = np.concatenate((capped, floored))
        sign = np.repeat([1.0, -1.0], [len(capped), len(floored)])
        matrix = by_row(rows.matrix[origin])
        return cls(
            with_data(matrix, matrix.data * spread(matrix, sign)),
            np.concatenate((rows.upper[capped], -rows.lower[floored])),
            rows.leeway[origin],
            np.concatenate((rows.above[capped], rows.below[floored])),
            origin,
        )


class Dependents:
    """Works upwards from the decisions, finding the columns that their rows determine.

    A column has the `direction` 1 if it rests at its lower bound and rows push it up, and -1 if
    rows push it down from its upper bound. `defines` names the column that each row pushes.
    """

    def __init__(self, sides: RowSides, cost: Floats, known: Mask) -> None:
        self.sides, self.cost, self.known = sides, cost, known
        self.direction = np.zeros(len(cost))
        self.depth = np.zeros(len(cost), dtype=np.int32)
        self.defines = np.full(len(sides.limit), NONE, dtype=np.int32)
        self._rounds = 0
        self._budget = MOST_PASSES * sides.matrix.nnz + FREE_ENTRIES

    def extend(self) -> None:
        """Mark as known every column that follows from the known ones."""
        matrix = self.sides.matrix
        entries = np.flatnonzero(~self.known[matrix.indices])
        row, column = line_of_entry(matrix)[entries], matrix.indices[entries]
        pushes_up = matrix.data[entries] < 0
        while len(row) and self._budget > 0 and self._round(row, column, pushes_up):
            self._budget -= len(row) + ENTRIES_PER_ROUND
            unknown = ~self.known[column]
            row, column, pushes_up = row[unknown], column[unknown], pushes_up[unknown]

    def _round(self, row: Indices, column: Indices, pushes_up: Mask) -> bool:
        """Take the columns that only hard rows over known columns push away from their best bound.

        These arguments list the entries of the unknown columns.
        """
        size = len(self.cost)
        settled = (np.bincount(row)[row] == 1) & np.isinf(self.sides.price[row])
        raised, lowered = (mask_of(column[settled & way], size) for way in (pushes_up, ~pushes_up))
        wants_up = (self.cost < 0) | mask_of(column[~settled & pushes_up], size)
        wants_down = (self.cost > 0) | mask_of(column[~settled & ~pushes_up], size)
        direction = np.select([raised & ~wants_up, lowered & ~wants_down], [1.0, -1.0])
        torn = (raised & lowered & (direction == 0))[column] & settled
        # A pinned column waits its turn, as more of its rows may yet come to define it.
        if torn.any() and not direction.any():
            direction[self._pinned(row[torn], column[torn], pushes_up[torn])] = 1.0
        found = direction != 0
        defining = settled & found[column] & (pushes_up == (direction[column] > 0))
        self.defines[row[defining]] = column[defining]
        self.direction[found], self.depth[found] = direction[found], self._rounds
        self.known |= found
        self._rounds += 1
        return bool(found.any())

    def _pinned(self, row: Indices, column: Indices, pushes_up: Mask) -> Indices:
        """Return the columns that the same columns push both up and down.

        An equality does that, and so do the rows of an exact indicator or product. They leave
        the column one value, whatever the other rows would like.
        """
        columns, place = np.unique(column, return_inverse=True)
        shape = len(columns), len(self.sides.limit)
        up, down = (
            sparse.csr_array((np.ones(way.sum()), (place[way], row[way])), shape)
            @ abs(self.sides.matrix)
            for way in (pushes_up, ~pushes_up)
        )
        pinned: Indices = columns[lengths((up > 0) != (down > 0)) == 0]
        return pinned
