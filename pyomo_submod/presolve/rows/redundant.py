"""Drop the sides of rows that the bounds alone satisfy."""

from dataclasses import replace

import numpy as np

from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.activity import activity_range, room_to_spare, rounding
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rewriting import refuted, without_rows

# What a row may be missed by once it is dropped: no more than the rounding of small numbers.
EXCUSED = 1e-13


def drop_redundant_rows(instance: Instance, *_: object) -> Reduced | None:
    least, most = activity_range(instance)
    excess = np.maximum(least - instance.upper, instance.lower - most) - instance.leeway
    if np.any(excess > 0) and len(broken := np.flatnonzero(excess > 100 * rounding(instance))):
        return refuted(instance, broken[:1])
    # A continuous column would gain whatever its row had been excused.
    spare = np.minimum(instance.leeway / 2, EXCUSED)
    below, above = room_to_spare(instance)
    lower = np.where(below >= -spare, -np.inf, instance.lower)
    upper = np.where(above >= -spare, np.inf, instance.upper)
    free = np.isinf(lower) & np.isinf(upper)
    same = np.array_equal(lower, instance.lower) and np.array_equal(upper, instance.upper)
    if same and not free.any():
        return None
    return without_rows(replace(instance, lower=lower, upper=upper), free)
