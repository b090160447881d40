"""The compiled gains of a sum of concave functions of feature totals."""

from typing import Any

import cython
import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.paper.oracles import Gains

if not cython.compiled:
    from math import log1p, sqrt

# The concave functions, by the number that `shape` takes.
SHAPES = {"sqrt": 0, "log": 1, "log1p": 1, "min": 2}


class FeatureGains(Gains):
    """An edge's amounts lie from `start[edge]`. With no `feature` given, it has one for each."""

    def __init__(
        self, start: Indices, feature: Indices, amount: Floats, cap: Floats, shape: int
    ) -> None:
        Gains.__init__(self)
        self.start = start
        self.feature = feature
        self.is_dense = len(feature) == 0
        self.amount = amount
        self.cap = cap
        self.shape = shape
        self.total = np.zeros(len(cap))
        # The concave function of each total, and how many members have a share in it.
        self.level = np.zeros(len(cap))
        self.contributors = np.zeros(len(cap), dtype=np.int32)
        self.member = np.zeros(len(start) - 1, dtype=np.uint8)

    def concave(self, total: float, feature: int) -> float:
        capped: float = min(total, self.cap[feature])
        if self.shape == 0:
            return sqrt(capped)
        return log1p(capped) if self.shape == 1 else capped

    def feature_of(self, entry: int, edge: int) -> int:
        feature: int = entry - self.start[edge] if self.is_dense else self.feature[entry]
        return feature

    def total_without(self, amount: float, feature: int) -> float:
        # A rounding error left in an empty total would be magnified by the square root.
        rest: float = max(self.total[feature] - amount, 0.0)
        return rest if self.contributors[feature] > 1 else 0.0

    def gain(self, edge: int) -> float:
        gain = 0.0
        for entry in range(self.start[edge], self.start[edge + 1]):
            amount = self.amount[entry]
            if amount > 0:
                feature = self.feature_of(entry, edge)
                if self.member[edge]:
                    rest = self.total_without(amount, feature)
                    gain += self.level[feature] - self.concave(rest, feature)
                else:
                    more = self.total[feature] + amount
                    gain += self.concave(more, feature) - self.level[feature]
        self.work += 10 + 4 * (self.start[edge + 1] - self.start[edge])
        return gain

    def fill(self, first: int, last: int, gains: Floats) -> None:
        """Write the gains of a range of edges."""
        for edge in range(first, last):
            gains[edge] = self.gain(edge)

    def gain_after(self, edge: int, position: Any) -> float:
        earlier = np.zeros(self.cap.shape[0])
        for other in range(self.member.shape[0]):
            if 0 < position[other] < position[edge]:
                for entry in range(self.start[other], self.start[other + 1]):
                    earlier[self.feature_of(entry, other)] += self.amount[entry]
                self.work += self.start[other + 1] - self.start[other]
        self.work += self.member.shape[0] + self.cap.shape[0]
        gain = 0.0
        for entry in range(self.start[edge], self.start[edge + 1]):
            feature = self.feature_of(entry, edge)
            gain += self.concave(earlier[feature] + self.amount[entry], feature)
            gain -= self.concave(earlier[feature], feature)
        return gain

    def add(self, edge: int) -> int:
        return self.toggle(edge)

    def remove(self, edge: int) -> int:
        return self.toggle(edge)

    def toggle(self, edge: int) -> int:
        self.member[edge] ^= 1
        for entry in range(self.start[edge], self.start[edge + 1]):
            amount = self.amount[entry]
            if amount > 0:
                feature = self.feature_of(entry, edge)
                if self.member[edge]:
                    self.total[feature] += amount
                    self.contributors[feature] += 1
                else:
                    self.total[feature] = self.total_without(amount, feature)
                    self.contributors[feature] -= 1
                self.level[feature] = self.concave(self.total[feature], feature)
        self.work += 4 * (self.start[edge + 1] - self.start[edge])
        return 0
