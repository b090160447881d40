"""Fix, propagate and repair (Salvagnin, Roberti and Fischetti)."""

from typing import Any

import cython
import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.propagation.propagator import Propagator
from pyomo_submod.core.rng import Random

OPEN = -1e30
# A bound this far out stands for none, and is no value to give a column.
LOOSE = 1e12
# Repair steps after a conflict, and once every column is fixed.
WALK = 100
LAST_WALK = 2000
# Terms of a broken side that one step weighs, and steps for which a shifted column rests.
SAMPLE = 40
TABU = 3
NOISE = 0.02
# Values of a general integer that are ruled out one by one before it is fixed regardless.
RETRIES = 30
# Passes over the rows that one propagation past broken sides may take.
PASSES = 20


class RepairDive:
    """Fix the columns in order, each as near its preferred value as propagation allows.

    Where both ways fail, the dive does not backtrack. It goes on with broken sides and mends
    them by a walk that shifts the ranges of columns. Sides that resist gain `weight`, which
    lasts from dive to dive. `unit` is the size of a typical breach of each side.
    """

    def __init__(self, bounds: Propagator, unit: Floats, seed: int) -> None:
        self.bounds = bounds
        self.random = Random(seed)
        self.unit = unit
        self.weight = 1 / unit
        # Holds every broken side, and some that have been mended since.
        self.broken = np.zeros(bounds.side_count, dtype=np.int32)
        self.listed = np.zeros(bounds.side_count, dtype=np.uint8)
        self.broken_count = 0
        self.moved_at = np.full(bounds.column_count, -TABU, dtype=np.longlong)
        self.moves = 0

    def start(self, order: Any, preferred: Any) -> None:
        """Begin a dive. A preferred value of NaN picks the bound that uses less slack."""
        self.order, self.preferred = order, preferred
        self.cursor = self.retries = self.last_steps = 0
        self.bounds.reset()
        self.propagate_regardless()

    def run(self, work: int) -> bool:
        """Go on for `work`; tell whether the dive has ended. It holds if nothing is broken."""
        limit = self.bounds.work + work
        with cython.nogil:
            while self.bounds.work < limit and self.cursor < self.order.shape[0]:
                self.bounds.work += 2
                if self.bounds.width(2 * self.order[self.cursor]) > 0:
                    self.decide(self.order[self.cursor])
                else:
                    self.cursor += 1
                    self.retries = 0
            while self.bounds.work < limit and self.last_steps < LAST_WALK:
                self.last_steps = self.last_steps + 1 if self.repair_step() else LAST_WALK
        return self.last_steps == LAST_WALK

    def decide(self, column: int) -> None:
        value = self.preferred_value(column)
        self.bounds.fix(column, value)
        if self.holds():
            return
        lower, upper = self.bounds.floor[2 * column], -self.bounds.floor[2 * column + 1]
        self.retries += 1
        if self.bounds.integer[column] and self.retries < RETRIES:
            for up in range(2):
                if up and value < upper:
                    self.bounds.tighten(2 * column, value + 1, -1)
                elif not up and value > lower:
                    self.bounds.tighten(2 * column + 1, 1 - value, -1)
                else:
                    continue
                if self.holds():
                    return
        elif lower > OPEN and upper < -OPEN:
            self.bounds.fix(column, lower if value - lower > upper - value else upper)
            if self.holds():
                return
        self.bounds.fix(column, value)
        self.propagate_regardless()
        for _ in range(WALK):
            if not self.repair_step():
                break
        self.propagate_regardless()

    def preferred_value(self, column: int) -> float:
        lower, upper = self.bounds.floor[2 * column], -self.bounds.floor[2 * column + 1]
        if not self.bounds.integer[column]:
            upper = self.bounds.ceiling(2 * column)
            lower = min(-self.bounds.ceiling(2 * column + 1), upper)
        preferred: float = self.preferred[column]
        if preferred != preferred:
            preferred = upper if self.strain(2 * column) < self.strain(2 * column + 1) else lower
        preferred = min(max(preferred, lower), upper)
        if not -LOOSE < preferred < LOOSE:
            preferred = lower if lower > -LOOSE else upper if upper < LOOSE else 0.0
        return preferred

    def strain(self, end: int) -> float:
        """The shares of their slack that a unit rise of `end` takes from its sides."""
        total = 0.0
        for entry in range(self.bounds.end_start[end], self.bounds.end_start[end + 1]):
            side, size = self.bounds.entry_side[entry], self.bounds.entry_size[entry]
            if not self.bounds.open_count[side]:
                total += size / (max(self.bounds.slack[side], 0.0) + size)
        self.bounds.work += 3 * (self.bounds.end_start[end + 1] - self.bounds.end_start[end])
        return total

    def holds(self) -> bool:
        """Keep the latest decision if it propagates without breaking a side, else undo it."""
        if self.bounds.propagate() >= 0:
            self.bounds.undo(0)
            return False
        self.bounds.commit()
        return True

    def propagate_regardless(self) -> None:
        """Propagate past broken sides. Bounds can then creep on and on, so the work is limited."""
        limit = self.bounds.work + PASSES * (self.bounds.term_end.shape[0] + self.bounds.side_count)
        side = self.bounds.propagate()
        while side >= 0:
            self.note(side)
            side = self.bounds.propagate() if self.bounds.work < limit else -1
        while self.bounds.queue_count:
            side = self.bounds.dequeue()
            if self.bounds.is_broken(side):
                self.note(side)
        self.bounds.commit()

    def note(self, side: int) -> None:
        if not self.listed[side]:
            self.listed[side] = 1
            self.broken[self.broken_count] = side
            self.broken_count += 1

    def pick_broken(self) -> int:
        while self.broken_count:
            place = self.random.below(self.broken_count)
            side: int = self.broken[place]
            if self.bounds.is_broken(side):
                return side
            self.listed[side] = 0
            self.broken_count -= 1
            self.broken[place] = self.broken[self.broken_count]
        return -1

    def repair_step(self) -> bool:
        """Make the least harmful shift that eases some broken side; tell whether there was one."""
        side = self.pick_broken()
        if side < 0:
            return False
        self.moves += 1
        first = self.bounds.side_start[side]
        length = self.bounds.side_start[side + 1] - first
        offset = self.random.below(length)
        wanted = 1 if self.random.uniform() < NOISE else SAMPLE
        best_end, best_fall, least_harm = -1, 0.0, -OPEN
        for step in range(length):
            slot = first + (offset + step if offset + step < length else offset + step - length)
            end = self.bounds.term_end[slot]
            fall = self.shift_for(side, slot)
            self.bounds.work += 2
            if fall > 0 and self.moves - self.moved_at[end >> 1] >= TABU:
                harm = self.harm(end, -fall) + self.harm(end ^ 1, fall)
                if harm < least_harm:
                    best_end, best_fall, least_harm = end, fall, harm
                wanted -= 1
                if not wanted:
                    break
        if least_harm >= 0:
            self.weight[side] += 1 / self.unit[side]
        if best_end >= 0:
            self.shift(best_end, best_fall)
        self.bounds.work += 30
        return True

    def shift_for(self, side: int, slot: int) -> float:
        """How far the end in `slot` should fall to mend `side`, within its declared bound."""
        end = self.bounds.term_end[slot]
        room: float = self.bounds.floor[end] - self.bounds.declared[end]
        if room <= 0 or self.bounds.binary[end >> 1]:
            return room
        fall: float = min(-self.bounds.slack[side] / self.bounds.term_size[slot], room, 1e15)
        if self.bounds.integer[end >> 1]:
            return float(cython.cast(cython.longlong, fall - 1e-9) + 1)
        return fall

    def harm(self, end: int, rise: float) -> float:
        """The weighted breach that a rise of this end's floor adds."""
        total = 0.0
        for entry in range(self.bounds.end_start[end], self.bounds.end_start[end + 1]):
            side = self.bounds.entry_side[entry]
            before = self.bounds.slack[side]
            after = before - self.bounds.entry_size[entry] * rise
            if min(before, after) < 0 and not self.bounds.open_count[side]:
                total += self.weight[side] * (min(before, 0.0) - min(after, 0.0))
        self.bounds.work += 4 + 2 * (self.bounds.end_start[end + 1] - self.bounds.end_start[end])
        return total

    def shift(self, end: int, fall: float) -> None:
        """Move the whole range of `end` down, so that a fixed column stays fixed."""
        other = end ^ 1
        self.moved_at[end >> 1] = self.moves
        self.bounds.drop(end, self.bounds.floor[end] - fall)
        for entry in range(self.bounds.end_start[end], self.bounds.end_start[end + 1]):
            self.bounds.enqueue(self.bounds.entry_side[entry])
        if self.bounds.floor[other] > OPEN:
            self.bounds.lift(other, self.bounds.floor[other] + fall)
            for entry in range(self.bounds.end_start[other], self.bounds.end_start[other + 1]):
                if self.bounds.is_broken(self.bounds.entry_side[entry]):
                    self.note(self.bounds.entry_side[entry])
