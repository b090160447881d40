"""Read slack columns as penalties on their rows, for the decomposition into blocks."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_column,
    by_row,
    lengths,
    reduce_lines,
    spread,
)
from pyomo_submod.core.instance import Instance, no_service

# A row's limits are six numbers. Its activity must lie between LEAST and MOST, and pays UNDER for
# each unit below LOWER and OVER for each unit above UPPER.
LEAST, LOWER, UPPER, MOST, UNDER, OVER = range(6)


@dataclass(frozen=True, eq=False)
class PenalisedRows:
    """An instance's rows without their slack columns, and with each column measured from `origin`.

    Rows are signed so that most of their entries are positive. The penalties never exceed what
    the slacks cost, and equal it unless an integer slack has to be rounded up.
    """

    matrix: ByRow
    limits: Floats
    origin: Floats
    is_slack: Mask
    # For each entry of a slack column: its row, its column and its coefficient.
    slack_entries: tuple[Indices, Indices, Floats]

    def completed(self, amounts: Floats, integer: Mask) -> Floats:
        """Return the point with these amounts above the origin and the least slacks."""
        row, column, coefficient = self.slack_entries
        side = np.where(coefficient > 0, self.limits[row, LOWER], self.limits[row, UPPER])
        needed = (side - (self.matrix @ amounts)[row]) / coefficient
        values = amounts.copy()
        np.maximum.at(values, column, np.where(integer[column], np.ceil(needed - 1e-9), needed))
        return values + self.origin


def penalties(limits: Floats, activity: Floats, violation_cost: float) -> Floats:
    """What each row pays at this activity, where a hard limit costs `violation_cost` a unit."""
    below, above = limits[:, LOWER] - activity, activity - limits[:, UPPER]
    outside = np.maximum(limits[:, LEAST] - activity, activity - limits[:, MOST])
    paid: Floats = limits[:, UNDER] * np.maximum(below, 0) + limits[:, OVER] * np.maximum(above, 0)
    return paid + violation_cost * np.where(outside > 1e-9, outside, 0)


def without_entries(matrix: ByRow, dropped: Mask) -> ByRow:
    """Return a copy of `matrix` without the marked entries."""
    if not dropped.any():
        return matrix
    kept = ~dropped
    start = np.concatenate(([0], np.cumsum(kept, dtype=np.int32)))[matrix.indptr]
    return by_row(ByRow((matrix.data[kept], matrix.indices[kept], start), shape=matrix.shape))


def fingerprints(matrix: ByRow) -> Floats:
    """A number for each row that only rows with the same entries share."""
    marks: Floats = matrix @ np.random.default_rng(0).uniform(1, 2, matrix.shape[1])
    return marks


def with_clients_as_rows(instance: Instance) -> Instance | None:
    """Give each client a cover row and a slack after the other columns, if it values all alike.

    Translation reads a soft demand of one as such a client.
    """
    service = by_row(instance.service)
    worth = reduce_lines(service, np.maximum, service.data, 0.0)
    if np.any(service.data != spread(service, worth)):
        return None
    count = len(worth)
    blocks = [[instance.columns, None], [service.sign(), sparse.eye_array(count)]]
    return Instance(
        np.append(instance.weight, -worth),
        by_column(sparse.block_array(blocks)),
        np.append(instance.lower, np.ones(count)),
        np.append(instance.upper, np.full(count, np.inf)),
        no_service(instance.size + count),
        instance.constant + float(worth.sum()),
    )


def penalised_rows(instance: Instance) -> PenalisedRows:
    rows, box = instance.rows, instance.box
    origin = np.where(np.isfinite(box.lower), box.lower, 0.0)
    shift = rows @ origin if origin.any() else 0.0
    lower, upper = instance.lower - shift, instance.upper - shift
    fractional = rows.data != np.round(rows.data)
    if instance.domains and not box.integer.all():
        fractional |= ~box.integer[rows.indices]
    whole = ~any_in_line(rows, fractional)
    lower, upper = np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper)

    degree = lengths(instance.columns)
    is_costly = (instance.weight <= 0) & np.isfinite(box.lower)
    may_be_slack = is_costly & ((degree == 1) | ((degree == 2) & ~box.binary))
    others = without_entries(rows, may_be_slack[rows.indices]) if may_be_slack.any() else rows
    sign = np.where(reduce_lines(others, np.add, np.sign(others.data), 0.0) < 0, -1.0, 1.0)
    lower, upper = np.where(sign > 0, lower, -upper), np.where(sign > 0, upper, -lower)
    limits = np.zeros((instance.row_count, 6))
    limits[:, LOWER], limits[:, UPPER] = lower, upper
    limits[:, LEAST], limits[:, MOST] = lower - instance.leeway / 2, upper + instance.leeway / 2

    row, column, coefficient = _slack_entries(instance, may_be_slack, others, sign, limits, whole)
    reach = np.abs(coefficient) * (box.upper - origin)[column]
    rate = -instance.weight[column] / np.abs(coefficient)
    raises = coefficient > 0
    limits[row[raises], LEAST] -= reach[raises]
    limits[row[raises], UNDER] = rate[raises]
    limits[row[~raises], MOST] += reach[~raises]
    limits[row[~raises], OVER] = rate[~raises]
    # A costly column that helps no row stays at its origin.
    is_slack = is_costly & (degree <= 1)
    alone = np.flatnonzero(is_slack & (degree == 1))
    entry = instance.columns.indptr[alone]
    at, rises = instance.columns.indices[entry], instance.columns.data[entry] > 0
    is_slack[alone] = (
        np.isinf(np.where(rises, instance.lower[at], instance.upper[at])) & ~box.binary[alone]
    )
    is_slack[column] = True
    matrix = without_entries(rows, is_slack[rows.indices]) if is_slack.any() else rows
    if (sign < 0).any():
        signed = matrix.data * spread(matrix, sign), matrix.indices, matrix.indptr
        matrix = ByRow(signed, shape=matrix.shape)
    return PenalisedRows(matrix, limits, origin, is_slack, (row, column, coefficient))


def _slack_entries(
    instance: Instance, candidates: Mask, others: ByRow, sign: Floats, limits: Floats, whole: Mask
) -> tuple[Indices, Indices, Floats]:
    """Choose at most one slack for each side of a row."""
    box = instance.box
    columns = np.flatnonzero(candidates)
    part = instance.columns[:, columns]
    row, column = part.indices, spread(part, columns)
    coefficient = part.data * sign[row]
    has_lower, has_upper = np.isfinite(limits[row, LOWER]), np.isfinite(limits[row, UPPER])
    one_sided = has_lower != has_upper
    in_steps_of_one = whole[row] & (np.abs(coefficient) == 1)
    usable = np.where(coefficient > 0, has_lower, has_upper)
    usable &= ~box.integer[column] | in_steps_of_one | (one_sided & ~box.binary[column])

    # A column in two rows is a slack if they limit the same sum from opposite sides, so that it
    # never has to make up for both.
    first = part.indptr[:-1][lengths(part) == 2]
    if len(first):
        one, other = row[first], row[first + 1]
        marks, alone = fingerprints(others), np.bincount(row, minlength=len(whole)) == 1
        fits = (marks[one] == marks[other]) & alone[one] & alone[other]
        fits &= (
            usable[first] & usable[first + 1] & (coefficient[first] * coefficient[first + 1] < 0)
        )
        fits &= one_sided[first] & one_sided[first + 1]
        highest_lower = np.maximum(limits[one, LOWER], limits[other, LOWER])
        fits &= highest_lower <= np.minimum(limits[one, UPPER], limits[other, UPPER])
        usable[first] = usable[first + 1] = fits

    row, column, coefficient = row[usable], column[usable], coefficient[usable]
    widest_first = np.lexsort((-instance.weight[column], (box.lower - box.upper)[column]))
    side = (2 * row + (coefficient > 0))[widest_first]
    chosen = widest_first[np.unique(side, return_index=True)[1]]
    return row[chosen], column[chosen], coefficient[chosen]
