"""What counts as feasible, judged on the model as read.

There is one rule: a row may be missed by what the rounding of its own numbers explains.
"""

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_row,
    reduce_lines,
    spread,
)
from pyomo_submod.core.digits import SEVEN_DIGITS, SINGLE_PRECISION, read_digits
from pyomo_submod.core.sums import (
    ROUNDING,
    SMALL_TERM,
    Totals,
    is_whole,
    rounding_at,
    row_sums,
    term_errors,
)
from pyomo_submod.model import LinearModel

# For any row, times its smallest coefficient if that is below 1.
TOLERANCE = 1e-9
# For a row with a continuous variable, times the largest such coefficient if that is below 1. The
# second applies if some numbers are long, as they may have come from another solver.
CONTINUOUS_TOLERANCE = 1e-8
LONG_TOLERANCE = 1e-7
# For a row with a rounded number. It stays below the 1e-6 by which other tools check an answer.
ROUNDED_TOLERANCE = 9e-7
# A tolerance above this is beyond those of HiGHS and CBC, and marks a row with rounded data.
BEYOND_SOLVERS = 2e-7
# However it was rounded, no row is missed by more than this share of its smallest coefficient.
MOST_SHARE = 1e-4
# A bound this close to a whole number, or to the variable's other bound, is taken to meet it.
BOUND_TOLERANCE = 1e-6
# Rounding is allowed for as if no integer variable went beyond this.
LARGEST_COUNT = 1e9
# Continuous variables carry a row's rounding to their other rows, over this many steps.
CARRYING_STEPS = 2


def row_tolerance(model: LinearModel) -> Floats:
    """How far each row may be missed. It never grows with a big M whose switch may be off."""
    matrix, size = model.matrix, np.abs(model.matrix.data)
    continuous = ~model.integer & (model.column_lower < model.column_upper)
    bounds = np.concatenate(
        (model.column_lower[~model.integer], model.column_upper[~model.integer])
    )
    numbers = size, model.row_lower, model.row_upper, bounds
    all_whole = all(is_whole(part).all() for part in numbers)
    if all_whole and not continuous.any():
        return np.full(len(model.row_upper), TOLERANCE)
    smallest = reduce_lines(matrix, np.minimum, size, 1.0)
    widest = reduce_lines(matrix, np.maximum, size * continuous[matrix.indices], 0.0)
    rounding = _least_rounding(model)
    # Among integers, the rounding of a big M never excuses a step that floats can tell.
    is_told = (widest == 0) & (rounding < 8 * smallest)
    rounding = np.where(is_told, np.minimum(rounding, 0.4 * smallest), rounding)
    tolerance: Floats = TOLERANCE * np.minimum(smallest, 1.0) + rounding
    if all_whole:
        return tolerance + np.where(widest > 0, CONTINUOUS_TOLERANCE, 0.0)

    most = MOST_SHARE * smallest
    is_long, rounded = _rounded_data(model, most)
    for _ in range(CARRYING_STEPS if rounded[widest > 0].any() else 0):
        carried = np.zeros(len(continuous))
        np.maximum.at(carried, matrix.indices, spread(matrix, rounded))
        met = reduce_lines(matrix, np.maximum, (carried * continuous)[matrix.indices], 0.0)
        rounded = np.maximum(rounded, np.minimum(met, most))
    usual = LONG_TOLERANCE if is_long[widest > 0].any() else CONTINUOUS_TOLERANCE
    fractional = any_in_line(matrix, ~is_whole(size)) & (widest == 0)
    if fractional.any():
        # Whether a point meets such a row is later decided without looking at its size.
        reach = _size_when_tight(model, LARGEST_COUNT)
        tolerance += fractional * np.minimum(ROUNDING * reach, most)
    tolerance += usual * np.minimum(widest, 1.0)
    return np.where(rounded > tolerance, rounded, tolerance)


def _least_rounding(model: LinearModel) -> Floats:
    """The rounding that every point which just meets a row has in it."""
    matrix = model.matrix
    side = np.minimum(np.abs(model.row_lower), np.abs(model.row_upper))
    side[np.isinf(side)] = 0.0
    errors = 2 * ROUNDING * side * ~is_whole(side)
    if side.max(initial=0.0) > SMALL_TERM:
        # A side that is a whole M plus a fraction was rounded once or twice, and no more.
        size = np.abs(matrix.data)
        is_m = is_whole(size) & model.integer[matrix.indices]
        is_m &= size == spread(matrix, reduce_lines(matrix, np.maximum, size, 0.0))
        is_m &= size >= SMALL_TERM * spread(matrix, reduce_lines(matrix, np.minimum, size, 0.0))
        errors = np.minimum(
            errors, np.where(any_in_line(matrix, is_m), 1.5 * np.spacing(side), np.inf)
        )
        # A side that comes out whole may still be matched by a big M that does not.
        once = row_sums(matrix, term_errors(matrix.data, np.ones(matrix.nnz)))
        errors = np.maximum(errors, np.minimum(once, ROUNDING * side))
    nearest_zero = np.clip(0.0, model.column_lower, model.column_upper)
    if nearest_zero.any():
        errors += rounding_at(matrix, nearest_zero, model.integer)
    return errors


def _rounded_data(model: LinearModel, most: Floats) -> tuple[Mask, Floats]:
    """Mark the rows with a long number, and give those with a rounded one their tolerance."""
    matrix, size = model.matrix, np.abs(model.matrix.data)
    entries = read_digits(size)
    is_long = any_in_line(matrix, entries.long)
    # Among numbers that use all their digits, one looks rounded now and then by chance.
    is_rounded = is_long & ~any_in_line(matrix, entries.long & ~entries.rounded)
    error = np.zeros(len(most))
    if is_rounded.any():
        share = is_rounded * reduce_lines(matrix, np.maximum, entries.error / size, 0.0)
        # The row's other numbers were rounded alike, even those that look exact, as 1333.333 does.
        is_single = ~any_in_line(matrix, size.astype(np.float32) != size)
        share = (share > 0) * np.maximum(share, np.where(is_single, SINGLE_PRECISION, SEVEN_DIGITS))
        error += share * _size_when_tight(model, LARGEST_COUNT)
    for side in (model.row_lower, model.row_upper):
        if is_whole(side).all():
            continue
        digits = read_digits(side)
        is_long |= digits.long
        # A side such as (1e9 - 3) / 60 is near a simple number, but means what it says.
        plausible = digits.rounded & (digits.error <= most)
        is_rounded |= plausible
        error += plausible * digits.error
    is_fixed = model.column_lower == model.column_upper
    for bound in (model.column_lower, model.column_upper):
        bound = np.where(model.integer, 0.0, bound)
        if is_whole(bound).all():
            continue
        digits = read_digits(bound)
        # Another solver may have left anything in the seventh decimal of a fixed value.
        is_noisy = digits.rounded | (is_fixed & (np.round(bound, 6) != bound))
        if is_noisy.any() or digits.long.any():
            is_long |= any_in_line(matrix, digits.long[matrix.indices])
            is_rounded |= any_in_line(matrix, is_noisy[matrix.indices])
            error += row_sums(matrix, size * digits.error[matrix.indices])
    allowed = np.minimum(np.maximum(1.1 * error, ROUNDED_TOLERANCE), most)
    return is_long, np.where(is_rounded, allowed, 0.0)


def _size_when_tight(model: LinearModel, largest_value: float) -> Floats:
    """The most that the sizes of a row's terms add up to while it is at one of its sides."""
    matrix = model.matrix
    ends = [
        matrix.data * np.clip(bound, -largest_value, largest_value)[matrix.indices]
        for bound in (model.column_lower, model.column_upper)
    ]
    adding = row_sums(matrix, np.maximum(np.maximum(*ends), 0.0))
    taking = row_sums(matrix, -np.minimum(np.minimum(*ends), 0.0))
    sides = np.abs([model.row_lower, model.row_upper])
    side = np.where(np.isinf(sides), 0.0, sides).max(axis=0)
    size: Floats = np.minimum(2 * (np.minimum(adding, taking) + side), 2 * (adding + taking))
    return size


def usable_bounds(model: LinearModel) -> tuple[Floats, Floats]:
    """The variables' bounds, whole for integers, and not crossed by noise alone."""
    lower, upper = model.column_lower, model.column_upper
    lower = np.where(lower - upper <= BOUND_TOLERANCE, np.minimum(lower, upper), lower)
    return (
        np.where(model.integer, np.ceil(lower - BOUND_TOLERANCE), lower) + 0.0,
        np.where(model.integer, np.floor(upper + BOUND_TOLERANCE), upper) + 0.0,
    )


def violated_rows(model: LinearModel, values: Floats, tolerance: Floats) -> Indices:
    """Return the rows that `values` break."""
    matrix: ByRow = model.matrix
    activity = matrix @ values
    excess = np.maximum(activity - model.row_upper, model.row_lower - activity)
    entries = matrix.data.max(initial=0.0), -matrix.data.min(initial=0.0)
    largest = max(entries) * np.abs(values).max(initial=0.0)
    # An ordinary sum can be trusted only where its terms are small.
    doubt = 0.0 if largest <= SMALL_TERM else ROUNDING * largest * np.diff(matrix.indptr) ** 2.0
    rows = np.flatnonzero(~(excess + doubt <= tolerance))
    if not len(rows) or not np.isfinite(largest):
        return rows
    part = by_row(matrix[rows])
    excess = Totals.at(part, values).excess(model.row_lower[rows], model.row_upper[rows])
    # The margins cover the rounding of each rewriting that the point has come back through.
    allowed = 1.1 * tolerance[rows] + 8 * rounding_at(part, values, model.integer)
    return rows[~(excess <= allowed)]


def violated_columns(model: LinearModel, values: Floats) -> Indices:
    """Return the variables that are out of bounds, or fractional where they must be whole."""
    lower, upper = usable_bounds(model)
    excess = np.maximum(values - upper, lower - values)
    return np.flatnonzero(~(excess <= TOLERANCE) | (model.integer & ~is_whole(values)))


def is_feasible(model: LinearModel, values: Floats, tolerance: Floats) -> bool:
    return not len(violated_columns(model, values)) and not len(
        violated_rows(model, values, tolerance)
    )
