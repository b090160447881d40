"""The model part-way through translation."""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Indices, Mask, by_row, spread


class Contradiction(Exception):
    """The model is infeasible. `rows` are rows of the model that the proof uses."""

    def __init__(self, reason: str, rows: list[int]) -> None:
        super().__init__(reason)
        self.rows = rows


@dataclass(frozen=True)
class RowSet:
    """Rows lower <= matrix @ x <= upper, each with its tolerance and its index in the model."""

    matrix: ByRow
    lower: Floats
    upper: Floats
    tolerance: Floats
    origin: Indices

    def select(self, keep: Mask) -> "RowSet":
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        sides = self.lower[rows], self.upper[rows], self.tolerance[rows]
        return RowSet(by_row(self.matrix[rows]), *sides, self.origin[rows])

    def as_upper_bounds(self) -> tuple[Floats, Floats, Mask]:
        """Return the entries and limits with >= rows negated, and which rows have one side."""
        sign = np.where(np.isinf(self.upper), -1.0, 1.0)
        limit = np.where(sign > 0, self.upper, -self.lower)
        one_sided = np.isinf(self.lower) | np.isinf(self.upper)
        return self.matrix.data * spread(self.matrix, sign), limit, one_sided

    def substitute(self, fixed: Mask, values: Floats) -> "RowSet":
        """Move the fixed columns to the right-hand sides. Column indices stay as they are."""
        if not fixed.any():
            return self
        used = self.matrix @ np.where(fixed, values, 0.0)
        matrix = self.matrix.copy()
        matrix.data[fixed[matrix.indices]] = 0
        matrix.eliminate_zeros()
        return replace(self, matrix=matrix, lower=self.lower - used, upper=self.upper - used)
