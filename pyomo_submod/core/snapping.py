"""Replace values such as 2.9999999999999996 by the short numbers that they stand for."""

import numpy as np

from pyomo_submod.arrays import Floats, Mask, any_in_line
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.activity import rows_holding
from pyomo_submod.core.sums import ROUNDING, SMALL_TERM, Totals, is_whole, rounding_at

# A denominator, and how far a value may be from a fraction that has it. The finest come first.
# Every number up to 16 divides 720720.
GRIDS = ((720_720, 1e-13), (10**6, 1e-10), (1000, 1e-7), (10, 1e-4), (1, 1e-3))
# The share of a large value that the rounding of a badly scaled row can turn into noise.
LARGE_VALUE_NOISE = 1e-9
# How often the columns of rows that snapping spoils are put back, before all of them are.
RETREATS = 2
# A simplex method misses a row by up to this many times the rounding of its terms.
SIMPLEX_NOISE = 100
# Up to this many entries an LP takes about a millisecond.
SMALL_ENTRIES = 3000
NEARLY_WHOLE = 1e-6


def excess_and_rounding(instance: Instance, point: Floats) -> tuple[Floats, Floats]:
    """How far each row is missed, and how much of that the rounding of its numbers explains."""
    excess = Totals.at(instance.rows, point).excess(instance.lower, instance.upper)
    side = np.minimum(np.abs(instance.lower), np.abs(instance.upper))
    rounding = rounding_at(instance.rows, point) + ROUNDING * np.where(is_whole(side), 0.0, side)
    return excess, 2 * rounding


def nearly_whole(point: Floats, distance: float = NEARLY_WHOLE) -> Mask:
    off_whole = np.abs(point - np.rint(point))
    return np.logical_and(off_whole > 0, off_whole < distance)


def missed_rows(instance: Instance, point: Floats, excess: Floats | None = None) -> Mask:
    """The rows that continuous values miss by more than their own last digits explain."""
    # Another LP costs a small instance next to nothing, so less is put down to arithmetic there.
    is_small = instance.columns.nnz <= SMALL_ENTRIES
    if excess is None:
        excess = Totals.at(instance.rows, point, is_small).excess(instance.lower, instance.upper)
    if not np.any(excess > 0):
        return np.zeros(instance.row_count, np.bool_)
    size = np.abs(point) * ~instance.box.integer
    noise = 2 * size + (0 if is_small else SIMPLEX_NOISE * np.minimum(size, SMALL_TERM))
    missed: Mask = excess > ROUNDING * (abs(instance.rows) @ noise)
    missed &= rows_holding(instance, ~instance.box.integer & ~instance.box.fixed)
    return missed


def is_clean(instance: Instance, point: Floats) -> bool:
    return not nearly_whole(point).any() and not missed_rows(instance, point).any()


def snapped(instance: Instance, point: Floats) -> Floats:
    """Move the continuous values to short numbers, where that keeps the point at its vertex.

    No row is then missed by more than before, and none that was tight becomes slack.
    """
    box, excess = instance.box, None
    if is_whole(point).all():
        return point
    for denominator, distance in GRIDS:
        short = np.clip(np.rint(point * denominator) / denominator, box.lower, box.upper)
        reach = distance + 8 * ROUNDING * np.abs(point)
        if denominator == 1:
            reach = np.maximum(reach, np.minimum(LARGE_VALUE_NOISE * np.abs(point), 0.01))
        # A large value is this near to some fraction of a fine grid, whatever it stands for.
        near = (np.abs(short - point) <= reach) & (reach < 0.02 / denominator)
        candidate = np.where(near & ~box.integer, short, point) + 0.0
        for _ in range(RETREATS + 1):
            if np.array_equal(candidate, point):
                break
            if excess is None:
                excess = excess_and_rounding(instance, point)[0]
            after, rounding = excess_and_rounding(instance, candidate)
            was_tight = excess >= -instance.leeway
            allowed = np.maximum(np.abs(excess) * was_tight, rounding)
            spoilt = ~(np.where(was_tight, np.abs(after), after) <= allowed)
            if not spoilt.any():
                point, excess = candidate, after
                break
            stays = any_in_line(instance.columns, spoilt[instance.columns.indices])
            candidate = np.where(stays, point, candidate)
    return point
