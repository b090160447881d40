"""Choose the change that best mends one row."""

from cython.cimports.libc.math import ceil, floor

from pyomo_submod.core.rng import Random
from pyomo_submod.local.state import Position

# Long columns are sampled less, so that a choice costs about the same on every model.
WORK_PER_CANDIDATE = 120
DEEPEST_FOLLOWER = 4


class Repairs:
    """Samples the columns that can move a row the way it wants; `column` and `step` are the best.

    In a long home, the columns whose place the chain has `vacated` or `entered` are always
    looked at, as they complete a swap.
    """

    def __init__(self, position: Position, random: Random) -> None:
        self.position = position
        self.random = random
        self.pressure = 1.0
        self.sample = 16
        self.column = -1
        self.step = 0.0
        self.energy = 0.0
        self.vacated = -1
        self.entered = -1

    def choices(self, row: int) -> int:
        """Count the columns that could mend the row at the settled point, binaries exactly."""
        falling = 2 * row + (self.position.rows[row].activity < self.position.rows[row].lower)
        rising = falling ^ 1
        size = self.position.half_start[rising + 1] - self.position.half_start[rising]
        count: int = self.position.raised_count[falling] + size - self.position.raised_count[rising]
        return count

    def choose(self, row: int) -> bool:
        """Find a change for a row that is outside its range; tell whether there is one."""
        activity = self.position.rows[row].activity
        excess = max(
            activity - self.position.rows[row].upper, self.position.rows[row].lower - activity
        )
        falling = 2 * row + (activity < self.position.rows[row].lower)
        rising = falling ^ 1
        self.column = -1
        self.energy = 1e300
        self.scan(
            row,
            self.position.half_start[falling],
            self.position.raised_count[falling],
            -1.0,
            excess,
        )
        first = self.position.half_start[rising]
        raised = self.position.raised_count[rising]
        resting = self.position.half_start[rising + 1] - first - raised
        self.scan(row, first + raised, resting, 1.0, excess)
        if (
            raised
            and not self.position.columns[
                self.position.slot_column[first + self.random.below(raised)]
            ].binary
        ):
            self.scan(row, first, raised, 1.0, excess)
        if (
            resting > self.sample
            and self.position.columns[self.position.slot_column[first]].home == row
        ):
            slot = self.slot_at(row, self.vacated)
            if slot >= 0:
                self.consider(row, slot, 1.0, excess, 0)
            slot = self.slot_at(row, self.entered)
            if slot >= 0:
                self.consider(row, slot, 1.0, excess, 0)
        return self.column >= 0

    def scan(self, row: int, first: int, count: int, direction: float, excess: float) -> None:
        if count == 0:
            return
        limit = self.position.work + WORK_PER_CANDIDATE * self.sample
        offset = self.random.below(count)
        for tried in range(min(count, self.sample)):
            if count > self.sample:
                offset = self.random.below(count)
            else:
                offset = offset + 1 if offset + 1 < count else 0
            # Now and then a column is passed over, so that one chain is not tried for ever.
            if count < 3 or self.random.below(8):
                self.consider(row, first + offset, direction, excess, 0)
            if tried > 1 and self.position.work > limit:
                break

    def consider(self, row: int, slot: int, direction: float, excess: float, depth: int) -> None:
        """Try the column in `slot`, by the step that removes `excess` or else by all it has."""
        column = self.position.slot_column[slot]
        self.position.work += 5
        value = self.position.columns[column].value
        room = self.position.columns[column].upper - value
        if direction < 0:
            room = value - self.position.columns[column].lower
        if room <= 0:
            return
        if self.position.columns[column].pull:
            self.consider_input(column, direction, depth + 1)
            return
        if not self.position.is_free(column):
            return
        step = 1.0
        if not self.position.columns[column].binary:
            size = abs(self.position.coefficient[self.position.slot_entry[slot]])
            if not self.position.columns[column].integer:
                step = (excess + self.position.margin[row]) / size
            elif self.random.below(4):
                step = ceil(excess / size)
            elif self.random.below(2):
                step = floor(excess / size) if excess > size else 1.0
            step = min(step, room)
        energy = self.position.energy_of(column, direction * step, self.pressure)
        if energy < self.energy:
            self.energy = energy
            self.column = column
            self.step = direction * step

    def consider_input(self, follower: int, direction: float, depth: int) -> None:
        """A follower moves only with its inputs, so try one from the tightest of a few rows."""
        first = self.position.defining_start[follower]
        count = self.position.defining_start[follower + 1] - first
        if depth > DEEPEST_FOLLOWER:
            return
        chosen = first
        least = 1e300
        offset = self.random.below(count)
        for tried in range(min(count, 64)):
            entry = first + (offset + tried) % count
            row = self.position.defining_row[entry]
            activity = self.position.rows[row].activity
            room = min(
                self.position.rows[row].upper - activity, activity - self.position.rows[row].lower
            )
            if room < least:
                least = room
                chosen = entry
        self.position.work += 3 * min(count, 64)
        row = self.position.defining_row[chosen]
        coefficient = self.position.defining_coefficient[chosen]
        # The inputs must do to the row the opposite of what the follower's step would.
        falling = 2 * row + (coefficient * direction < 0)
        raised = self.position.raised_count[falling]
        rising = self.position.half_start[falling ^ 1]
        resting = self.position.half_start[(falling ^ 1) + 1] - rising
        if raised and (resting == 0 or self.random.below(2)):
            slot = self.position.half_start[falling] + self.random.below(raised)
            self.consider(row, slot, -1.0, abs(coefficient), depth)
        elif resting:
            self.consider(row, rising + self.random.below(resting), 1.0, abs(coefficient), depth)

    def slot_at(self, home: int, place: int) -> int:
        """Return the slot of the column that has this home and this place, or -1."""
        if place >= 0:
            first = self.position.half_start[2 * home]
            last = self.position.half_start[2 * home + 1]
            self.position.work += (last - first) // 4
            for slot in range(first, last):
                if self.position.slot_place[slot] == place:
                    return slot
        return -1

    def reach(self, column: int, direction: float) -> float:
        """Return how far a non-binary column can go before a row's price bends, or 0.

        The energy is linear up to there, so a range of any size is crossed in a few jumps.
        """
        value = self.position.columns[column].value
        room = self.position.columns[column].upper - value
        if direction < 0:
            room = value - self.position.columns[column].lower
        reach = room
        for entry in range(
            self.position.column_start[column], self.position.column_start[column + 1]
        ):
            row = self.position.entry_row[entry]
            rate = direction * self.position.coefficient[entry]
            margin = self.position.margin[row]
            activity = self.position.rows[row].activity
            to_lower = (self.position.rows[row].lower + margin - activity) / rate
            to_upper = (self.position.rows[row].upper - margin - activity) / rate
            least = 2 * margin / abs(rate) + 1e-9
            if to_lower > least:
                reach = min(reach, to_lower)
            if to_upper > least:
                reach = min(reach, to_upper)
        self.position.work += 5 * (
            self.position.column_start[column + 1] - self.position.column_start[column]
        )
        if reach > 1e15:
            reach = 1.0 + min(abs(value), 1e9)
        # The repairs that a full jump calls for may be out of reach themselves.
        if self.random.below(4) == 0:
            reach *= self.random.uniform() ** 3
        if self.position.columns[column].integer:
            reach = floor(reach) if reach > 1 and self.random.below(2) else 1.0
        step: float = min(reach, room)
        return step
