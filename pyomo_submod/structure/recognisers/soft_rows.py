"""Recognise soft rows: columns that stand in one row only and take up its slack.

In:  sum x + under - over == 12, with `under` and `over` priced and in no other row.
Out: a row that costs so much for each unit below and above 12. Several slacks on one side give
     a hinge each, and the slacks' bounds leave a hard row beyond them.
"""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Indices, Mask, dot, lengths, line_of_entry, mask_of
from pyomo_submod.core.postsolve import Record
from pyomo_submod.structure.landscape import Landscape, PricedRows, without_entries

# Each slack on a side costs a copy of the row. A row with more is a knapsack, not a soft row.
MAX_TIERS = 4


@dataclass(frozen=True, eq=False)
class Slacks(Record):
    """Each slack moves from `rest` by `rate` for each unit that its row is past `start`."""

    columns: Indices
    others: ByRow
    row: Indices
    side: Floats
    start: Floats
    capacity: Floats
    rest: Floats
    rate: Floats

    def up(self, point: Floats) -> Floats:
        past = self.side * ((self.others @ point)[self.row] - self.start)
        values = point.copy()
        values[self.columns] = self.rest + self.rate * np.clip(past, 0.0, self.capacity)
        return values


def soften_rows(landscape: Landscape, decisions: Mask | None = None) -> Landscape:
    """Columns marked as `decisions` are never taken for slacks."""
    rows, box = landscape.rows, landscape.box
    entries = _slack_entries(landscape)
    if decisions is not None:
        entries = entries[~decisions[rows.matrix.indices[entries]]]
    if not len(entries):
        return landscape
    # By row, then by side, then by price.
    entries = entries[
        np.lexsort((*_price_and_side(landscape, entries), line_of_entry(rows.matrix)[entries]))
    ]
    row, column = line_of_entry(rows.matrix)[entries], rows.matrix.indices[entries]
    coefficient = rows.matrix.data[entries]
    rest, outward = _resting(landscape, column)
    price, side = _price_and_side(landscape, entries)
    capacity = (box.upper - box.lower)[column] * np.abs(coefficient)
    softened, place = np.unique(row, return_inverse=True)
    group = 2 * place + (side > 0)
    tier = np.arange(len(group)) - np.searchsorted(group, group)
    others = without_entries(rows.matrix, mask_of(entries, rows.matrix.nnz))
    plain = replace(rows, matrix=others).select(softened)
    resting = np.bincount(place, coefficient * rest)

    # Column 0 is the lower side and column 1 the upper; each tier starts where the last ended.
    edge = np.column_stack((plain.lower - resting, plain.upper - resting))
    paid = np.zeros(edge.shape)
    start, parts = np.zeros(len(group)), [rows.without(softened)]
    for members in (np.flatnonzero(tier == rank) for rank in range(tier.max() + 1)):
        at = group[members]
        start[members], step = edge.flat[at], np.zeros(edge.shape)
        step.flat[at] = price[members] - paid.flat[at]
        hinges = replace(plain, lower=edge[:, 0].copy(), upper=edge[:, 1].copy())
        hinges = replace(hinges, below=step[:, 0], above=step[:, 1], leeway=np.zeros(len(edge)))
        parts.append(hinges.binding(box))
        paid.flat[at] = price[members]
        edge.flat[at] += side[members] * capacity[members]
    parts.append(replace(plain, lower=edge[:, 0], upper=edge[:, 1]).binding(box))

    rate = outward / np.abs(coefficient)
    record = Slacks(column, plain.matrix, place, side, start, capacity, rest, rate)
    landscape = landscape.with_rows(PricedRows.stack(*parts), record)
    at_rest = dot(landscape.cost[column], rest)
    return landscape.removing(column, "slack of a soft row", landscape.cost, at_rest)


def _resting(landscape: Landscape, column: Indices) -> tuple[Floats, Floats]:
    """Return the bound that each column's cost prefers, and the direction away from it."""
    cost, box = landscape.cost[column], landscape.box.select(column)
    at_lower = (cost > 0) | ((cost == 0) & np.isfinite(box.lower))
    return np.where(at_lower, box.lower, box.upper), np.where(at_lower, 1.0, -1.0)


def _price_and_side(landscape: Landscape, entries: Indices) -> tuple[Floats, Floats]:
    """Return what each slack charges for a unit of its row, and the side that it relaxes."""
    matrix = landscape.rows.matrix
    column, coefficient = matrix.indices[entries], matrix.data[entries]
    outward = _resting(landscape, column)[1]
    return np.abs(landscape.cost[column] / coefficient), -outward * np.sign(coefficient)


def _slack_entries(landscape: Landscape) -> Indices:
    rows, box = landscape.rows, landscape.box
    private = (lengths(landscape.columns) == 1) & landscape.linear
    entries = np.flatnonzero(private[rows.matrix.indices])
    if not len(entries):
        return entries
    row, column = line_of_entry(rows.matrix)[entries], rows.matrix.indices[entries]
    rest, outward = _resting(landscape, column)
    # An integer slack is exact only where it moves a whole row by single units.
    exact = ~box.integer[column] | (rows.whole(box)[row] & (np.abs(rows.matrix.data[entries]) == 1))
    fits = rows.hard[row] & np.isfinite(rest) & exact
    group = 2 * row + (outward * rows.matrix.data[entries] > 0)
    crowded = np.bincount(group[fits], minlength=2 * len(rows.upper)) > MAX_TIERS
    slacks: Indices = entries[fits & ~(crowded[::2] | crowded[1::2])[row]]
    return slacks
