"""Aggregate the rows that tie a large switch to its members.

In:  x[i] <= y for many i, x[u] + x[v] <= y, or sum a x <= C y for each of several resources.
Out: those rows with y = 1, and one row that counts the members: sum x <= M y.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    Indices,
    any_in_line,
    by_row,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.structure.landscape import Landscape, PricedRows, without_entries
from pyomo_submod.structure.switches import NONE, Switches


def count_switches(landscape: Landscape, switches: Switches) -> Landscape:
    rows, box, matrix = landscape.rows, landscape.box, landscape.rows.matrix
    if not len(switches.large.columns):
        return landscape
    entries = _linking_entries(landscape, switches.large)
    if not len(entries):
        return landscape
    row = line_of_entry(matrix)[entries]
    columns, first, owner = np.unique(
        matrix.indices[entries], return_index=True, return_inverse=True
    )
    landscape = landscape.labelled(columns, "switch")
    others = without_entries(matrix, mask_of(entries, matrix.nnz))
    rows_of = sparse.coo_array((np.ones(len(row)), (owner, row)), (len(columns), matrix.shape[0]))
    members = by_row(rows_of @ abs(others))
    members = with_data(members, np.ones(members.nnz))
    most = members @ box.upper
    counted = np.flatnonzero(np.isfinite(most) & (np.bincount(owner) > 1))
    if not len(counted):
        return landscape

    big_m = sparse.coo_array((-most, (np.arange(len(most)), columns)), members.shape)
    zeros = np.zeros(len(most))
    leeway = np.full(len(most), np.inf)
    np.minimum.at(leeway, owner, rows.leeway[row])
    counts = PricedRows.hard_rows(members + big_m, zeros - np.inf, zeros, leeway, row[first])
    replaced = mask_of(counted, len(columns))[owner]
    opened = replace(rows, matrix=others).select(row[replaced])
    coefficient = matrix.data[entries[replaced]]
    opened = replace(opened, lower=opened.lower - coefficient, upper=opened.upper - coefficient)
    parts = rows.without(row[replaced]), opened.binding(box), counts.select(counted)
    return landscape.with_rows(PricedRows.stack(*parts))


def _linking_entries(landscape: Landscape, switches: Switches) -> Indices:
    """Return a switch's entry in each one-sided hard row that holds only it and its members.

    Rows that forbid closing the switch are left out.
    """
    rows, matrix = landscape.rows, landscape.rows.matrix
    index = np.full(landscape.size, NONE)
    index[switches.columns] = np.arange(len(switches.columns))
    is_switch = (index[matrix.indices] != NONE) & (matrix.data * spread(matrix, rows.facing) < 0)
    links = reduce_lines(matrix, np.add, is_switch.astype(np.int32), 0) == 1
    links &= np.where(rows.facing > 0, rows.upper, -rows.lower) >= 0
    switch = reduce_lines(matrix, np.maximum, np.where(is_switch, index[matrix.indices], 0), 0)
    others = np.flatnonzero(spread(matrix, links) & ~is_switch)
    if not len(others):
        return others
    is_member = switches.members[spread(matrix, switch)[others], matrix.indices[others]] != 0
    links &= ~any_in_line(matrix, mask_of(others[~is_member], matrix.nnz))
    return np.flatnonzero(is_switch & spread(matrix, links))
