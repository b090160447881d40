"""Merge a binary into the one binary that holds it back."""

import numpy as np

from pyomo_submod.arrays import line_of_entry, mask_of, reduce_lines
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.activity import activity_range, rounding
from pyomo_submod.presolve.columns.one_way import locks
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.substitution.rewrite import rename


def merge_dependent_binaries(instance: Instance, *_: object) -> Reduced | None:
    """Say that x gains by rising, and only one row stops it.

    If y = 0 forces x = 0 there, and y = 1 lets the row hold whatever else is chosen, then some
    optimum has x = y. The same goes for an x that gains by falling.
    """
    columns, binary = instance.columns, instance.box.binary
    if instance.positive.all():
        return None
    owner, row = line_of_entry(columns), columns.indices
    stops_rise, stops_fall = locks(instance)
    rises = (reduce_lines(columns, np.add, stops_rise.astype(np.int32), 0) == 1) & binary
    falls = (reduce_lines(columns, np.add, stops_fall.astype(np.int32), 0) == 1) & binary
    rises &= instance.weight >= 0
    falls &= instance.weight <= 0
    if not rises.any() and not falls.any():
        return None

    least, most = activity_range(instance)
    capped = np.isfinite(instance.upper)
    usable = (capped != np.isfinite(instance.lower)) & (rounding(instance) == 0)
    excess = np.where(capped, most - instance.upper, instance.lower - least)
    room = np.where(capped, instance.upper - least, most - instance.lower)
    size, eligible = np.abs(columns.data), usable[row] & binary[owner]
    leader = np.arange(instance.size)
    for stops, wants in ((stops_rise, rises), (stops_fall, falls)):
        switches = np.flatnonzero(eligible & ~stops & (size >= excess[row]))
        switch = np.full(instance.row_count, -1)
        switch[row[switches]] = switches
        held = np.flatnonzero(eligible & stops & wants[owner] & (switch[row] >= 0))
        held = held[size[held] + size[switch[row[held]]] > room[row[held]]]
        leader[owner[held]] = owner[switch[row[held]]]
    own = np.arange(instance.size)
    leader = np.where((leader[leader] == own) & (own < leader), own, leader)
    follows = leader != own
    # A column that leads another stays for now, since moving it could break that one's row.
    leads = mask_of(leader[follows], instance.size)
    leader[leads] = np.flatnonzero(leads)
    return rename(instance, leader) if np.any(follows & ~leads) else None
