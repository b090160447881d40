"""The solutions kept so far, and the rules for joining them."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.exact.mip.cleaning import Cleaner
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options


class Member(NamedTuple):
    """`value` is the objective as one to maximise."""

    value: float
    values: Floats
    seconds: float


class Pool:
    """At most `size` verified solutions, best first, each `distance` or more from every other."""

    def __init__(self, model: LinearModel, options: Options) -> None:
        self.model = model
        self.size = options.solutions
        self.distance = options.min_distance
        self.members: list[Member] = []
        # The columns in which solutions can count as different.
        self.counted = model.integer & (model.column_lower < model.column_upper)
        self._gap = options.pool_gap
        self._cleaner = Cleaner(model)
        self._has_continuous = not model.integer.all()

    @property
    def is_full(self) -> bool:
        return len(self.members) == self.size

    @property
    def floor(self) -> float:
        """The least value that `pool_gap` allows."""
        if self._gap is None or math.isinf(self._gap) or not self.members:
            return -math.inf
        best = self.members[0].value
        return best - (self._gap + 1e-12) * max(abs(best), 1e-10)

    def offer(self, values: Floats, seconds: float) -> bool:
        """Keep `values` if they are feasible and make the pool better; tell whether they did.

        They may displace one worse member that is too near, or any number if they are the best.
        """
        model = self.model
        values = model.completed(values)
        # Cleaning may change the value. Without continuous variables it is only a check.
        if self._has_continuous:
            if (cleaned := self._cleaner.clean(values)) is None:
                return False
            values = model.completed(cleaned)
        value = model.sign * model.objective(values)
        if value < self.floor or (self.is_full and value <= self.members[-1].value):
            return False
        near = [
            place
            for place, member in enumerate(self.members)
            if np.count_nonzero((member.values != values) & self.counted) < self.distance
        ]
        if near and (
            value <= self.members[near[0]].value or (len(near) > 1 and not self._tops(value))
        ):
            return False
        if not self._has_continuous and self._cleaner.clean(values) is None:
            return False
        kept = [member for place, member in enumerate(self.members) if place not in near]
        kept.append(Member(value, values, seconds))
        self.members = sorted(kept, key=lambda member: -member.value)[: self.size]
        floor = self.floor
        self.members = [member for member in self.members if member.value >= floor]
        return True

    def _tops(self, value: float) -> bool:
        return value > self.members[0].value
