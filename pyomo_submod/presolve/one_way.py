"""Fix the columns that nothing pulls the other way."""

import numpy as np

from pyomo_submod.core.arrays import Mask, any_in_line, lengths
from pyomo_submod.core.instance import Instance, restrict
from pyomo_submod.presolve.reduction import Reduced


def fix_one_way_columns(instance: Instance) -> Reduced | None:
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
    capped = np.isfinite(instance.upper)[columns.indices]
    floored = np.isfinite(instance.lower)[columns.indices]
    rising = columns.data > 0
    helps_a_row = any_in_line(columns, np.where(rising, floored, capped))
    hurts_a_row = any_in_line(columns, np.where(rising, capped, floored))
    useless = (instance.alone <= 0) & ~helps_a_row
    return useless, (instance.weight >= 0) & ~hurts_a_row & ~useless
