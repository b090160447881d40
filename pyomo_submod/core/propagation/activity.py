"""The range of each row's total within the columns' bounds, and its rounding error."""

import numpy as np

from pyomo_submod.arrays import Floats, Mask, mask_of, spread, with_data
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.sums import Totals, is_whole

# Whole numbers up to this size add and multiply without rounding.
EXACT_SIZE = 1e15


def rows_with(instance: Instance, entries: Mask) -> Mask:
    """Mark the rows that hold one of these entries of `instance.columns`."""
    return mask_of(instance.columns.indices[entries], instance.row_count)


def rows_holding(instance: Instance, columns: Mask) -> Mask:
    if not columns.any():
        return np.zeros(instance.row_count, dtype=np.bool_)
    return rows_with(instance, spread(instance.columns, columns))


def activity_range(instance: Instance) -> tuple[Floats, Floats]:
    """The least and the most that each row can be."""
    columns, box = instance.columns, instance.box
    if instance.is_binary:
        low, high = np.minimum(columns.data, 0), np.maximum(columns.data, 0)
    else:
        ends = columns.data * spread(columns, box.lower), columns.data * spread(columns, box.upper)
        low, high = np.minimum(*ends), np.maximum(*ends)
    ones = np.ones(instance.size)
    return with_data(columns, low) @ ones, with_data(columns, high) @ ones


def room_to_spare(instance: Instance) -> tuple[Floats, Floats]:
    """How far above its lower side each row stays at its least, and below its upper at its most.

    A big M does not swallow the other terms here, as it may in `activity_range`.
    """
    if not instance.has_large_terms(np.where(np.isinf(reach := instance.box.reach), 1.0, reach)):
        least, most = activity_range(instance)
        return least - instance.lower, instance.upper - most
    rows, box = instance.rows, instance.box
    lower, upper, rises = box.lower[rows.indices], box.upper[rows.indices], rows.data > 0
    lowest = Totals.at_bounds(rows, np.where(rises, lower, upper))
    highest = Totals.at_bounds(rows, np.where(rises, upper, lower))
    return -lowest.short_of(instance.lower), highest.short_of(instance.upper)


def magnitudes(instance: Instance, open_size: float = 0.0) -> Floats:
    """The total size that each row's terms can have, with `open_size` for a missing bound."""
    ends = np.abs([instance.box.lower, instance.box.upper])
    farthest = np.where(np.isinf(ends), open_size, ends).max(axis=0)
    sizes: Floats = with_data(instance.columns, np.abs(instance.columns.data)) @ farthest
    return sizes


def whole_rows(instance: Instance) -> Mask:
    """Mark the rows with whole coefficients over integer columns."""
    fractional = rows_with(instance, ~is_whole(instance.columns.data))
    return ~fractional & ~rows_holding(instance, ~instance.box.integer)


def rounding(instance: Instance, open_size: float = 0.0) -> Floats:
    """How far rounding can move a sum over each row's terms: 0 if they are whole."""
    sizes = magnitudes(instance, open_size)
    return np.where(whole_rows(instance) & (sizes < EXACT_SIZE), 0.0, 1e-15 * sizes)
