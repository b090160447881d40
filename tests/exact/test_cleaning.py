"""Continuous values are the floats nearest to what the rows mean, from any starting point."""

from fractions import Fraction
from math import inf, pi

import numpy as np
import pytest
from differential.cases import SMALLEST, make_case
from differential.exact import exactly
from differential.referee import unclean

import pyomo_submod as ps
from pyomo_submod.exact.mip.cleaning import Cleaner
from pyomo_submod.exact.mip.rational import read_fractions


@pytest.mark.parametrize(
    "text", ["7/100", "-1/60", "100000/7", "7/100000000", "-86419637/14", "297189384823/25", "3"]
)
def test_a_float_is_read_as_the_simple_fraction_that_rounds_to_it(text):
    meant = Fraction(text)
    read = read_fractions(np.array([float(meant)]))
    assert (read.numerator[0], read.denominator[0]) == meant.as_integer_ratio()
    assert read.error[0] == pytest.approx(float(meant - Fraction(float(meant))), rel=1e-12, abs=0)


def test_other_floats_are_left_as_they_are():
    read = read_fractions(np.array([pi, 0.1 + 0.2, 1e-300, 1e15 + 0.125, inf]))
    assert read.denominator.tolist() == [0, 0, 0, 0, 1] and not read.error.any()


def test_a_side_with_few_digits_to_spare_is_read_in_the_unit_of_its_row():
    meant = Fraction(100_000, 7) * (10**9 + Fraction(1, 3))
    side = np.array([float(meant)])
    assert read_fractions(side).denominator[0] == 0
    read = read_fractions(side, (np.array([1e5]), np.array([7.0])))
    assert Fraction(int(read.numerator[0]), int(read.denominator[0])) == meant


def cleaned(model, values):
    return Cleaner(model).clean(np.array(values, dtype=float)).tolist()


def test_the_last_digit_of_a_large_side_does_not_reach_a_small_row():
    sides = [-86_419_637 / 14, 78 / 7]
    bounds = {"column_lower": -inf, "column_upper": inf, "integer": [1, 1, 0]}
    model = ps.LinearModel([0, 0, 1], [[0.75, 0.5, 3.75], [1, 0, 1]], sides, sides, **bounds)
    assert cleaned(model, [12, -12_345_674, -0.857142857213815]) == [12, -12_345_674, -6 / 7]


def test_rows_that_meet_as_decimals_and_not_as_floats_give_the_decimal():
    count = 233_089_694
    bounds = {"column_lower": 0, "column_upper": inf, "integer": [0, 1]}
    sides = [50 * count + 0.11, -inf], [inf, 30 * count + 0.11]
    model = ps.LinearModel([1, 0], [[1, 50], [1, 30]], *sides, **bounds)
    assert cleaned(model, [0.1100001, count]) == [0.11, count]


def test_a_decimal_times_a_large_value_leaves_a_whole_neighbour_whole():
    bounds = {"column_lower": [1e6, 0, 0], "column_upper": inf, "integer": False}
    model = ps.LinearModel([1, 2, 1], [[0.1, 1, 0], [0, 1, 1]], [100_001, 1], **bounds)
    assert cleaned(model, [1e6, 1 - 5e-12, 5e-12]) == [1e6, 1, 0]


def test_a_point_of_an_unbounded_model_is_cleaned_too():
    bounds = {"column_lower": 0, "column_upper": inf, "integer": False, "maximize": True}
    model = ps.LinearModel([0, 1], [[7, 0], [1, -1]], [7010, -inf], [7010, 0], **bounds)
    assert cleaned(model, [7010 / 7 + 8e-12, 2000])[0] == 7010 / 7


@pytest.mark.parametrize(
    ("family", "turn"),
    [
        ("sequencing", 66),
        ("fixed_charge", 2727),
        ("mixed_rows", 102),
        ("few_rows", 4225),
        ("with_a_ray", 113),
    ],
)
def test_large_shifted_data_satisfies_the_referee_from_any_nearby_point(family, turn):
    case, rng = make_case(family, turn, SMALLEST), np.random.default_rng(0)
    exact = np.array(case.meaning.point, dtype=float)
    for noise in (1e-12, 1e-9, 1e-6):
        values = cleaned(case.model, exact + rng.uniform(-noise, noise, len(exact)))
        point = list(map(exactly, values))
        assert unclean(case, point, case.model.objective(np.array(values))) == []


def test_an_lp_that_highs_cannot_tell_from_an_infeasible_one_still_gives_values():
    bounds = {"column_lower": -233_089_693, "column_upper": inf, "integer": False}
    model = ps.LinearModel([-5, 7], [[6, 11], [7, 4]], [-25, 35], **bounds)
    values = cleaned(model, [9.150943396867294, -7.2641509443528])
    assert np.all(model.matrix @ values >= model.row_lower - 1e-13)
