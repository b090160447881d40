"""Solve the master, dive to a solution, and then dive again on a few blocks at a time."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.patterns.decomposition import Decomposition, Pattern
from pyomo_submod.patterns.dives import dive
from pyomo_submod.patterns.pool import PatternPool
from pyomo_submod.patterns.related import Related
from pyomo_submod.patterns.relaxation import Relaxation
from pyomo_submod.patterns.root import Root
from pyomo_submod.patterns.sites import Sites
from pyomo_submod.patterns.solutions import activity_of, as_columns, copies_used, cost_of, polish
from pyomo_submod.patterns.tables import Tables
from pyomo_submod.structure.penalised_rows import LEAST, LOWER, MOST, UPPER

# The shares of the budget for the master, for the first dive, and for any later step.
MASTER_SHARE, FIRST_DIVE_SHARE, STEP_SHARE = 0.4, 0.3, 0.15
# A master whose first rounds take this much work is rounded early, for a first solution.
SLOW_MASTER = 150_000_000
KNAPSACK_DIVE_STIFFNESS = 1.5
ROUNDS_BEFORE_DIVE = 10
# The sets of sites that a dive on a part solves at most, and a dive on the whole.
SETS_IN_PART, SETS_IN_WHOLE = 6, 40
FEWEST_FREED, GROWTH = 3, 1.6
# This share of hopeless dives is made all the same, to move among equally good solutions.
SIDEWAYS = 0.2


@dataclass
class _Size:
    """How the dives that replace this many patterns have fared."""

    count: int
    work: int = 0
    tries: int = 0
    futile: int = 0
    gains: int = 0

    def turn(self) -> float:
        return self.work / ((1 + 2 * self.gains) * (1.05 - self.futile / (self.tries + 1)))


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
        expected_work: Callable[[], float] = lambda: 0.0,
    ) -> None:
        self.model, self.tables, self.budget = model, tables, budget
        self._rng, self._offer = rng, offer
        self.relaxation, self.pool = Relaxation(tables, rng, expected_work), PatternPool(tables)
        self.root = Root(self.relaxation, -model.value(0.0))
        self.current: list[Pattern] = []
        self.cost = math.inf
        self._is_roster = not tables.is_knapsack.all()
        self._sizes: list[_Size] = []
        self._related: Related | None = None
        self._sites: Sites | None = None
        # How far inside its limits a dive aims, for each link that whole patterns tend to overrun.
        self._margin = np.zeros(len(tables.step))

    def solve_master(self) -> Generator[int, None, bool]:
        """Tell whether every block has a pattern."""
        relaxation, work = self.relaxation, MASTER_SHARE * self.budget
        used = relaxation.meter()
        if not (yield from self.root.advance(work / 3, checks=1)):
            return False
        if relaxation.work > SLOW_MASTER and not self.tables.is_optional.any():
            yield from self._round()
        yield from self.resume_master(work - used())
        return True

    def resume_master(self, work: float) -> Iterator[int]:
        self.relaxation.aim_inside(0.0)
        if (yield from self.root.advance(work)):
            self._collect(0.0)
            yield from self.root.raise_bound()
            self._related = None

    def _round(self) -> Iterator[int]:
        """Take each block's heaviest patterns, and polish them."""
        relaxation = self.relaxation
        blocks, slots = relaxation.weighted(-1.0)
        patterns = []
        for block, copies in enumerate(self.tables.copies.tolist()):
            own = slots[blocks == block]
            heaviest = np.resize(own[np.argsort(-relaxation.weight[own], kind="stable")], copies)
            patterns += [relaxation.pattern(block, slot) for slot in heaviest.tolist()]
        yield from polish(relaxation, patterns, 0, 2 * len(patterns))
        self.consider(patterns)

    def _collect(self, least: float) -> None:
        if self.tables.has_items:
            blocks, slots = self.relaxation.weighted(least)
            self.pool.add(list(map(self.relaxation.pattern, blocks.tolist(), slots.tolist())))

    def adopt(self, point: Floats) -> None:
        """Learn from a feasible point that was found elsewhere."""
        patterns = self.model.patterns(point)
        if patterns is not None:
            self.pool.add(patterns if self.tables.has_items else [])
            if (cost := cost_of(self.tables, patterns)) < self.cost:
                self.current, self.cost = patterns, cost

    def first_dive(self) -> Iterator[int]:
        yield from self._replace([], [], math.inf, FIRST_DIVE_SHARE)

    def complete(self, patterns: list[Pattern]) -> Iterator[int]:
        """Dive on what these patterns leave, if they leave room."""
        fits = np.all(activity_of(self.tables, patterns) <= self.tables.ceiling)
        if fits and np.all(copies_used(self.tables, patterns) <= self.tables.copies):
            yield from self._replace(patterns, [], self.cost, STEP_SHARE)

    def dive_again(self) -> Iterator[int]:
        """Replace some related patterns. Each number of them gets time by how it has fared."""
        current, before, began = self.current, self.cost, self.relaxation.work
        while not self._sizes or self._sizes[-1].count < len(current):
            larger = round(GROWTH * self._sizes[-1].count) if self._sizes else FEWEST_FREED
            self._sizes.append(_Size(larger))
        size = min(self._sizes, key=_Size.turn)
        self._related = self._related or Related(self.tables, self.root.columns, self.root.prices)
        chosen = self._related.choose(current, size.count, self._rng)
        kept = [pattern for place, pattern in enumerate(current) if place not in chosen]
        freed = [current[place] for place in sorted(chosen)]
        cost = yield from self._replace(kept, freed, before, STEP_SHARE)
        size.work += self.relaxation.work - began
        size.tries += 1
        size.futile += cost is None or math.isclose(cost, before)
        size.gains += self.cost < before and not math.isclose(self.cost, before)

    def _replace(
        self, kept: list[Pattern], freed: list[Pattern], cutoff: float, share: float
    ) -> Generator[int, None, float | None]:
        """Dive on what `kept` leaves. Return the cost reached, or None if the dive was given up."""
        relaxation, tables, step = self.relaxation, self.tables, self.model.instance.granularity
        if not (yield from self._start(kept, freed)):
            return None
        if kept:
            yield from relaxation.rounds(ROUNDS_BEFORE_DIVE)
            self._collect(0.1)
            target = cutoff - 0.99 * step - 1e-6 * tables.scale
            is_doubtful = relaxation.estimate() > target and self._rng.random() > SIDEWAYS
            if is_doubtful and (yield from relaxation.bound(1)) > target:
                return None
        if not (yield from self._open_sites(not kept, freed, cutoff)):
            return None
        fixed = yield from dive(relaxation, self._rng, cutoff + step / 2, share * self.budget)
        if fixed is None:
            return None
        patterns = kept + fixed
        self._adapt_margins(patterns)
        if self._is_roster:
            yield from polish(relaxation, patterns, len(kept), 10 * len(fixed))
        self.pool.add(fixed if tables.has_items else [])
        return self.consider(patterns)

    def _start(self, kept: list[Pattern], freed: list[Pattern]) -> Generator[int, None, bool]:
        relaxation, tables, root = self.relaxation, self.tables, self.root
        remaining = root.copies - copies_used(tables, kept)
        paid = sum(pattern.cost for pattern in kept)
        relaxation.master.stiffness = root.stiffness * (
            1 if self._is_roster else KNAPSACK_DIVE_STIFFNESS
        )
        relaxation.aim_inside(self._margin)
        relaxation.restart(remaining, activity_of(tables, kept), paid, root.prices)
        relaxation.master.load(*root.columns)
        relaxation.master.load(*as_columns(tables, freed))
        yield from relaxation.spend(400_000 + 10_000 * len(freed))
        return (yield from relaxation.fill_empty_blocks())

    def _open_sites(
        self, is_whole: bool, freed: list[Pattern], cutoff: float
    ) -> Generator[int, None, bool]:
        """The search over the whole keeps its cuts from one dive to the next."""
        if not self.relaxation.remaining[self.tables.is_site].any():
            return True
        sites = (self._sites if is_whole else None) or Sites(self.relaxation, self._rng)
        self._sites = sites if is_whole else self._sites
        start = None
        if freed and self._rng.random() < 0.5:
            start = copies_used(self.tables, freed)[sites.blocks] > 0
        return (yield from sites.choose(start, cutoff, SETS_IN_WHOLE if is_whole else SETS_IN_PART))

    def _adapt_margins(self, patterns: list[Pattern]) -> None:
        """A dive ends near the limit of a tight budget, and as often beyond it as within."""
        limits, activity = self.tables.true_limits, activity_of(self.tables, patterns)
        missed = np.maximum(limits[:, LEAST] - activity, activity - limits[:, MOST])
        is_budget = (self.tables.step < 1) & (limits[:, LOWER] < limits[:, UPPER] - 1)
        self._margin = is_budget * np.where(
            missed > 1e-9, self._margin + missed, 0.8 * self._margin
        ).clip(0, 0.5)

    def consider(self, patterns: list[Pattern]) -> float:
        """Offer these patterns if they are better, keep them if no worse, and return their cost."""
        tables, cost = self.tables, cost_of(self.tables, patterns)
        noise = 1e-9 * (abs(cost) + tables.scale)
        if cost < self.cost - noise and np.all(copies_used(tables, patterns) <= tables.copies):
            self._offer(self.model.point(patterns))
        if cost <= self.cost + noise:
            self.current, self.cost = patterns, cost
        return cost
