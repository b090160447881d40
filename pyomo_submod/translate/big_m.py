"""Cut a huge M down to what it takes to switch its row off, before any sum rounds it.

In:  x + y <= 1e16 z with x, y <= 5.
Out: x + y <= 10 z.
"""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import reduce_lines, spread, with_data
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.sums import ROUNDING, SMALL_TERM, Totals, is_whole, row_sums
from pyomo_submod.translate.propagate import without_slack_sides
from pyomo_submod.translate.system import RowSet

# A smaller cut is left to presolve, which makes it once the bounds are tighter.
LEAST_FACTOR = 100


def cut_big_ms(rows: RowSet, domains: Domains) -> RowSet:
    """If a row can be exceeded by at most e, no integer variable needs a coefficient above e.

    One step from its worst bound, the variable satisfies the row either way. At that bound the
    row stays as it was, since its side moves with the coefficient.
    """
    size = np.abs(rows.matrix.data)
    if not len(size) or size.max() <= SMALL_TERM * min(size.min(), 1.0):
        return rows
    # A side that cannot bind must not keep its row from counting as one-sided.
    rows = without_slack_sides(rows, domains)
    matrix, size = rows.matrix, np.abs(rows.matrix.data)
    coefficient, limit, one_sided = rows.as_upper_bounds()
    worst = np.where(coefficient > 0, domains.upper[matrix.indices], domains.lower[matrix.indices])
    excess = -Totals.of_products(with_data(matrix, coefficient), worst).short_of(limit)
    inexact = ~(is_whole(size) & is_whole(worst))
    error = rows.tolerance + ROUNDING * row_sums(matrix, np.where(inexact, size * abs(worst), 0.0))
    # A whole multiple of the smallest coefficient keeps a row of whole multiples as such.
    smallest = reduce_lines(matrix, np.minimum, size, 1.0)
    needed = np.ceil((excess - error) / smallest) * smallest
    needed = spread(matrix, np.where(one_sided & (excess > 2 * error), needed, np.inf))
    cut = (domains.integer & ~domains.fixed)[matrix.indices] & (LEAST_FACTOR * needed <= size)
    if not cut.any():
        return rows
    data = np.where(cut, np.copysign(needed, matrix.data), matrix.data)
    worst = np.where(cut, worst, 0.0)
    old, new = Totals.of_products(matrix, worst), row_sums(matrix, data * worst)
    lower, upper = old.short_of(rows.lower) + new, old.short_of(rows.upper) + new
    return replace(rows, matrix=with_data(matrix, data), lower=lower, upper=upper)
