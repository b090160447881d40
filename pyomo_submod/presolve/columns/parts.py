"""Find the connected parts of an instance, and enumerate the small ones."""

from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.core.propagation.propagator import Propagator

# The work after which a part is left to the search.
PART_WORK = 200_000


class DisjointSets:
    """Disjoint sets. After `join`, each node's `parent` is the least node of its set."""

    def __init__(self, size: int) -> None:
        self.parent = np.arange(size, dtype=np.int32)

    def root(self, node: int) -> int:
        while self.parent[node] != node:
            self.parent[node] = self.parent[self.parent[node]]
            node = self.parent[node]
        return node

    def join(self, first: Any, second: Any) -> None:
        for place in range(first.shape[0]):
            one, other = self.root(first[place]), self.root(second[place])
            self.parent[max(one, other)] = min(one, other)
        for node in range(self.parent.shape[0]):
            self.parent[node] = self.parent[self.parent[node]]


def leaders(size: int, first: Indices, second: Indices) -> Indices:
    """For each node of a graph with these edges, the least node that it is connected to."""
    forest = DisjointSets(size)
    forest.join(first.astype(np.int32), second.astype(np.int32))
    return np.asarray(forest.parent)


class PartSolver:
    """Depth-first search over each part in turn. Its columns are integer and bounded.

    A part is `solved` if the search ends within its work and finds a point, which is in `best`.
    """

    def __init__(self, bounds: Propagator, weight: Floats, start: Indices, member: Indices) -> None:
        self.bounds = bounds
        self.weight = weight
        self.part_start, self.member = start.astype(np.int32), member.astype(np.int32)
        self.best = np.zeros(len(weight))
        self.solved = np.zeros(len(start) - 1, dtype=np.uint8)
        self.part = 0

    def run(self, work: int) -> bool:
        """Go on for `work`; tell whether every part has been tried."""
        limit = self.bounds.work + work
        while self.bounds.work < limit and self.part < self.solved.shape[0]:
            self.record, self.deadline = -1e300, self.bounds.work + PART_WORK
            self.branch()
            self.solved[self.part] = self.record > -1e300 and self.bounds.work < self.deadline
            self.part += 1
        return bool(self.part == self.solved.shape[0])

    def branch(self) -> None:
        first, last = self.part_start[self.part], self.part_start[self.part + 1]
        hope, chosen = 0.0, -1
        for slot in range(first, last):
            column = self.member[slot]
            # The end whose floor is the column's best value.
            end = 2 * column + (1 if self.weight[column] > 0 else 0)
            hope -= max(self.weight[column], -self.weight[column]) * self.bounds.floor[end]
            if chosen < 0 and self.bounds.width(end) > 0:
                chosen = end
        self.bounds.work += 10 + 2 * (last - first)
        if hope <= self.record:
            return
        if chosen < 0:
            self.record = hope
            for slot in range(first, last):
                self.best[self.member[slot]] = self.bounds.floor[2 * self.member[slot]]
            return
        mark, level = self.bounds.trail_size, self.bounds.floor[chosen]
        while level <= -self.bounds.floor[chosen ^ 1] and self.bounds.work < self.deadline:
            self.bounds.fix(chosen >> 1, -level if chosen & 1 else level)
            if self.bounds.propagate() < 0:
                self.branch()
            self.bounds.undo(mark)
            level += 1
