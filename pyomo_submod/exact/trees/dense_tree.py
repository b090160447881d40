"""Branch and bound for packings in which most pairs of columns conflict, as in auctions."""

from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.exact.trees.enumeration import Enumeration

DEEPEST = 64
# Longer candidate lists keep their order and get the trivial bound: a cover would cost too much.
LONGEST_BOUNDED = 300


class DenseTree(Enumeration):
    """A tree bounded by covers with weighted cliques instead of by prices.

    A level tries its candidates last to first, each with the ones before it. `reach` bounds
    what the candidates up to a place can add. Columns should come by rising number of conflicts,
    so that the small subproblems are met first. `exhausted` proves nothing if `too_deep`.
    """

    def __init__(self, conflict: Any, weight: Floats, step: float) -> None:
        if np.any(weight < 0):
            raise ValueError("A cover bounds the weight only if no weight is negative.")
        size = len(weight)
        Enumeration.__init__(self, size, step)
        self.conflict = conflict
        self.weight = weight
        self.candidate = np.tile(np.arange(size, dtype=np.int32), (DEEPEST + 1, 1))
        self.reach = np.tile(np.cumsum(weight), (DEEPEST + 1, 1))
        self.untried = np.full(DEEPEST + 1, size, dtype=np.int32)
        self.level_value = np.zeros(DEEPEST + 1)
        self.pending = np.zeros(size, dtype=np.int32)
        self.clique = np.zeros(size, dtype=np.int32)
        self.residual = np.zeros(size)
        self.depth = 0
        self.best_value = 0.0
        self.too_deep = False

    def visit(self) -> None:
        level = self.depth
        place = self.untried[level] - 1
        self.work += 10
        if place < 0 or self.level_value[level] + self.reach[level, place] < self.target:
            self.depth -= 1
            self.exhausted = level == 0
            return
        self.untried[level] = place
        self.take(level, place)

    def take(self, level: int, place: int) -> None:
        """Add a candidate to the path, and descend to the earlier ones that it leaves free."""
        column = self.candidate[level, place]
        value = self.level_value[level] + self.weight[column]
        if value > self.best_value:
            self.keep_path(value)
        count = 0
        total = value
        for earlier in range(place):
            other = self.candidate[level, earlier]
            if not self.conflict[column, other]:
                self.pending[count] = other
                total += self.weight[other]
                count += 1
        self.work += 2 * place
        if count and total >= self.target:
            if level == DEEPEST:
                self.too_deep = True
                return
            self.depth += 1
            self.level_value[self.depth] = value
            self.untried[self.depth] = count
            self.rank_candidates(count)

    def keep_path(self, value: float) -> None:
        self.best_value = value
        self.target = max(self.target, value + self.step)
        self.best[:] = 0
        for level in range(self.depth + 1):
            self.best[self.candidate[level, self.untried[level]]] = 1

    def rank_candidates(self, count: int) -> None:
        """Move `pending` to the new level, in the order in which cliques use up their weights."""
        ranked = 0
        total = 0.0
        if count > LONGEST_BOUNDED:
            for place in range(count):
                total += self.weight[self.pending[place]]
                self.candidate[self.depth, place] = self.pending[place]
                self.reach[self.depth, place] = total
            return
        for place in range(count):
            self.residual[self.pending[place]] = self.weight[self.pending[place]]
        while count:
            size = self.greedy_clique(count)
            charge = self.residual[self.clique[0]]
            for place in range(size):
                charge = min(charge, self.residual[self.clique[place]])
            for place in range(size):
                self.residual[self.clique[place]] -= charge
            total += charge
            kept = 0
            for place in range(count):
                column = self.pending[place]
                if self.residual[column] > 0:
                    self.pending[kept] = column
                    kept += 1
                else:
                    self.candidate[self.depth, ranked] = column
                    self.reach[self.depth, ranked] = total
                    ranked += 1
            count = kept

    def greedy_clique(self, count: int) -> int:
        """Fill `clique` with pending columns that all conflict; return how many."""
        for place in range(count):
            self.clique[place] = self.pending[place]
        size = 0
        while size < count:
            member = self.clique[size]
            size += 1
            kept = size
            for place in range(size, count):
                other = self.clique[place]
                self.clique[kept] = other
                kept += self.conflict[member, other]
            self.work += 4 + count - size
            count = kept
        return size
