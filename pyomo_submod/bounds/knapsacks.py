"""Many small knapsacks, solved again for each new set of profits."""

import cython
import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask

# Steps of branch and bound for a knapsack, for each profitable item and besides.
STEPS_PER_ITEM = 30
LEAST_STEPS = 1000


class SwitchKnapsacks:
    """Knapsack b has the items from `start[b]` to `start[b + 1]`. Sizes must not be negative.

    `value` is never below a knapsack's optimum, and `taken` attains it. It is that of the
    fractional knapsack, unless the items are `whole` and a short search finds the optimum.
    """

    def __init__(self, start: Indices, size: Floats, room: Floats, whole: Mask) -> None:
        if np.any(size < 0) or np.any(room < 0):
            raise ValueError("Sizes and rooms must not be negative.")
        longest = int(np.diff(start).max(initial=0))
        self.start = start.astype(np.int32)
        self.size = size
        self.room = room
        self.whole = whole.astype(np.uint8)
        self.profit = np.zeros(len(size))
        self.value = np.zeros(len(room))
        self.taken = np.zeros(len(size))
        self.rate = np.zeros(len(size))
        self.ranked = np.zeros(longest, dtype=np.int32)
        self.path = np.zeros(longest, dtype=np.int32)
        self.best_path = np.zeros(longest, dtype=np.int32)
        self.level_room = np.zeros(longest + 1)
        self.level_value = np.zeros(longest + 1)
        self.count = 0
        self.work = 0

    def solve(self, profit: Floats) -> None:
        self.profit = profit
        with cython.nogil:
            for knapsack in range(self.room.shape[0]):
                self.solve_one(knapsack)

    def solve_one(self, knapsack: int) -> None:
        load = 0.0
        self.count = 0
        for item in range(self.start[knapsack], self.start[knapsack + 1]):
            self.taken[item] = 0.0
            fits = self.size[item] <= self.room[knapsack] or not self.whole[knapsack]
            if self.profit[item] > 0 and fits:
                self.rate[item] = self.profit[item] / max(self.size[item], 1e-200)
                self.ranked[self.count] = item
                self.count += 1
                load += self.size[item]
        self.work += 20 + 2 * (self.start[knapsack + 1] - self.start[knapsack])
        if load > self.room[knapsack]:
            self.sort_by_rate()
            if self.whole[knapsack] and self.search(knapsack):
                return
        self.fill(knapsack)

    def sort_by_rate(self) -> None:
        """Shell's sort, as nothing may be allocated here."""
        gap = self.count
        while gap > 1:
            gap = max(gap * 4 // 11, 1) | 1
            for place in range(gap, self.count):
                item = self.ranked[place]
                hole = place
                while hole >= gap and self.rate[self.ranked[hole - gap]] < self.rate[item]:
                    self.ranked[hole] = self.ranked[hole - gap]
                    hole -= gap
                self.ranked[hole] = item
            self.work += 8 * self.count

    def fill(self, knapsack: int) -> None:
        """Take the items in order, and a part of the first that does not fit."""
        room = self.room[knapsack]
        self.value[knapsack] = self.fractional_value(0, room)
        for place in range(self.count):
            item = self.ranked[place]
            if self.size[item] > room:
                self.taken[item] = room / self.size[item]
                return
            self.taken[item] = 1.0
            room -= self.size[item]

    def fractional_value(self, first: int, room: float) -> float:
        value = 0.0
        for place in range(first, self.count):
            item = self.ranked[place]
            self.work += 2
            if self.size[item] > room:
                value += room * self.rate[item]
                break
            value += self.profit[item]
            room -= self.size[item]
        return value

    def search(self, knapsack: int) -> bool:
        """Branch and bound, after Horowitz and Sahni; tell whether it came to its end."""
        best = 0.0
        best_depth = 0
        depth = 0
        place = 0
        self.level_room[0] = self.room[knapsack]
        self.level_value[0] = 0.0
        for _ in range(LEAST_STEPS + STEPS_PER_ITEM * self.count):
            self.work += 6
            room = self.level_room[depth]
            if self.level_value[depth] + self.fractional_value(place, room) <= best:
                if depth == 0:
                    self.value[knapsack] = best
                    for level in range(best_depth):
                        self.taken[self.ranked[self.best_path[level]]] = 1.0
                    return True
                depth -= 1
                place = self.path[depth] + 1
                continue
            while place < self.count and self.size[self.ranked[place]] <= self.level_room[depth]:
                item = self.ranked[place]
                self.path[depth] = place
                self.level_room[depth + 1] = self.level_room[depth] - self.size[item]
                self.level_value[depth + 1] = self.level_value[depth] + self.profit[item]
                depth += 1
                place += 1
            place += 1
            if self.level_value[depth] > best:
                best = self.level_value[depth]
                best_depth = depth
                for level in range(depth):
                    self.best_path[level] = self.path[level]
        return False
