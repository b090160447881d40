"""Recognise columns that always sit at the largest, or smallest, value that their rows call for.

In:  a makespan over its machines, a least share, a switch over its count, a rounded slack, or a
     product or deviation that feeds one of these or a soft row.
Out: a follower, which the moves keep at that value and never choose.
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
from pyomo_submod.structure.landscape import MEANINGS, NOBODY, Landscape

# How deeply followers may read each other.
LEVELS = 4


def follow_extremes(landscape: Landscape) -> Landscape:
    """Work down from the objective: first what it prices, then what those columns read."""
    rows = landscape.rows
    row, column = line_of_entry(rows.matrix), rows.matrix.indices
    follower = np.full(len(rows.upper), NOBODY, dtype=np.int32)
    pull, level = np.zeros(landscape.size), np.zeros(landscape.size, dtype=np.int32)
    eligible = landscape.linear & (lengths(landscape.columns) > 0)
    stands_out = _stands_out(landscape)
    for rank in reversed(range(LEVELS)):
        wanted = _wanted_direction(landscape, follower) * (eligible & (pull == 0))
        blocks = _blocks(landscape, wanted[column])
        # A row that holds an earlier follower is closed, so no follower can read itself.
        closed = any_in_line(rows.matrix, pull[column] != 0)
        unfit = mask_of(column[blocks & (~stands_out | closed[row])], landscape.size)
        claims = _settle_claims(landscape, np.flatnonzero(blocks & ~unfit[column]))
        if not len(claims):
            break
        follower[row[claims]] = column[claims]
        pull[column[claims]], level[column[claims]] = wanted[column[claims]], rank
    return _named(replace(landscape, pull=pull, level=level, follower=follower))


def _blocks(landscape: Landscape, pull: Floats) -> Mask:
    """Mark the entries whose row resists the column's going where `pull` would have it."""
    rows = landscape.rows
    change = -pull * rows.matrix.data
    capped, floored = (spread(rows.matrix, np.isfinite(side)) for side in (rows.upper, rows.lower))
    blocks: Mask = ((change > 0) & capped) | ((change < 0) & floored)
    return blocks


def _wanted_direction(landscape: Landscape, follower: Indices) -> Floats:
    """1 where the cost, the soft rows and the followers all want a column low, -1 high, or 0."""
    rows, column = landscape.rows, landscape.rows.matrix.indices
    priced = spread(rows.matrix, ~rows.hard | (follower != NOBODY))
    ones = np.ones(len(column))
    low = (landscape.cost > 0) | mask_of(column[priced & _blocks(landscape, -ones)], landscape.size)
    high = (landscape.cost < 0) | mask_of(column[priced & _blocks(landscape, ones)], landscape.size)
    direction: Floats = low * 1.0 - high
    return direction


def _stands_out(landscape: Landscape) -> Mask:
    """Mark the entries that a one-sided row can be said to bound: the odd one among its terms."""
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


def _settle_claims(landscape: Landscape, claims: Indices) -> Indices:
    """Give each row to one column, and keep the columns that won all theirs and feed no other."""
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


def _named(landscape: Landscape) -> Landscape:
    assert landscape.follower is not None
    led = landscape.follower != NOBODY
    row_count = np.bincount(landscape.follower[led], minlength=landscape.size)
    inputs = np.bincount(
        landscape.follower[led], lengths(landscape.rows.matrix)[led] - 1, landscape.size
    )
    fresh = (landscape.pull != 0) & (landscape.meaning == MEANINGS.index("decision"))
    for meaning, columns in (
        ("maximum", landscape.pull > 0),
        ("minimum", landscape.pull < 0),
        ("switch", landscape.box.binary & (landscape.pull > 0)),
        ("product", (landscape.box.lower == 0) & (landscape.box.upper == 1) & (inputs == 2)),
        (
            "slack of a soft row",
            ~landscape.box.binary & (row_count == 1) & (lengths(landscape.columns) == 1),
        ),
    ):
        landscape = landscape.reading(np.flatnonzero(fresh & columns), meaning)
    return landscape
