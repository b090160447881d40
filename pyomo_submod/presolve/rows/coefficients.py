"""Shrink a coefficient, such as a big M, to what it takes to switch its row off."""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import line_of_entry, with_data
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Record
from pyomo_submod.core.propagation.activity import activity_range, rounding
from pyomo_submod.presolve.reduction import Reduced

# A smaller cut is not worth a rewriting.
LEAST_CUT = 1e-3
# The rounding that a row may suffer here: well within any tolerance that it has.
MOST_ROUNDING = 1e-10


def tighten_coefficients(instance: Instance, *_: object) -> Reduced | None:
    """If a row can be exceeded by at most e, no integer column needs a coefficient above e.

    One step from its worst bound, the column satisfies the row either way. At that bound the
    row stays as it was, since its limit moves with the coefficient.
    """
    columns, box = instance.columns, instance.box
    size = np.abs(columns.data)
    if instance.is_binary and np.all(size == 1):
        return None
    least, most = activity_range(instance)
    capped, floored = np.isfinite(instance.upper), np.isfinite(instance.lower)
    excess = np.where(capped, most - instance.upper, instance.lower - least)
    noise = rounding(instance)
    safe = (capped != floored) & (noise <= MOST_ROUNDING + instance.leeway / 10)
    safe &= excess > 10 * (instance.leeway + noise)
    # A row with no tolerance of its own must not be left tight where it was slack.
    excess = np.where(noise == 0, np.ceil(excess), excess + 1e3 * noise * (instance.leeway == 0))
    needed = np.where(safe, excess, np.inf)[columns.indices]
    entries = np.flatnonzero(needed < (1 - LEAST_CUT) * size)
    column = line_of_entry(columns)[entries]
    entries, column = entries[box.integer[column]], column[box.integer[column]]
    if not len(entries):
        return None
    row, data = columns.indices[entries], columns.data.copy()
    data[entries] = np.copysign(needed[entries], data[entries])
    worst = np.where((data[entries] > 0) == capped[row], box.upper[column], box.lower[column])
    moved = np.bincount(row, (data[entries] - columns.data[entries]) * worst, instance.row_count)
    lower, upper = instance.lower + moved, instance.upper + moved
    tightened = replace(instance, columns=with_data(columns, data), lower=lower, upper=upper)
    return Reduced(tightened, Record())
