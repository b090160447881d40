"""Find the columns that equalities determine, one after another."""

import numpy as np

from pyomo_submod.arrays import Indices, Mask, line_of_entry, mask_of
from pyomo_submod.core.instance import Instance

# Entries that may be read; each level of definitions costs some more.
MOST_READ = 2_000_000
READ_PER_LEVEL = 2000


def defined_in_turn(instance: Instance, unknown: Mask, row: Indices, column: Indices) -> Indices:
    """Choose among these (row, column) pairs, so that each row defines its column.

    A row can do so once that is its only `unknown` column, which is known from then on.
    """
    rows = instance.rows
    line = line_of_entry(rows)
    waiting = mask_of(row, instance.row_count)[line] & unknown[rows.indices]
    line, held = line[waiting], rows.indices[waiting]
    unknown_count = np.bincount(line, minlength=instance.row_count)
    defined_by = np.full(instance.size, -1)
    for _ in range(MOST_READ // (len(line) + READ_PER_LEVEL) + 1):
        ready = np.flatnonzero((unknown_count[row] == 1) & (defined_by[column] < 0))
        if not len(ready):
            break
        defined_by[column[ready]] = ready
        known = defined_by[held] >= 0
        np.subtract.at(unknown_count, line[known], 1)
        line, held = line[~known], held[~known]
    return defined_by[defined_by >= 0]
