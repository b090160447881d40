"""Substitute the columns that an equality defines without adding entries."""

import numpy as np

from pyomo_submod.arrays import by_row, lengths, line_of_entry
from pyomo_submod.core.instance import Instance
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.substitution.pivots import eliminate, find_pivots


def substitute_equalities(instance: Instance, *_: object) -> Reduced | None:
    """Takes one of two terms, a free slack, an objective, and a free sum with few uses."""
    pivots = find_pivots(instance)
    if pivots is None:
        return None
    terms = lengths(instance.rows)[pivots.row].astype(np.int64) - 1
    uses = lengths(instance.columns)[pivots.column] - 1
    fill = terms * uses - uses - 1 - terms * pivots.is_free
    # Of a row's pivots take a free one, then one with no price, then the one that adds least.
    order = np.lexsort((fill, instance.weight[pivots.column] != 0, ~pivots.is_free))
    pivots = pivots.select(order[(fill[order] < 0) & (terms[order] > 0)])
    pivots = pivots.select(np.unique(pivots.row, return_index=True)[1])
    if not len(pivots.row):
        return None
    # A column is defined by the first of these rows to hold it, which leaves no cycle.
    defining = by_row(instance.rows[pivots.row])
    first = np.full(instance.size, len(pivots.row))
    np.minimum.at(first, defining.indices, line_of_entry(defining))
    pivots = pivots.select(first[pivots.column] == np.arange(len(pivots.row)))
    return eliminate(instance, pivots, instance.columns.nnz)
