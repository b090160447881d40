"""Price blocks whose rules are capacities, perhaps with conflicts between items."""

from typing import Any

import numpy as np

from pyomo_submod.patterns.store import Found

# The room for the states of one dynamic programme, and for the item lists of one tree search.
MOST_STATES = 400_000
# The work of one search at an effort of 1.
SEARCH_WORK = 60_000


class Knapsacks:
    """Maximise the profit of the items, which is minus their reduced cost.

    One capacity is solved by Pisinger's expanding core: a dynamic programme that starts from the
    greedy solution and keeps the undominated states that can still beat the best. Other blocks
    get a depth-first search. Both stop at a limit of work, and the bound is then the LP's.
    """

    def __init__(self, tables: Any, reduced: Any, found: Found) -> None:
        self.weight, self.capacity, self.dimensions = tables.weight, tables.capacity, tables.depth
        self.size, self.relieves = tables.size, tables.relieves
        self.rival_start, self.rival = tables.rivals.indptr, tables.rivals.indices
        self.reduced, self.found = reduced, found
        longest = tables.longest
        self.item, self.path = np.zeros(longest, np.int32), np.zeros(longest, np.int32)
        self.ratio = np.zeros(longest)
        self.taken = np.zeros(longest, dtype=np.uint8)
        self.room = np.zeros((longest + 1, tables.weight.shape[1]))
        self.stamp = np.zeros(len(reduced), dtype=np.int64)
        self.lists = np.zeros(MOST_STATES + 2 * longest, dtype=np.int32)
        self.load, self.gain = np.zeros(2 * MOST_STATES), np.zeros(2 * MOST_STATES)
        self.origin = np.zeros(2 * MOST_STATES, dtype=np.int32)
        self.parent, self.flipped = np.zeros(MOST_STATES, np.int32), np.zeros(MOST_STATES, np.int32)
        self.work = self.deadline = self.clock = 0
        self.best, self.block, self.count = 0.0, 0, 0

    def price(
        self, block: int, live: Any, first: int, last: int, threshold: float, effort: int
    ) -> float:
        """Write patterns of the options `live[first:last]` that cost less than `threshold`.

        Return a lower bound on the lesser of `threshold` and the cheapest pattern.
        """
        self.block, self.best, self.count = block, -threshold, 0
        total, relieved = 0.0, False
        for place in range(first, last):
            option = live[place]
            relieved = relieved or self.relieves[option] != 0
            if self.reduced[option] < 0 or self.relieves[option]:
                self.item[self.count] = option
                self.count += 1
                total -= min(self.reduced[option], 0.0)
        self.work += last - first
        if total <= self.best:
            return threshold
        self.sort_items()
        for place in range(self.count):
            self.lists[place] = self.item[place]
        dimensions = self.dimensions[block]
        ceiling = total if relieved else self.fractional_profit(0, self.count, 1.0)
        if ceiling <= self.best:
            return threshold
        is_plain = dimensions == 1 and not relieved and self.rival.shape[0] == 0
        self.deadline = self.work + 4 * SEARCH_WORK * effort * effort
        if is_plain and self.expand_core():
            return -self.best
        self.deadline = self.work + 2 * SEARCH_WORK * effort * effort
        for dimension in range(dimensions):
            self.room[0, dimension] = self.capacity[block, dimension]
        self.branch(0, 0, self.count, 0.0, 1.0)
        return -self.best if self.work < self.deadline and not relieved else -ceiling

    def sort_items(self) -> None:
        """Shell sort by falling profit for each unit of size; items that make room come first."""
        for place in range(self.count):
            option = self.item[place]
            ratio = -self.reduced[option] / max(self.size[option], 1e-100)
            self.ratio[place] = 1e200 if self.relieves[option] else ratio
        gap = self.count
        while gap > 1:
            gap = max(gap * 5 // 16, 1) | 1
            for place in range(gap, self.count):
                option, ratio, hole = self.item[place], self.ratio[place], place
                while hole >= gap and self.ratio[hole - gap] < ratio:
                    self.item[hole], self.ratio[hole] = (
                        self.item[hole - gap],
                        self.ratio[hole - gap],
                    )
                    hole -= gap
                self.item[hole], self.ratio[hole] = option, ratio
            self.work += 8 * self.count

    def fractional_profit(self, first: int, last: int, room: float) -> float:
        """The LP bound for the listed items. Sizes are mean shares of the capacities."""
        profit = 0.0
        room += 1e-12
        for place in range(first, last):
            option = self.lists[place]
            if self.size[option] > room:
                profit -= self.reduced[option] * max(room, 0.0) / self.size[option]
                break
            room -= self.size[option]
            profit -= self.reduced[option]
        return profit

    def branch(self, depth: int, first: int, last: int, profit: float, room: float) -> None:
        """Extend the path by each listed item in turn, with the later items that still fit."""
        if profit > self.best:
            self.best = profit
            self.found.begin(-profit)
            for place in range(depth):
                self.found.append(self.path[place])
        if last > MOST_STATES:
            self.deadline = 0
        dimensions = self.dimensions[self.block]
        for place in range(first, last):
            option = self.lists[place]
            hope = profit + self.fractional_profit(place, last, room)
            self.work += 20
            if self.work >= self.deadline or (hope <= self.best and not self.relieves[option]):
                return
            fits = True
            for dimension in range(dimensions):
                left = self.room[depth, dimension] - self.weight[option, dimension]
                self.room[depth + 1, dimension] = left
                fits = fits and left >= 0
            if fits:
                end = self.list_companions(option, place + 1, last, depth + 1)
                self.path[depth] = option
                gained = profit - self.reduced[option]
                self.branch(depth + 1, last, end, gained, room - self.size[option])

    def list_companions(self, option: int, first: int, last: int, depth: int) -> int:
        """List after `last` the items that fit beside `option`, and return where they end."""
        self.clock += 1
        for entry in range(self.rival_start[option], self.rival_start[option + 1]):
            self.stamp[self.rival[entry]] = self.clock
        dimensions, end = self.dimensions[self.block], last
        for place in range(first, last):
            other = self.lists[place]
            fits = self.stamp[other] != self.clock
            for dimension in range(dimensions):
                fits &= self.weight[other, dimension] <= self.room[depth, dimension]
            self.lists[end] = other
            end += fits
        self.work += (last - first) * (2 + dimensions) // 2
        self.work += self.rival_start[option + 1] - self.rival_start[option]
        return end

    def expand_core(self) -> bool:
        """Flip items ever further from the first that greedy leaves out; tell if that ended."""
        capacity = self.capacity[self.block, 0]
        load, gain, split = 0.0, 0.0, 0
        while split < self.count and load + self.weight[self.item[split], 0] <= capacity:
            load += self.weight[self.item[split], 0]
            gain -= self.reduced[self.item[split]]
            split += 1
        self.load[0], self.gain[0], self.origin[0] = load, gain, -1
        self.states, self.base, self.trail, self.winner = 1, 0, 0, -2
        if gain > self.best:
            self.best, self.winner = gain, -1
        unit = max(capacity, 1e-100)
        critical = self.ratio[split] / unit if split < self.count else 0.0
        ceiling = gain + (capacity - load) * critical
        below, above = split - 1, split
        while self.states and (below >= 0 or above < self.count):
            if self.work >= self.deadline or self.trail + 2 * self.states > MOST_STATES:
                break
            if above < self.count and (below < 0 or above - split < split - below):
                place, sign = above, 1.0
                above += 1
            else:
                place, sign = below, -1.0
                below -= 1
            weight, profit = self.weight[self.item[place], 0], -self.reduced[self.item[place]]
            if ceiling + sign * (profit - critical * weight) > self.best:
                adding = self.ratio[above] / unit if above < self.count else 0.0
                dropping = self.ratio[below] / unit if below >= 0 else 1e200
                self.merge_states(place, sign * weight, sign * profit, adding, dropping)
        if self.winner > -2:
            self.write_winner(split)
        return self.states == 0 or (below < 0 and above == self.count)

    def merge_states(
        self, place: int, weight: float, profit: float, adding: float, dropping: float
    ) -> None:
        """Merge the states with their copies that flip one item, in order of load.

        Room that is left earns at most `adding` a unit, and an excess costs at least `dropping`.
        """
        capacity, end = self.capacity[self.block, 0], self.base + self.states
        kept = flipping = self.base
        self.base = MOST_STATES - self.base
        self.work += 10 + 8 * self.states
        self.states, highest = 0, -1e300
        while kept < end or flipping < end:
            flips = kept == end or (
                flipping < end and self.load[flipping] + weight < self.load[kept]
            )
            if flips:
                load, gain = self.load[flipping] + weight, self.gain[flipping] + profit
                origin = self.origin[flipping]
                flipping += 1
            else:
                load, gain, origin = self.load[kept], self.gain[kept], self.origin[kept]
                kept += 1
            if gain <= highest:
                continue
            highest = gain
            if gain + (capacity - load) * (adding if load <= capacity else dropping) <= self.best:
                continue
            if flips:
                self.parent[self.trail], self.flipped[self.trail] = origin, place
                origin = self.trail
                self.trail += 1
            if load <= capacity and gain > self.best:
                self.best, self.winner = gain, origin
            state = self.base + self.states
            self.load[state], self.gain[state], self.origin[state] = load, gain, origin
            self.states += 1

    def write_winner(self, split: int) -> None:
        for place in range(self.count):
            self.taken[place] = place < split
        step = self.winner
        while step >= 0:
            self.taken[self.flipped[step]] ^= 1
            step = self.parent[step]
        self.found.begin(-self.best)
        for place in range(self.count):
            if self.taken[place]:
                self.found.append(self.item[place])
