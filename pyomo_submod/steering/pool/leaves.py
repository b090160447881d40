"""Every point of a tree that reaches its target, and not only the best."""

import cython
import numpy as np

from pyomo_submod.exact.trees.tree import Tree

NOTHING = -1e300


class Leaves:
    """After `run`, the first `count` of `points` and `values` are the leaves that it passed.

    The tree must have a step of minus infinity, so that a leaf does not raise its target.
    """

    def __init__(self, tree: Tree, capacity: int) -> None:
        self.tree = tree
        self.points = np.zeros((capacity, len(tree.best)), dtype=np.uint8)
        self.values = np.zeros(capacity)
        self.count = 0

    def run(self, work: int) -> None:
        limit = self.tree.work + work
        with cython.nogil:
            self.gather(limit)

    def gather(self, limit: int) -> None:
        self.count = 0
        while self.tree.work < limit and self.count < len(self.values) and not self.tree.exhausted:
            self.tree.best_value = NOTHING
            self.tree.visit()
            if self.tree.best_value > NOTHING:
                self.values[self.count] = self.tree.best_value
                for column in range(self.tree.column_count):
                    self.points[self.count, column] = self.tree.best[column]
                self.count += 1
