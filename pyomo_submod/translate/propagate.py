"""Tighten the variables' bounds from the rows, and prove infeasibility where that shows it."""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import (
    ByColumn,
    ByRow,
    Floats,
    Indices,
    by_column,
    line_of_entry,
    reduce_lines,
    row_totals,
    spread,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.verify import TOLERANCE
from pyomo_submod.errors import name_some
from pyomo_submod.model import LinearModel
from pyomo_submod.translate.system import Contradiction, RowSet

# Longer chains of implications are left to the tree search, which follows them compiled.
MAX_ROUNDS = 50
# Passes over the whole matrix that all rounds together may cost.
MAX_PASSES = 6
MAX_ROWS_NAMED = 20


def declared_domains(model: LinearModel) -> Domains:
    lower = np.where(model.integer, np.ceil(model.column_lower - TOLERANCE), model.column_lower)
    upper = np.where(model.integer, np.floor(model.column_upper + TOLERANCE), model.column_upper)
    empty = np.flatnonzero(lower > upper)
    if len(empty):
        names = name_some(model.column_names, empty)
        raise Contradiction(f"Variable {names} has no value within its bounds and domain", [])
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
        least, most = _activity_ranges(pending.matrix, domains)
        room = np.minimum(pending.upper - least, most - pending.lower) + pending.tolerance
        if np.any(room < 0):
            broken = int(pending.origin[np.argmax(room < 0)])
            raise Contradiction("No values satisfy the rows", _trace(rows.matrix, broken, reason))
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
    least, most = _activity_ranges(rows.matrix, domains)
    binds_below = least < rows.lower - rows.tolerance
    binds_above = most > rows.upper + rows.tolerance
    lower = np.where(binds_below, rows.lower, -np.inf)
    upper = np.where(binds_above, rows.upper, np.inf)
    return replace(rows, lower=lower, upper=upper).select(binds_below | binds_above)


def _activity_ranges(matrix: ByRow, domains: Domains) -> tuple[Floats, Floats]:
    if matrix.data.min(initial=1.0) > 0:
        return row_totals(matrix, domains.lower), row_totals(matrix, domains.upper)
    low, high = _term_ranges(matrix, domains)
    return _sum(matrix, low), _sum(matrix, high)


def _term_ranges(matrix: ByRow, domains: Domains) -> tuple[Floats, Floats]:
    at_lower = matrix.data * domains.lower[matrix.indices]
    at_upper = matrix.data * domains.upper[matrix.indices]
    return np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)


def _sum(matrix: ByRow, per_entry: Floats) -> Floats:
    return reduce_lines(matrix, np.add, per_entry, 0.0)


def _sum_of_others(matrix: ByRow, terms: Floats, infinity: float) -> Floats:
    """For each entry, the total of its row's other terms, which may hold one kind of infinity."""
    infinite = np.isinf(terms).astype(np.float64)
    finite = np.where(infinite, 0.0, terms)
    others_infinite = spread(matrix, _sum(matrix, infinite)) > infinite
    others = spread(matrix, _sum(matrix, finite)) - finite
    # Subtracting a huge bound from the total loses digits; err towards the weaker conclusion.
    lost = 4e-16 * np.where(np.abs(finite) > 1e4, np.abs(finite), 0.0)
    lost[spread(matrix, np.diff(matrix.indptr) == 1)] = 0.0
    return np.where(others_infinite, infinity, others + np.copysign(lost, infinity))


def _tighten(rows: RowSet, domains: Domains, reason: Indices) -> Indices:
    matrix, column = rows.matrix, rows.matrix.indices
    low, high = _term_ranges(matrix, domains)
    integer = domains.integer[column]
    slack = np.where(integer, spread(matrix, rows.tolerance), 0.0)
    cap = (spread(matrix, rows.upper) + slack - _sum_of_others(matrix, low, -np.inf)) / matrix.data
    need = (spread(matrix, rows.lower) - slack - _sum_of_others(matrix, high, np.inf)) / matrix.data
    lower, upper = np.where(matrix.data > 0, need, cap), np.where(matrix.data > 0, cap, need)
    lower = np.where(integer, np.ceil(lower), lower)
    upper = np.where(integer, np.floor(upper), upper)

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
