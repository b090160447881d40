"""Fix some columns and what they imply, and return the part that is left."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices, lengths
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.core.propagation.engine import Engine

# Fixings that conflict are halved until they do not, with this many attempts in all.
ATTEMPTS = 60


class Fixer:
    """The parts are for finding points. They prove nothing about the whole."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._bounds = Engine(instance).bounds
        self._bounds.settle()
        self._root = self._bounds.trail_size
        self._passes = 0

    @property
    def work(self) -> int:
        return int(2 * self._bounds.work + self._passes * self._instance.entry_count)

    def part(self, columns: Indices, values: Floats) -> Restriction:
        """Fix `columns` as in `values`. Where that conflicts, the earlier ones go first."""
        instance, bounds = self._instance, self._bounds
        pending = [columns.astype(np.int32)]
        for _ in range(ATTEMPTS):
            batch, mark = pending.pop(), bounds.trail_size
            if bounds.assume_all(batch, values) >= 0:
                bounds.retract(mark)
                if len(batch) > 1:
                    pending += batch[len(batch) // 2 :], batch[: len(batch) // 2]
            if not pending:
                break
        lower, upper = bounds.bounds()
        bounds.retract(self._root)
        self._passes += 15
        free = (lower < upper) | ~instance.box.integer
        part = restrict(instance, free, instance.as_point(np.where(free, 0.0, lower)))
        return _without_idle_columns(part)


def _without_idle_columns(part: Restriction) -> Restriction:
    """Give the binaries that are in no row their better value."""
    instance = part.instance
    idle = (lengths(instance.columns) == 0) & instance.box.binary
    if not idle.any():
        return part
    return part.then(restrict(instance, ~idle, instance.as_point(np.sign(instance.weight))))
