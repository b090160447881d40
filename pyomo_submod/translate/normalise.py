"""Give rows that mean the same the same spelling, and merge them."""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import (
    Floats,
    Indices,
    Mask,
    any_in_line,
    lengths,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.verify import BEYOND_SOLVERS
from pyomo_submod.presolve.rows.parallel import first_equal_rows, intersected
from pyomo_submod.translate.system import Contradiction, RowSet


def normalise(rows: RowSet, domains: Domains) -> RowSet:
    """Scale each row to small whole numbers where it can be, led by a positive one.

    Such a row over integer variables gets whole bounds and needs no tolerance.
    """
    matrix = rows.matrix
    if np.all(matrix.data == 1):
        whole = np.ones(len(rows.upper), dtype=np.bool_)
    else:
        rows, whole = _scale(rows, domains)
    exact = whole if domains.integer.all() else whole & _all_entries(rows, domains.integer)
    rows = replace(
        rows,
        lower=np.where(exact, np.ceil(rows.lower - rows.tolerance), rows.lower),
        upper=np.where(exact, np.floor(rows.upper + rows.tolerance), rows.upper),
        tolerance=np.where(exact, 0.0, rows.tolerance),
    )
    return rows if np.all(rows.matrix.data == 1) else _knapsacks_to_counts(rows, domains)


def _all_entries(rows: RowSet, per_column: Mask) -> Mask:
    return ~any_in_line(rows.matrix, ~per_column[rows.matrix.indices])


def _scale(rows: RowSet, domains: Domains) -> tuple[RowSet, Mask]:
    matrix = rows.matrix
    size = np.abs(matrix.data)

    def divides(divisor: Floats) -> Mask:
        ratio = size / spread(matrix, divisor)
        return ~any_in_line(matrix, ~(np.abs(ratio - np.round(ratio)) <= 4e-16 * ratio)) & (
            reduce_lines(matrix, np.add, ratio, 0.0) < 1e14
        )

    divisor = reduce_lines(matrix, np.minimum, size, 1.0)
    whole = divides(divisor)
    if not whole.all():
        integral = divides(np.ones(len(divisor)))
        as_integers = np.where(spread(matrix, integral), np.round(size), 1).astype(np.int64)
        common = reduce_lines(matrix, np.gcd, as_integers, 1)
        divisor = np.where(whole, divisor, common)
        whole |= integral
    if not domains.integer.all():
        # Scaling must not blow a continuous row's tolerance up until it reads as rounded data.
        widest = reduce_lines(matrix, np.maximum, size * ~domains.integer[matrix.indices], 0.0)
        blown_up = (rows.tolerance > BEYOND_SOLVERS * divisor) & (divisor < np.minimum(widest, 1))
        divisor, whole = np.where(blown_up, np.minimum(widest, 1), divisor), whole & ~blown_up
    filled = lengths(matrix) > 0
    divisor[filled] *= np.sign(matrix.data[matrix.indptr[:-1][filled]])
    data = matrix.data / spread(matrix, divisor)
    data = np.where(spread(matrix, whole), np.round(data), data)
    one_side, other_side = rows.lower / divisor, rows.upper / divisor
    scaled = RowSet(
        with_data(matrix, data),
        np.where(divisor > 0, one_side, other_side),
        np.where(divisor > 0, other_side, one_side),
        rows.tolerance / np.abs(divisor),
        rows.origin,
    )
    return scaled, whole


def _knapsacks_to_counts(rows: RowSet, domains: Domains) -> RowSet:
    """Rewrite a knapsack in which any b items fit and no b + 1 do as a capacity of b."""
    matrix = rows.matrix
    smallest = reduce_lines(matrix, np.minimum, matrix.data, 1.0)
    widest = reduce_lines(matrix, np.maximum, matrix.data, 1.0)
    room = rows.upper + rows.tolerance
    count = np.floor(room / widest)
    counts = (smallest > 0) & np.isinf(rows.lower) & ((count + 1) * smallest > room)
    counts &= _all_entries(rows, domains.binary)
    return replace(
        rows,
        matrix=with_data(matrix, np.where(spread(matrix, counts), 1.0, matrix.data)),
        upper=np.where(counts, count, rows.upper),
        tolerance=np.where(counts, 0.0, rows.tolerance),
    )


def merge_duplicates(rows: RowSet) -> tuple[RowSet, Indices]:
    """Intersect the bounds of equal rows. Also return, for each row, the row it became."""
    count, twin_of = len(rows.upper), first_equal_rows(rows.matrix)
    if np.any(twin_of != np.arange(count)):
        lower, upper, tolerance = intersected(twin_of, rows.lower, rows.upper, rows.tolerance)
        rows = replace(rows, lower=lower, upper=upper, tolerance=tolerance)
    crossed = np.flatnonzero(rows.lower - rows.tolerance > rows.upper + rows.tolerance)
    if len(crossed):
        involved = rows.origin[twin_of == crossed[0]]
        raise Contradiction("No values satisfy the rows", involved.tolist())
    kept = mask_of(twin_of, count)
    return rows.select(kept), (np.cumsum(kept) - 1)[twin_of]
