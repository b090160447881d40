"""A few good solutions that differ, from which to breed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Indices

# While places are empty, this share of the new solutions is made from scratch.
FRESH_SHARE = 0.3


class Individual(NamedTuple):
    value: float
    solution: Indices


class Population:
    """Up to `size` solutions, best first and no two of them near each other.

    It starts afresh after `patience` solutions in a row that do not beat its best.
    """

    def __init__(
        self, size: int, patience: int, are_near: Callable[[Indices, Indices], bool]
    ) -> None:
        self._size, self._patience, self._are_near = size, patience, are_near
        self._members: list[Individual] = []
        self._since_start = self._since_gain = 0

    def consider(self, solution: Indices, value: float) -> None:
        members = self._members
        self._since_start += 1
        self._since_gain = self._since_gain + 1 if members and value <= members[0].value else 0
        if self._since_gain > self._patience:
            self._members, self._since_start = [], 0
            return
        kept = [Individual(value, solution)]
        for member in members:
            if not self._are_near(solution, member.solution):
                kept.append(member)
            elif member.value > value:
                return
        self._members = sorted(kept, key=lambda member: -member.value)[: self._size]

    def parents(self, rng: np.random.Generator) -> tuple[Indices, ...]:
        """Return two members, the better first, or none if a fresh solution is wanted."""
        count = len(self._members)
        if self._since_start < self._size or count < 2:
            return ()
        if count < self._size and rng.random() < FRESH_SHARE:
            return ()
        return tuple(self._members[place].solution for place in np.sort(rng.permutation(count)[:2]))
