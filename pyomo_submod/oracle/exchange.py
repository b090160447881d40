"""Improvement for any objective and matroid: force an edge in, evict, refill."""

import math
import random
from collections.abc import Iterator

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.oracle.constraint import ConstraintState
from pyomo_submod.paper.oracles import Gains

# Blockers compared for eviction, and edges tried for the room that evictions leave.
RIVALS = 3
REFILLS = 12
# Temperatures in units of the mean chosen value; each cycle cools from the first to the last.
HOT, COLD = 0.04, 0.004


class Exchange:
    """Annealing from the edges flipped in. `gained` is the value above theirs."""

    def __init__(
        self, gains: Gains, matroid: ConstraintState, alone: Floats, refill: bool, seed: int
    ) -> None:
        self.chosen: set[int] = set()
        self.gained = 0.0
        self._gains = gains
        self._matroid = matroid
        self._alone = alone.tolist()
        self._useful = np.flatnonzero(alone > 0).tolist()
        self._random = random.Random(seed)
        self._refill = refill

    def moves(self, unit: float) -> Iterator[None]:
        """Yield after each move, for ever. Each cooling cycle is twice as long as the last."""
        length = len(self._useful)
        while length:
            for step in range(length):
                temperature = unit * HOT * (COLD / HOT) ** (step / length)
                self._move(temperature * math.log(1 - self._random.random()))
                yield
            length *= 2

    def _move(self, threshold: float) -> None:
        edge = self._random.choice(self._useful)
        if edge in self.chosen:
            return
        change, evicted, refill = 0.0, [], self._refill
        while blockers := self._matroid.blockers(edge):
            rivals = self._random.sample(blockers, min(RIVALS, len(blockers)))
            loss, victim = min((self._gains.gain(rival), rival) for rival in rivals)
            change -= loss
            self.flip(victim)
            evicted.append(victim)
        entered = []
        hope = change + self._alone[edge]
        if (refill or hope >= threshold) and self._matroid.fits(edge):
            for other in [edge, *(self._refills(evicted) if refill else ())]:
                if other not in self.chosen and other not in evicted and self._matroid.fits(other):
                    gain = self._gains.gain(other)
                    if gain > 0:
                        change += gain
                        self.flip(other)
                        entered.append(other)
        if entered and change >= threshold:
            self.gained += change
        else:
            for other in entered + evicted:
                self.flip(other)

    def _refills(self, evicted: list[int]) -> list[int]:
        """Edges that share a limit with an evicted one, and some at random, best first."""
        limits = self._matroid.capacities
        near = [other for edge in evicted for other in limits.freed_by(edge)]
        near = [other for other in near[:: 1 + len(near) // 200] if limits.fits(other)]
        near = self._random.sample(near, min(REFILLS, len(near)))
        near += self._random.choices(self._useful, k=REFILLS - len(near))
        return sorted(near, key=self._alone.__getitem__, reverse=True)

    def flip(self, edge: int) -> None:
        if edge in self.chosen:
            self.chosen.remove(edge)
            self._gains.remove(edge)
            self._matroid.remove(edge)
        else:
            self.chosen.add(edge)
            self._gains.add(edge)
            self._matroid.add(edge)


def feasible_sets(matroid: ConstraintState, size: int, chosen: list[int]) -> Iterator[list[int]]:
    """Yield every feasible set that extends `chosen`, which `matroid` holds, by later edges."""
    yield chosen
    for edge in range(chosen[-1] + 1 if chosen else 0, size):
        if matroid.fits(edge):
            matroid.add(edge)
            yield from feasible_sets(matroid, size, [*chosen, edge])
            matroid.remove(edge)
