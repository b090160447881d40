"""A few good solutions that differ from one another, to be recombined with the best one."""

import threading
from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Point
from pyomo_submod.core.instance import Instance

CAPACITY = 8
# Two points count as one unless they differ in this part of the integer columns that are in use.
LEAST_DISTANCE = 0.05


class EliteMember(NamedTuple):
    value: float
    point: Point


class EliteSet:
    """`members` are feasible, and the best comes first. Threads may share the set."""

    def __init__(self, instance: Instance) -> None:
        self.members: list[EliteMember] = []
        self._instance = instance
        self._lock = threading.Lock()

    def add(self, point: Point) -> None:
        """Admit a feasible point, unless a better member is close to it or all are better."""
        instance = self._instance
        new = EliteMember(instance.value(point), point.copy())
        integer = instance.box.integer
        least = max(LEAST_DISTANCE * np.count_nonzero(point[integer]), 2)
        with self._lock:
            kept = []
            for member in self.members:
                if np.count_nonzero((member.point != point) & integer) >= least:
                    kept.append(member)
                elif member.value > new.value:
                    return
            self.members = sorted([*kept, new], key=lambda member: -member.value)[:CAPACITY]

    def others(self, point: Point) -> list[Point]:
        """Return the members whose integer columns differ from `point`'s."""
        integer = self._instance.box.integer
        return [one.point for one in self.members if np.any((one.point != point) & integer)]
