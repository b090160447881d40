"""The general state of local search: a point, with changes that can be tried, undone or kept."""

import numpy as np
from cython.cimports.libc.math import ceil

from pyomo_submod.arrays import Floats, Mask
from pyomo_submod.local.walk_data import WalkData
from pyomo_submod.structure.landscape import LEVELS

# The room in the undo logs for a compound move, besides one change that moves every dependent.
LOG_ROOM = 200_000


class IndexSet:
    """A set of indices to draw from, in `members[:count]`."""

    def __init__(self, present: Mask) -> None:
        members = np.flatnonzero(present)
        self.count = len(members)
        self.members = np.append(members, np.zeros(len(present) - len(members))).astype(np.int32)
        self.position = np.where(present, np.cumsum(present) - 1, -1).astype(np.int32)

    def put(self, index: int, present: bool) -> None:
        position = self.position[index]
        if present and position < 0:
            self.members[self.count] = index
            self.position[index] = self.count
            self.count += 1
        elif not present and position >= 0:
            self.count -= 1
            last = self.members[self.count]
            self.members[position] = last
            self.position[last] = position
            self.position[index] = -1


class WalkState:
    """Column values, row activities and the cost, with `change`, `delta`, `undo` and `commit`.

    A change updates only values and activities, and is logged. Everything else describes the
    committed point: `cost`, the sets of `violated` hard rows and `violated_soft` rows, and the
    `active` decisions, which are those above their lower bound. That is enough for a compound
    move, as it changes no decision twice.

    The entries of row r form two groups: 2 r has the positive coefficients and 2 r + 1 the
    negative ones. Group g fills the slots from `group_start[g]`, and its first `active_count[g]`
    slots hold the active columns. A column that can repair a row is thus drawn in constant time.

    `best` is the cheapest feasible point that has been committed.
    """

    def __init__(self, data: WalkData, point: Floats) -> None:
        pairs, start, size = data.landscape.pairs, data.starting_at(point), len(point)
        self.hard_count = data.hard_count
        self.decisions = data.decisions
        self.column_start = data.by_column.indptr
        self.entry_row = data.by_column.indices
        self.coefficient = data.by_column.data
        self.entry_group = data.entry_group
        self.group_start = data.group_start
        self.margin = data.margin
        self.pair_start = pairs.indptr
        self.pair_column = pairs.indices
        self.pair_cost = pairs.data
        self.defining_start = data.defining.indptr
        self.defining_row = data.defining.indices
        self.defining_coefficient = data.defining.data

        # Record arrays allow `rows[r].activity` when this module runs uncompiled.
        self.rows = start.rows.view(np.recarray)
        self.columns = start.columns.view(np.recarray)
        self.cost = start.cost
        self.violated = IndexSet(start.violated)
        self.violated_soft = IndexSet(start.violated_soft)
        self.active = IndexSet(start.active)
        self.active_count = start.active_count
        self.slot_entry = start.slot_entry
        self.slot_column = start.slot_column
        self.slot_capacity_row = start.slot_capacity_row
        self.entry_slot = start.entry_slot

        touches, changes = 2 * len(self.entry_row) + LOG_ROOM, 2 * size + LOG_ROOM
        self.touched = np.zeros(touches, dtype=np.int32)
        self.activity_before = np.zeros(touches)
        self.changed, self.touches_before = np.zeros((2, changes), dtype=np.int32)
        self.step_taken, self.value_before = np.zeros((2, changes))
        self.cost_before, self.violation_before = np.zeros((2, changes))
        self.touch_count = self.change_count = self.work = 0
        self.cost_change = self.violation_change = 0.0
        self.penalty_weight = 1.0
        # The first capacity rows that the changes being tried have left and entered, or -1.
        self.vacated = self.entered = -1
        # For each level, a linked list of the dependents that may be out of date. A list ends
        # with -1, and -2 marks a column that is on none.
        self.stale_first = np.full(LEVELS, -1, dtype=np.int32)
        self.stale_next = np.full(size, -2, dtype=np.int32)
        self.any_stale = False
        self.best = point.copy()
        self.best_cost = np.inf
        self.unsaved = IndexSet(np.zeros(size, dtype=np.bool_))
        for dependent in np.flatnonzero(data.landscape.sense).tolist():
            self.mark_stale(dependent)
        self.update_dependents()
        self.commit()

    def change(self, column: int, step: float) -> None:
        """Add `step` to a free decision, within its bounds.

        The column that it displaces from its assignment row, and its dependents, change too.
        """
        leaving = column if step < 0 else self.displaced_by(column)
        if leaving >= 0 and self.vacated < 0:
            self.vacated = self.columns[leaving].capacity_row
        if step > 0 and self.entered < 0:
            self.entered = self.columns[column].capacity_row
        self.apply(column, step)

    def delta(self) -> float:
        """Return what the changes so far add to the cost and the penalty for violated rows."""
        return self.cost_change + self.penalty_weight * self.violation_change

    def delta_of(self, column: int, step: float) -> float:
        """Return what `change(column, step)` would add to `delta`, and leave the state as it is."""
        cost = 0.0
        violation = 0.0
        if self.columns[column].has_dependents or (step > 0 and self.displaced_by(column) >= 0):
            mark = self.change_count
            self.apply(column, step)
            cost += self.cost_change - self.cost_before[mark]
            violation += self.violation_change - self.violation_before[mark]
            self.undo(mark)
            tried: float = cost + self.penalty_weight * violation
            return tried
        cost += step * self.gradient(column)
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            row = self.entry_row[entry]
            before = self.rows[row].activity
            after = before + step * self.coefficient[entry]
            if row < self.hard_count:
                violation += self.row_cost(row, after) - self.row_cost(row, before)
            else:
                cost += self.row_cost(row, after) - self.row_cost(row, before)
        self.work += 10 + 3 * (self.column_start[column + 1] - self.column_start[column])
        return cost + self.penalty_weight * violation

    def undo(self, mark: int) -> None:
        """Take back the changes made since `change_count` was `mark`."""
        if mark >= self.change_count:
            return
        for touch in range(self.touch_count - 1, self.touches_before[mark] - 1, -1):
            self.rows[self.touched[touch]].activity = self.activity_before[touch]
        for change in range(self.change_count - 1, mark - 1, -1):
            self.columns[self.changed[change]].value = self.value_before[change]
        self.touch_count = self.touches_before[mark]
        self.change_count = mark
        self.cost_change = self.cost_before[mark]
        self.violation_change = self.violation_before[mark]
        if mark == 0:
            self.vacated = self.entered = -1

    def commit(self) -> None:
        """Keep the changes, and save the point if it is the best feasible one so far."""
        for change in range(self.change_count):
            column = self.changed[change]
            step = self.columns[column].value - self.columns[column].committed
            if step == 0:
                continue
            active = self.columns[column].value > self.columns[column].lower
            if active != (self.columns[column].committed > self.columns[column].lower):
                self.regroup(column, active)
            self.columns[column].committed = self.columns[column].value
            self.unsaved.put(column, True)
            for entry in range(self.pair_start[column], self.pair_start[column + 1]):
                self.columns[self.pair_column[entry]].gradient += step * self.pair_cost[entry]
            self.work += 2 * (self.pair_start[column + 1] - self.pair_start[column])
        for touch in range(self.touch_count):
            self.classify(self.touched[touch])
        self.work += 10 * self.touch_count
        self.cost += self.cost_change
        self.cost_change = self.violation_change = 0.0
        self.change_count = self.touch_count = 0
        self.vacated = self.entered = -1
        if self.violated.count == 0 and self.cost < self.best_cost:
            self.save()

    def load(self, point: Floats) -> None:
        """Give every decision its value in `point`."""
        for column in range(len(point)):
            step = point[column] - self.columns[column].value
            if step != 0 and self.columns[column].sense == 0:
                self.shift(column, step)
                self.update_dependents()
                self.commit()

    def fix(self, column: int, value: float) -> None:
        """Set a decision, and keep moves from changing it until `release`."""
        self.shift(column, value - self.columns[column].value)
        self.update_dependents()
        self.commit()
        self.columns[column].fixed = 1

    def release(self, column: int) -> None:
        self.columns[column].fixed = 0

    def is_free(self, column: int) -> bool:
        """Tell whether the column is neither fixed nor changed since the last commit."""
        unchanged = self.columns[column].value == self.columns[column].committed
        return bool(unchanged and not self.columns[column].fixed)

    def room(self, column: int, direction: float) -> float:
        """Return the distance to the column's bound in this direction."""
        room: float = self.columns[column].upper - self.columns[column].value
        if direction < 0:
            room = self.columns[column].value - self.columns[column].lower
        return room

    def row_cost(self, row: int, activity: float) -> float:
        """Return a soft row's cost at this activity, or a hard row's weighted violation."""
        cost = 0.0
        if activity > self.rows[row].upper:
            excess = activity - self.rows[row].upper
            cost = self.rows[row].above * (excess + self.rows[row].fixed_penalty)
        elif activity < self.rows[row].lower:
            excess = self.rows[row].lower - activity
            cost = self.rows[row].below * (excess + self.rows[row].fixed_penalty)
        return cost

    def slot_at(self, assignment_row: int, capacity_row: int) -> int:
        """Return the slot of the column that has this assignment row and capacity row, or -1."""
        if capacity_row >= 0:
            first = self.group_start[2 * assignment_row]
            last = self.group_start[2 * assignment_row + 1]
            self.work += (last - first) // 4
            for slot in range(first, last):
                if self.slot_capacity_row[slot] == capacity_row:
                    return slot
        return -1

    def displaced_by(self, column: int) -> int:
        """Return the column that must leave the assignment row for `column` to enter, or -1."""
        row = self.columns[column].assignment_row
        if row < 0 or self.active_count[2 * row] == 0:
            return -1
        other: int = self.slot_column[self.group_start[2 * row]]
        return other if other != column and self.is_free(other) else -1

    def gradient(self, column: int) -> float:
        """Return the committed gradient, corrected for the factors that have changed since."""
        gradient: float = self.columns[column].gradient
        if self.columns[column].in_product:
            for change in range(self.change_count):
                gradient += self.step_taken[change] * self.joint_cost(column, self.changed[change])
        return gradient

    def joint_cost(self, column: int, other: int) -> float:
        """Return the cost of the product of two columns, by bisection."""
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

    def apply(self, column: int, step: float) -> None:
        other = self.displaced_by(column) if step > 0 else -1
        if other >= 0:
            self.shift(other, -1.0)
        self.shift(column, step)
        if self.any_stale:
            self.update_dependents()

    def shift(self, column: int, step: float) -> None:
        """Change this one column, log it, and mark the dependents that it may move."""
        cost = step * self.gradient(column)
        violation = 0.0
        change = self.change_count
        self.change_count += 1
        self.changed[change] = column
        self.step_taken[change] = step
        self.value_before[change] = self.columns[column].value
        self.cost_before[change] = self.cost_change
        self.violation_before[change] = self.violation_change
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
                violation += self.row_cost(row, after) - self.row_cost(row, before)
            else:
                cost += self.row_cost(row, after) - self.row_cost(row, before)
            dependent = self.rows[row].dependent
            if dependent >= 0 and dependent != column:
                slack = min(self.rows[row].upper - before, before - self.rows[row].lower)
                if slack < self.rows[row].tight_slack or self.row_cost(row, after) > 0:
                    self.mark_stale(dependent)
        self.work += 15 + 6 * (touch - self.touch_count)
        self.touch_count = touch
        self.cost_change += cost
        self.violation_change += violation

    def mark_stale(self, column: int) -> None:
        if self.stale_next[column] == -2:
            self.stale_next[column] = self.stale_first[self.columns[column].level]
            self.stale_first[self.columns[column].level] = column
            self.any_stale = True

    def update_dependents(self) -> None:
        for level in range(len(self.stale_first)):
            while self.stale_first[level] >= 0:
                column = self.stale_first[level]
                self.stale_first[level] = self.stale_next[column]
                self.stale_next[column] = -2
                step = self.implied_value(column) - self.columns[column].value
                if abs(step) > 1e-12:
                    self.shift(column, step)
        self.any_stale = False

    def implied_value(self, column: int) -> float:
        """Return the best value for a dependent column that its defining rows and bounds allow."""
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
        value: float = self.columns[column].value + self.columns[column].sense * push
        value = max(value, self.columns[column].lower)
        capped: float = min(value, self.columns[column].upper)
        return capped

    def classify(self, row: int) -> None:
        """Commit the row's activity, and note whether it is violated."""
        activity = self.rows[row].activity
        self.rows[row].committed = activity
        outside = activity > self.rows[row].upper or activity < self.rows[row].lower
        if row < self.hard_count:
            self.violated.put(row, outside)
        else:
            self.violated_soft.put(row, outside)

    def regroup(self, column: int, active: bool) -> None:
        """Move a column's entries into, or out of, the active slots of their groups."""
        if self.columns[column].sense == 0:
            self.active.put(column, active)
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            old_slot = self.entry_slot[entry]
            if old_slot < 0:
                continue
            group = self.entry_group[entry]
            slot = self.group_start[group] + self.active_count[group] - (0 if active else 1)
            self.active_count[group] += 1 if active else -1
            displaced = self.slot_entry[slot]
            self.slot_entry[old_slot] = displaced
            self.slot_column[old_slot] = self.slot_column[slot]
            self.slot_capacity_row[old_slot] = self.slot_capacity_row[slot]
            self.entry_slot[displaced] = old_slot
            self.slot_entry[slot] = entry
            self.slot_column[slot] = column
            self.slot_capacity_row[slot] = self.columns[column].capacity_row
            self.entry_slot[entry] = slot

    def save(self) -> None:
        """Take the committed point as the best. Only what changed since the last save is copied."""
        self.best_cost = self.cost
        while self.unsaved.count:
            column = self.unsaved.members[self.unsaved.count - 1]
            self.best[column] = self.columns[column].committed
            self.unsaved.put(column, False)
