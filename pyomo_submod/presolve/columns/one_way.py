"""Fix the columns that nothing pulls the other way."""

import numpy as np

from pyomo_submod.arrays import Mask, any_in_line, lengths
from pyomo_submod.core.instance import Instance, restrict
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rewriting import with_fixed

# A bound beyond this stands for none, and is no value to give a user.
FARTHEST = 1e9


def fix_one_way_columns(instance: Instance, *_: object) -> Reduced | None:
    if not instance.is_binary:
        return _fix_mixed(instance)
    useless, harmless = _one_way_columns(instance)
    if not useless.any() and not harmless.any():
        return None
    part = restrict(instance, ~useless & ~harmless, harmless)
    return Reduced(part.instance, part.postsolve)


def _one_way_columns(instance: Instance) -> tuple[Mask, Mask]:
    """Mark the columns that some optimum has at 0, and at 1, as nothing pulls the other way."""
    columns = instance.columns
    if instance.has_only_capacities:
        useless = instance.alone <= 0
        return useless, (instance.weight >= 0) & (lengths(columns) == 0) & ~useless
    hurts_a_row, helps_a_row = (any_in_line(columns, entries) for entries in locks(instance))
    useless = (instance.alone <= 0) & ~helps_a_row
    return useless, (instance.weight >= 0) & ~hurts_a_row & ~useless


def _fix_mixed(instance: Instance) -> Reduced | None:
    box, weight = instance.box, instance.weight
    held_down, held_up = (any_in_line(instance.columns, entries) for entries in locks(instance))
    falls = (weight <= 0) & ~held_up & (np.abs(box.lower) < FARTHEST)
    rises = (weight >= 0) & ~held_down & (np.abs(box.upper) < FARTHEST) & ~falls
    idle = (weight == 0) & ~held_up & ~held_down & ~falls & ~rises
    value = np.select([falls, rises], [box.lower, box.upper], box.nearest(np.zeros(len(weight))))
    return with_fixed(instance, falls | rises | idle, value)


def locks(instance: Instance) -> tuple[Mask, Mask]:
    """Mark the entries whose row may keep their column from rising, and from falling."""
    columns = instance.columns
    capped = np.isfinite(instance.upper)[columns.indices]
    floored = np.isfinite(instance.lower)[columns.indices]
    rising = columns.data > 0
    return (rising & capped) | (~rising & floored), (rising & floored) | (~rising & capped)
