"""Depth-first branch and bound with propagation, under fixed Lagrangian prices."""

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, by_row, lengths, reduce_lines
from pyomo_submod.exact.trees.enumeration import Enumeration

FREE = -1


class Tree(Enumeration):
    """The tree for any linear rows.

    A point is worth `bound` less its losses: the reduced cost of each column that is not at its
    preferred bound, and the price of each row's slack. Losses only grow along a branch. Columns
    must come in order of falling reduced weight.
    """

    def __init__(
        self,
        columns: ByColumn,
        lower: Floats,
        upper: Floats,
        weight: Floats,
        price: Floats,
        bound: float,
        step: float,
    ) -> None:
        Enumeration.__init__(self, columns.shape[1], step)
        rows = by_row(columns)
        self.row_count, self.column_count = columns.shape
        self.column_start = columns.indptr
        self.entry_row = columns.indices
        self.coefficient = columns.data
        self.row_start = rows.indptr
        self.slot_column = rows.indices
        self.slot_coefficient = rows.data
        self.lower = lower
        self.upper = upper
        self.widest = reduce_lines(rows, np.maximum, np.abs(rows.data), 0.0)
        self.weight = weight
        self.price = price
        reduced = weight - columns.T @ price
        self.reduced = reduced
        self.by_reduced_cost = np.argsort(-np.abs(reduced), kind="stable").astype(np.int32)
        least = reduce_lines(rows, np.add, np.minimum(rows.data, 0), 0.0)
        most = reduce_lines(rows, np.add, np.maximum(rows.data, 0), 0.0)
        self.least = least
        self.most = most
        # Undoing restores saved totals, since subtracting would let rounding build up.
        self.saved = np.zeros(columns.nnz)
        self.free_count = lengths(rows).astype(np.int32)
        self.conflicts = np.ones(self.row_count)
        self.state = np.full(self.column_count, FREE, dtype=np.int8)
        self.trail = np.zeros(self.column_count, dtype=np.int32)
        self.trail_size = 0
        self.queue = np.arange(self.row_count, dtype=np.int32)
        self.queued = np.ones(self.row_count, dtype=np.uint8)
        self.queue_size = self.row_count
        self.level_trail = np.zeros(self.column_count, dtype=np.int32)
        self.level_fixed = np.zeros(self.column_count, dtype=np.int32)
        self.level_loss = np.zeros(self.column_count)
        self.depth = 0
        self.fixed_by_cost = 0
        slack = np.where(price > 0, upper - most, np.where(price < 0, least - lower, 0.0))
        self.loss = float((np.abs(price) * np.maximum(slack, 0)).sum())
        self.bound = bound

    def visit(self) -> None:
        self.work += 20
        if not self.propagate():
            self.backtrack()
        elif not self.branch():
            self.keep_leaf()
            self.backtrack()

    def backtrack(self) -> None:
        """Undo the latest decision and take its other value."""
        while self.queue_size:
            self.queue_size -= 1
            self.queued[self.queue[self.queue_size]] = 0
        if self.depth == 0:
            self.exhausted = True
            return
        self.depth -= 1
        column = self.trail[self.level_trail[self.depth]]
        tried = self.state[column]
        while self.trail_size > self.level_trail[self.depth]:
            self.trail_size -= 1
            self.unassign(self.trail[self.trail_size])
        self.loss = self.level_loss[self.depth]
        self.fixed_by_cost = self.level_fixed[self.depth]
        self.assign(column, 1 - tried)

    def assign(self, column: int, value: int) -> None:
        self.state[column] = value
        self.trail[self.trail_size] = column
        self.trail_size += 1
        if (self.reduced[column] > 0) != (value == 1):
            self.loss += abs(self.reduced[column])
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            row = self.entry_row[entry]
            size = abs(self.coefficient[entry])
            self.free_count[row] -= 1
            if (self.coefficient[entry] > 0) == (value == 1):
                self.saved[entry] = self.least[row]
                self.least[row] += size
                if self.price[row] < 0 and self.least[row] > self.lower[row]:
                    self.loss -= self.price[row] * min(size, self.least[row] - self.lower[row])
                tight = self.least[row] + self.widest[row] > self.upper[row]
            else:
                self.saved[entry] = self.most[row]
                self.most[row] -= size
                if self.most[row] < self.upper[row] and self.price[row] > 0:
                    self.loss += self.price[row] * min(size, self.upper[row] - self.most[row])
                tight = self.most[row] - self.widest[row] < self.lower[row]
            if tight and not self.queued[row]:
                self.queued[row] = 1
                self.queue[self.queue_size] = row
                self.queue_size += 1
        self.work += 10 + 5 * (self.column_start[column + 1] - self.column_start[column])

    def unassign(self, column: int) -> None:
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            row = self.entry_row[entry]
            self.free_count[row] += 1
            if (self.coefficient[entry] > 0) == (self.state[column] == 1):
                self.least[row] = self.saved[entry]
            else:
                self.most[row] = self.saved[entry]
        self.state[column] = FREE

    def propagate(self) -> bool:
        """Draw every consequence of the rows and the target; False at a dead end."""
        while self.bound - self.loss >= self.target:
            if self.queue_size:
                self.queue_size -= 1
                row = self.queue[self.queue_size]
                self.queued[row] = 0
                if not self.propagate_row(row):
                    self.conflicts[row] += 1
                    return False
                continue
            if self.fixed_by_cost == self.column_count:
                return True
            column = self.by_reduced_cost[self.fixed_by_cost]
            if self.state[column] == FREE:
                if self.bound - self.loss - abs(self.reduced[column]) >= self.target:
                    return True
                self.assign(column, 1 if self.reduced[column] > 0 else 0)
            self.fixed_by_cost += 1
            self.work += 2
        return False

    def propagate_row(self, row: int) -> bool:
        for slot in range(self.row_start[row], self.row_start[row + 1]):
            column = self.slot_column[slot]
            if self.state[column] == FREE:
                if self.least[row] > self.upper[row] or self.most[row] < self.lower[row]:
                    return False
                size = abs(self.slot_coefficient[slot])
                raising = 1 if self.slot_coefficient[slot] > 0 else 0
                if self.least[row] + size > self.upper[row]:
                    self.assign(column, 1 - raising)
                elif self.most[row] - size < self.lower[row]:
                    self.assign(column, raising)
        self.work += self.row_start[row + 1] - self.row_start[row]
        return bool(self.least[row] <= self.upper[row] and self.most[row] >= self.lower[row])

    def neediest_row(self) -> int:
        """Return the unfilled row with the fewest choices for its past conflicts, or -1."""
        neediest = -1
        fewest = 1e300
        for row in range(self.row_count):
            if self.least[row] < self.lower[row]:
                choices = self.free_count[row] / self.conflicts[row]
            elif self.price[row] > 0 and self.free_count[row] and self.least[row] < self.upper[row]:
                choices = 1e10 + self.free_count[row] / self.price[row]
            else:
                continue
            if choices < fewest:
                fewest = choices
                neediest = row
        self.work += 2 * self.row_count
        return neediest

    def branch(self) -> bool:
        """Decide one more column; False when none is left."""
        if self.trail_size == self.column_count:
            return False
        row = self.neediest_row()
        if row >= 0:
            for slot in range(self.row_start[row], self.row_start[row + 1]):
                if self.state[self.slot_column[slot]] == FREE:
                    self.work += slot - self.row_start[row]
                    self.descend(
                        self.slot_column[slot], 1 if self.slot_coefficient[slot] > 0 else 0
                    )
                    return True
        # Propagation stopped at the free column with the largest reduced cost.
        column = self.by_reduced_cost[self.fixed_by_cost]
        self.descend(column, 1 if self.reduced[column] > 0 else 0)
        return True

    def descend(self, column: int, value: int) -> None:
        self.level_trail[self.depth] = self.trail_size
        self.level_loss[self.depth] = self.loss
        self.level_fixed[self.depth] = self.fixed_by_cost
        self.depth += 1
        self.assign(column, value)

    def keep_leaf(self) -> None:
        value = 0.0
        for column in range(self.column_count):
            value += self.weight[column] * self.state[column]
        self.work += 2 * self.column_count
        if value > self.best_value:
            self.best_value = value
            self.target = max(self.target, value + self.step)
            for column in range(self.column_count):
                self.best[column] = self.state[column]
