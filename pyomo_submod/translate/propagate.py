"""Tighten the variables' bounds from the rows, and prove infeasibility where that shows it."""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import (
    ByColumn,
    ByRow,
    Floats,
    Indices,
    any_in_line,
    by_column,
    line_of_entry,
    reduce_lines,
    spread,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.sums import (
    LARGEST_EXACT,
    ROUNDING,
    is_whole,
    row_sums,
    split_terms,
    term_errors,
)
from pyomo_submod.core.verify import BEYOND_SOLVERS, usable_bounds
from pyomo_submod.errors import name_some
from pyomo_submod.model import LinearModel
from pyomo_submod.translate.system import Contradiction, RowSet

# Longer chains of implications are left to the tree search, which follows them compiled.
MAX_ROUNDS = 50
# Passes over the whole matrix that all rounds together may cost.
MAX_PASSES = 6
MAX_ROWS_NAMED = 20
# A deduced bound that only rounding tells from a number with this many decimals is that number.
DECIMALS = 3
MOST_SNAP = 1e-10
# A deduced bound beyond this size helps no search, and spoils the sums that it enters.
FARTHEST_BOUND = 1e12


def declared_domains(model: LinearModel) -> Domains:
    lower, upper = usable_bounds(model)
    empty = np.flatnonzero(lower > upper)
    if len(empty):
        names = name_some(model.column_names, empty)
        raise Contradiction(f"Variable {names} has no value within its bounds and domain", [])
    # A bound such as sys.maxsize was rounded outwards on its way to a float.
    for bound, way in ((lower, -1), (upper, 1)):
        is_huge = (way * bound > LARGEST_EXACT) & np.isfinite(bound) & (lower < upper)
        bound[is_huge] = np.nextafter(bound[is_huge], 0.0)
    return Domains(lower, upper, model.integer)


def propagate(rows: RowSet, domains: Domains) -> None:
    """Tighten `domains` in place, or raise `Contradiction`."""
    crossed = np.flatnonzero(rows.lower > rows.upper + rows.tolerance)
    if len(crossed):
        raise Contradiction("A lower bound exceeds its upper bound", crossed[:1].tolist())
    reason = np.full(len(domains.lower), -1)
    columns: ByColumn | None = None
    pending = rows
    budget = MAX_PASSES * rows.matrix.nnz + 1_000_000
    for _ in range(MAX_ROUNDS):
        least, most = pending.activity_range(domains)
        room = np.fmin(least.short_of(pending.upper), -most.short_of(pending.lower))
        room += pending.tolerance
        if np.any(room < 0):
            _refute(pending.select(room < 0), domains, rows.matrix, reason)
        width = domains.upper - domains.lower
        matrix = pending.matrix
        if np.abs(matrix.data).max(initial=0.0) * width.max(initial=0.0) < room.min(initial=np.inf):
            return
        widest = reduce_lines(matrix, np.maximum, np.abs(matrix.data) * width[matrix.indices], 0.0)
        binding = (widest > room) | np.isinf(widest)
        if not binding.any():
            return
        changed = _tighten(pending.select(binding), domains, reason)
        budget -= pending.matrix.nnz
        if not len(changed) or budget < 0:
            return
        if columns is None:
            columns = by_column(rows.matrix)
        touched = np.bincount(columns[:, changed].indices, minlength=len(rows.upper)) > 0
        pending = rows.select(touched)


def without_slack_sides(rows: RowSet, domains: Domains) -> RowSet:
    """Drop the sides that the bounds alone satisfy, and the rows left with neither."""
    least, most = rows.activity_range(domains)
    spare = rows.tolerance
    if (continuous := ~domains.integer & ~domains.fixed).any():
        # A continuous variable would gain whatever its row had been excused, so that is no more
        # than the rounding of a deduced bound.
        sides = np.fmin(np.abs(rows.lower), np.abs(rows.upper))
        rounding = np.minimum(spare, 8 * ROUNDING * sides)
        spare = np.where(any_in_line(rows.matrix, continuous[rows.matrix.indices]), rounding, spare)
    binds_below = least.short_of(rows.lower) > spare
    binds_above = most.short_of(rows.upper) < -spare
    lower = np.where(binds_below, rows.lower, -np.inf)
    upper = np.where(binds_above, rows.upper, np.inf)
    return replace(rows, lower=lower, upper=upper).select(binds_below | binds_above)


def _refute(broken: RowSet, domains: Domains, matrix: ByRow, reason: Indices) -> None:
    """Raise `Contradiction` unless rounding explains why the bounds miss these rows."""
    least, most = broken.activity_range(domains)
    ends = broken.extreme_values(domains)
    errors = [row_sums(broken.matrix, term_errors(broken.matrix.data, end)) for end in ends]
    is_broken = least.short_of(broken.upper) + 2 * errors[0] < -broken.tolerance
    is_broken |= most.short_of(broken.lower) - 2 * errors[1] > broken.tolerance
    if is_broken.any():
        row = int(broken.origin[np.argmax(is_broken)])
        raise Contradiction("No values satisfy the rows", _trace(matrix, row, reason))


def _room_for_each(rows: RowSet, side: Floats, values: Floats) -> tuple[Floats, Floats]:
    """For each entry, `side` less the row's other terms at `values`, and the rounding in that.

    The room is NaN where the side or another term is infinite.
    """
    matrix = rows.matrix

    def over_others(per_entry: Floats) -> Floats:
        totals: Floats = spread(matrix, row_sums(matrix, per_entry))
        return totals - per_entry

    is_open = np.isinf(values)
    values = np.where(is_open, 0.0, values)
    leading, remainder = split_terms(matrix, matrix.data * values)
    side = spread(matrix, np.where(np.isinf(side), np.nan, side))
    room = (side - over_others(leading)) - over_others(remainder)
    if is_open.any():
        room[over_others(is_open.astype(np.float64)) > 0] = np.nan
    error = np.abs(over_others(term_errors(matrix.data, values)))
    error += ROUNDING * (np.abs(room) + np.abs(side) * ~is_whole(side))
    if remainder.any():
        is_inexact = any_in_line(matrix, ~is_whole(remainder))
        error += 4 * ROUNDING * spread(matrix, is_inexact * row_sums(matrix, np.abs(remainder)))
    return room, error


def _deduced_caps(rows: RowSet, domains: Domains, room: Floats, error: Floats) -> Floats:
    """The largest t for which each entry's size times t fits its room, erring upwards.

    Were a continuous bound to err the other way, the next round would feed on its error.
    """
    matrix = rows.matrix
    size, tolerance = np.abs(matrix.data), spread(matrix, rows.tolerance)
    whole_cap: Floats = np.floor((room + error + tolerance) / size)
    integer = domains.integer[matrix.indices]
    if integer.all():
        return whole_cap
    cap, error = room / size, error / size
    short = np.round(cap, DECIMALS)
    is_short = (np.abs(cap - short) <= error) & (error <= MOST_SNAP + 8 * ROUNDING * np.abs(cap))
    # The other rows of the variable may need the room that rounded data leaves it in this one.
    is_rounded = (tolerance > BEYOND_SOLVERS) & ~is_short
    cap = np.where(is_short, short, cap + error + is_rounded * tolerance / size)
    return np.where(integer, whole_cap, np.where(np.abs(cap) < FARTHEST_BOUND, cap, np.nan))


def _tighten(rows: RowSet, domains: Domains, reason: Indices) -> Indices:
    matrix, column = rows.matrix, rows.matrix.indices
    low, high = rows.extreme_values(domains)
    rise, fall = np.full((2, matrix.nnz), np.nan)
    if np.isfinite(rows.upper).any():
        rise = _deduced_caps(rows, domains, *_room_for_each(rows, rows.upper, low))
    if np.isfinite(rows.lower).any():
        room, error = _room_for_each(rows, rows.lower, high)
        fall = _deduced_caps(rows, domains, -room, error)
    positive = matrix.data > 0
    lower, upper = 0.0 - np.where(positive, fall, rise), np.where(positive, rise, fall) + 0.0

    # Bounds never cross: a row that would cross them is found violated in the next round.
    lower = np.minimum(lower, domains.upper[column])
    raised = lower > domains.lower[column]
    np.maximum.at(domains.lower, column[raised], lower[raised])
    upper = np.maximum(upper, domains.lower[column])
    cut = upper < domains.upper[column]
    np.minimum.at(domains.upper, column[cut], upper[cut])
    moved = raised | cut
    reason[column[moved]] = rows.origin[line_of_entry(matrix)[moved]]
    return np.unique(column[moved])


def _trace(matrix: ByRow, broken: int, reason: Indices) -> list[int]:
    """List a broken row, the rows that tightened its variables, theirs, and so on."""
    found = [broken]
    for row in found:
        causes = np.unique(reason[matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]])
        fresh = [cause for cause in causes[:MAX_ROWS_NAMED].tolist() if cause not in [-1, *found]]
        found.extend(fresh[: MAX_ROWS_NAMED - len(found)])
    return found
