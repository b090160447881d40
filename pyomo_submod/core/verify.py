"""What counts as feasible, judged on the model as read."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask, reduce_lines, row_totals, with_data
from pyomo_submod.model import LinearModel

TOLERANCE = 1e-9
# For rows with a continuous variable, whose values may come from an LP solver.
CONTINUOUS_TOLERANCE = 2.5e-7
ROUNDING = 1e-15


def row_tolerance(model: LinearModel) -> Floats:
    """How far each row may be exceeded.

    It shrinks with a row's smallest coefficient, so that scaling a row down does not switch it
    off, and grows only by what rounding can do, so that a big M does not hide a unit.
    """
    size = np.abs(model.matrix.data)
    smallest: Floats | float = 1.0
    if size.min(initial=1.0) < 1:
        smallest = reduce_lines(model.matrix, np.minimum, size, 1.0)
    nearest_zero = np.abs(np.clip(0.0, model.column_lower, model.column_upper))
    magnitude = row_totals(with_data(model.matrix, size), np.maximum(nearest_zero, 1.0))
    tolerance: Floats = TOLERANCE * np.minimum(smallest, 1.0) + ROUNDING * magnitude
    continuous = ~model.integer & (model.column_lower < model.column_upper)
    if continuous.any():
        widest = reduce_lines(
            model.matrix, np.maximum, size * continuous[model.matrix.indices], 0.0
        )
        tolerance += CONTINUOUS_TOLERANCE * np.minimum(widest, 1.0)
    return tolerance


def violated_rows(model: LinearModel, values: Floats, tolerance: Floats) -> Indices:
    """Return the rows that `values` break. Twice the tolerance covers another order of sums."""
    activity = model.matrix @ values
    excess = np.maximum(activity - model.row_upper, model.row_lower - activity)
    broken = np.flatnonzero(~(excess <= 2 * tolerance))
    if not len(broken):
        return broken
    # Large values bring rounding errors that the tolerance could not foresee. Whole numbers
    # times whole coefficients bring none.
    sizes = abs(model.matrix[broken])
    large_count = np.abs(values[sizes.indices]) > 1
    inexact = ~model.integer[sizes.indices] | (large_count & (sizes.data != np.round(sizes.data)))
    is_rounded = row_totals(with_data(sizes, inexact.astype(np.float64)), np.ones(len(values))) > 0
    rounding = ROUNDING * (sizes @ np.abs(values)) * is_rounded
    excused: Mask = excess[broken] <= 2 * (tolerance[broken] + rounding)
    return broken[~excused]


def violated_columns(model: LinearModel, values: Floats) -> Indices:
    """Return the variables that are out of bounds, or fractional where they must be whole."""
    excess = np.maximum(values - model.column_upper, model.column_lower - values)
    fractional = model.integer & (values != np.round(values))
    return np.flatnonzero(~(excess <= 2 * TOLERANCE) | fractional)


def is_feasible(model: LinearModel, values: Floats, tolerance: Floats) -> bool:
    return not len(violated_columns(model, values)) and not len(
        violated_rows(model, values, tolerance)
    )
