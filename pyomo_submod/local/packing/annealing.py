"""Simulated annealing for packing: force a column in and evict what blocks it."""

from typing import Any

import cython
import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, Indices
from pyomo_submod.core.rng import Random
from pyomo_submod.core.row_lists import Rows
from pyomo_submod.local.best_point import BestPoint

# Columns are proposed in order, a block at a time, against a random window of a noise table.
# Both sizes keep the table in the first-level cache.
BLOCK = 512
NOISE_OFFSETS = 2048


class Annealing:
    """The sweep and the running total. Subclasses say what blocks a column.

    The point is a packing at all times. Moves are judged by `biased_weight`, which may differ
    from the weights. `value` and the best point, `record`, always use the true weights.
    """

    def __init__(self, weight: Floats, biased_weight: Floats, seed: int) -> None:
        self.column_count = len(weight)
        self.weight = weight
        self.biased_weight = biased_weight
        self.chosen = np.zeros(len(weight), dtype=np.uint8)
        self.value = 0.0
        self.work = 0
        self.moves = 0
        self.cursor = 0
        self.held = -1
        # How much work must pass before an evicted column may return, where that is tracked.
        self.tabu = 0
        self.next_hold = 0
        self.record = BestPoint(len(weight))
        self.random = Random(seed)
        # Logistic quantiles give the heat-bath rule, under which a tie is taken half the time.
        # Taking every tie in a fixed order would walk plateaus in circles.
        size = BLOCK + NOISE_OFFSETS
        quantile = (np.random.default_rng(seed).permutation(size) + 0.5) / size
        self.noise = np.log(quantile / (1 - quantile))

    def load(self, chosen: Any) -> None:
        """Move to the packing `chosen` and take it as the best point."""
        for column in range(self.column_count):
            if self.chosen[column] and not chosen[column]:
                self.toggle(column)
        self.value = 0.0
        for column in range(self.column_count):
            if chosen[column]:
                if self.chosen[column]:
                    self.value += self.weight[column]
                else:
                    self.toggle(column)
        self.record.save(self.value)

    def run(self, work: int, temperature: float, tenure: int = 0) -> None:
        """Anneal for `work`. With a `tenure`, keep forcing in a random column for that long."""
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                if tenure and self.work >= self.next_hold:
                    self.hold_in(self.random.below(self.column_count))
                    self.next_hold = self.work + tenure
                last = min(self.cursor + BLOCK, self.column_count)
                offset = self.random.below(NOISE_OFFSETS) - self.cursor
                self.propose(self.cursor, last, offset, temperature)
                self.cursor = last if last < self.column_count else 0

    def toggle(self, column: int) -> None:
        self.chosen[column] ^= 1
        self.value += self.weight[column] if self.chosen[column] else -self.weight[column]
        self.record.note_flip(column)
        self.update_conflicts(column)

    def accept(self) -> None:
        self.moves += 1
        if self.value > self.record.value:
            self.record.save(self.value)

    def hold_in(self, column: int) -> None:
        """Force `column` in and, where that is cheap, keep it there until the next call."""

    def update_conflicts(self, column: int) -> None:
        """Account for `column` having just been flipped."""

    def propose(self, first: int, last: int, offset: int, temperature: float) -> None:
        """Offer each column of a block, against `temperature * noise[offset + column]`."""


class GraphAnnealing(Annealing):
    """For capacities of one and a conflict graph that fits: a proposal is one comparison."""

    def __init__(
        self, weight: Floats, biased_weight: Floats, start: Indices, neighbour: Indices, seed: int
    ) -> None:
        Annealing.__init__(self, weight, biased_weight, seed)
        self.start = start
        self.neighbour = neighbour
        # The chosen neighbours' weight, less the column's own. A chosen column counts itself
        # three times, so that it is seldom proposed.
        self.blocked = -biased_weight
        self.barred_until = np.zeros(len(weight), dtype=np.int64)
        self.hold_weight = 8 * float(biased_weight.max(initial=0.0))

    def hold_in(self, column: int) -> None:
        if self.held >= 0:
            for index in range(self.start[self.held], self.start[self.held + 1]):
                self.blocked[self.neighbour[index]] -= self.hold_weight
        if not self.chosen[column]:
            self.force_in(column)
        self.held = column
        for index in range(self.start[column], self.start[column + 1]):
            self.blocked[self.neighbour[index]] += self.hold_weight

    def update_conflicts(self, column: int) -> None:
        change = self.biased_weight[column] if self.chosen[column] else -self.biased_weight[column]
        self.blocked[column] += 3 * change
        for index in range(self.start[column], self.start[column + 1]):
            self.blocked[self.neighbour[index]] += change
        self.work += 20 + self.start[column + 1] - self.start[column]

    def propose(self, first: int, last: int, offset: int, temperature: float) -> None:
        for column in range(first, last):
            if (
                self.blocked[column] <= temperature * self.noise[offset + column]
                and not self.chosen[column]
                and self.barred_until[column] <= self.work
            ):
                self.force_in(column)
        self.work += last - first

    def force_in(self, column: int) -> None:
        for index in range(self.start[column], self.start[column + 1]):
            if self.chosen[self.neighbour[index]]:
                self.toggle(self.neighbour[index])
                self.barred_until[self.neighbour[index]] = self.work + self.tabu
        self.toggle(column)
        self.accept()


class RowAnnealing(Annealing):
    """For any capacities and row lengths: each full row names one member as its victim."""

    def __init__(
        self, weight: Floats, biased_weight: Floats, columns: ByColumn, capacity: Floats, seed: int
    ) -> None:
        Annealing.__init__(self, weight, biased_weight, seed)
        self.rows = Rows(columns, np.zeros(len(capacity)), capacity)
        self.start = columns.indptr
        self.entry_row = columns.indices
        self.victim = np.full(len(capacity), -1, dtype=np.int32)
        self.victim_weight = np.zeros(len(capacity))
        self.counted = np.zeros(len(capacity) + 1, dtype=np.int32)

    def update_conflicts(self, column: int) -> None:
        self.rows.toggle(column)
        for entry in range(self.start[column], self.start[column + 1]):
            self.choose_victim(self.entry_row[entry])
        self.work += 20 * (self.start[column + 1] - self.start[column])

    def hold_in(self, column: int) -> None:
        if not self.chosen[column]:
            self.force_in(column)

    def choose_victim(self, row: int) -> None:
        members = self.rows.raised[row]
        if members < self.rows.upper[row]:
            self.victim[row] = -1
            self.victim_weight[row] = 0.0
            return
        victim = self.rows.slot_column[self.rows.row_start[row] + self.random.below(members)]
        if members > 1:
            rival = self.rows.slot_column[self.rows.row_start[row] + self.random.below(members)]
            if self.biased_weight[rival] < self.biased_weight[victim]:
                victim = rival
        self.victim[row] = victim
        self.victim_weight[row] = self.biased_weight[victim]

    def propose(self, first: int, last: int, offset: int, temperature: float) -> None:
        for column in range(first, last):
            budget = self.biased_weight[column] + temperature * self.noise[offset + column]
            if not self.chosen[column] and self.affordable(column, budget):
                self.force_in(column)
        # A row that nothing enters would otherwise keep its victim for ever.
        if self.rows.row_count:
            for _ in range(4):
                self.choose_victim(self.random.below(self.rows.row_count))
        self.work += 10 * (last - first)

    def affordable(self, column: int, budget: float) -> bool:
        """Tell whether the distinct victims of the column's rows weigh at most `budget`."""
        count = 0
        for entry in range(self.start[column], self.start[column + 1]):
            row = self.entry_row[entry]
            victim = self.victim[row]
            fresh = 1
            for index in range(count):
                fresh &= self.counted[index] != victim
            self.counted[count] = victim
            count += fresh
            budget -= fresh * self.victim_weight[row]
            if budget < 0:
                return False
        return True

    def force_in(self, column: int) -> None:
        for entry in range(self.start[column], self.start[column + 1]):
            victim = self.victim[self.entry_row[entry]]
            if victim >= 0:
                self.toggle(victim)
        self.toggle(column)
        self.accept()
