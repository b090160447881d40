"""The place where a pricer leaves its patterns."""

import numpy as np

KEPT = 3


class Found:
    """The last few patterns written, each with its reduced cost. The best is written last."""

    def __init__(self, longest: int) -> None:
        self.options = np.zeros((KEPT, longest + 1), dtype=np.int32)
        self.length = np.zeros(KEPT, dtype=np.int32)
        self.value = np.zeros(KEPT)
        self.written = 0
        self.latest = 0

    def begin(self, value: float) -> None:
        self.latest = self.written % KEPT
        self.written += 1
        self.length[self.latest], self.value[self.latest] = 0, value

    def append(self, option: int) -> None:
        self.options[self.latest, self.length[self.latest]] = option
        self.length[self.latest] += 1
