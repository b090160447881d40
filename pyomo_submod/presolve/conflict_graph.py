"""What presolve learns from how rows overlap: conflicts, cliques and containment."""

import cython
import numpy as np

from pyomo_submod.arrays import (
    ByColumn,
    ByRow,
    Compressed,
    Floats,
    Indices,
    Mask,
    lengths,
    reduce_lines,
)


class ConflictGraph:
    """For each column, the other columns it shares a row with."""

    def __init__(self, columns: ByColumn, rows: ByRow) -> None:
        self.row_count, self.column_count = columns.shape
        self.column_start = columns.indptr
        self.entry_row = columns.indices
        self.row_start = rows.indptr
        self.slot_column = rows.indices
        length = lengths(rows).astype(np.int64)
        room = min(int((length * (length - 1)).sum()), columns.shape[1] ** 2)
        self.start = np.zeros(self.column_count + 1, dtype=np.int32)
        self.neighbour = np.empty(room + 1, dtype=np.int32)
        self.seen_from = np.full(self.column_count, -1, dtype=np.int32)
        self.size = 0
        with cython.nogil:
            self.connect()

    def connect(self) -> None:
        for column in range(self.column_count):
            self.seen_from[column] = column
            for entry in range(self.column_start[column], self.column_start[column + 1]):
                row = self.entry_row[entry]
                for slot in range(self.row_start[row], self.row_start[row + 1]):
                    other = self.slot_column[slot]
                    self.neighbour[self.size] = other
                    self.size += self.seen_from[other] != column
                    self.seen_from[other] = column
            self.start[column + 1] = self.size

    def adjacency(self) -> tuple[Indices, Indices]:
        """Return where each column's neighbours start, and the neighbours."""
        return np.asarray(self.start), np.asarray(self.neighbour)[: self.size]


class CliqueCover:
    """Grow pairs of conflicting columns into maximal cliques that together cover them.

    `merged` marks the pairs that lie in a clique found so far.
    """

    def __init__(self, start: Indices, neighbour: Indices, first: Indices, second: Indices) -> None:
        column_count = len(start) - 1
        self.start = start
        self.neighbour = neighbour
        self.first = first
        self.second = second
        self.covered = np.zeros(len(neighbour), dtype=np.uint8)
        self.merged = np.zeros(len(first), dtype=np.uint8)
        self.candidate = np.zeros(column_count, dtype=np.int32)
        # For a candidate: how many uncovered conflicts it has with the clique's members.
        self.novelty = np.zeros(column_count, dtype=np.int32)
        self.place_of = np.full(column_count, -1, dtype=np.int32)
        self.clique_of = np.full(column_count, -1, dtype=np.int32)
        self.member = np.empty(4 * len(first) + column_count, dtype=np.int32)
        self.clique_start = np.zeros(len(first) + 1, dtype=np.int32)
        self.clique_count = 0
        self.candidate_count = 0
        self.size = 0
        self.cursor = 0
        self.work = 0

    def run(self, work: int) -> bool:
        """Go on for `work`; tell whether the cover is finished or out of room."""
        limit = self.work + work
        while self.work < limit:
            if self.cursor == self.first.shape[0]:
                return True
            if not self.is_covered(self.first[self.cursor], self.second[self.cursor]):
                if self.size + self.candidate.shape[0] > self.member.shape[0]:
                    return True
                self.grow(self.first[self.cursor], self.second[self.cursor])
            self.merged[self.cursor] = 1
            self.cursor += 1
        return False

    def is_covered(self, column: int, other: int) -> bool:
        for place in range(self.start[column], self.start[column + 1]):
            if self.neighbour[place] == other:
                self.work += (place - self.start[column]) // 2
                return bool(self.covered[place])
        return False

    def grow(self, column: int, other: int) -> None:
        self.candidate_count = 0
        for place in range(self.start[column], self.start[column + 1]):
            self.candidate[self.candidate_count] = self.neighbour[place]
            self.novelty[self.neighbour[place]] = 0
            self.candidate_count += 1
        self.admit(column)
        self.admit(other)
        while self.candidate_count:
            best = self.candidate[0]
            for place in range(1, self.candidate_count):
                if self.novelty[self.candidate[place]] > self.novelty[best]:
                    best = self.candidate[place]
            self.admit(best)
        for slot in range(self.clique_start[self.clique_count], self.size):
            member = self.member[slot]
            for place in range(self.start[member], self.start[member + 1]):
                self.covered[place] |= self.clique_of[self.neighbour[place]] == self.clique_count
        self.clique_count += 1
        self.clique_start[self.clique_count] = self.size

    def admit(self, column: int) -> None:
        """Add `column` to the clique, and keep the candidates that conflict with it."""
        self.member[self.size] = column
        self.size += 1
        self.clique_of[column] = self.clique_count
        for place in range(self.start[column], self.start[column + 1]):
            self.place_of[self.neighbour[place]] = place
        kept = 0
        for slot in range(self.candidate_count):
            other = self.candidate[slot]
            place = self.place_of[other]
            if self.start[column] <= place < self.start[column + 1]:
                self.novelty[other] += 1 - self.covered[place]
                self.candidate[kept] = other
                kept += 1
        self.work += 2 * (self.start[column + 1] - self.start[column] + self.candidate_count)
        self.candidate_count = kept


class Subsets:
    """Find lines contained in a line of no higher rank, and drop one of each such pair.

    Only an `eligible` line counts as the inner one. A dropped line drops no other, so of equal
    lines one remains. Indices within a line must be sorted.
    """

    def __init__(
        self,
        lines: Compressed,
        crossing: Compressed,
        rank: Floats,
        eligible: Mask,
        drop_subset: bool,
    ) -> None:
        self.line_count = len(rank)
        self.start = lines.indptr
        self.element = lines.indices
        self.holder_start = crossing.indptr
        self.holder = crossing.indices
        self.rank = rank
        self.eligible = eligible.view(np.uint8)
        self.drop_subset = drop_subset
        bit = np.left_shift(1, lines.indices % 61, dtype=np.int64)
        self.signature = reduce_lines(lines, np.bitwise_or, bit, 0)
        self.dropped = np.zeros(self.line_count, dtype=np.uint8)
        self.cursor = 0
        self.work = 0

    def run(self, work: int) -> bool:
        """Go on for `work`; tell whether every line has been compared."""
        limit = self.work + work
        while self.work < limit and self.cursor < self.line_count:
            line = self.cursor
            empty = self.start[line] == self.start[line + 1]
            if self.eligible[line] and not self.dropped[line] and not empty:
                self.compare(line)
            self.cursor += 1
        return self.cursor == self.line_count

    def compare(self, line: int) -> None:
        first = 0
        last = self.line_count + 1
        for entry in range(self.start[line], self.start[line + 1]):
            element = self.element[entry]
            if self.holder_start[element + 1] - self.holder_start[element] < last - first:
                first = self.holder_start[element]
                last = self.holder_start[element + 1]
        self.work += 10 + 2 * (last - first)
        for place in range(first, last):
            outer = self.holder[place]
            if (
                self.signature[line] & ~self.signature[outer] == 0
                and outer != line
                and not self.dropped[outer]
                and self.rank[outer] <= self.rank[line]
                and self.contains(outer, line)
            ):
                if self.drop_subset:
                    self.dropped[line] = 1
                    return
                self.dropped[outer] = 1

    def contains(self, outer: int, inner: int) -> bool:
        low = self.start[outer]
        for entry in range(self.start[inner], self.start[inner + 1]):
            # Bisection, since the outer line may hold every element.
            high = self.start[outer + 1]
            while low < high:
                middle = low + (high - low) // 2
                self.work += 3
                if self.element[middle] < self.element[entry]:
                    low = middle + 1
                else:
                    high = middle
            if low == self.start[outer + 1] or self.element[low] != self.element[entry]:
                return False
        return True
