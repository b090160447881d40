"""Drive the master: rounds, estimates, the Lagrangian bound, and patterns in and out."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Floats, Indices, dot
from pyomo_submod.patterns.decomposition import Pattern
from pyomo_submod.patterns.master import Master
from pyomo_submod.patterns.pricing.diagrams import starts
from pyomo_submod.patterns.tables import Tables
from pyomo_submod.structure.penalised_rows import LEAST, LOWER, MOST, OVER, UNDER, UPPER

BATCH = 1_000_000
# The work that stands for one step of the Python code that steers the master.
STEP_WORK = 15_000
EFFORTS = (1, 2, 2, 2, 3, 3, 4, 4, 6, 8, 8, 16, 16, 32, 64)


class Columns(NamedTuple):
    """Weighted patterns in the arrays that `Master.load` takes."""

    block: Indices
    start: Indices
    options: Indices
    penalty: Floats
    weight: Floats


class Priced(NamedTuple):
    """A pattern from another thread, in the form that `Master.take` takes."""

    block: int
    options: Indices
    penalty: float


class Saved(NamedTuple):
    remaining: Indices
    centre: Floats
    columns: Columns


class Relaxation:
    """The master over the copies that are not yet fixed. Its generators yield their work.

    `expected_work` is a clock: the work that should have been done by now.
    """

    def __init__(
        self,
        tables: Tables,
        rng: np.random.Generator,
        expected_work: Callable[[], float] = lambda: 0.0,
    ) -> None:
        self._expected_work = expected_work
        self.tables, self.master = tables, Master(tables, int(rng.integers(2**31)))
        self._rng = rng
        master, store = self.master, self.master.store
        master.scale = tables.scale
        self.remaining, self.fixed = np.asarray(master.remaining), np.asarray(master.fixed)
        self.centre, self.price = np.asarray(master.centre), np.asarray(master.price)
        self.activity = np.asarray(master.activity)
        self.weight, self.cost = np.asarray(store.weight), np.asarray(store.cost)
        self._listed = np.zeros((2, len(self.weight) + 1), dtype=np.int32)
        self._reported = self._steering = 0
        self.fixed_cost = 0.0
        self.delivered: deque[Priced] | None = None

    @property
    def work(self) -> int:
        return self.master.work() + self._steering

    def meter(self) -> Callable[[], float]:
        """Return a function that gives the work used from now on.

        On a slow or shared core the clock runs ahead of the work, and then the clock counts.
        """
        done, expected = self.work, self._expected_work()
        return lambda: max(self.work - done, self._expected_work() - expected)

    def spend(self, work: int = STEP_WORK) -> Iterator[int]:
        """Count work done in Python, and yield all work so far once it makes a batch."""
        self._steering += work
        if self.work - self._reported >= BATCH:
            done, self._reported = self.work - self._reported, self.work
            yield done

    def restart(self, remaining: Indices, fixed: Floats, cost: float, prices: Floats) -> None:
        self.remaining[:], self.fixed[:], self.centre[:] = remaining, fixed, prices
        self.fixed_cost = cost
        self.master.restart()

    def aim_inside(self, margin: Floats | float) -> None:
        """Narrow the limits that the weights aim for. Bounds still use the true ones."""
        limits = np.asarray(self.master.limits)
        limits[:, LOWER] = self.tables.limits[:, LOWER] + margin
        limits[:, UPPER] = self.tables.limits[:, UPPER] - margin

    def fill_empty_blocks(self) -> Generator[int, None, bool]:
        """Give every remaining block a pattern, with more effort and other prices if need be."""
        size = np.asarray(self.master.store.size)
        for block in np.flatnonzero((self.remaining > 0) & (size == 0)).tolist():
            for effort in EFFORTS:
                if not size[block]:
                    noise = (
                        (effort > 1) * self.master.scale * self._rng.normal(size=len(self.price))
                    )
                    self.price[:] = self.centre + noise
                    self.master.cheapest(block, effort, 0.0)
                    yield from self.spend(1000)
            if not size[block]:
                return False
        self.master.prepare()
        return True

    def rounds(self, count: int) -> Iterator[int]:
        target = self.master.rounds + count
        while not self.master.run(target, BATCH):
            self._take_delivered()
            yield from self.spend(0)
        self._take_delivered()
        yield from self.spend()

    def _take_delivered(self) -> None:
        while self.delivered:
            self.master.take(*self.delivered.popleft())

    def weighted(self, least: float = 0.0) -> tuple[Indices, Indices]:
        """The blocks and slots of the patterns that weigh more than `least`."""
        count = self.master.weighted(least, self._listed[0], self._listed[1])
        return self._listed[0, :count].copy(), self._listed[1, :count].copy()

    def pattern(self, block: int, slot: int) -> Pattern:
        store = self.master.store
        options = np.array(store.entry[store.middle[slot] : store.end[slot]])
        return Pattern(block, options, store.cost[slot])

    def fix(self, block: int, slot: int) -> Pattern:
        self.master.fix(block, slot)
        self.fixed_cost += self.cost[slot]
        self._steering += 3000
        return self.pattern(block, slot)

    def columns(self, least: float) -> Columns:
        store = self.master.store
        blocks, slots = self.weighted(least)
        first, last = np.asarray(store.middle)[slots], np.asarray(store.end)[slots]
        start = starts(last - first)
        entries = np.arange(start[-1]) + np.repeat(first - start[:-1], last - first)
        options, penalty = np.asarray(store.entry)[entries], np.asarray(store.penalty)[slots]
        return Columns(blocks, start, options, penalty, self.weight[slots])

    def save(self) -> Saved:
        return Saved(self.remaining.copy(), self.centre.copy(), self.columns(0.0))

    def restore(self, saved: Saved) -> None:
        """Go back to saved weights and prices. Nothing may have been fixed since."""
        self.remaining[:], self.centre[:] = saved.remaining, saved.centre
        np.asarray(self.master.store.size)[:] = self.tables.is_optional
        self.master.load(*saved.columns)
        self.master.prepare()
        self._steering += 3 * STEP_WORK

    def estimate(self) -> float:
        """About the least cost of any way to finish, once the rounds have converged."""
        _, slots = self.weighted()
        links = self.link_value(self.centre, self.activity)
        return self.fixed_cost + dot(self.weight[slots], self.cost[slots]) + links

    def infeasibility(self) -> float:
        """The total by which the links are off the activities that their prices call for."""
        return float(np.abs(self.price - self.centre).sum() / self.master.stiffness)

    def bound(self, effort: int) -> Generator[int, None, float]:
        """The Lagrangian bound at the centres. No option may have a bias but for being banned.

        It holds for any prices, because the pricers return bounds and not just their best.
        """
        tables, limits = self.tables, self.tables.limits
        lowest = np.where(np.isinf(limits[:, MOST]), -limits[:, OVER], -np.inf)
        highest = np.where(np.isinf(limits[:, LEAST]), limits[:, UNDER], np.inf)
        lowest[np.isinf(limits[:, UPPER])] = highest[np.isinf(limits[:, LOWER])] = 0.0
        prices = self.price[:] = self.centre.clip(lowest, highest)
        blocks = np.flatnonzero(self.remaining)
        least = np.zeros(len(blocks))
        for place, block in enumerate(blocks.tolist()):
            least[place] = self.master.cheapest(block, effort, 0.0)
            if effort > 1 or place % 32 == 0:
                yield from self.spend(2000)
        self.master.prepare()
        links = self.link_value(prices, self.fixed)
        bound = links + dot(self.remaining[blocks], least)
        if len(blocks) == 1 and tables.switch[blocks[0]] >= 0 and least[0] < 0:
            bound = max(bound, self._shrunk_bound(blocks[0], prices, least[0]))
        noise = 1e-11 * (
            np.abs(prices).sum() + abs(links) + dot(self.remaining[blocks], np.abs(least))
        )
        return float(self.fixed_cost + bound - noise)

    def _shrunk_bound(self, block: int, prices: Floats, least: float) -> float:
        """Farley's bound: shrink the prices until no pattern of the one block gains."""
        tables = self.tables
        costs = tables.cost[tables.option_start[block] : tables.option_start[block + 1]]
        unpriced = tables.cost[tables.switch[block]] + np.minimum(costs, 0).sum()
        if unpriced <= 0:
            return -math.inf
        return self.link_value(prices * unpriced / (unpriced - least), self.fixed)

    def link_value(self, prices: Floats, activity: Floats) -> float:
        """The least that the links' penalties and priced shortfalls can add up to."""
        limits = self.tables.limits
        soft = prices.clip(-limits[:, OVER], limits[:, UNDER])
        beyond = prices - soft
        total = -dot(prices, activity)
        for part, below, above in ((soft, LOWER, UPPER), (beyond, LEAST, MOST)):
            side = np.where(part > 0, limits[:, below], limits[:, above])
            total += dot(part, np.where(np.isfinite(side), side, 0.0))
        return total
