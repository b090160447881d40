"""The rows and dependent variables under a trial move, which is then kept or taken back."""

from typing import TYPE_CHECKING

import cython
import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.structure.assignments import model

if TYPE_CHECKING:
    from pyomo_submod.local.assignment.tables import RowTables

ROUNDING = model.ROUNDING
# Each hard row has its own factor on the penalty weight. It grows fast at first, which ends a
# violation within some sweeps, and slowly later, so that long violations stay comparable.
GROWTH = 1.15
LATE_GROWTH = 1.02
DECAY = 0.998
GREATEST_FACTOR = 1e9


class TrialRows:
    """A row costs its `price` for each unit of positive `excess`; a hard row's is a penalty.

    `excess` follows the trial move, and differs from `settled` only in the rows listed in
    `touched`. `cost`, which leaves out the penalties, and `violated` describe the settled state.
    """

    def __init__(self, tables: "RowTables", excess: Floats) -> None:
        self.start, self.entry_row = tables.start, tables.entry_row
        self.coefficient, self.leeway = tables.coefficient, tables.leeway
        self.defines, self.scale, self.integer = tables.defines, tables.scale, tables.integer
        self.definition_start = tables.definition_start
        self.first_hard, self.first_defining = tables.first_hard, tables.first_defining
        self.unit_price, self.price = tables.price, tables.price.copy()
        self.factor = np.ones(len(excess))
        self.excess, self.settled = excess.copy(), excess.copy()
        self.touched = np.zeros(3 * len(excess) + 4096, dtype=np.int32)
        self.touched_count, self.touched_limit = 0, 2 * len(excess) + 4096
        self.cost, self.violated, self.work = 0.0, 0, 0
        for row in range(self.first_hard):
            self.cost += self.price[row] * max(self.excess[row], 0.0)
        for row in range(self.first_hard, self.first_defining):
            self.violated += self.excess[row] > self.leeway[row]

    def shift(self, node: int, step: float) -> float:
        """Raise a node by `step`, and return the rise in cost, penalties included."""
        first, middle = self.start[2 * node], self.start[2 * node + 1]
        last = self.start[2 * node + 2]
        if self.touched_count > self.touched_limit:
            self.touch_all()
        place = self.touched_count - first
        self.touched_count += last - first
        twice = 0.0
        for entry in range(first, middle):
            row = self.entry_row[entry]
            self.touched[place + entry] = row
            before, change = self.excess[row], step * self.coefficient[entry]
            self.excess[row] = before + change
            # Twice the change in max(0, excess), without a branch to mispredict.
            twice += self.price[row] * (abs(before + change) - abs(before) + change)
        for entry in range(middle, last):
            self.touched[place + entry] = self.entry_row[entry]
        rise = 0.5 * twice
        for entry in range(middle, last):
            rise += self.push(self.entry_row[entry], step * self.coefficient[entry])
        self.work += 20 + 3 * (middle - first) + 12 * (last - middle)
        return rise

    def push(self, row: int, change: float) -> float:
        """Change a defining row, and move its dependent variable to the least value allowed."""
        dependent = self.defines[row]
        value = self.excess[dependent]
        before = self.excess[row]
        self.excess[row] = before + change
        needed = self.demand(row, before + change)
        if needed == value:
            return 0.0
        first, last = self.definition_start[dependent], self.definition_start[dependent + 1]
        if needed < value and last - first > 1:
            if self.demand(row, before) < value * (1 - ROUNDING) - ROUNDING:
                return 0.0
            for other in range(first, last):
                needed = max(needed, self.demand(other, self.excess[other]))
            self.work += 2 * (last - first)
        return self.shift(dependent, needed - value) if needed != value else 0.0

    def demand(self, row: int, excess: float) -> float:
        needed: float = max(excess * self.scale[row], 0.0)
        if self.integer[self.defines[row]]:
            needed = cython.cast(cython.longlong, needed + (1 - ROUNDING))
        return needed

    def touch_all(self) -> None:
        """Replace a list that is about to overflow by one that names each row once."""
        self.touched_count = len(self.excess)
        for row in range(self.touched_count):
            self.touched[row] = row

    def undo(self) -> None:
        for place in range(self.touched_count):
            row = self.touched[place]
            self.excess[row] = self.settled[row]
        self.touched_count = 0

    def commit(self) -> None:
        for place in range(self.touched_count):
            row = self.touched[place]
            before, after = self.settled[row], self.excess[row]
            self.settled[row] = after
            if row < self.first_hard:
                self.cost += 0.5 * self.price[row] * (abs(after) - abs(before) + after - before)
            elif row < self.first_defining:
                self.violated += after > self.leeway[row]
                self.violated -= before > self.leeway[row]
        self.work += 3 * self.touched_count
        self.touched_count = 0

    def reweigh(self, weight: float) -> None:
        """Set the penalty weight. Violated rows get heavier, and the others forget that slowly."""
        for row in range(self.first_hard, self.first_defining):
            factor = self.factor[row]
            if self.settled[row] > self.leeway[row]:
                factor = min(GROWTH * factor, LATE_GROWTH * factor + 10, GREATEST_FACTOR)
            else:
                factor = 1 + (factor - 1) * DECAY
            self.factor[row] = factor
            self.price[row] = weight * factor * self.unit_price[row]
        self.work += self.first_defining - self.first_hard
