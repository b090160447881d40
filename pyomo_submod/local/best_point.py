"""The best point a search has passed through."""

import numpy as np

from pyomo_submod.arrays import Mask


class BestPoint:
    """A copy of the best point that is brought up to date in the time of what changed."""

    def __init__(self, size: int) -> None:
        self.value = -np.inf
        self.chosen = np.zeros(size, dtype=np.uint8)
        # Bit 0: the search's point differs from `chosen` here. Bit 1: listed in `pending`.
        self.state = np.zeros(size, dtype=np.uint8)
        self.pending = np.zeros(size, dtype=np.int32)
        self.pending_count = 0

    def note_flip(self, column: int) -> None:
        if self.state[column] == 0:
            self.pending[self.pending_count] = column
            self.pending_count += 1
        self.state[column] = (self.state[column] ^ 1) | 2

    def save(self, value: float) -> None:
        """Take the search's present point as the best."""
        for index in range(self.pending_count):
            column = self.pending[index]
            self.chosen[column] ^= self.state[column] & 1
            self.state[column] = 0
        self.pending_count = 0
        self.value = value

    def point(self) -> Mask:
        return np.array(self.chosen, dtype=np.bool_)
