"""Substitute the named sums of binaries, such as loads and running balances."""

import numpy as np

from pyomo_submod.arrays import Mask, by_row, line_of_entry, mask_of, reduce_lines
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.choices import exactly_one_rows
from pyomo_submod.presolve.definitions import defined_in_turn
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.substitution.pivots import Pivots, eliminate, find_pivots

# The entries that the instance may have afterwards, as a multiple of those before and besides.
GROWTH = 1.6
SPARE_ENTRIES = 40_000


def substitute_defined_sums(instance: Instance, *_: object) -> Reduced | None:
    """An equality defines a column if its other columns are binaries or defined already.

    A search then has no equality to keep. It takes all such sums or none, since half a chain of
    balances has the fill of one form and the equalities of the other.
    """
    pivots = find_pivots(instance)
    if pivots is None:
        return None
    pivots = pivots.select(~_is_shared_choice(instance, pivots))
    chosen = defined_in_turn(instance, ~instance.box.binary, pivots.row, pivots.column)
    if not len(chosen):
        return None
    most_entries = int(GROWTH * instance.columns.nnz) + SPARE_ENTRIES
    return eliminate(instance, pivots.select(chosen), most_entries)


def _is_shared_choice(instance: Instance, pivots: Pivots) -> Mask:
    """Mark the values of one choice, such as a start time, that are compared with their like.

    Bounds travel along a chain of precedences only through such columns.
    """
    choices, rows = by_row(instance.rows[exactly_one_rows(instance)]), instance.rows
    choice = np.full(instance.size, -1.0)
    choice[choices.indices] = line_of_entry(choices)
    held = np.where(instance.box.binary, choice, np.nan)[rows.indices]
    first, last = (reduce_lines(rows, fold, held, -1.0) for fold in (np.fmin, np.fmax))
    is_value = ((first == last) & (first >= 0))[pivots.row]
    values = mask_of(pivots.column[is_value], instance.size)
    compares = reduce_lines(rows, np.add, values[rows.indices].astype(np.int32), 0) > 1
    shared: Mask = is_value & mask_of(rows[compares].indices, instance.size)[pivots.column]
    return shared
