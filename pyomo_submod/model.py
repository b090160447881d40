"""A model as read: sparse arrays and names, whichever front end it came from."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, Mask, by_row, line_of_entry
from pyomo_submod.errors import InputError, list_some, name_some

# Kernels index with 32 bits, and presolve may need four times a model's entries.
MAX_SIZE = 500_000_000
# From here on a coefficient is refused, and any bound means "none", as in MPS files.
INFINITE = 1e30
# From here on an upper bound means "none", as in HiGHS and CPLEX, and a lower one likewise.
NO_BOUND = 1e20


class LazyNames(Sequence[str]):
    """Names made on demand: most are never shown, and making them all can outlast the search."""

    def __init__(self, count: int, name_of: Callable[[int], str]) -> None:
        self._indices = range(count)
        self._name_of = name_of

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._name_of(place) for place in self._indices[index]]
        return self._name_of(self._indices[index])


class LinearModel:
    """Optimise `cost @ x + offset` subject to `row_lower <= matrix @ x <= row_upper`.

    Parameters
    ----------
    cost
        One coefficient for each variable.
    matrix
        A SciPy sparse matrix or a dense one, with a column for each variable.
    row_lower, row_upper, column_lower, column_upper, integer
        An array, or one value for all. Variables are binary unless these say otherwise.
    maximize
        The sense; the default minimises.
    column_names, row_names
        Used in results and messages; by default `x0, x1, ...` and `r0, r1, ...`.

    Raises
    ------
    InputError
        If an argument, which is copied and checked, has a fault.
    """

    # How many of the last rows and columns an adapter has added. The user never sees them.
    added_shape = (0, 0)
    # How many of those, the very last, enforce special ordered sets.
    sos_shape = (0, 0)
    # Set only on the compact form of a quadratic model, whose `cost` is not the whole objective.
    has_products = False

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Any,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        *,
        maximize: bool = False,
        offset: float = 0.0,
        column_lower: ArrayLike = 0.0,
        column_upper: ArrayLike = 1.0,
        integer: ArrayLike = True,
        column_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        name: str = "model",
    ) -> None:
        self.matrix = checked_matrix(matrix, "The constraint matrix")
        row_count, column_count = self.matrix.shape
        self.name = name
        self.maximize = bool(maximize)
        self.column_names = _read_names(column_names, column_count, "x{}", "column_names")
        self.row_names = _read_names(row_names, row_count, "r{}", "row_names")
        self.cost = _read_vector(cost, column_count, "cost")
        self.offset = float(_read_vector(offset, 1, "offset")[0])
        self.row_lower = _read_bounds(row_lower, row_count, "row_lower")
        self.row_upper = _read_bounds(row_upper, row_count, "row_upper")
        self.column_lower = _read_bounds(column_lower, column_count, "column_lower")
        self.column_upper = _read_bounds(column_upper, column_count, "column_upper")
        self.integer: Mask = _read_vector(integer, column_count, "integer") != 0
        self._check_numbers()
        self._open_huge_bounds()

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to maximise, and back."""
        return 1.0 if self.maximize else -1.0

    @property
    def own_shape(self) -> tuple[int, int]:
        """How many rows and columns are the user's own."""
        rows, columns = self.matrix.shape
        return rows - self.added_shape[0], columns - self.added_shape[1]

    @property
    def compact(self) -> "LinearModel":
        """The same model, with any products as they are if they have not been linearised yet."""
        return self

    def own_rows(self, rows: Iterable[int]) -> list[int]:
        """Keep those of `rows` that are the user's own."""
        count = self.own_shape[0]
        return [row for row in rows if row < count]

    def completed(self, values: Floats) -> Floats:
        """Return `values` with any added columns worked out from the user's own."""
        return values

    def objective(self, values: Floats) -> float:
        terms = self._terms(values)
        total = math.fsum(np.append(terms[terms != 0], self.offset))
        # Thirds that add up to 136 should not give 135.99999999999997, which `int` cuts to 135.
        is_whole = abs(total - np.rint(total)) <= min(4e-15 * float(np.abs(terms).sum()), 1e-9)
        return float(np.rint(total)) + 0.0 if is_whole else total

    def _terms(self, values: Floats) -> Floats:
        return self.cost * values

    def cost_near(self, values: Floats, free: Mask) -> Floats:
        """Costs for the `free` columns that never overstate the gain of leaving `values`."""
        return self.cost

    def _open_huge_bounds(self) -> None:
        self.column_lower[self.column_lower <= -NO_BOUND] = -np.inf
        self.column_upper[self.column_upper >= NO_BOUND] = np.inf
        for side, sign in ((self.row_lower, -1), (self.row_upper, 1)):
            rows = np.flatnonzero((sign * side >= NO_BOUND) & np.isfinite(side))
            if len(rows):
                # The side of a big-M row, as in x + M z <= M, means what it says.
                least = np.abs(np.clip(0.0, self.column_lower, self.column_upper))
                size = abs(self.matrix[rows]) @ np.maximum(least, 1.0)
                side[rows[size < sign * side[rows] / 2]] = sign * np.inf

    def _check_numbers(self) -> None:
        advice = f"Coefficients must be finite and below {INFINITE:g} in magnitude."
        bad = np.flatnonzero(~(np.abs(self.cost) < INFINITE)).tolist()
        if bad:
            terms = (f"{self.cost[column]} on '{self.column_names[column]}'" for column in bad)
            raise InputError(f"The objective has {list_some(terms, len(bad))}. {advice}")
        if not abs(self.offset) < INFINITE:
            raise InputError(f"The objective's constant is {self.offset}. {advice}")
        bad = np.flatnonzero(~(np.abs(self.matrix.data) < INFINITE)).tolist()
        if bad:
            row_of = line_of_entry(self.matrix).tolist()
            terms = (
                f"'{self.row_names[row_of[entry]]}' has {self.matrix.data[entry]} on "
                f"'{self.column_names[self.matrix.indices[entry]]}'"
                for entry in bad
            )
            raise InputError(f"Constraint {list_some(terms, len(bad))}. {advice}")
        for kind, names, lower, upper in (
            ("Constraint", self.row_names, self.row_lower, self.row_upper),
            ("Variable", self.column_names, self.column_lower, self.column_upper),
        ):
            bad = np.flatnonzero(~((lower < np.inf) & (upper > -np.inf))).tolist()
            if bad:
                raise InputError(
                    f"{kind} {name_some(names, bad)} has a bound that is NaN, "
                    "or infinite on the side that nothing can meet."
                )

    def __repr__(self) -> str:
        rows, columns = self.own_shape
        return f"<LinearModel '{self.name}': {columns} variables, {rows} rows>"


def checked_matrix(matrix: Any, what: str) -> ByRow:
    """Return a canonical copy of a dense or sparse matrix whose indices are sound."""
    try:
        if not sparse.issparse(matrix):
            matrix = np.asarray(matrix, dtype=np.float64)
        if matrix.ndim != 2 or matrix.dtype.kind == "c":
            raise ValueError("it must have two dimensions and real entries")
        if max(*matrix.shape, getattr(matrix, "nnz", 0)) > MAX_SIZE:
            raise ValueError(f"the limit is {MAX_SIZE:,} rows, columns and non-zeros")
        copy = matrix.copy()
        if hasattr(copy, "check_format"):
            copy.check_format(full_check=True)
        rows = by_row(copy)
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} cannot be used: {error}.") from None
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return rows


def _read_vector(values: ArrayLike, size: int, what: str) -> Floats:
    try:
        vector = np.array(values, dtype=np.float64)
    except (ValueError, TypeError) as error:
        raise InputError(f"'{what}' must hold numbers: {error}.") from None
    if vector.shape not in ((), (size,)):
        raise InputError(f"'{what}' has shape {vector.shape}, but the matrix calls for ({size},).")
    return np.full(size, vector) if vector.ndim == 0 else vector


def _read_bounds(values: ArrayLike, size: int, what: str) -> Floats:
    bounds = _read_vector(values, size, what)
    return np.where(np.abs(bounds) >= INFINITE, np.copysign(np.inf, bounds), bounds)


def _read_names(names: Sequence[str] | None, size: int, pattern: str, what: str) -> Sequence[str]:
    if names is None:
        return LazyNames(size, pattern.format)
    if len(names) != size:
        raise InputError(f"'{what}' has {len(names)} names, but the matrix calls for {size}.")
    return names if isinstance(names, LazyNames) else list(map(str, names))
