"""An instance as local search sees it: soft rows, products and dependent variables."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyomo_submod.arrays import (
    ByColumn,
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_column,
    by_row,
    reduce_lines,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import KeptRows, Postsolve, Record

MEANINGS = (
    "decision",
    "slack of a soft row",
    "absolute deviation",
    "maximum",
    "minimum",
    "product",
    "switch",
    "defined sum",
)
NONE = -1
# The longest chain of dependent variables that read each other.
LEVELS = 4


@dataclass(frozen=True, eq=False)
class PricedRows:
    """Rows that cost `below` for each unit under `lower`, and `above` for each over `upper`.

    A hard row has infinite prices, and may be exceeded by its `leeway`. `origin` names, for each
    row, the row of the previous landscape that it was made from.
    """

    matrix: ByRow
    lower: Floats
    upper: Floats
    below: Floats
    above: Floats
    leeway: Floats
    origin: Indices

    @classmethod
    def hard_rows(
        cls, matrix: Any, lower: Floats, upper: Floats, leeway: Floats, origin: Indices
    ) -> "PricedRows":
        never = np.full(len(upper), np.inf)
        return cls(by_row(matrix), lower, upper, never, never, leeway, origin)

    @classmethod
    def hinges(cls, matrix: Any, upper: Floats, price: Floats, origin: Indices) -> "PricedRows":
        """Soft rows that cost `price` for each unit over `upper`."""
        zeros = np.zeros(len(upper))
        return cls(by_row(matrix), zeros - np.inf, upper, zeros, price, zeros, origin)

    @classmethod
    def stack(cls, *parts: "PricedRows") -> "PricedRows":
        matrix = by_row(sparse.vstack([part.matrix for part in parts], format="csr"))
        sides = zip(*(part._per_row() for part in parts), strict=True)
        return cls(matrix, *map(np.concatenate, sides))

    def _per_row(self) -> tuple[NDArray[Any], ...]:
        return self.lower, self.upper, self.below, self.above, self.leeway, self.origin

    def select(self, rows: Indices) -> "PricedRows":
        return PricedRows(by_row(self.matrix[rows]), *(side[rows] for side in self._per_row()))

    def without(self, rows: Indices) -> "PricedRows":
        return self.select(np.delete(np.arange(len(self.upper)), rows))

    @property
    def hard(self) -> Mask:
        return np.isinf(self.above)

    @property
    def facing(self) -> Floats:
        """1 for a hard row with only an upper side, -1 with only a lower one, and 0 otherwise."""
        return (np.isinf(self.lower) * 1.0 - np.isinf(self.upper)) * self.hard

    def ranges(self, box: Domains) -> tuple[Floats, Floats]:
        """The least and the most that each row's activity can be."""
        data, column = self.matrix.data, self.matrix.indices
        ends = data * box.lower[column], data * box.upper[column]
        least = reduce_lines(self.matrix, np.add, np.minimum(*ends), 0.0)
        return least, reduce_lines(self.matrix, np.add, np.maximum(*ends), 0.0)

    def binding(self, box: Domains) -> "PricedRows":
        """Drop the rows that no point within `box` can exceed at a price."""
        least, most = self.ranges(box)
        can_fall = (least < self.lower - self.leeway) & (self.below > 0)
        can_rise = (most > self.upper + self.leeway) & (self.above > 0)
        lower, upper = (
            np.where(can_fall, self.lower, -np.inf),
            np.where(can_rise, self.upper, np.inf),
        )
        return replace(self, lower=lower, upper=upper).select(np.flatnonzero(can_fall | can_rise))

    def whole(self, box: Domains) -> Mask:
        """Mark the rows whose activity and sides are all whole numbers."""
        data = self.matrix.data
        fractional = ~box.integer[self.matrix.indices] | (data != np.round(data))
        sides = (self.lower == np.round(self.lower)) & (self.upper == np.round(self.upper))
        whole: Mask = sides & ~any_in_line(self.matrix, fractional)
        return whole


@dataclass(frozen=True, eq=False)
class Landscape:
    """Minimise constant + cost @ x + x @ pairs @ x / 2 + the prices of the soft rows.

    That is minus the instance's value, and columns keep their numbers in the instance. A column
    that is `removed` has no terms left, and `postsolve` fills it in. A column with a nonzero
    `sense` is a dependent variable: it takes the lowest (1) or highest (-1) value allowed by the
    rows that name it in `dependent`. It reads only dependents of a lower `level`.
    """

    cost: Floats
    constant: float
    rows: PricedRows
    box: Domains
    pairs: ByRow
    removed: Mask
    meaning: NDArray[np.int8]
    sense: Floats
    level: Indices
    dependent: Indices | None = None
    postsolve: Postsolve = field(default_factory=Postsolve)

    @classmethod
    def of(cls, instance: Instance) -> "Landscape":
        """Take every column as a decision, and every row as hard."""
        size, every_row = instance.size, np.arange(instance.row_count)
        return cls(
            -instance.weight,
            -instance.constant,
            PricedRows.hard_rows(
                instance.rows, instance.lower, instance.upper, instance.leeway, every_row
            ),
            instance.box,
            by_row((size, size)),
            np.zeros(size, dtype=np.bool_),
            np.zeros(size, dtype=np.int8),
            np.zeros(size),
            np.zeros(size, dtype=np.int32),
        )

    @property
    def size(self) -> int:
        return len(self.cost)

    @cached_property
    def columns(self) -> ByColumn:
        return by_column(self.rows.matrix)

    @property
    def linear(self) -> Mask:
        """The columns that are still there and in no product."""
        linear: Mask = ~self.removed & (np.diff(self.pairs.indptr) == 0)
        return linear

    def with_rows(self, rows: PricedRows, *records: Record) -> "Landscape":
        """Replace the rows. `records` restore the columns that the new rows no longer hold."""
        postsolve = self.postsolve.push(*records, KeptRows(rows.origin))
        rows = replace(rows, origin=np.arange(len(rows.upper)))
        return replace(self, rows=rows, postsolve=postsolve)

    def labelled(self, columns: Indices, meaning: str) -> "Landscape":
        meanings = self.meaning.copy()
        meanings[columns] = MEANINGS.index(meaning)
        return replace(self, meaning=meanings)

    def removing(self, columns: Indices, meaning: str, cost: Floats, gained: float) -> "Landscape":
        """Take out columns that no row holds any more; `gained` joins the constant."""
        removed = self.removed.copy()
        removed[columns] = True
        read = self.labelled(columns, meaning)
        cost = np.where(removed, 0.0, cost)
        return replace(read, removed=removed, cost=cost, constant=self.constant + gained)


def without_entries(matrix: ByRow, entries: Mask) -> ByRow:
    kept = matrix.copy()
    kept.data[entries] = 0.0
    kept.eliminate_zeros()
    return kept


def scaled_rows(matrix: ByRow, factor: Floats) -> ByRow:
    return by_row(sparse.diags_array(factor) @ matrix)
