"""The model part-way through translation."""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Indices, Mask, by_row, spread
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.sums import Totals, rounding_at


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

    def extreme_values(self, domains: Domains) -> tuple[Floats, Floats]:
        """For each entry, the values of its variable that make its term least and most."""
        lower, upper = domains.lower[self.matrix.indices], domains.upper[self.matrix.indices]
        if self.matrix.data.min(initial=1.0) > 0:
            return lower, upper
        positive = self.matrix.data > 0
        return np.where(positive, lower, upper), np.where(positive, upper, lower)

    def activity_range(self, domains: Domains) -> tuple[Totals, Totals]:
        """The least and the most that each row can be."""
        matrix = self.matrix
        if matrix.data.min(initial=1.0) > 0 and domains.binary.all():
            # The commonest large models are spared the scattered reads.
            return Totals(matrix, np.zeros(matrix.nnz)), Totals(matrix, matrix.data)
        low, high = self.extreme_values(domains)
        return Totals.at_bounds(matrix, low), Totals.at_bounds(matrix, high)

    def measured_from(self, origin: Floats) -> "RowSet":
        """The rows over x - `origin`. Their tolerance takes in the rounding that this brings."""
        if not origin.any():
            return self
        used = Totals.at(self.matrix, origin)
        return replace(
            self,
            lower=used.short_of(self.lower),
            upper=used.short_of(self.upper),
            tolerance=self.tolerance + 2 * rounding_at(self.matrix, origin),
        )

    def substitute(self, fixed: Mask, values: Floats) -> "RowSet":
        """Move the fixed columns to the right-hand sides. Column indices stay as they are."""
        if not fixed.any():
            return self
        matrix = self.matrix.copy()
        matrix.data[fixed[matrix.indices]] = 0
        matrix.eliminate_zeros()
        return replace(self.measured_from(np.where(fixed, values, 0.0)), matrix=matrix)
