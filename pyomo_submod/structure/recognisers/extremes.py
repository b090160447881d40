"""Recognise columns that always sit at the largest, or smallest, value that their rows call for.

In:  a makespan over its machines, a least share, a switch over its count, a rounded slack, or a
     product or deviation that feeds one of these or a soft row.
Out: a dependent variable, which the state keeps at that value and moves never choose.
"""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import (
    Floats,
    Indices,
    Mask,
    any_in_line,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
)
from pyomo_submod.structure.landscape import LEVELS, MEANINGS, NONE, Landscape


def find_dependents(landscape: Landscape) -> Landscape:
    """Work down from the objective: first the columns with a cost, then their inputs."""
    rows = landscape.rows
    row, column = line_of_entry(rows.matrix), rows.matrix.indices
    dependent = np.full(len(rows.upper), NONE, dtype=np.int32)
    sense, level = np.zeros(landscape.size), np.zeros(landscape.size, dtype=np.int32)
    eligible = landscape.linear & (lengths(landscape.columns) > 0)
    stands_out = _stands_out(landscape)
    for rank in reversed(range(LEVELS)):
        wanted = _preferred_direction(landscape, dependent) * (eligible & (sense == 0))
        blocks = _blocks(landscape, wanted[column])
        # A row that holds an earlier dependent defines no other, which rules out cycles.
        closed = any_in_line(rows.matrix, sense[column] != 0)
        unfit = mask_of(column[blocks & (~stands_out | closed[row])], landscape.size)
        claims = _assign_rows(landscape, np.flatnonzero(blocks & ~unfit[column]))
        if not len(claims):
            break
        dependent[row[claims]] = column[claims]
        sense[column[claims]], level[column[claims]] = wanted[column[claims]], rank
    return _labelled(replace(landscape, sense=sense, level=level, dependent=dependent))


def _blocks(landscape: Landscape, sense: Floats) -> Mask:
    """Mark the entries whose row resists the column's moving in its preferred direction."""
    rows = landscape.rows
    change = -sense * rows.matrix.data
    capped, floored = (spread(rows.matrix, np.isfinite(side)) for side in (rows.upper, rows.lower))
    blocks: Mask = ((change > 0) & capped) | ((change < 0) & floored)
    return blocks


def _preferred_direction(landscape: Landscape, dependent: Indices) -> Floats:
    """1 where the cost, soft rows and dependents all prefer a column low, -1 high, else 0."""
    rows, column = landscape.rows, landscape.rows.matrix.indices
    priced = spread(rows.matrix, ~rows.hard | (dependent != NONE))
    ones = np.ones(len(column))
    low = (landscape.cost > 0) | mask_of(column[priced & _blocks(landscape, -ones)], landscape.size)
    high = (landscape.cost < 0) | mask_of(column[priced & _blocks(landscape, ones)], landscape.size)
    direction: Floats = low * 1.0 - high
    return direction


def _stands_out(landscape: Landscape) -> Mask:
    """Mark the entries that a one-sided row can be read as a bound on.

    Such an entry is the only one in its row with its sign, its type of variable, or no other row.
    """
    rows, matrix = landscape.rows, landscape.rows.matrix

    def only(marked: Mask) -> Mask:
        single = reduce_lines(matrix, np.add, marked.astype(np.int32), 0) == 1
        alone: Mask = marked & spread(matrix, single)
        return alone

    private = (lengths(landscape.columns) == 1)[matrix.indices]
    odd = only(matrix.data > 0) | only(matrix.data < 0) | only(private)
    odd |= only(~landscape.box.binary[matrix.indices]) | only(
        ~landscape.box.integer[matrix.indices]
    )
    odd &= spread(matrix, rows.facing != 0)
    return odd


def _assign_rows(landscape: Landscape, claims: Indices) -> Indices:
    """Give each row to one of the columns that it could define, and return those entries.

    A column is dropped if it loses one of its rows, or if it is an input to another such column.
    """
    matrix, size = landscape.rows.matrix, landscape.size
    row, column = line_of_entry(matrix), matrix.indices
    # A non-binary column goes first, and then the one that bounds more rows.
    strength = np.bincount(column[claims], minlength=size) + len(claims) * ~landscape.box.binary
    claims = claims[np.argsort(-strength[column[claims]], kind="stable")]
    lost = np.delete(claims, np.unique(row[claims], return_index=True)[1])
    claims = claims[~mask_of(column[lost], size)[column[claims]]]
    inputs = mask_of(row[claims], matrix.shape[0])[row] & ~mask_of(claims, matrix.nnz)
    kept: Indices = claims[~mask_of(column[inputs], size)[column[claims]]]
    return kept


def _labelled(landscape: Landscape) -> Landscape:
    assert landscape.dependent is not None
    defining = landscape.dependent != NONE
    row_count = np.bincount(landscape.dependent[defining], minlength=landscape.size)
    inputs = np.bincount(
        landscape.dependent[defining], lengths(landscape.rows.matrix)[defining] - 1, landscape.size
    )
    fresh = (landscape.sense != 0) & (landscape.meaning == MEANINGS.index("decision"))
    for meaning, columns in (
        ("maximum", landscape.sense > 0),
        ("minimum", landscape.sense < 0),
        ("switch", landscape.box.binary & (landscape.sense > 0)),
        ("product", (landscape.box.lower == 0) & (landscape.box.upper == 1) & (inputs == 2)),
        (
            "slack of a soft row",
            ~landscape.box.binary & (row_count == 1) & (lengths(landscape.columns) == 1),
        ),
    ):
        landscape = landscape.labelled(np.flatnonzero(fresh & columns), meaning)
    return landscape
