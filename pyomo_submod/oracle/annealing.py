"""Simulated annealing for any objective and constraint: evict a few edges, and refill."""

import math
import random
from collections.abc import Iterator

import numpy as np

from pyomo_submod.arrays import Floats, largest
from pyomo_submod.oracle.constraint import ConstraintState
from pyomo_submod.oracle.functions.base import SetFunction

# How many blockers are compared for one eviction.
RIVALS = 3
# How many edges compete for the freed room: the best of all, or a sample where gains are costly.
BEST_CANDIDATES = 32
SAMPLED_CANDIDATES = 12
# Cooling cycles start from these temperatures in turn. The unit is the usual spread of the best
# candidates' gains, or where that is not known this part of a member's mean value.
HEATS = 0.1, 0.3
ASSUMED_SPREAD = 0.12
# The last part of a cycle runs at temperature zero, and each pair of cycles is this much longer.
QUENCHED = 0.3
GROWTH = 1.5


class OracleAnnealing:
    """Starts from the edges that are flipped in first. `gained` is the value above theirs.

    A move forces an edge in and evicts what blocks it, refills the room, and is undone if the
    Metropolis rule rejects it. Where all gains are cheap to compute, half of the moves instead
    evict members in turn, and the refill is drawn from the edges that gain most.

    `cost` is each edge's share of the budgets, if any. With `is_matroid`, an eviction makes room
    for just one edge.
    """

    def __init__(
        self,
        function: SetFunction,
        matroid: ConstraintState,
        alone: Floats,
        cost: Floats | None,
        is_matroid: bool,
        seed: int,
    ) -> None:
        self.chosen: set[int] = set()
        self.gained = 0.0
        self._function, self._gains, self._matroid = function, function.new_gains(), matroid
        self._sees_all_gains = function.has_cheap_marginals
        self._alone, self._cost, self._is_matroid = alone.tolist(), cost, is_matroid
        self._available = alone > 0
        self._useful = np.flatnonzero(alone > 0).tolist()
        # Python's generator is quicker for single draws, and NumPy's for arrays.
        self._random, self._rng = random.Random(seed), np.random.default_rng(seed)
        self._spread = 0.0
        self._turns: list[int] = []
        # The edges that the present move has flipped, and what that did to the value.
        self._flips: list[int] = []
        self._change = 0.0

    def moves(self, mean_value: float) -> Iterator[None]:
        """Yield after each move, for ever: first by plain descent, then in cooling cycles."""
        idle = 0
        while idle < len(self.chosen):
            before = self.gained
            self._move(0.0)
            idle = 0 if self.gained > before + 1e-9 * mean_value else idle + 1
            yield
        length = 5.0 * len(self.chosen)
        if not self._sees_all_gains:
            self._spread, length = ASSUMED_SPREAD * mean_value, len(self._useful)
        while self.chosen:
            for heat in HEATS:
                for step in range(int(length)):
                    self._move(heat * self._spread * max(1 - step / length / (1 - QUENCHED), 0.0))
                    yield
                length *= GROWTH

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

    def _move(self, temperature: float) -> None:
        self._flips, self._change = [], 0.0
        threshold = temperature * math.log(1 - self._random.random())
        if not self._sees_all_gains:
            self._exchange_sampled(threshold)
        elif self._is_matroid and self._matroid.has_only_limits:
            # The member competes for its own place, so the draw itself is the acceptance rule.
            self._take(self._next_member())
            self._refill_with_best(temperature, [])
            threshold = -math.inf
        else:
            self._exchange_best(temperature)
        if self._change >= threshold and self.chosen:
            self.gained += self._change
        else:
            for edge in reversed(self._flips):
                self.flip(edge)

    def _exchange_sampled(self, threshold: float) -> None:
        edge = self._random.choice(self._useful)
        if edge in self.chosen:
            return
        self._evict_blockers(edge)
        evicted = list(self._flips)
        # No gain exceeds the edge's value alone, which often saves a call of the oracle.
        hopeless = self._is_matroid and self._change + self._alone[edge] < threshold
        if not hopeless and self._matroid.fits(edge):
            for other in [edge, *(() if self._is_matroid else self._sample_near(evicted))]:
                is_new = other not in self.chosen and other not in evicted
                if is_new and self._matroid.fits(other) and (gain := self._gains.gain(other)) > 0:
                    self._take(other, gain)
        if len(self._flips) == len(evicted):
            self._change = -math.inf

    def _exchange_best(self, temperature: float) -> None:
        if self._random.random() < 0.5:
            for _ in range(min(self._random.randint(1, 2), len(self.chosen))):
                self._take(self._next_member())
        elif (odds := (self._function.marginals(self._gains) * self._available) ** 2).sum() > 0:
            edge = int(self._rng.choice(len(odds), p=odds / odds.sum()))
            self._evict_blockers(edge)
            if self._matroid.fits(edge):
                self._take(edge)
        evicted = [edge for edge in self._flips if edge not in self.chosen]
        self._refill_with_best(temperature, evicted)

    def _next_member(self) -> int:
        """Give every member a turn before any has another."""
        while True:
            if not self._turns:
                self._turns = self._rng.permutation(sorted(self.chosen)).tolist()
            if (member := self._turns.pop()) in self.chosen:
                return member

    def _evict_blockers(self, edge: int) -> None:
        while blockers := self._matroid.blockers(edge):
            rivals = self._random.sample(blockers, min(RIVALS, len(blockers)))
            loss, victim = min((self._gains.gain(rival), rival) for rival in rivals)
            self._take(victim, loss)

    def _sample_near(self, evicted: list[int]) -> list[int]:
        """Return edges that share a limit with an evicted one, and some at random, best first."""
        limits = self._matroid.capacities
        near = [other for edge in evicted for other in limits.freed_by(edge)]
        near = [other for other in near[:: 1 + len(near) // 200] if limits.fits(other)]
        near = self._random.sample(near, min(SAMPLED_CANDIDATES, len(near)))
        near += self._random.choices(self._useful, k=SAMPLED_CANDIDATES - len(near))
        return sorted(near, key=self._alone.__getitem__, reverse=True)

    def _refill_with_best(self, temperature: float, barred: list[int]) -> None:
        """Add edges until none fits and gains. The first is not one of `barred`."""
        # Gain for the cost suits the bulk of a budget, and gain alone its last part.
        power = self._random.randrange(3) / 2
        while (edge := self._draw(temperature, power, barred)) is not None:
            self._take(edge)
            barred = []

    def _draw(self, temperature: float, power: float, barred: list[int]) -> int | None:
        """Choose an edge that fits and gains, if one of the best does."""
        allowed = self._available & self._matroid.within_limits()
        allowed[barred] = False
        edges = np.flatnonzero(allowed)
        if not len(edges):
            return None
        gains = self._function.marginals(self._gains)[edges]
        scale = np.ones(len(edges)) if self._cost is None else self._cost[edges] ** power
        best = largest(gains / scale, BEST_CANDIDATES)
        self._spread += 0.05 * (float(np.ptp(gains[best])) - self._spread)
        # The largest score under Gumbel noise is a draw from the Boltzmann distribution.
        score = (gains[best] + temperature * self._rng.gumbel(size=len(best))) / scale[best]
        for index in best[np.argsort(-score)].tolist():
            if gains[index] > 0 and self._matroid.fits(int(edges[index])):
                return int(edges[index])
        return None

    def _take(self, edge: int, gain: float | None = None) -> None:
        """Flip an edge as part of the move. `gain` is what it adds to the other members."""
        gain = self._gains.gain(edge) if gain is None else gain
        self._change += -gain if edge in self.chosen else gain
        self._flips.append(edge)
        self.flip(edge)
