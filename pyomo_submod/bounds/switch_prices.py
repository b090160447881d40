"""The Lagrangian bound of an instance with switches: one knapsack for each switch."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pyomo_submod.arrays import Floats, Mask, dot, largest, reduce_lines
from pyomo_submod.bounds.demands import ROUNDING, Items, capacity_needs
from pyomo_submod.bounds.knapsacks import SwitchKnapsacks
from pyomo_submod.bounds.lagrangian import priced_sides, usable_prices
from pyomo_submod.bounds.switch_blocks import SwitchBlocks
from pyomo_submod.core.steps import NOISE
from pyomo_submod.structure.switches import NONE

# The volume algorithm of Barahona and Anbil: the step shrinks after this many iterations without
# a better bound, down to the smallest, and a new point has at most this weight in the average.
PATIENCE = 10
FIRST_STEP = 0.1
SMALLEST_STEP = 1e-4
# Where not one step has helped, the first prices were most likely the best.
SMALLEST_FRUITLESS_STEP = 5e-3
MOST_FRUITLESS_WORK = 200_000_000
NEW_WEIGHT = 0.3


class SwitchPrices:
    """`fewest` may be raised to any number of switches that every solution is known to need.

    `centre` holds the best prices that `descend` has found, and `latest` its latest point.
    """

    def __init__(self, switches: SwitchBlocks, items: Items) -> None:
        self._switches, self._items = switches, items
        self._others = others = switches.others
        count, box = len(switches.columns), others.box
        members = np.flatnonzero(switches.block != NONE)
        self._members = members[np.argsort(switches.block[members], kind="stable")]
        self._block, self._amount = switches.block[self._members], box.upper[self._members]
        self._loose = np.setdiff1d(np.flatnonzero(switches.block == NONE), switches.columns)
        size, room = switches.sizes()
        self._knapsacks = SwitchKnapsacks(
            np.searchsorted(self._block, np.arange(count + 1)),
            size[self._members] * self._amount,
            room * (1 + ROUNDING),
            np.bincount(self._block, ~box.binary[self._members], count) == 0,
        )
        self._need, self._room = capacity_needs(switches, items)
        self._total = dot(self._need, items.demand) * (1 - ROUNDING)
        reached = np.cumsum(np.append(0.0, np.sort(self._room)[::-1]))
        self.fewest = max(switches.fewest, float(np.searchsorted(reached, self._total)))
        spare = np.array([max(reached[-1] - self._total, 0.0)])
        self._closings = SwitchKnapsacks(
            np.array([0, count]), self._room, spare, np.ones(1, np.bool_)
        )
        reach = np.maximum(np.abs(box.lower), np.abs(box.upper))
        self._weight_size = dot(np.abs(others.weight), reach)
        self._row_size = abs(others.rows) @ reach
        self._charges = others.columns.T
        self.centre: Floats = np.zeros(others.row_count)
        self.latest: Floats = np.zeros(others.size)

    @property
    def work(self) -> int:
        """The work of the knapsacks so far."""
        return self._knapsacks.work + self._closings.work

    def evaluate(self, price: Floats) -> tuple[float, Floats]:
        """Return the bound at these sign-feasible prices, and a point that attains it."""
        others, switches, loose = self._others, self._switches, self._loose
        point = np.zeros(others.size)
        if self.fewest > switches.most:
            return -math.inf, point
        reduced = others.weight - self._charges @ price
        self._knapsacks.solve(reduced[self._members] * self._amount)
        value, opened = self._best_switches(reduced[switches.columns] + self._knapsacks.value)
        point[switches.columns] = opened
        point[self._members] = opened[self._block] * self._amount * self._knapsacks.taken
        point[loose] = np.where(
            reduced[loose] > 0, others.box.upper[loose], others.box.lower[loose]
        )
        sides = priced_sides(others, price)
        error = NOISE * (self._weight_size + dot(np.abs(price), self._row_size + np.abs(sides)))
        gains = value + dot(reduced[loose], point[loose]) + dot(price, sides)
        return others.constant + gains + error, point

    def _best_switches(self, gain: Floats) -> tuple[float, Floats]:
        """Open as many switches as are needed, or as much room: whichever bounds better."""
        count = int(np.clip(np.sum(gain > 0), self.fewest, self._switches.most))
        opened = np.zeros(len(gain))
        opened[largest(gain, count)] = 1.0
        value = dot(gain, opened)
        if dot(self._room, opened) < self._total:
            self._closings.solve(-gain)
            roomy = float(gain.sum()) + self._closings.value[0]
            if roomy < value:
                return roomy, 1 - np.asarray(self._closings.taken)
        return value, opened

    def first_prices(self) -> list[Floats]:
        """Price each item at its best column; then also at the cost of the room that it takes."""
        others, rows = self._others, self._items.rows
        price = np.zeros(others.row_count)
        price[rows] = reduce_lines(others.rows, np.maximum, others.weight[others.rows.indices], 0)[
            rows
        ]
        candidates = [price]
        if self._total > 0:
            cost = np.maximum(-others.weight[self._switches.columns], 0)
            rate = cost / np.maximum(self._room, 1e-200)
            order = np.argsort(rate, kind="stable")
            last = np.searchsorted(np.cumsum(self._room[order])[:-1], self._total)
            candidates.append(price.copy())
            candidates[1][rows] -= rate[order[last]] * self._need
        return [usable_prices(others, candidate) for candidate in candidates]

    def descend(self, best_value: Callable[[], float]) -> Iterator[tuple[float, int]]:
        """Yield the best bound so far, and the work done, for each step of the prices."""
        others = self._others
        starts = [(*self.evaluate(price), price) for price in self.first_prices()]
        best, point, centre = min(starts, key=lambda start: start[0])
        average = others.columns @ point
        row_scale = 1 / reduce_lines(others.rows, np.maximum, others.rows.data**2, 1.0)
        overhead = 3 * others.entry_count + 10 * others.row_count + 100_000
        yield best, 2 * overhead + self.work
        step, idle, first = FIRST_STEP, 0, best
        work_limit = self.work + MOST_FRUITLESS_WORK
        while step > SMALLEST_STEP and math.isfinite(best):
            if best == first and (step < SMALLEST_FRUITLESS_STEP or self.work > work_limit):
                return
            direction = self._excess(average, centre)
            norm = dot(direction**2, row_scale)
            if norm < 1e-12:
                return
            guess = max(abs(best - others.constant), self._weight_size / others.size)
            gap = min(best - best_value(), guess)
            price = centre + step * gap / norm * row_scale * direction
            price, before = usable_prices(others, price), self.work
            bound, self.latest = self.evaluate(price)
            activity = others.columns @ self.latest
            latest = self._excess(activity, price)
            average += _averaging_weight(direction, latest, row_scale) * (activity - average)
            idle = 0 if bound < best - 1e-5 * gap else idle + 1
            if bound < best:
                best, centre, self.centre = bound, price, price
                step = min(1.1 * step, 2.0) if dot(direction * latest, row_scale) >= 0 else step
            if idle == PATIENCE:
                step, idle = 0.66 * step, 0
            yield best, overhead + self.work - before

    def _excess(self, activity: Floats, price: Floats) -> Floats:
        """How far each row is from the side that its price applies to, or else from its range."""
        others = self._others
        free: Mask = price == 0
        nearest = np.clip(activity, others.lower, others.upper)
        return activity - np.where(free, nearest, priced_sides(others, price))


def _averaging_weight(direction: Floats, latest: Floats, row_scale: Floats) -> float:
    """The weight of the latest point that leaves the average's excess shortest, within limits."""
    change = latest - direction
    shortest = -dot(direction * change, row_scale) / max(dot(change**2, row_scale), 1e-300)
    return min(max(shortest, NEW_WEIGHT / 10), NEW_WEIGHT)
