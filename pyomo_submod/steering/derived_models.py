"""Build one `LinearModel` from another."""

import copy
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Floats, Indices, Mask, by_row, lengths, mask_of
from pyomo_submod.core.sums import Totals
from pyomo_submod.core.verify import usable_bounds
from pyomo_submod.model import LinearModel


def with_cost(model: LinearModel, cost: Floats) -> LinearModel:
    """The same rows and columns, with `cost` to be minimised."""
    other = copy.copy(model)
    other.cost, other.offset, other.maximize = cost, 0.0, False
    return other


def nearest_in_domain(model: LinearModel, values: Floats) -> Floats:
    """Round and clip `values`, reading NaN as 0."""
    known = np.nan_to_num(values)
    nearest: Floats = np.clip(
        np.where(model.integer, np.round(known), known), *usable_bounds(model)
    )
    return nearest + 0.0


def columns_in(model: LinearModel, rows: Indices) -> Mask:
    return mask_of(model.matrix[rows].indices, len(model.cost))


def rows_with(model: LinearModel, columns: Mask) -> Indices:
    return np.flatnonzero(abs(model.matrix) @ columns.astype(np.float64))


def part_of(
    model: LinearModel, free: Mask, values: Floats, rows: Indices | None = None
) -> LinearModel:
    """Fix all but the `free` columns at `values`. Keep `rows`, or else those with a free column."""
    fixed, kept = np.where(free, 0.0, values), np.flatnonzero(free)
    matrix = by_row(model.matrix[:, kept])
    rows = np.flatnonzero(lengths(matrix)) if rows is None else rows
    used = Totals.at(model.matrix, fixed)
    lower, upper = usable_bounds(model)
    return LinearModel(
        model.cost_near(values, free)[kept],
        matrix[rows],
        used.short_of(model.row_lower)[rows],
        used.short_of(model.row_upper)[rows],
        maximize=model.maximize,
        column_lower=lower[kept],
        column_upper=upper[kept],
        integer=model.integer[kept],
    )


def lifted(values: Floats, free: Mask, part: Floats) -> Floats:
    """Put the solution of a part, less any columns added to it, back among `values`."""
    whole = values.copy()
    whole[free] = part[: np.count_nonzero(free)]
    return whole


@dataclass
class Extension:
    """Integer columns and rows to be added after those of `model`."""

    model: LinearModel
    _columns: list[tuple[float, float]] = field(default_factory=list)
    _rows: list[tuple[Indices, Floats, float]] = field(default_factory=list)

    def add_column(self, cost: float, upper: float) -> int:
        self._columns.append((cost, upper))
        return len(self.model.cost) + len(self._columns) - 1

    def require(
        self, columns: Indices | list[int], terms: Floats | list[float], least: float
    ) -> None:
        """Add the row `terms @ x[columns] >= least`."""
        self._rows.append((np.asarray(columns, np.intp), np.asarray(terms, np.float64), least))

    def build(self) -> LinearModel:
        model, own = self.model, self.model.matrix
        if not self._rows:
            return model
        cost, upper = np.array(self._columns).reshape(-1, 2).T
        columns, terms, least = zip(*self._rows, strict=True)
        ends = own.nnz + np.cumsum([len(row) for row in columns])
        entries = (
            np.concatenate((own.data, *terms)),
            np.concatenate((own.indices, *columns)),
            np.append(own.indptr, ends),
        )
        shape = own.shape[0] + len(least), own.shape[1] + len(cost)
        return LinearModel(
            np.append(model.cost, cost),
            sparse.csr_array(entries, shape=shape),
            np.append(model.row_lower, least),
            np.append(model.row_upper, np.full(len(least), np.inf)),
            maximize=model.maximize,
            column_lower=np.append(model.column_lower, np.zeros(len(cost))),
            column_upper=np.append(model.column_upper, upper),
            integer=np.append(model.integer, np.ones(len(cost))),
        )
