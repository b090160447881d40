"""A point on a landscape, with changes that can be tried, undone and kept."""

import numpy as np
from cython.cimports.libc.math import ceil

from pyomo_submod.arrays import Floats, dot, line_of_entry
from pyomo_submod.local.layout import Layout

# Room in the logs for a chain, besides one move that sets off every follower.
CHAIN_ENTRIES = 200_000
LEVELS = 8


class IndexSet:
    """A set of indices to draw from, in `members[:count]`."""

    def __init__(self, present: np.ndarray) -> None:
        members = np.flatnonzero(present)
        self.count = len(members)
        self.members = np.append(members, np.zeros(len(present) - len(members))).astype(np.int32)
        place = np.full(len(present), -1, dtype=np.int32)
        place[members] = np.arange(len(members))
        self.place = place

    def put(self, index: int, present: bool) -> None:
        place = self.place[index]
        if present and place < 0:
            self.members[self.count] = index
            self.place[index] = self.count
            self.count += 1
        elif not present and place >= 0:
            self.count -= 1
            last = self.members[self.count]
            self.members[place] = last
            self.place[last] = place
            self.place[index] = -1


class Position:
    """Values, row activities, and for each half of a row the columns that are above their floor.

    A change moves only values and activities, and is logged. The lists and sets describe the
    settled point until `commit`, which is right for a chain, as it changes no column twice.
    `cost_change` and `penalty_change` are what the logged changes did to the soft and hard parts.
    """

    def __init__(self, layout: Layout, point: Floats) -> None:
        landscape, by_column = layout.landscape, layout.by_column
        rows, columns = (
            layout.rows.copy().view(np.recarray),
            layout.columns.copy().view(np.recarray),
        )
        row_count, size = by_column.shape
        self.hard_count = layout.hard_count
        self.column_start = by_column.indptr
        self.entry_row = by_column.indices
        self.coefficient = by_column.data
        self.entry_half = layout.half
        self.margin = layout.margin
        self.pair_start = landscape.pairs.indptr
        self.pair_column = landscape.pairs.indices
        self.pair_cost = landscape.pairs.data
        self.defining_start = layout.defining.indptr
        self.defining_row = layout.defining.indices
        self.defining_coefficient = layout.defining.data

        activity = layout.matrix @ point
        columns.value = columns.settled = point
        rate = landscape.cost + landscape.pairs @ point
        columns.rate = rate
        rows.activity = rows.settled = activity
        self.rows = rows
        self.columns = columns
        over, under = np.maximum(activity - rows.upper, 0), np.maximum(rows.lower - activity, 0)
        hard, outside = np.arange(row_count) < layout.hard_count, over + under > 0
        self.cost = landscape.constant + dot(landscape.cost + rate, point) / 2
        self.cost += dot(over * rows.above + under * rows.below, ~hard)
        is_raised = point > columns.lower
        self.broken = IndexSet(outside & hard)
        self.costly = IndexSet(outside & ~hard)
        self.raised = IndexSet(is_raised & (columns.pull == 0) & ~landscape.removed)
        self.unsaved = IndexSet(np.zeros(size, dtype=np.bool_))

        column_of = line_of_entry(by_column)
        half, low = layout.half[layout.listed], ~is_raised[column_of[layout.listed]]
        entries = layout.listed[np.argsort(2 * half + low, kind="stable")]
        ends = np.cumsum(np.bincount(half, minlength=2 * row_count))
        self.half_start = np.append(0, ends).astype(np.int32)
        self.raised_count = np.bincount(half[~low], minlength=2 * row_count).astype(np.int32)
        self.slot_entry = entries
        self.slot_column = column_of[entries]
        self.slot_place = np.ascontiguousarray(columns.place[column_of[entries]])
        entry_slot = np.full(by_column.nnz, -1, dtype=np.int32)
        entry_slot[entries] = np.arange(len(entries))
        self.entry_slot = entry_slot

        touches, changes = 2 * by_column.nnz + CHAIN_ENTRIES, 2 * size + CHAIN_ENTRIES
        self.touched = np.zeros(touches, dtype=np.int32)
        self.activity_before = np.zeros(touches)
        self.changed = np.zeros(changes, dtype=np.int32)
        self.touches_before = np.zeros(changes, dtype=np.int32)
        self.step_taken = np.zeros(changes)
        self.value_before = np.zeros(changes)
        self.cost_before = np.zeros(changes)
        self.penalty_before = np.zeros(changes)
        self.touch_count = 0
        self.change_count = 0
        self.cost_change = 0.0
        self.penalty_change = 0.0
        # A list for each level of the followers to look at. -1 ends a list; -2 is on none.
        self.waking_first = np.full(LEVELS, -1, dtype=np.int32)
        self.waking_next = np.full(size, -2, dtype=np.int32)
        self.any_waking = False
        self.best = point.copy()
        self.best_cost = np.inf
        self.work = 0
        for follower in np.flatnonzero(columns.pull).tolist():
            self.wake(follower)
        self.follow()
        self.commit()

    def load(self, point: Floats) -> None:
        """Go to the decisions of `point`."""
        for column in range(len(point)):
            step = point[column] - self.columns[column].value
            if step != 0 and self.columns[column].pull == 0:
                self.shift(column, step)
                self.follow()
                self.commit()

    def pin(self, column: int, value: float) -> None:
        """Set a decision, and keep chains from changing it until `release`."""
        self.shift(column, value - self.columns[column].value)
        self.follow()
        self.commit()
        self.columns[column].pinned = 1

    def release(self, column: int) -> None:
        self.columns[column].pinned = 0

    def price(self, row: int, activity: float) -> float:
        price = 0.0
        if activity > self.rows[row].upper:
            price = self.rows[row].above * (activity - self.rows[row].upper + self.rows[row].toll)
        elif activity < self.rows[row].lower:
            price = self.rows[row].below * (self.rows[row].lower - activity + self.rows[row].toll)
        return price

    def is_free(self, column: int) -> bool:
        """Tell whether the column is neither pinned nor changed by the present chain."""
        unchanged = self.columns[column].value == self.columns[column].settled
        return bool(unchanged and not self.columns[column].pinned)

    def rate(self, column: int) -> float:
        """The kept rate, corrected for the factors that the present chain has changed."""
        rate: float = self.columns[column].rate
        if self.columns[column].paired:
            for change in range(self.change_count):
                rate += self.step_taken[change] * self.joint_cost(column, self.changed[change])
        return rate

    def joint_cost(self, column: int, other: int) -> float:
        first = self.pair_start[column]
        last = self.pair_start[column + 1] - 1
        self.work += 12
        while first < last:
            middle = (first + last) // 2
            if self.pair_column[middle] < other:
                first = middle + 1
            else:
                last = middle
        cost: float = self.pair_cost[first] if self.pair_column[first] == other else 0.0
        return cost

    def partner(self, column: int) -> int:
        """Return the column that has to leave its home for `column` to enter, or -1."""
        home = self.columns[column].home
        if home < 0 or self.raised_count[2 * home] == 0:
            return -1
        other: int = self.slot_column[self.half_start[2 * home]]
        return other if other != column and self.is_free(other) else -1

    def move(self, column: int, step: float) -> None:
        """`advance`, for callers in Python."""
        self.advance(column, step)

    def advance(self, column: int, step: float) -> None:
        """Change a decision, together with its partner and its followers."""
        other = self.partner(column) if step > 0 else -1
        if other >= 0:
            self.shift(other, -1.0)
        self.shift(column, step)
        if self.any_waking:
            self.follow()

    def shift(self, column: int, step: float) -> None:
        cost = step * self.rate(column)
        penalty = 0.0
        change = self.change_count
        self.change_count += 1
        self.changed[change] = column
        self.step_taken[change] = step
        self.value_before[change] = self.columns[column].value
        self.cost_before[change] = self.cost_change
        self.penalty_before[change] = self.penalty_change
        touch = self.touch_count
        self.touches_before[change] = touch
        value = max(self.columns[column].value + step, self.columns[column].lower)
        self.columns[column].value = min(value, self.columns[column].upper)
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            row = self.entry_row[entry]
            before = self.rows[row].activity
            after = before + step * self.coefficient[entry]
            self.rows[row].activity = after
            self.touched[touch] = row
            self.activity_before[touch] = before
            touch += 1
            if row < self.hard_count:
                penalty += self.price(row, after) - self.price(row, before)
            else:
                cost += self.price(row, after) - self.price(row, before)
            follower = self.rows[row].follower
            if follower >= 0 and follower != column:
                room = min(self.rows[row].upper - before, before - self.rows[row].lower)
                if room < self.rows[row].grain or self.price(row, after) > 0:
                    self.wake(follower)
        self.work += 15 + 6 * (touch - self.touch_count)
        self.touch_count = touch
        self.cost_change += cost
        self.penalty_change += penalty

    def wake(self, column: int) -> None:
        if self.waking_next[column] == -2:
            self.waking_next[column] = self.waking_first[self.columns[column].level]
            self.waking_first[self.columns[column].level] = column
            self.any_waking = True

    def follow(self) -> None:
        for level in range(len(self.waking_first)):
            while self.waking_first[level] >= 0:
                column = self.waking_first[level]
                self.waking_first[level] = self.waking_next[column]
                self.waking_next[column] = -2
                step = self.called_for(column) - self.columns[column].value
                if abs(step) > 1e-12:
                    self.shift(column, step)
        self.any_waking = False

    def called_for(self, column: int) -> float:
        """Return the value nearest to the follower's liking that its rows and bounds allow."""
        push = -1e300
        for entry in range(self.defining_start[column], self.defining_start[column + 1]):
            row = self.defining_row[entry]
            activity = self.rows[row].activity
            excess = max(activity - self.rows[row].upper, self.rows[row].lower - activity)
            if not self.columns[column].integer:
                excess += self.margin[row]
            push = max(push, excess / abs(self.defining_coefficient[entry]))
        self.work += 5 + 3 * (self.defining_start[column + 1] - self.defining_start[column])
        if self.columns[column].integer:
            push = ceil(push)
        value: float = self.columns[column].value + self.columns[column].pull * push
        raised: float = max(value, self.columns[column].lower)
        capped: float = min(raised, self.columns[column].upper)
        return capped

    def energy_of(self, column: int, step: float, pressure: float) -> float:
        """Return what `advance` would add to the cost and the pressed penalty."""
        cost = 0.0
        penalty = 0.0
        if self.columns[column].leads or (step > 0 and self.partner(column) >= 0):
            mark = self.change_count
            self.advance(column, step)
            cost += self.cost_change - self.cost_before[mark]
            penalty += self.penalty_change - self.penalty_before[mark]
            self.rewind(mark)
            tried: float = cost + pressure * penalty
            return tried
        cost += step * self.rate(column)
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            row = self.entry_row[entry]
            before = self.rows[row].activity
            after = before + step * self.coefficient[entry]
            if row < self.hard_count:
                penalty += self.price(row, after) - self.price(row, before)
            else:
                cost += self.price(row, after) - self.price(row, before)
        self.work += 10 + 3 * (self.column_start[column + 1] - self.column_start[column])
        return cost + pressure * penalty

    def undo(self, mark: int) -> None:
        """`rewind`, for callers in Python."""
        self.rewind(mark)

    def rewind(self, mark: int) -> None:
        """Take back all but the first `mark` changes."""
        if mark >= self.change_count:
            return
        for touch in range(self.touch_count - 1, self.touches_before[mark] - 1, -1):
            self.rows[self.touched[touch]].activity = self.activity_before[touch]
        for change in range(self.change_count - 1, mark - 1, -1):
            self.columns[self.changed[change]].value = self.value_before[change]
        self.touch_count = self.touches_before[mark]
        self.change_count = mark
        self.cost_change = self.cost_before[mark]
        self.penalty_change = self.penalty_before[mark]

    def keep(self) -> None:
        """`commit`, for callers in Python."""
        self.commit()

    def commit(self) -> None:
        for change in range(self.change_count):
            column = self.changed[change]
            step = self.columns[column].value - self.columns[column].settled
            if step == 0:
                continue
            raised = self.columns[column].value > self.columns[column].lower
            if raised != (self.columns[column].settled > self.columns[column].lower):
                self.relist(column, raised)
            self.columns[column].settled = self.columns[column].value
            self.unsaved.put(column, True)
            for entry in range(self.pair_start[column], self.pair_start[column + 1]):
                self.columns[self.pair_column[entry]].rate += step * self.pair_cost[entry]
            self.work += 2 * (self.pair_start[column + 1] - self.pair_start[column])
        for touch in range(self.touch_count):
            self.classify(self.touched[touch])
        self.work += 10 * self.touch_count
        self.cost += self.cost_change
        self.cost_change = 0.0
        self.penalty_change = 0.0
        self.change_count = 0
        self.touch_count = 0
        if self.broken.count == 0 and self.cost < self.best_cost:
            self.save()

    def classify(self, row: int) -> None:
        activity = self.rows[row].activity
        self.rows[row].settled = activity
        outside = activity > self.rows[row].upper or activity < self.rows[row].lower
        if row < self.hard_count:
            self.broken.put(row, outside)
        else:
            self.costly.put(row, outside)

    def relist(self, column: int, raised: bool) -> None:
        """Move a column's entries across the border between raised and resting in each half."""
        if self.columns[column].pull == 0:
            self.raised.put(column, raised)
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            vacated = self.entry_slot[entry]
            if vacated < 0:
                continue
            half = self.entry_half[entry]
            slot = self.half_start[half] + self.raised_count[half] - (0 if raised else 1)
            self.raised_count[half] += 1 if raised else -1
            displaced = self.slot_entry[slot]
            self.slot_entry[vacated] = displaced
            self.slot_column[vacated] = self.slot_column[slot]
            self.slot_place[vacated] = self.slot_place[slot]
            self.entry_slot[displaced] = vacated
            self.slot_entry[slot] = entry
            self.slot_column[slot] = column
            self.slot_place[slot] = self.columns[column].place
            self.entry_slot[entry] = slot

    def save(self) -> None:
        """Take the settled point as the best, in the time of what changed since the last."""
        self.best_cost = self.cost
        while self.unsaved.count:
            column = self.unsaved.members[self.unsaved.count - 1]
            self.best[column] = self.columns[column].settled
            self.unsaved.put(column, False)
