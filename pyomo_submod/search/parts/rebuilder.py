"""Release a related part of a solution, and rebuild it by a short search under a cutoff."""

import cython
import numpy as np

from pyomo_submod.arrays import Floats, Mask
from pyomo_submod.core.rng import Random
from pyomo_submod.exact.learning.learner import Learner

NONE = -1
FOUND = 0
EXHAUSTED = 1
# A region releases this many times as much as a part, and serves this many parts.
REGION = 4
PARTS = 12
LONGEST_WALK = 6
TERMS_READ = 200
SEEDS = 5
# The work after which the search of a part is given up.
PART_WORK = 20_000_000


class Rebuilder:
    """Moves `point` to points that are no worse.

    The point is held in place by its anchors: the columns marked `anchor` that are off their
    lower bounds. Propagation fixes what follows from those that are held, and all else is open.
    Holding most of them takes a pass over the instance, so that is done once for a region, whose
    open columns are the `pool` from which many parts are then drawn.

    A part releases `size` anchors, which grows by `growth` when a search ends within `patience`
    conflicts, and shrinks when one finds nothing. A walk takes up to `breadth` of them from one
    side, or with the chance `jump` any at all. With the chance `greed` a search tries the
    preferred values and accepts an equal objective; else it starts from the point and must gain.

    The side `objective` holds `offset` less the value. `step` is the least gain that counts.
    """

    def __init__(
        self, learner: Learner, weight: Floats, objective: int, offset: float, seed: int
    ) -> None:
        self.learner, self.bounds, self.random = learner, learner.bounds, Random(seed)
        self.weight, self.objective, self.offset = weight, objective, offset
        size = len(weight)
        self.pool = np.zeros(size, dtype=np.int32)
        self.held = np.zeros(size, dtype=np.int32)
        self.released = np.zeros(size + 1, dtype=np.int32)
        self.released_in = np.zeros(size, dtype=np.longlong)
        self.round = self.parts = self.moves = 0
        self.size, self.growth, self.noise, self.greed, self.jump = 2.0, 1.0, 0.0, 0.0, 0.0
        self.breadth = self.patience = 1
        self.parts_left = self.pool_count = self.held_count = self.released_count = 0

    def load(self, point: Floats, step: float) -> None:
        self.point, self.step = point.astype(np.float64), step
        self.value = float((np.asarray(self.weight) * point).sum())
        self.bounds.set_limit(self.objective, self.offset - self.value + step / 2)
        self.bounds.reset()
        self.bounds.propagate()
        self.bounds.commit()
        self.parts_left = 0

    def adopt_style(self, anchor: Mask, priority: Floats, preferred: Floats) -> None:
        """Columns are first taken by `priority`, between 0 and 1, and tried at any `preferred`."""
        self.anchor, self.priority, self.preferred = anchor.view(np.uint8), priority, preferred
        self.parts_left = 0

    def run(self, work: int) -> None:
        limit = self.bounds.work + work
        with cython.nogil:
            while self.bounds.work < limit:
                if self.parts_left:
                    self.parts_left -= 1
                    self.rebuild_part()
                else:
                    self.open_region()

    def open_region(self) -> None:
        self.bounds.undo(0)
        self.pool_count = 0
        for column in range(self.bounds.column_count):
            self.pool[self.pool_count] = column
            self.pool_count += self.bounds.width(2 * column) > 0
        self.bounds.work += 100 + 3 * self.bounds.column_count
        if not self.pool_count or not self.hold_all_but(
            cython.cast(cython.int, REGION * self.size)
        ):
            return
        count, self.pool_count = self.pool_count, 0
        for index in range(count):
            self.pool[self.pool_count] = self.pool[index]
            self.pool_count += self.bounds.width(2 * self.pool[index]) > 0
        self.region_mark = self.bounds.trail_size
        self.parts_left = PARTS if self.pool_count else 0
        if not self.pool_count:
            self.size = min(self.size * self.growth, self.held_count + 1.0)

    def rebuild_part(self) -> None:
        """Look for another point of the same value, or only for better ones, and then go on."""
        self.parts += 1
        outcome, moves = NONE, self.moves
        if self.hold_all_but(cython.cast(cython.int, self.size + self.random.uniform())):
            self.learner.begin(False)
            greedy = self.random.uniform() < self.greed
            for index in range(self.pool_count):
                column = self.pool[index]
                if self.bounds.width(2 * column) > 0:
                    score = self.priority[column] + self.noise * self.random.uniform()
                    phase = self.point[column]
                    has_preferred = self.preferred[column] == self.preferred[column]
                    if has_preferred and (greedy or self.learner.follows[column]):
                        phase = self.preferred[column]
                    self.learner.admit(column, score / 2, phase)
                    self.bounds.work += 20
            self.bounds.work += 3 * self.pool_count
            wanted = self.value - self.step / 2 if greedy else self.value + self.step
            stride, work_limit = self.step, self.bounds.work + PART_WORK
            conflict_limit, outcome = self.learner.conflicts + self.patience, FOUND
            while outcome == FOUND:
                self.bounds.move_limit(self.objective, self.offset - wanted)
                outcome = self.learner.search(work_limit, conflict_limit)
                if outcome == FOUND:
                    self.adopt()
                    self.learner.backtrack(0)
                    # Each point doubles the gain asked for, as a descent costs the whole pool.
                    wanted = self.value + stride
                    stride *= 2
        self.bounds.move_limit(self.objective, self.offset - self.value + self.step / 2)
        self.bounds.undo(self.region_mark)
        if outcome == EXHAUSTED and self.size < self.held_count:
            self.size *= self.growth
        elif outcome != EXHAUSTED and self.moves == moves:
            self.size = max(self.size / self.growth, 2.0)

    def adopt(self) -> None:
        moved = False
        for index in range(self.pool_count):
            column = self.pool[index]
            change = self.bounds.floor[2 * column] - self.point[column]
            if change != 0:
                self.value += self.weight[column] * change
                self.point[column] = self.bounds.floor[2 * column]
                moved = True
        self.moves += moved
        self.bounds.work += 2 * self.pool_count

    def is_held(self, column: int) -> bool:
        return bool(
            self.anchor[column]
            and self.point[column] > self.bounds.declared[2 * column]
            and self.released_in[column] != self.round
            and self.bounds.width(2 * column) > 0
        )

    def hold_all_but(self, count: int) -> bool:
        """Release this many of the pool's anchors and fix the rest; tell whether that holds."""
        self.round += 1
        self.held_count = 0
        for index in range(self.pool_count):
            self.held[self.held_count] = self.pool[index]
            self.held_count += self.is_held(self.pool[index])
        self.bounds.work += 2 * self.pool_count
        if count >= self.held_count:
            return True
        self.released[0], self.released_count = self.pick_seed(), 1
        while self.released_count <= count:
            before = self.released_count
            if self.random.uniform() >= self.jump:
                for _ in range(4):
                    if self.released_count == before:
                        self.walk_from(self.released[self.random.below(before)], count)
            index = self.random.below(self.held_count)
            while self.released_count == before:
                self.release(self.held[index])
                index = index + 1 if index + 1 < self.held_count else 0
        for index in range(self.held_count):
            if self.released_in[self.held[index]] != self.round:
                self.bounds.fix(self.held[index], self.point[self.held[index]])
        return bool(self.bounds.propagate() == NONE)

    def pick_seed(self) -> int:
        """Most often the column, among a few of the pool, whose move would gain the most."""
        seed: int = self.held[self.random.below(self.held_count)]
        wanted, most = self.random.below(SEEDS), 0.0
        index = self.random.below(self.pool_count)
        for _ in range(self.pool_count):
            if not wanted:
                break
            column = self.pool[index]
            index = index + 1 if index + 1 < self.pool_count else 0
            self.bounds.work += 1
            rise = -self.bounds.floor[2 * column + 1] - self.point[column]
            fall = self.bounds.floor[2 * column] - self.point[column]
            gain = max(self.weight[column] * rise, self.weight[column] * fall)
            wanted -= gain > 0
            if gain > most:
                seed, most = column, gain
        return seed

    def walk_from(self, column: int, count: int) -> None:
        """Step from side to open column to side, until a side has anchors to release."""
        before = self.released_count
        self.release(column)
        for _ in range(LONGEST_WALK):
            side = self.pick_side(column)
            if side < 0 or self.released_count > before:
                return
            first = self.bounds.side_start[side]
            length = self.bounds.side_start[side + 1] - first
            offset, following = self.random.below(length), column
            most = min(before + self.breadth, count + 1)
            for _step in range(min(length, TERMS_READ)):
                other = self.bounds.term_end[first + offset] >> 1
                offset = offset + 1 if offset + 1 < length else 0
                self.bounds.work += 3
                self.release(other)
                if self.released_count >= most:
                    return
                if following == column and self.bounds.width(2 * other) > 0:
                    following = other
            column = following

    def pick_side(self, column: int) -> int:
        """A side of the column other than the objective, or -1."""
        first = self.bounds.end_start[2 * column]
        count = self.bounds.end_start[2 * column + 2] - first
        for _ in range(min(2 * count, 6)):
            side: int = self.bounds.entry_side[first + self.random.below(count)]
            if side != self.objective:
                return side
        return -1

    def release(self, column: int) -> None:
        if self.is_held(column):
            self.released_in[column] = self.round
            self.released[self.released_count] = column
            self.released_count += 1
