"""From one row that a conflict needs, find others without solving anything.

Values that violate only one of a conflict's rows show that the row is needed. Moving one variable
to satisfy that row often violates exactly one other, which is then needed too. SAT solvers know
this as model rotation.
"""

from collections.abc import Iterator

import numpy as np

from pyomo_submod.arrays import Floats, Indices, by_column, by_row, line_of_entry
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import usable_bounds
from pyomo_submod.steering.conflicts.feasibility import FeasibilityCheck


def also_needed(
    check: FeasibilityCheck, rows: Indices, witness: Floats, known: set[int], clock: Clock
) -> Iterator[int]:
    """Yield rows outside `known` such that the rest of `rows` can hold without each."""
    model = check.model
    matrix = by_row(model.matrix[rows])
    columns = by_column(matrix)
    lower, upper, tolerance = model.row_lower[rows], model.row_upper[rows], check.tolerance[rows]
    lowest, highest = usable_bounds(model)
    seen = np.isin(rows, list(known))
    waiting = [witness]
    while waiting and not clock.expired():
        values = waiting.pop()
        activity = matrix @ values
        shortfall = np.clip(activity, lower, upper) - activity
        violated = int(np.argmax(np.abs(shortfall) - tolerance))
        entries = slice(matrix.indptr[violated], matrix.indptr[violated + 1])
        movable = matrix.indices[entries]
        step = shortfall[violated] / matrix.data[entries]
        step = np.where(model.integer[movable], np.sign(step) * np.ceil(np.abs(step) - 1e-9), step)
        fits = (lowest[movable] <= values[movable] + step) & (
            values[movable] + step <= highest[movable]
        )
        movable, step = movable[fits], step[fits]

        touched = columns[:, movable]
        mover, row = line_of_entry(touched), touched.indices
        after = activity[row] + touched.data * step[mover]
        violates = np.maximum(after - upper[row], lower[row] - after) > tolerance[row]
        alone = violates & (np.bincount(mover[violates], minlength=len(movable)) == 1)[mover]
        for entry in np.flatnonzero(alone & ~seen[row]).tolist():
            if seen[row[entry]] or clock.expired():
                continue
            moved = values.copy()
            moved[movable[mover[entry]]] += step[mover[entry]]
            if check.violated(rows, moved).tolist() == [rows[row[entry]]]:
                seen[row[entry]] = True
                waiting.append(moved)
                yield int(rows[row[entry]])
