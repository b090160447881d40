"""Improvement where every edge's gain is cheap: evict a few, and refill with the best."""

import math
from collections.abc import Iterator

import numpy as np

from pyomo_submod.arrays import Floats, largest
from pyomo_submod.oracle.constraint import ConstraintState
from pyomo_submod.oracle.functions.base import SetFunction

# The best edges that compete for a place, and the blockers compared for eviction.
CANDIDATES = 32
RIVALS = 3
# A cycle's first temperature, in units of the usual spread of the candidates' gains. Cycles take
# these in turn. On clustered Gaussian kernels both beat 0 and 1.
HEATS = 0.1, 0.3
# The part of a cycle that runs with no noise, and each cycle's length over that of the last.
QUENCHED, GROWTH = 0.3, 1.5


class Refill:
    """Annealing from the edges flipped in. `gained` is the value above theirs.

    Under one laminar matroid (`plain`), a move frees a member's place and draws who takes it, with
    odds that rise with the gain; when cold, that is the member's best swap. Otherwise a move may
    evict several, and is undone if it loses too much. `cost` is the edges' share of any budgets.
    """

    def __init__(
        self,
        function: SetFunction,
        matroid: ConstraintState,
        alone: Floats,
        cost: Floats | None,
        plain: bool,
        seed: int,
    ) -> None:
        self.chosen: set[int] = set()
        self.gained = 0.0
        self._function = function
        self._gains = function.new_gains()
        self._matroid = matroid
        self._available = alone > 0
        self._cost = cost
        self._plain = plain
        self._rng = np.random.default_rng(seed)
        self._spread = 0.0
        self._turns: list[int] = []

    def moves(self, unit: float) -> Iterator[None]:
        """Yield after each move, for ever: first by plain descent, then in cooling cycles."""
        idle = 0
        while idle < len(self.chosen):
            before = self.gained
            self._move(0.0)
            idle = 0 if self.gained > before + 1e-9 * unit else idle + 1
            yield
        length = 5.0 * len(self.chosen)
        while self.chosen:
            for heat in HEATS:
                for step in range(int(length)):
                    self._move(heat * self._spread * max(1 - step / length / (1 - QUENCHED), 0.0))
                    yield
                length *= GROWTH

    def _move(self, temperature: float) -> None:
        flips: list[int] = []
        change = 0.0
        if not self._plain and self._rng.random() < 0.5:
            change += self._force_in(flips)
        else:
            count = 1 if self._plain else int(self._rng.integers(1, 3))
            for _ in range(min(count, len(self.chosen))):
                change -= self._take(self._next_member(), flips)
        barred = [] if self._plain else [edge for edge in flips if edge not in self.chosen]
        # Gain for the cost suits the bulk of a budget, and gain alone its last part.
        power = self._rng.integers(3) / 2
        while (edge := self._draw(temperature, power, barred)) is not None:
            change += self._take(edge, flips)
            barred = []
        accepted = self._plain or change >= temperature * math.log(1 - self._rng.random())
        if accepted and self.chosen:
            self.gained += change
        else:
            for edge in reversed(flips):
                self.flip(edge)

    def _next_member(self) -> int:
        """Give every member a turn before any has another."""
        while True:
            if not self._turns:
                self._turns = self._rng.permutation(sorted(self.chosen)).tolist()
            if (member := self._turns.pop()) in self.chosen:
                return member

    def _force_in(self, flips: list[int]) -> float:
        """Bring in an edge, more likely one of high gain, and evict what blocks it."""
        odds = (self._function.marginals(self._gains) * self._available) ** 2
        if not odds.sum() > 0:
            return 0.0
        edge, change = int(self._rng.choice(len(odds), p=odds / odds.sum())), 0.0
        while blockers := self._matroid.blockers(edge):
            rivals = self._rng.permutation(blockers)[:RIVALS].tolist()
            change -= self._take(min(rivals, key=self._gains.gain), flips)
        return change + (self._take(edge, flips) if self._matroid.fits(edge) else 0.0)

    def _draw(self, temperature: float, power: float, barred: list[int]) -> int | None:
        """Choose an edge that fits and gains, if one of the best does."""
        allowed = self._available & self._matroid.within_limits()
        allowed[barred] = False
        edges = np.flatnonzero(allowed)
        if not len(edges):
            return None
        gains = self._function.marginals(self._gains)[edges]
        scale = np.ones(len(edges)) if self._cost is None else self._cost[edges] ** power
        best = largest(gains / scale, CANDIDATES)
        self._spread += 0.05 * (float(np.ptp(gains[best])) - self._spread)
        # The largest score under Gumbel noise is a draw from the Boltzmann distribution.
        score = (gains[best] + temperature * self._rng.gumbel(size=len(best))) / scale[best]
        for place in best[np.argsort(-score)].tolist():
            if gains[place] > 0 and self._matroid.fits(int(edges[place])):
                return int(edges[place])
        return None

    def _take(self, edge: int, flips: list[int]) -> float:
        """Flip an edge as part of a move, and return its gain against the other members."""
        gain = self._gains.gain(edge)
        self.flip(edge)
        flips.append(edge)
        return gain

    def flip(self, edge: int) -> None:
        self._available[edge] = edge in self.chosen
        if edge in self.chosen:
            self.chosen.remove(edge)
            self._gains.remove(edge)
            self._matroid.remove(edge)
        else:
            self.chosen.add(edge)
            self._gains.add(edge)
            self._matroid.add(edge)
