"""Recognise absolute deviations: a column with a cost whose only rows are two lower bounds on it.

In:  s >= a.x - t and s >= t - a.x, or any s >= f(x) and s >= g(x) where s's own bound is slack.
Out: the cost f(x) and a soft row on g(x) - f(x). With a dead band, where f and g cannot both
     exceed the bound, a soft row on each. A bound on the other side leaves hard rows.
"""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Indices, by_row, dot, lengths, mask_of
from pyomo_submod.core.postsolve import Record
from pyomo_submod.structure.landscape import Landscape, PricedRows, scaled_rows, without_entries

ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Deviations(Record):
    """`sense` times each column is the largest of `floor` and its two pieces, less their limits."""

    columns: Indices
    sense: Floats
    floor: Floats
    pieces: ByRow
    limit: Floats

    def up(self, point: Floats) -> Floats:
        needed = (self.pieces @ point - self.limit).reshape(-1, 2).max(axis=1)
        values = point.copy()
        values[self.columns] = self.sense * np.maximum(needed, self.floor)
        return values


def fold_deviations(landscape: Landscape) -> Landscape:
    columns = _candidates(landscape)
    if not len(columns):
        return landscape
    box, sense = landscape.box, np.sign(landscape.cost[columns])
    floor = np.where(sense > 0, box.lower[columns], -box.upper[columns])
    ceiling = np.where(sense > 0, box.upper[columns], -box.lower[columns])
    pieces = _pieces(landscape, columns)
    f, g = (pieces.select(np.arange(which, 2 * len(columns), 2)) for which in (0, 1))
    both = replace(f, matrix=by_row(f.matrix + g.matrix))
    least_sum, most_sum = (end - f.upper - g.upper for end in both.ranges(box))
    least = np.maximum(f.ranges(box)[0] - f.upper, g.ranges(box)[0] - g.upper)
    slack_floor = np.maximum(least, least_sum / 2) >= floor - ROUNDING
    banded = ~slack_floor & (most_sum <= 2 * floor + ROUNDING)
    # The maximum of two different non-binary columns is left to become a dependent variable,
    # since they may be dependents too.
    counts = [
        abs(part.sign()) @ (1.0 * ~box.binary)
        for part in (f.matrix, g.matrix, abs(f.matrix) + abs(g.matrix))
    ]
    alike = (counts[0] == counts[2]) & (counts[1] == counts[2])
    slack_floor, banded = slack_floor & alike, banded & alike
    found, price = slack_floor | banded, np.abs(landscape.cost[columns])

    twice = np.flatnonzero(np.repeat(found, 2))
    apart = by_row(g.matrix - f.matrix)
    kinks = PricedRows.hinges(apart, g.upper - f.upper, price * slack_floor, g.origin)
    band_edge, band_price = pieces.upper + np.repeat(floor, 2), np.repeat(price * banded, 2)
    bands = PricedRows.hinges(pieces.matrix, band_edge, band_price, pieces.origin)
    caps = replace(pieces, upper=pieces.upper + np.repeat(ceiling, 2)).select(twice)
    added = (part.binding(box) for part in (kinks, bands, caps))
    rows = PricedRows.stack(landscape.rows.without(caps.origin), *added)

    cost = landscape.cost + f.matrix.T @ (price * slack_floor)
    gained = dot(price[banded], floor[banded]) - dot(price * slack_floor, f.upper)
    record = Deviations(
        columns[found], sense[found], floor[found], caps.matrix, pieces.upper[twice]
    )
    landscape = landscape.with_rows(rows, record)
    return landscape.removing(columns[found], "absolute deviation", cost, gained)


def _candidates(landscape: Landscape) -> Indices:
    rows, box = landscape.rows, landscape.box
    fits = (lengths(landscape.columns) == 2) & (landscape.cost != 0) & landscape.linear
    columns = np.flatnonzero(fits & ~box.binary)
    if not len(columns):
        return columns
    own = landscape.columns[:, columns]
    row, coefficient = own.indices.reshape(-1, 2), own.data.reshape(-1, 2)
    bounds_it = rows.facing[row] * coefficient * landscape.cost[columns, None] < 0
    exact = ~box.integer[columns, None] | (rows.whole(box)[row] & (np.abs(coefficient) == 1))
    fit = (bounds_it & exact).all(axis=1)
    alone = (np.bincount(row[fit].ravel(), minlength=len(rows.upper))[row] == 1).all(axis=1)
    found: Indices = columns[fit & alone]
    return found


def _pieces(landscape: Landscape, columns: Indices) -> PricedRows:
    """Each column's two rows, in turn, as: the others - upper <= pull times the column."""
    own = landscape.columns[:, columns]
    rows = landscape.rows.select(own.indices)
    others = without_entries(rows.matrix, mask_of(columns, landscape.size)[rows.matrix.indices])
    factor = rows.facing / np.abs(own.data)
    limit = np.where(factor > 0, rows.upper, rows.lower) * factor
    leeway = rows.leeway * np.abs(factor)
    return PricedRows.hard_rows(
        scaled_rows(others, factor), limit - np.inf, limit, leeway, rows.origin
    )
