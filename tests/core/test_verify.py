"""What rounding may excuse in a row, and what it may not."""

import numpy as np

import pyomo_submod as ps
from pyomo_submod.core.verify import is_feasible, row_tolerance


def holds(coefficients, lower, counts):
    model = ps.LinearModel([1, 1], [coefficients], row_lower=lower, column_upper=np.inf)
    return is_feasible(model, np.array(counts, dtype=float), row_tolerance(model))


def test_rounding_of_large_counts_times_fractions_is_excused():
    unit = 1e5 / 7
    need = np.nextafter(6 * unit + 2 * unit * 9497, np.inf)
    assert holds([6 * unit, 2 * unit], need, [1, 9497])
    assert not holds([6 * unit, 2 * unit], need + 1e-4, [1, 9497])


def test_whole_numbers_get_no_such_excuse():
    assert holds([1, 3], 4e15, [1e15, 1e15])
    assert not holds([1, 3], 4e15, [1e15 - 1, 1e15])
