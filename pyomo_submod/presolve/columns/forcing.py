"""Bound continuous columns by the rows that leave no doubt about them."""

import numpy as np

from pyomo_submod.arrays import lengths, line_of_entry, mask_of, reduce_lines
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.activity import activity_range, rounding
from pyomo_submod.core.verify import BEYOND_SOLVERS
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rewriting import with_bounds

# The most by which rounding may hide room for a column in a forcing row.
HIDDEN_ROOM = 1e-9


def force_continuous_columns(instance: Instance, *_: object) -> Reduced | None:
    """A row of one term is a bound, and a row that its bounds only just meet fixes its terms."""
    box = instance.box
    if box.integer.all():
        return None
    rows = instance.rows
    row, column = line_of_entry(rows), rows.indices
    lower, upper = box.lower.copy(), box.upper.copy()

    # A row with rounded data stays a row, as a bound would lose its tolerance.
    is_exact = instance.leeway <= BEYOND_SOLVERS
    alone = np.flatnonzero(((lengths(rows) == 1) & is_exact)[row] & ~box.integer[column])
    ends = (
        instance.lower[row[alone]] / rows.data[alone],
        instance.upper[row[alone]] / rows.data[alone],
    )
    np.maximum.at(lower, column[alone], np.minimum(*ends))
    np.minimum.at(upper, column[alone], np.maximum(*ends))

    least, most = activity_range(instance)
    smallest = reduce_lines(rows, np.minimum, np.abs(rows.data), 1.0)
    clear = (instance.leeway > 0) & is_exact & (rounding(instance) <= HIDDEN_ROOM * smallest)
    at_least, at_most = clear & (least >= instance.upper), clear & (most <= instance.lower)
    rising = rows.data > 0
    falls = mask_of(column[np.where(rising, at_least[row], at_most[row])], instance.size)
    rises = mask_of(column[np.where(rising, at_most[row], at_least[row])], instance.size)
    lower, upper = np.where(rises, box.upper, lower), np.where(falls, box.lower, upper)

    # Bounds that cross may do so within the tolerance; their rows stay to be judged.
    crossed = lower > upper
    lower[crossed], upper[crossed] = box.lower[crossed], box.upper[crossed]
    return with_bounds(instance, lower, upper)
