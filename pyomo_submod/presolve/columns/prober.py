"""Try both values of each binary, and keep what follows either way."""

import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.core.propagation.propagator import Propagator

# The work that one finding is worth.
REWARD = 30_000


class Prober:
    """Tightens `bounds`, and gives each binary that always equals a probed one a `twin`.

    It may spend `patience` work, and earns more with each finding. `broken` is a side that
    fails whatever is chosen, or -1.
    """

    def __init__(self, bounds: Propagator, candidates: Indices, patience: int) -> None:
        self.bounds = bounds
        self.candidate = candidates.astype(np.int32)
        self.twin = np.arange(bounds.column_count, dtype=np.int32)
        # For each end, the last probed column that raised it by being 1, and how far.
        self.raised_by = np.full(2 * bounds.column_count, -1, dtype=np.int32)
        self.raised_to = np.zeros(2 * bounds.column_count)
        self.shared_end = np.zeros(2 * bounds.column_count, dtype=np.int32)
        self.cursor = 0
        self.settle()
        self.deadline = bounds.work + patience

    def run(self, work: int) -> bool:
        """Go on for `work`; tell whether probing has ended."""
        limit = self.bounds.work + work
        while self.bounds.work < limit:
            if self.broken >= 0 or self.cursor == self.candidate.shape[0]:
                return True
            if self.bounds.work > self.deadline:
                return True
            column = self.candidate[self.cursor]
            self.cursor += 1
            is_open = self.bounds.width(2 * column) > 0 and self.twin[column] == column
            if is_open and self.probe(column):
                self.deadline += REWARD
        return False

    def probe(self, column: int) -> bool:
        """Tell whether anything was learnt."""
        if self.fails(2 * column):
            return True
        for place in range(self.bounds.trail_size):
            end = self.bounds.trail_end[place]
            self.raised_by[end] = column
            self.raised_to[end] = self.bounds.floor[end]
        self.bounds.undo(0)
        if self.fails(2 * column + 1):
            return True
        shared, twins = 0, 0
        for place in range(1, self.bounds.trail_size):
            end = self.bounds.trail_end[place]
            if self.raised_by[end] == column and self.bounds.integer[end >> 1]:
                self.raised_by[end] = -1
                self.raised_to[end] = min(self.raised_to[end], self.bounds.floor[end])
                self.shared_end[shared] = end
                shared += 1
            elif end & 1 and self.raised_by[end ^ 1] == column and self.bounds.binary[end >> 1]:
                self.twin[end >> 1] = column
                twins += 1
        self.bounds.undo(0)
        for place in range(shared):
            end = self.shared_end[place]
            self.bounds.tighten(end, self.raised_to[end], -1)
        self.settle()
        return shared + twins > 0

    def fails(self, end: int) -> bool:
        """Raise an end of a binary. If that breaks a side, raise the other end for good."""
        self.bounds.tighten(end, self.bounds.floor[end] + 1, -1)
        if self.bounds.propagate() < 0:
            return False
        self.bounds.undo(0)
        self.bounds.tighten(end ^ 1, self.bounds.floor[end ^ 1] + 1, -1)
        self.settle()
        return True

    def settle(self) -> None:
        self.broken = self.bounds.propagate()
        if self.broken < 0:
            self.bounds.commit()
