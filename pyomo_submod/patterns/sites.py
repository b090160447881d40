"""Decide which blocks with a switch are open, before a dive fills them."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask, largest
from pyomo_submod.patterns.relaxation import Relaxation
from pyomo_submod.structure.penalised_rows import LEAST, MOST

# The bias that holds a switch on, in typical prices.
FORCED = -1000.0
ROUNDS_PER_OPENING, ROUNDS_PER_CHECK, MOST_CHECKS = 3, 4, 4
SETTLED = 0.03
# A move closes up to two of this many open sites, and opens up to two of this many closed ones.
DROPS, ADDS = 14, 24
MOST_CUTS = 200
# A neighbour's bound may be this share of the way from the best set's value to the cutoff.
LENIENCE = 0.3
# The sets that have been dived on give way to others by this share of their lead.
WEAR = 0.25


class Sites:
    """A local search over sets of open sites, with Benders cuts to say which are worth solving.

    Any prices give a lower bound for every set: what the links earn, plus the least reduced cost
    of each open site. The search solves the master for the neighbour of the best set that has the
    lowest such bound, and so gains another cut. It starts from a master that has converged.
    """

    def __init__(self, relaxation: Relaxation, rng: np.random.Generator) -> None:
        tables = relaxation.tables
        self._relaxation, self._rng = relaxation, rng
        self.blocks = np.flatnonzero(tables.is_site & (relaxation.remaining == 1))
        self._constants: list[float] = []
        self._cuts: list[Floats] = []
        self._values: dict[bytes, float] = {}
        self._rows, self._lower, self._upper = self._side_rows()

    def _side_rows(self) -> tuple[Floats, Floats, Floats]:
        """The links among switches alone, and that each capacity must add up to the demand."""
        relaxation, tables = self._relaxation, self._relaxation.tables
        links = tables.switch_links
        room = tables.true_limits[links] - relaxation.fixed[links, None]
        short = np.maximum(tables.true_limits[:, LEAST] - relaxation.fixed, 0)
        others = relaxation.remaining.copy()
        others[self.blocks] = 0
        demand = short @ tables.least_weight - others @ tables.capacity
        rows = np.vstack((tables.switch_rows[:, self.blocks], tables.capacity[self.blocks].T))
        upper = np.append(room[:, MOST], np.full(len(demand), np.inf))
        return rows, np.append(room[:, LEAST], demand) - 1e-7, upper + 1e-7

    def choose(self, start: Mask | None, cutoff: float, most: int) -> Generator[int, None, bool]:
        """Leave the master with a good set open; tell whether that may beat `cutoff`."""
        relaxation = self._relaxation
        self._prices = relaxation.centre.copy()
        if start is None:
            start = yield from self._rounded()
        for block in self.blocks.tolist():
            relaxation.master.bias_switch(block, FORCED * relaxation.master.scale)
        if not self._cuts:
            yield from self._add_cut(self._prices)
        if start.tobytes() not in self._values:
            yield from self._solve(start, math.inf)
        centre = start
        for _ in range(most):
            value = self._values[centre.tobytes()]
            other = self._best_neighbour(
                centre, value + LENIENCE * max(cutoff - value, 0) if cutoff < math.inf else value
            )
            yield from relaxation.spend(700_000)
            if other is None:
                break
            if (yield from self._solve(other, value)) < value:
                centre = other
        key = min(self._values, key=self._values.__getitem__)
        value = self._values[key]
        if value > cutoff:
            return False
        self._values[key] += WEAR * (cutoff - value) if cutoff < math.inf else 0
        self._open(np.frombuffer(key, dtype=np.bool_))
        yield from relaxation.rounds(2 * ROUNDS_PER_CHECK)
        return True

    def _rounded(self) -> Generator[int, None, Mask]:
        """Open one of the fullest fractional sites at a time, until none is left."""
        relaxation = self._relaxation
        forced = np.zeros(len(self.blocks), dtype=np.bool_)
        while True:
            blocks, slots = relaxation.weighted()
            openness = np.bincount(blocks, relaxation.weight[slots], len(relaxation.remaining))[
                self.blocks
            ]
            doubtful = ~forced & (openness > SETTLED) & (openness < 1 - SETTLED)
            if not doubtful.any():
                return forced | (openness > 0.5)
            rank = doubtful * openness * (1 + 0.3 * self._rng.random(len(forced)))
            for site in np.argsort(-rank)[: 1 + doubtful.sum() // 30].tolist():
                forced[site] = True
                relaxation.master.bias_switch(self.blocks[site], FORCED * relaxation.master.scale)
            yield from relaxation.rounds(ROUNDS_PER_OPENING)

    def _open(self, chosen: Mask) -> None:
        self._relaxation.remaining[self.blocks] = chosen
        self._relaxation.master.prepare()

    def _solve(self, chosen: Mask, rival: float) -> Generator[int, None, float]:
        """Estimate the master's value with these sites open, only roughly if `rival` is better."""
        relaxation = self._relaxation
        self._open(chosen)
        for _ in range(MOST_CHECKS):
            yield from relaxation.rounds(ROUNDS_PER_CHECK)
            if (value := relaxation.estimate()) > rival:
                break
        totals = self._rows @ chosen
        missed = np.maximum(np.maximum(self._lower - totals, totals - self._upper), 0).sum()
        value += relaxation.tables.violation_cost * bool(missed) * (1 + missed)
        yield from self._add_cut(relaxation.centre)
        # Prices that suit one set flatter the closed sites. Half way to the first ones they do not.
        yield from self._add_cut((relaxation.centre + self._prices) / 2)
        self._values[chosen.tobytes()] = value
        return float(value)

    def _add_cut(self, prices: Floats) -> Iterator[int]:
        relaxation, master = self._relaxation, self._relaxation.master
        relaxation.price[:] = prices
        np.asarray(master.store.size)[self.blocks[relaxation.remaining[self.blocks] == 0]] = 1
        cut = np.array([master.cheapest(block, 1, 0.0) for block in self.blocks.tolist()])
        others = np.flatnonzero(relaxation.remaining * ~relaxation.tables.is_site).tolist()
        constant = sum(relaxation.remaining[b] * master.cheapest(b, 1, 0.0) for b in others)
        self._cuts.append(np.minimum(cut, 0) - FORCED * master.scale)
        self._constants.append(
            constant + relaxation.fixed_cost + relaxation.link_value(prices, relaxation.fixed)
        )
        yield from relaxation.spend(50_000 + 200 * len(cut))

    def _best_neighbour(self, chosen: Mask, cutoff: float) -> Mask | None:
        """The set not yet solved, a few changes away, whose bound is lowest and below `cutoff`."""
        cuts = np.array(self._cuts)
        bounds = np.array(self._constants) + cuts @ chosen
        tightest = np.append(0, np.argsort(-bounds)[:MOST_CUTS])
        cuts, bounds = cuts[tightest], bounds[tightest]
        order = np.argsort((cuts[0] + self._rng.random() * cuts[1]) * np.where(chosen, -1, 1))
        drop, add = _pairs(order[chosen[order]][:DROPS]), _pairs(order[~chosen[order]][:ADDS])
        table = np.zeros((len(chosen) + 1, len(self._rows) + len(cuts)))
        table[:-1] = np.vstack((self._rows, cuts)).T
        left = np.append(self._rows @ chosen, bounds) - table[drop[0]] - table[drop[1]]
        gained = table[add[0]] + table[add[1]]
        sides = len(self._rows)
        first = left[:, sides, None] + gained[:, sides]
        allowed = first < cutoff
        for row in range(sides):
            total = left[:, row, None] + gained[:, row]
            allowed &= (total >= self._lower[row]) & (total <= self._upper[row])
        dropped, added = np.nonzero(allowed)
        bound = first[allowed]
        for depth, most in ((4, 4000), (24, 600), (len(cuts), 150)):
            kept = largest(-bound, most)
            dropped, added = dropped[kept], added[kept]
            used = slice(sides, sides + depth)
            bound = (left[dropped, used] + gained[added, used]).max(axis=1)
        bound = np.where(bound < cutoff, bound, np.inf)
        for move in np.argsort(bound)[: np.isfinite(bound).sum()].tolist():
            other = np.append(chosen, False)
            other[drop[:, dropped[move]]], other[add[:, added[move]]] = False, True
            if other[:-1].tobytes() not in self._values:
                return other[:-1]
        return None


def _pairs(members: Indices) -> Indices:
    """Every choice of up to two members, as a column in which -1 stands for none."""
    padded = np.append(members, -1)
    one, other = np.triu_indices(len(padded), 1)
    return np.array([np.append(padded[one], -1), np.append(padded[other], -1)])
