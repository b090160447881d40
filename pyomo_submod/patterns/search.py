"""Solve the master, dive to a solution, and then dive again on a few blocks at a time."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.patterns.decomposition import Decomposition, Pattern
from pyomo_submod.patterns.dives import dive
from pyomo_submod.patterns.related import Related
from pyomo_submod.patterns.relaxation import Relaxation
from pyomo_submod.patterns.sites import Sites
from pyomo_submod.patterns.solutions import activity_of, as_columns, copies_used, cost_of, polish
from pyomo_submod.patterns.tables import Tables

# The augmented Lagrangian's penalty, in typical prices.
ROSTER_STIFFNESS, KNAPSACK_STIFFNESS, SHORT_PATTERN, DIVE_FACTOR = 0.2, 0.1, 20, 1.5
ROSTER_SWEEPS, KNAPSACK_SWEEPS, COPIES_SWEEPS = 8, 6, 20
MOST_ROUNDS, ROUNDS_PER_BOUND, ROUNDS_BEFORE_DIVE = 1500, 20, 10
# The shares of the budget for the master, for the first dive, and for any later one.
MASTER_SHARE, FIRST_DIVE_SHARE, DIVE_SHARE = 0.3, 0.3, 0.1
BOUND_EFFORT = 8
KEEP, SETS, ROOT_SETS = 0.5, 6, 40
FEWEST_FREED, GROWTH = 3, 1.6


@dataclass
class _Size:
    """How dives that replace about this many patterns have fared."""

    count: int
    work: int = 0
    tries: int = 0
    futile: int = 0
    gains: float = 0.0

    def turn(self) -> float:
        return self.work / ((1 + 2 * self.gains) * (1.1 - self.futile / (self.tries + 1)))


class PatternSearch:
    """`current` is the best list of patterns so far, which may still fail a link.

    Generators yield their work. `budget` is about the work that the whole search may expect.
    """

    def __init__(
        self,
        model: Decomposition,
        tables: Tables,
        rng: np.random.Generator,
        offer: Callable[[Floats], object],
        budget: float,
    ) -> None:
        self.model, self.tables, self.budget = model, tables, budget
        self._rng, self._offer = rng, offer
        self.relaxation = Relaxation(tables, int(rng.integers(2**31)))
        self.current: list[Pattern] = []
        self.cost, self.bound = math.inf, -math.inf
        # A limit on identical bins leaves the master no room to converge in, so it gets spares.
        self._has_spares = (
            len(tables.copies) == 1 and tables.switch[0] >= 0 and tables.copies[0] > 1
        )
        self._spares = tables.copies * self._has_spares
        self._sizes: list[_Size] = []

    def solve_master(self) -> Generator[int, None, bool]:
        """Raise `bound`; tell whether every block has a pattern."""
        relaxation, master, tables = self.relaxation, self.relaxation.master, self.tables
        nothing = np.zeros(len(tables.step))
        relaxation.restart(tables.copies + self._spares, nothing, 0.0, tables.first_prices)
        if not (yield from relaxation.fill_empty_blocks()):
            return False
        master.sweeps = KNAPSACK_SWEEPS if tables.is_knapsack.all() else ROSTER_SWEEPS
        if tables.copies.mean() > 4:
            master.sweeps = COPIES_SWEEPS
        previous = math.inf
        for count in range(1, MOST_ROUNDS):
            if not self._has_spares:
                master.scale = max(np.abs(relaxation.centre).mean(), tables.least_scale)
            master.stiffness = self._stiffness() * (2 if count < 10 else 1)
            master.prepare()
            yield from relaxation.rounds(1)
            if count % ROUNDS_PER_BOUND == 0:
                estimate, infeasibility = relaxation.estimate(), relaxation.infeasibility()
                yield from self._raise_bound(1)
                is_steady = abs(estimate - previous) <= 1e-4 * max(
                    abs(self.model.value(estimate)), 100 * master.scale
                )
                if is_steady and infeasibility < 0.002 * len(nothing):
                    break
                previous = estimate
            if relaxation.work > MASTER_SHARE * self.budget:
                break
        yield from self._raise_bound(BOUND_EFFORT)
        self.prices, self.root = relaxation.centre.copy(), relaxation.columns(0.0)
        self._sites = Sites(relaxation, self._rng)
        self._related = Related(tables, self.root, self.prices)
        if tables.is_knapsack.all():
            master.stiffness *= DIVE_FACTOR
        return True

    def _stiffness(self) -> float:
        """Prices must not outrun the patterns, and long knapsack patterns are slow to follow."""
        relaxation = self.relaxation
        if not self.tables.is_knapsack.all():
            return ROSTER_STIFFNESS * relaxation.master.scale
        filled = relaxation.weight[relaxation.weighted()[1]].sum()
        length = np.abs(relaxation.activity).sum() / max(filled, 1)
        return (
            KNAPSACK_STIFFNESS
            * relaxation.master.scale
            * SHORT_PATTERN
            / max(length, SHORT_PATTERN)
        )

    def _raise_bound(self, effort: int) -> Iterator[int]:
        self.bound = max(self.bound, (yield from self.relaxation.bound(effort)))

    def adopt(self, point: Floats) -> None:
        """Go on from a feasible point that was found elsewhere, if it is better."""
        patterns = self.model.patterns(point)
        if patterns is not None and (cost := cost_of(self.tables, patterns)) < self.cost:
            self.current, self.cost = patterns, cost

    def first_dive(self) -> Iterator[int]:
        yield from self._replace([], [], math.inf, FIRST_DIVE_SHARE)

    def dive_again(self) -> Iterator[int]:
        """Replace some related patterns. Each number of them gets time by how it has fared."""
        current, before, began = self.current, self.cost, self.relaxation.work
        while not self._sizes or self._sizes[-1].count < len(current):
            larger = round(GROWTH * self._sizes[-1].count) if self._sizes else FEWEST_FREED
            self._sizes.append(_Size(larger))
        size = min(self._sizes, key=_Size.turn)
        chosen = self._related.choose(current, size.count, self._rng)
        kept = [pattern for place, pattern in enumerate(current) if place not in chosen]
        freed = [current[place] for place in sorted(chosen)]
        cost = yield from self._replace(kept, freed, before, DIVE_SHARE)
        size.work += self.relaxation.work - began
        size.tries += 1
        size.futile += cost is None or math.isclose(cost, before)
        size.gains += self.cost < before and not math.isclose(self.cost, before)

    def _replace(
        self, kept: list[Pattern], freed: list[Pattern], cutoff: float, share: float
    ) -> Generator[int, None, float | None]:
        """Dive on what `kept` leaves. Return the cost reached, or None if the dive was given up."""
        relaxation, tables = self.relaxation, self.tables
        remaining = tables.copies + self._spares - copies_used(tables, kept)
        paid = sum(pattern.cost for pattern in kept)
        relaxation.restart(remaining, activity_of(tables, kept), paid, self.prices)
        relaxation.master.load(*self.root)
        relaxation.master.load(*as_columns(tables, freed))
        yield from relaxation.spend(200_000 + 10_000 * len(freed))
        if not (yield from relaxation.fill_empty_blocks()):
            return None
        step = self.model.instance.granularity
        if kept:
            yield from relaxation.rounds(ROUNDS_BEFORE_DIVE)
            # A few hopeless dives are made all the same, to move among equally good solutions.
            target = cutoff - 0.99 * step - 1e-6 * tables.scale
            is_doubtful = relaxation.estimate() > target and self._rng.random() < 0.8
            if is_doubtful and (yield from relaxation.bound(1)) > target:
                return None
        if (tables.is_site & (remaining > 0)).any():
            sites = Sites(relaxation, self._rng) if kept else self._sites
            was_open = copies_used(tables, freed)[sites.blocks] > 0
            start = was_open if freed and self._rng.random() < KEEP else None
            if not (yield from sites.choose(start, cutoff, SETS if kept else ROOT_SETS)):
                return None
        fixed = yield from dive(relaxation, self._rng, cutoff + step / 2, share * self.budget)
        if fixed is None:
            return None
        patterns = kept + fixed
        if not tables.is_knapsack.all():
            yield from polish(relaxation, patterns, len(kept))
        return self._consider(patterns)

    def _consider(self, patterns: list[Pattern]) -> float:
        cost = cost_of(self.tables, patterns)
        noise = 1e-9 * (abs(cost) + self.tables.scale)
        if (
            cost < self.cost - noise
            and (copies_used(self.tables, patterns) <= self.tables.copies).all()
        ):
            self._offer(self.model.point(patterns))
        if cost <= self.cost + noise:
            self.current, self.cost = patterns, cost
        return cost
