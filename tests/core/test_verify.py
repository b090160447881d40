"""What rounding may excuse in a row, and what it may not."""

import numpy as np
import pytest

import pyomo_submod as ps
from pyomo_submod.core.digits import read_digits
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


@pytest.mark.parametrize("big", [1e9, 1e16, 2.0**63])
def test_a_big_m_excuses_nothing(big):
    assert holds([-1, big], 0, [0, 0]) and not holds([-1, big], 0, [1, 0])
    assert holds([-1, -big], -big, [0, 1]) and not holds([-1, -big], -big, [1, 1])


def test_products_beyond_the_whole_floats_are_still_exact():
    assert holds([2**31 - 1, 1], (2**31 - 1) * 2**30 + 2**31, [2**30 + 1, 1])
    assert not holds([2**31 - 1, 1], (2**31 - 1) * 2**30 + 2**31, [2**30 + 1, 0])


@pytest.mark.parametrize(
    ("numbers", "long", "rounded"),
    [
        ([3, 0.07, 12345.67, 0.333333, 2.5e-9, 1 / 60, 100 / 7, 2.0**-20, np.inf], False, False),
        ([np.pi, np.e / 1000, np.sqrt(2) * 1e4], True, False),
        ([0.3333333, 0.0083333, 1.00000005, np.float32(7.4), 0.9999999523162842], True, True),
    ],
)
def test_digits_tell_exact_numbers_from_rounded_ones(numbers, long, rounded):
    digits = read_digits(np.array(numbers, dtype=float))
    assert set(digits.long) == {long} and set(digits.rounded) == {rounded}
