"""The values that variables may take."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask


@dataclass(frozen=True)
class Domains:
    """The bounds that hold for each variable."""

    lower: Floats
    upper: Floats
    integer: Mask

    @property
    def fixed(self) -> Mask:
        return np.equal(self.lower, self.upper)

    @property
    def binary(self) -> Mask:
        return self.integer & np.equal(self.lower, 0) & np.equal(self.upper, 1)

    @property
    def reach(self) -> Floats:
        """The largest size that each variable can have."""
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def select(self, columns: Indices) -> "Domains":
        return Domains(self.lower[columns], self.upper[columns], self.integer[columns])

    def nearest(self, values: Floats) -> Floats:
        """Move each value to the nearest one that its variable may take."""
        return np.clip(np.where(self.integer, np.round(values), values), self.lower, self.upper)

    def measured_from(self, origin: Floats) -> "Domains":
        return Domains(self.lower - origin, self.upper - origin, self.integer)

    def unless_binary(self) -> "Domains | None":
        return None if self.binary.all() else self
