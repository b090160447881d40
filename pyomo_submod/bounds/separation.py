"""Cliques and odd cycles of a conflict graph that an LP solution violates."""

import cython
import numpy as np

from pyomo_submod.arrays import Floats, Indices

# By how much a point must exceed a cut, and the LP value below which a column counts as 0.
LEAST_EXCESS = 0.01
TRACE = 1e-4
# Each edge is this much longer, so that of two cycles the one with fewer edges is found.
EDGE_LENGTH = 1e-3


class Separation:
    """Cut i says that of `member[cut_start[i]:cut_start[i + 1]]` at most `limit[i]` are chosen.

    The graph must be symmetric and without loops. The cuts hold for any `lp_solution` and `score`.
    """

    def __init__(self, start: Indices, neighbour: Indices, lp_solution: Floats, room: int) -> None:
        size = len(lp_solution)
        self.start = start
        self.neighbour = neighbour
        self.lp_solution = lp_solution
        self.score = lp_solution
        self.member = np.zeros(room + 2 * size, dtype=np.int32)
        self.cut_start = np.zeros(room + 2, dtype=np.int32)
        self.limit = np.zeros(room + 1)
        self.cut_count = 0
        self.room = room
        self.candidate = np.zeros(size, dtype=np.int32)
        self.mark = np.zeros(2 * size, dtype=np.int64)
        self.stamp = 0
        self.distance = np.zeros(2 * size)
        self.parent = np.zeros(2 * size, dtype=np.int32)
        self.heap_node = np.zeros(4 * size + 2, dtype=np.int32)
        self.heap_key = np.zeros(4 * size + 2)
        self.heap_size = 0
        self.work = 0

    def run(self, seeds: Indices, score: Floats, cycles: bool, work: int) -> int:
        """Seek a cut through one seed after another, for `work`; return how many were tried."""
        self.score = score
        limit = self.work + work
        done = 0
        with cython.nogil:
            while done < seeds.shape[0] and self.work < limit:
                if self.cut_start[self.cut_count] < self.room:
                    if cycles:
                        self.odd_cycle(seeds[done])
                    else:
                        self.clique(seeds[done])
                done += 1
        return done

    def keep(self, end: int, limit: float) -> None:
        self.limit[self.cut_count] = limit
        self.cut_count += 1
        self.cut_start[self.cut_count] = end

    def clique(self, column: int) -> None:
        """Grow a maximal clique by score, unless it can no longer be violated."""
        end = self.cut_start[self.cut_count]
        count = self.start[column + 1] - self.start[column]
        for place in range(count):
            self.candidate[place] = self.neighbour[self.start[column] + place]
        self.member[end] = column
        end += 1
        total = self.lp_solution[column]
        while count:
            best = self.candidate[0]
            reach = total
            for place in range(count):
                reach += self.lp_solution[self.candidate[place]]
                if self.score[self.candidate[place]] > self.score[best]:
                    best = self.candidate[place]
            self.work += 10 + 4 * count
            if reach < 1 + LEAST_EXCESS:
                return
            self.member[end] = best
            end += 1
            total += self.lp_solution[best]
            count = self.keep_neighbours(best, count)
        if total >= 1 + LEAST_EXCESS:
            self.keep(end, 1.0)

    def keep_neighbours(self, column: int, count: int) -> int:
        self.stamp += 1
        for place in range(self.start[column], self.start[column + 1]):
            self.mark[self.neighbour[place]] = self.stamp
        self.work += self.start[column + 1] - self.start[column]
        kept = 0
        for place in range(count):
            self.candidate[kept] = self.candidate[place]
            kept += self.mark[self.candidate[place]] == self.stamp
        return kept

    def odd_cycle(self, column: int) -> None:
        """Find the shortest odd walk back to `column`, where an edge's length is its slack.

        Node 2c is column c after an even number of edges, and 2c + 1 after an odd one. A cycle
        shorter than 1 is violated by half the difference.
        """
        self.stamp += 1
        self.heap_size = 0
        self.reach_node(2 * column, -1, 0.0)
        while self.heap_size:
            node = self.heap_node[0]
            distance = self.heap_key[0]
            self.pop()
            if node == 2 * column + 1:
                self.keep_cycle(node)
                return
            if distance > self.distance[node]:
                continue
            here = node // 2
            self.work += 60 + 3 * (self.start[here + 1] - self.start[here])
            for place in range(self.start[here], self.start[here + 1]):
                other = self.neighbour[place]
                slack = max(1 - self.lp_solution[here] - self.lp_solution[other], 0.0)
                further = distance + slack + EDGE_LENGTH
                if further < 1 - 2 * LEAST_EXCESS and TRACE < self.lp_solution[other] < 1 - TRACE:
                    self.reach_node(2 * other + 1 - node % 2, node, further)

    def keep_cycle(self, node: int) -> None:
        """Keep the walk that ends at `node`, unless it repeats a column."""
        first = self.cut_start[self.cut_count]
        end = first
        self.stamp += 1
        while self.parent[node] >= 0:
            if self.mark[node // 2] == self.stamp:
                return
            self.mark[node // 2] = self.stamp
            self.member[end] = node // 2
            end += 1
            node = self.parent[node]
        self.keep(end, (end - first) // 2)

    def reach_node(self, node: int, parent: int, distance: float) -> None:
        known = self.mark[node] == self.stamp and self.distance[node] <= distance
        if known or self.heap_size == self.heap_node.shape[0]:
            return
        self.mark[node] = self.stamp
        self.distance[node] = distance
        self.parent[node] = parent
        hole = self.heap_size
        self.heap_size += 1
        while hole and self.heap_key[(hole - 1) // 2] > distance:
            self.move(hole, (hole - 1) // 2)
            hole = (hole - 1) // 2
        self.heap_node[hole] = node
        self.heap_key[hole] = distance

    def pop(self) -> None:
        self.heap_size -= 1
        hole = 0
        while 2 * hole + 1 < self.heap_size:
            child = 2 * hole + 1
            if child + 1 < self.heap_size and self.heap_key[child + 1] < self.heap_key[child]:
                child += 1
            if self.heap_key[child] >= self.heap_key[self.heap_size]:
                break
            self.move(hole, child)
            hole = child
        self.move(hole, self.heap_size)

    def move(self, hole: int, place: int) -> None:
        self.heap_node[hole] = self.heap_node[place]
        self.heap_key[hole] = self.heap_key[place]
