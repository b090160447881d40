"""Taillard's robust tabu search, for any costs between pairs of (item, group) cells."""

from typing import Any

import cython

from pyomo_submod.core.rng import Random


class SwapTabu:
    """Make the best swap of two items that does not put both back where they have just been.

    There are as many items as groups, one in each. `gain` is what each cell would add beside the
    other items as they stand. A swap gains that of its two new cells less that of its two old
    ones, plus `joint`, which is the pair of the old cells and the pair of the new ones. Cells of
    one group have no pair in `table`. `state` has the arrays, as `permutations.TabuState`
    describes them.
    """

    def __init__(self, state: Any, seed: int) -> None:
        self.table, self.gain, self.joint = state.table, state.gain, state.joint
        self.group, self.best, self.held = state.group, state.best, state.held
        self.free_at = state.free_at
        self.size, self.item_count = len(state.group), state.item_count
        self.random = Random(seed)
        self.value = self.best_value = 0.0
        self.steps = self.work = 0
        for item in range(self.size):
            self.refresh_joint(item)

    def run(self, steps: int, longest_tenure: int) -> None:
        with cython.nogil:
            for _ in range(steps):
                self.step(longest_tenure)

    def step(self, longest_tenure: int) -> None:
        size = self.size
        self.steps += 1
        for item in range(size):
            self.held[item] = self.gain[item * size + self.group[item]]
        best_gain, first, second = -1e300, -1, -1
        record = self.best_value - self.value + 1e-9 * abs(self.best_value)
        # Items from `item_count` on only fill spare groups, and swapping two changes nothing.
        for item in range(self.item_count):
            source, held = self.group[item], self.held[item]
            for other in range(item + 1, size):
                entered, its_entered = item * size + self.group[other], other * size + source
                gain = self.gain[entered] + self.gain[its_entered] + self.joint[item, other]
                gain -= held + self.held[other]
                if gain > best_gain and (
                    self.free_at[entered] <= self.steps
                    or (self.free_at[its_entered] <= self.steps and other < self.item_count)
                    or gain > record
                ):
                    best_gain, first, second = gain, item, other
        self.work += self.item_count * size + 30
        if first >= 0:
            self.forbid_return(first, longest_tenure)
            self.forbid_return(second, longest_tenure)
            self.swap(first, second)
            if self.value > self.best_value:
                self.best_value = self.value
                for item in range(size):
                    self.best[item] = self.group[item]

    def forbid_return(self, item: int, longest_tenure: int) -> None:
        """Most tenures are short and a few are long."""
        draw = self.random.uniform()
        tenure = cython.cast(cython.longlong, draw * draw * draw * longest_tenure)
        self.free_at[item * self.size + self.group[item]] = self.steps + 2 + tenure

    def restart(self, groups: Any) -> None:
        """Swap until the items are in `groups`, and count the best from there."""
        for item in range(self.size):
            for other in range(item + 1, self.size):
                if self.group[other] == groups[item]:
                    self.swap(item, other)
            self.best[item] = groups[item]
        self.best_value = self.value

    def swap(self, item: int, other: int) -> None:
        size = self.size
        source, target = self.group[item], self.group[other]
        left, entered = item * size + source, item * size + target
        its_left, its_entered = other * size + target, other * size + source
        self.value += self.gain[entered] + self.gain[its_entered] + self.joint[item, other]
        self.value -= self.gain[left] + self.gain[its_left]
        for cell in range(size * size):
            self.gain[cell] += (self.table[entered, cell] - self.table[left, cell]) + (
                self.table[its_entered, cell] - self.table[its_left, cell]
            )
        self.group[item], self.group[other] = target, source
        self.refresh_joint(item)
        self.refresh_joint(other)
        self.work += size * size + 8 * size

    def refresh_joint(self, item: int) -> None:
        size, source = self.size, self.group[item]
        for other in range(size):
            target = self.group[other]
            joint = self.table[item * size + source, other * size + target]
            joint += self.table[item * size + target, other * size + source]
            self.joint[item, other] = self.joint[other, item] = joint
