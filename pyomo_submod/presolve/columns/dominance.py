"""Compare the columns of a group, side by side."""

import numpy as np

from pyomo_submod.arrays import ByColumn, ByRow, Floats, Mask, reduce_lines


class Dominance:
    """Give a column a `dominator` in its group that weighs no less and loads no side more.

    A dominated column dominates no further column, so one of several equal columns remains.
    """

    def __init__(self, sides: ByColumn, weight: Floats, groups: ByRow, can_replace: Mask) -> None:
        self.column_start, self.entry_side = sides.indptr, sides.indices
        self.coefficient = sides.data
        self.weight = weight
        self.group_start, self.member = groups.indptr, groups.indices
        self.can_replace = can_replace.view(np.uint8)
        # Hashes of the sides that each column loads and relieves. They settle most pairs at once.
        bit = np.left_shift(1, sides.indices % 61, dtype=np.int64)
        self.strains = reduce_lines(sides, np.bitwise_or, bit * (sides.data > 0), 0)
        self.eases = reduce_lines(sides, np.bitwise_or, bit * (sides.data < 0), 0)
        self.dominator = np.full(len(weight), -1, dtype=np.int32)
        self.group = self.cursor = self.work = 0

    def run(self, work: int) -> bool:
        """Go on for `work`; tell whether every group has been gone through."""
        limit = self.work + work
        while self.work < limit and self.cursor < self.member.shape[0]:
            while self.cursor >= self.group_start[self.group + 1]:
                self.group += 1
            if self.dominator[self.member[self.cursor]] < 0:
                self.find_heir(self.member[self.cursor])
            self.cursor += 1
        return bool(self.cursor == self.member.shape[0])

    def find_heir(self, column: int) -> None:
        self.work += self.group_start[self.group + 1] - self.group_start[self.group]
        for slot in range(self.group_start[self.group], self.group_start[self.group + 1]):
            other = self.member[slot]
            if (
                self.strains[other] & ~self.strains[column] == 0
                and self.eases[column] & ~self.eases[other] == 0
                and self.weight[other] >= self.weight[column]
                and other != column
                and self.dominator[other] < 0
                and self.can_replace[other]
                and self.is_no_worse(other, column)
            ):
                self.dominator[column] = other
                return

    def is_no_worse(self, other: int, column: int) -> bool:
        entry, last = self.column_start[column], self.column_start[column + 1]
        rival, rival_last = self.column_start[other], self.column_start[other + 1]
        while entry < last or rival < rival_last:
            self.work += 3
            side = self.entry_side[entry] if entry < last else 2147483647
            rival_side = self.entry_side[rival] if rival < rival_last else 2147483647
            load, rival_load = 0.0, 0.0
            if side <= rival_side:
                load = self.coefficient[entry]
                entry += 1
            if rival_side <= side:
                rival_load = self.coefficient[rival]
                rival += 1
            if rival_load > load:
                return False
        return True
