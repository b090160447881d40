"""Recognise "is used" switches: a binary that must be on for other columns to leave zero.

In:  x[i] <= y for many i, x[u] + x[v] <= y, or sum a x <= C y for each of several resources.
Out: those rows with y on, and one row that counts the members: sum x <= M y.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Indices,
    any_in_line,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.structure.landscape import Landscape, PricedRows, without_entries

# A column that implies fewer others is a precedence, whose rows are better left apart.
FEWEST_MEMBERS = 8


def members_of_switches(landscape: Landscape) -> tuple[Indices, ByRow]:
    """Return the switches, and for each a line that marks the columns it lets leave zero."""
    switches, members = _members(landscape, _switch_entries(landscape))
    wide = np.flatnonzero(lengths(members) >= FEWEST_MEMBERS)
    return switches[wide], members[wide]


def _members(landscape: Landscape, entries: Indices) -> tuple[Indices, ByRow]:
    matrix = landscape.rows.matrix
    switches, owner = np.unique(matrix.indices[entries], return_inverse=True)
    where, shape = (owner, line_of_entry(matrix)[entries]), (len(switches), matrix.shape[0])
    others = abs(without_entries(matrix, mask_of(entries, matrix.nnz)))
    members = by_row(sparse.coo_array((np.ones(len(owner)), where), shape) @ others)
    return switches, with_data(members, np.ones(members.nnz))


def count_switches(landscape: Landscape) -> Landscape:
    rows, box = landscape.rows, landscape.box
    entries = _switch_entries(landscape)
    if not len(entries):
        return landscape
    row, column = line_of_entry(rows.matrix)[entries], rows.matrix.indices[entries]
    others = without_entries(rows.matrix, mask_of(entries, rows.matrix.nnz))
    _, first, owner = np.unique(column, return_index=True, return_inverse=True)
    switches, members = _members(landscape, entries)
    most = members @ box.upper
    wide = lengths(members) >= FEWEST_MEMBERS
    landscape = landscape.reading(switches[wide], "switch")
    counted = np.flatnonzero(wide & np.isfinite(most) & (np.bincount(owner) > 1))
    if not len(counted):
        return landscape

    gates = sparse.coo_array((-most, (np.arange(len(most)), switches)), members.shape)
    zeros = np.zeros(len(most))
    leeway = np.full(len(most), np.inf)
    np.minimum.at(leeway, owner, rows.leeway[row])
    counts = PricedRows.hard_rows(members + gates, zeros - np.inf, zeros, leeway, row[first])
    theirs = mask_of(counted, len(switches))[owner]
    opened = replace(rows, matrix=others).select(row[theirs])
    on = rows.matrix.data[entries[theirs]]
    opened = replace(opened, lower=opened.lower - on, upper=opened.upper - on)
    parts = rows.without(row[theirs]), opened.binding(box), counts.select(counted)
    return landscape.with_rows(PricedRows.stack(*parts))


def _switch_entries(landscape: Landscape) -> Indices:
    """Return the entry of y in each row that reads: positive terms <= M y."""
    rows, box, matrix = landscape.rows, landscape.box, landscape.rows.matrix
    column, facing = matrix.indices, rows.facing
    loosens = matrix.data * spread(matrix, facing) < 0
    limit = np.where(facing > 0, rows.upper, -rows.lower)
    # With y off, the limit must leave room for no member at all.
    smallest = reduce_lines(matrix, np.minimum, np.where(loosens, np.inf, np.abs(matrix.data)), 0.0)
    shaped = (facing != 0) & (limit >= 0) & (limit + rows.leeway < smallest)
    shaped &= reduce_lines(matrix, np.add, loosens.astype(np.int32), 0) == 1
    # A continuous member could use any room at all.
    shaped &= (limit == 0) | ~any_in_line(matrix, ~box.integer[column])
    countable = box.lower == 0
    shaped &= ~any_in_line(matrix, np.where(loosens, ~box.binary[column], ~countable[column]))
    return np.flatnonzero(loosens & spread(matrix, shaped))
