"""What the branch-and-bound trees share."""

import cython
import numpy as np


class Enumeration:
    """Enumerate the points worth at least `target`, raising it by `step` at each one found.

    `exhausted` is a proof that no point other than `best` reaches the target.
    """

    def __init__(self, size: int, step: float) -> None:
        self.step = step
        self.target = -np.inf
        self.best = np.zeros(size, dtype=np.uint8)
        self.best_value = -np.inf
        self.exhausted = False
        self.work = 0

    def run(self, work: int) -> None:
        limit = self.work + work
        with cython.nogil:
            while self.work < limit and not self.exhausted:
                self.visit()

    def visit(self) -> None:
        """Take one step through the tree, and add its cost to `work`."""
