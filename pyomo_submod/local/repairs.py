"""Choose and make one change: the best for a violated row, or a step of a given column."""

from cython.cimports.libc.math import ceil, floor

from pyomo_submod.core.rng import Random
from pyomo_submod.local.state import WalkState

# The most columns compared for a repair. Long columns end the sample sooner, so that a repair
# costs about the same on every model.
SAMPLE = 16
WORK_PER_CANDIDATE = 120
DEEPEST_DEPENDENT = 4


class Repairs:
    """Moves call `repair` and `push`. `column`, `step` and `delta` hold the best candidate."""

    def __init__(self, state: WalkState, random: Random) -> None:
        self.state = state
        self.random = random
        self.column = -1
        self.step = 0.0
        self.delta = 0.0

    def repair(self, row: int) -> bool:
        """Make the best of a sample of changes that help a violated row; tell if there was one."""
        activity = self.state.rows[row].activity
        excess = max(activity - self.state.rows[row].upper, self.state.rows[row].lower - activity)
        # The columns of one group help by falling, and those of the other by rising.
        falling = 2 * row + (activity < self.state.rows[row].lower)
        rising = falling ^ 1
        self.column = -1
        self.scan(
            row, self.state.group_start[falling], self.state.active_count[falling], -1.0, excess
        )
        first = self.state.group_start[rising]
        active = self.state.active_count[rising]
        inactive = self.state.group_start[rising + 1] - first - active
        self.scan(row, first + active, inactive, 1.0, excess)
        if active:
            # Active columns can rise further unless they are binary, which one draw tells.
            drawn = self.state.slot_column[first + self.random.below(active)]
            if not self.state.columns[drawn].binary:
                self.scan(row, first, active, 1.0, excess)
        if (
            inactive > SAMPLE
            and self.state.columns[self.state.slot_column[first]].assignment_row == row
        ):
            # A sample of a long assignment row would miss the two columns that complete a swap.
            slot = self.state.slot_at(row, self.state.vacated)
            if slot >= 0:
                self.consider(row, slot, 1.0, excess, 0)
            slot = self.state.slot_at(row, self.state.entered)
            if slot >= 0:
                self.consider(row, slot, 1.0, excess, 0)
        return self.make_best_change()

    def push(self, column: int, direction: float) -> bool:
        """Move a column up (1) or down (-1) by a suitable step; tell whether it could move.

        A dependent column is moved through one of its inputs.
        """
        if self.state.room(column, direction) <= 0 or not self.state.is_free(column):
            return False
        if self.state.columns[column].sense:
            self.column = -1
            self.consider_input(column, direction, 0)
            return self.make_best_change()
        length = 1.0 if self.state.columns[column].binary else self.step_length(column, direction)
        self.state.change(column, direction * length)
        return True

    def candidate_count(self, row: int) -> int:
        """Count the columns that could repair the row at the committed point, if all are binary."""
        falling = 2 * row + (self.state.rows[row].activity < self.state.rows[row].lower)
        rising = falling ^ 1
        size = self.state.group_start[rising + 1] - self.state.group_start[rising]
        count: int = self.state.active_count[falling] + size - self.state.active_count[rising]
        return count

    def make_best_change(self) -> bool:
        if self.column < 0:
            return False
        self.state.change(self.column, self.step)
        return True

    def scan(self, row: int, first: int, count: int, direction: float, excess: float) -> None:
        """Consider a sample of the `count` slots from `first`."""
        if count == 0:
            return
        limit = self.state.work + WORK_PER_CANDIDATE * SAMPLE
        offset = self.random.below(count)
        for tried in range(min(count, SAMPLE)):
            if count > SAMPLE:
                offset = self.random.below(count)
            else:
                offset = offset + 1 if offset + 1 < count else 0
            # Now and then a column is passed over, so that the same repair is not tried for ever.
            if count < 3 or self.random.below(8):
                self.consider(row, first + offset, direction, excess, 0)
            if tried > 1 and self.state.work > limit:
                break

    def consider(self, row: int, slot: int, direction: float, excess: float, depth: int) -> None:
        """Evaluate the column in `slot`, with the step that removes `excess` or meets its bound."""
        column = self.state.slot_column[slot]
        self.state.work += 5
        room = self.state.room(column, direction)
        if room <= 0:
            return
        if self.state.columns[column].sense:
            self.consider_input(column, direction, depth + 1)
            return
        if not self.state.is_free(column):
            return
        step = 1.0
        if not self.state.columns[column].binary:
            size = abs(self.state.coefficient[self.state.slot_entry[slot]])
            if not self.state.columns[column].integer:
                step = (excess + self.state.margin[row]) / size
                # Beside a big M the activity has rounding errors, which must not stay in a column.
                if (room - step) * size < self.state.margin[row]:
                    step = room
            elif self.random.below(4):
                step = ceil(excess / size)
            elif self.random.below(2):
                step = floor(excess / size) if excess > size else 1.0
            step = min(step, room)
        delta = self.state.delta_of(column, direction * step)
        if self.column < 0 or delta < self.delta:
            self.delta = delta
            self.column = column
            self.step = direction * step

    def consider_input(self, dependent: int, direction: float, depth: int) -> None:
        """Consider a random input from the tightest of up to 64 rows that define a dependent."""
        first = self.state.defining_start[dependent]
        count = self.state.defining_start[dependent + 1] - first
        if depth > DEEPEST_DEPENDENT:
            return
        tightest = first
        least_slack = 1e300
        offset = self.random.below(count)
        for tried in range(min(count, 64)):
            entry = first + (offset + tried) % count
            row = self.state.defining_row[entry]
            activity = self.state.rows[row].activity
            slack = min(
                self.state.rows[row].upper - activity, activity - self.state.rows[row].lower
            )
            if slack < least_slack:
                least_slack = slack
                tightest = entry
        self.state.work += 3 * min(count, 64)
        row = self.state.defining_row[tightest]
        coefficient = self.state.defining_coefficient[tightest]
        # The input must do to the row the opposite of what the dependent's step would.
        falling = 2 * row + (coefficient * direction < 0)
        falling_count = self.state.active_count[falling]
        first_rising = self.state.group_start[falling ^ 1]
        rising_count = self.state.group_start[(falling ^ 1) + 1] - first_rising
        if falling_count and (rising_count == 0 or self.random.below(2)):
            slot = self.state.group_start[falling] + self.random.below(falling_count)
            self.consider(row, slot, -1.0, abs(coefficient), depth)
        elif rising_count:
            slot = first_rising + self.random.below(rising_count)
            self.consider(row, slot, 1.0, abs(coefficient), depth)

    def step_length(self, column: int, direction: float) -> float:
        """Return a step for a non-binary column: mostly up to the next row side or bound.

        `delta` is linear up to there, so a range of any size is crossed in a few steps.
        """
        room = self.state.room(column, direction)
        length = room
        noise = 0.0
        first = self.state.column_start[column]
        last = self.state.column_start[column + 1]
        for entry in range(first, last):
            row = self.state.entry_row[entry]
            rate = direction * self.state.coefficient[entry]
            margin = self.state.margin[row]
            activity = self.state.rows[row].activity
            to_lower = (self.state.rows[row].lower + margin - activity) / rate
            to_upper = (self.state.rows[row].upper - margin - activity) / rate
            least = 2 * margin / abs(rate) + 1e-9
            noise = max(noise, least)
            if to_lower > least:
                length = min(length, to_lower)
            if to_upper > least:
                length = min(length, to_upper)
        self.state.work += 5 * (last - first)
        if length > 1e15:
            length = 1.0 + min(abs(self.state.columns[column].value), 1e9)
        # A shorter step may be the only one whose violations can be repaired. One as short as a
        # row's margin would gain only by using up that row's tolerance.
        if self.random.below(4) == 0:
            length = max(length * self.random.uniform() ** 3, min(length, 1000 * noise))
        if self.state.columns[column].integer:
            length = floor(length) if length > 1 and self.random.below(2) else 1.0
        elif room - length < noise:
            length = room
        step: float = min(length, room)
        return step
