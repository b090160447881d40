"""Branch and bound for pure set partitioning, on bit masks and shrinking candidate lists."""

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, lengths, line_of_entry
from pyomo_submod.exact.trees.enumeration import Enumeration


class ExactCover(Enumeration):
    """The same search as `Tree`, many times faster where rows are few and long.

    A partition is worth the sum of the prices less its columns' reduced costs. Each open row must
    pay at least the smallest reduced cost per row among its candidates, which bounds a node.
    A level owns a range of `candidate`: first the columns of its branching row, then the rest,
    which its children reorder in place. Every column must have a row.
    """

    def __init__(
        self, columns: ByColumn, weight: Floats, price: Floats, bound: float, step: float
    ) -> None:
        self.row_count, size = columns.shape
        Enumeration.__init__(self, size, step)
        self.words = self.row_count // 62 + 1
        self.column_start = columns.indptr
        self.entry_row = columns.indices
        mask = np.zeros(size * self.words, dtype=np.int64)
        word = line_of_entry(columns).astype(np.int64) * self.words + columns.indices // 62
        np.add.at(mask, word, np.left_shift(1, columns.indices % 62, dtype=np.int64))
        self.mask = mask
        self.weight = weight
        reduced_cost = columns.T @ price - weight
        self.reduced_cost = reduced_cost
        self.share = reduced_cost / lengths(columns)
        # What columns of negative reduced cost can give back. `bound` also allows for rounding.
        self.credit = float(np.maximum(-reduced_cost, 0).sum())
        # Shares of a huge reduced cost cancel, so the allowance for rounding has to cover them too.
        self.total_price = (
            bound - self.credit + 1e-15 * float(np.abs(reduced_cost).max(initial=0.0))
        )
        self.candidate = np.arange(size, dtype=np.int32)
        self.count = np.zeros(self.row_count, dtype=np.int32)
        self.least_share = np.zeros(self.row_count)
        self.covered = np.zeros(self.row_count, dtype=np.uint8)
        self.open_rows = self.row_count
        self.level_next = np.zeros(self.row_count + 1, dtype=np.int32)
        self.level_split = np.zeros(self.row_count + 1, dtype=np.int32)
        self.level_end = np.zeros(self.row_count + 1, dtype=np.int32)
        self.level_loss = np.zeros(self.row_count + 1)
        self.path = np.zeros(self.row_count + 1, dtype=np.int32)
        self.depth = -1
        self.infinity = np.inf
        self.exhausted = not self.expand(0, size, 0.0)

    def visit(self) -> None:
        """Try the level's cheapest untried column, or leave the level."""
        level = self.depth
        first = self.level_next[level]
        split = self.level_split[level]
        for place in range(first + 1, split):
            if self.reduced_cost[self.candidate[place]] < self.reduced_cost[self.candidate[first]]:
                self.exchange(first, place)
        self.work += 20 + split - first
        allowance = self.total_price + self.credit - self.target - self.level_loss[level]
        if first == split or self.reduced_cost[self.candidate[first]] > allowance:
            self.depth -= 1
            if level:
                self.cover(self.path[level - 1], 0)
            else:
                self.exhausted = True
            return
        column = self.candidate[first]
        self.level_next[level] += 1
        self.path[level] = column
        self.cover(column, 1)
        if self.open_rows == 0:
            self.keep_leaf(level)
        else:
            allowance -= self.reduced_cost[column]
            last = self.compatible(column, split, self.level_end[level], allowance)
            if self.expand(split, last, self.level_loss[level] + self.reduced_cost[column]):
                return
        self.cover(column, 0)

    def compatible(self, column: int, first: int, last: int, allowance: float) -> int:
        """Move the candidates that can join `column` to the front; return where they end."""
        kept = first
        own = column * self.words
        for place in range(first, last):
            other = self.candidate[place]
            overlap = self.mask[own] & self.mask[other * self.words]
            for word in range(1, self.words):
                overlap |= self.mask[own + word] & self.mask[other * self.words + word]
            if overlap == 0 and self.reduced_cost[other] <= allowance:
                self.exchange(kept, place)
                kept += 1
        self.work += (1 + self.words) * (last - first)
        return kept

    def expand(self, first: int, last: int, loss: float) -> bool:
        """Open a level on these candidates, unless they cannot reach the target."""
        before = 2 * last - first + 1
        # Dropping candidates raises the bound, which drops more; stop once few go.
        while 4 * (last - first) < 3 * (before - first):
            to_come = self.share_bound(first, last)
            if to_come == self.infinity:
                return False
            spare = self.total_price - self.target - loss - to_come
            if spare < 0:
                return False
            before = last
            last = self.affordable(first, last, spare)
        scarcest = -1
        for row in range(self.row_count):
            if not self.covered[row] and (scarcest < 0 or self.count[row] < self.count[scarcest]):
                scarcest = row
        split = first
        word = scarcest // 62
        for place in range(first, last):
            if (self.mask[self.candidate[place] * self.words + word] >> (scarcest % 62)) & 1:
                self.exchange(split, place)
                split += 1
        self.depth += 1
        self.level_next[self.depth] = first
        self.level_split[self.depth] = split
        self.level_end[self.depth] = last
        self.level_loss[self.depth] = loss
        return True

    def share_bound(self, first: int, last: int) -> float:
        """Bound the reduced cost still to come; infinite if an open row has no candidate."""
        for row in range(self.row_count):
            self.count[row] = 0
            self.least_share[row] = 0.0 if self.covered[row] else 1e308
        for place in range(first, last):
            column = self.candidate[place]
            share = self.share[column]
            for entry in range(self.column_start[column], self.column_start[column + 1]):
                row = self.entry_row[entry]
                self.count[row] += 1
                self.least_share[row] = min(self.least_share[row], share)
            self.work += 4 + 2 * (self.column_start[column + 1] - self.column_start[column])
        self.work += 2 * self.row_count
        total = 0.0
        for row in range(self.row_count):
            if self.least_share[row] == 1e308:
                return self.infinity
            total += self.least_share[row]
        return total

    def affordable(self, first: int, last: int, spare: float) -> int:
        """Keep the candidates whose reduced cost exceeds their rows' shares by at most `spare`."""
        kept = first
        for place in range(first, last):
            column = self.candidate[place]
            excess = self.reduced_cost[column]
            for entry in range(self.column_start[column], self.column_start[column + 1]):
                excess -= self.least_share[self.entry_row[entry]]
            if excess <= spare:
                self.exchange(kept, place)
                kept += 1
        return kept

    def exchange(self, one: int, other: int) -> None:
        column = self.candidate[one]
        self.candidate[one] = self.candidate[other]
        self.candidate[other] = column

    def cover(self, column: int, value: int) -> None:
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            self.covered[self.entry_row[entry]] = value
            self.open_rows += 1 - 2 * value

    def keep_leaf(self, level: int) -> None:
        value = 0.0
        for place in range(level + 1):
            value += self.weight[self.path[place]]
        if value > self.best_value:
            self.best_value = value
            self.target = max(self.target, value + self.step)
            self.best[:] = 0
            for place in range(level + 1):
                self.best[self.path[place]] = 1
