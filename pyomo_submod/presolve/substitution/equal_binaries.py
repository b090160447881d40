"""Merge the binaries that an equality makes equal: x = y, or x1 + x2 + x3 = 3 y."""

import numpy as np

from pyomo_submod.arrays import Indices, any_in_line, line_of_entry, reduce_lines, spread
from pyomo_submod.core.instance import Instance
from pyomo_submod.presolve.columns.parts import leaders
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.substitution.rewrite import rename


def merge_equal_binaries(instance: Instance, *_: object) -> Reduced | None:
    """A term that weighs as much as all the others, with the other sign, takes them all with it.

    Opposite binaries stay apart: 1 - x in the place of one would spoil its counting rows.
    """
    rows, binary = instance.rows, instance.box.binary
    balanced = (instance.lower == 0) & (instance.upper == 0) & (instance.leeway == 0)
    if not balanced.any():
        return None
    # Whole coefficients make the sum exact.
    is_plain = binary[rows.indices] & (rows.data == np.round(rows.data))
    balanced &= ~any_in_line(rows, ~is_plain | (np.abs(rows.data) > 1e9))
    balanced &= reduce_lines(rows, np.add, rows.data, 1.0) == 0
    total = reduce_lines(rows, np.add, np.abs(rows.data), 0.0)
    leads = spread(rows, balanced) & (2 * np.abs(rows.data) == spread(rows, total))
    leader = np.full(instance.row_count, -1, dtype=rows.indices.dtype)
    leader[line_of_entry(rows)[leads]] = rows.indices[leads]
    led_by = spread(rows, leader)
    follows = led_by >= 0
    return merge_binaries(instance, led_by[follows], rows.indices[follows]) if leads.any() else None


def merge_binaries(instance: Instance, first: Indices, second: Indices) -> Reduced:
    return rename(instance, leaders(instance.size, first, second))
