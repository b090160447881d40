"""Compound moves under adaptive row weights and a temperature."""

import cython
import numpy as np
from cython.cimports.libc.math import log

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.core.rng import Random
from pyomo_submod.local.layout import Layout
from pyomo_submod.local.repairs import Repairs
from pyomo_submod.local.state import Position

# The ways to start a chain where no hard row is to be mended.
SOFT = 0
ANY = 1
DROP = 2
SWAP = 3
CHEAPEN = 4
KINDS = 5
# Caps on a chain: rows that wait for repair, changes, and entries touched.
WATCHED_ROWS = 128
LONGEST_CHAIN = 400
CHAIN_ENTRIES = 100_000
# The pressure rises this much as fast as it eases, so a quarter of the steps end feasible.
STRAIN = 0.3
DARING = 0.01


class Walk:
    """Lower an energy: the cost, plus `pressure` times the weighted violation of the hard rows.

    A chain makes a change, then mends what that made worse: first the rows that leave no
    choice, which yields implications and closures, then the row that lost most. It is kept up to
    its best point, if Metropolis' rule allows. A row that resists mending gets heavier, and
    while none is broken the pressure eases.

    With a `cutoff_row` the objective is a hard row, which is lowered at each solution.
    """

    def __init__(self, layout: Layout, point: Floats, seed: int) -> None:
        self.position = Position(layout, point)
        self.random = Random(seed)
        self.repairs = Repairs(self.position, self.random)
        self.decisions = layout.decisions
        self.priced = np.flatnonzero(layout.landscape.cost).astype(np.int32)
        self.unit = layout.unit
        # The temperature is steered so that this share of chains is accepted uphill.
        self.acceptance = 0.0
        self.temperature = 0.0
        self.hottest = 0.0
        self.growth = 0.05
        self.relief = 0.001
        self.most_pressure = 1e100
        self.depth = 4.0
        self.focus = 0.5
        self.cutoff_row = -1
        self.least_stride = 0.0
        self.stride = 0.0
        self.cut_at = 0
        self.weight_total = float(layout.hard_count)
        self.outcome = 0.0
        self.attempts = 0
        self.accepted = 0
        self.solutions = 0
        self.fewest_broken = self.position.broken.count
        self.spent = np.ones(KINDS)
        self.earned = np.ones(KINDS)
        self.turn = np.zeros(KINDS)
        self.watched = np.zeros(WATCHED_ROWS, dtype=np.int32)
        self.watched_in = np.zeros(len(layout.unit), dtype=np.int64)
        self.watched_count = 0
        self.watched_touches = 0

    def run(self, work: int) -> None:
        limit = self.position.work + work
        with cython.nogil:
            while self.position.work < limit:
                self.step()

    def restart(self, point: Floats) -> None:
        """Go to a feasible point, with the weights as they are and the cutoff at its value."""
        self.position.rows[self.cutoff_row].upper = 1e300
        self.position.classify(self.cutoff_row)
        self.position.load(point)
        self.stride = 0.0
        self.move_cutoff()

    def attract(self, columns: Indices) -> None:
        """Try a chain that raises each of `columns` in turn, and keep those that gain."""
        for place in range(len(columns)):
            self.attempts += 1
            self.repairs.vacated = -1
            self.repairs.entered = -1
            if self.start_with(columns[place], 1.0):
                self.finish(-1e-9 * self.repairs.pressure)

    def mend_all(self, work: int) -> None:
        """Do nothing but mend hard rows, until none is broken or the work is spent."""
        limit = self.position.work + work
        with cython.nogil:
            while self.position.broken.count and self.position.work < limit:
                self.attempts += 1
                self.position.work += 40
                self.mend()

    def step(self) -> None:
        self.attempts += 1
        self.position.work += 40
        if self.cutoff_row >= 0:
            self.move_cutoff()
        if self.position.broken.count and self.random.uniform() < self.focus:
            self.mend()
        else:
            self.explore()
        self.fewest_broken = min(self.fewest_broken, self.position.broken.count)
        if self.cutoff_row < 0:
            change = self.relief * (STRAIN if self.position.broken.count else -1.0)
            self.repairs.pressure = max(self.repairs.pressure * (1 + change), 1e-100)
            self.repairs.pressure = min(self.repairs.pressure, self.most_pressure)

    def mend(self) -> None:
        row = self.position.broken.members[self.random.below(self.position.broken.count)]
        self.repairs.vacated = -1
        self.repairs.entered = -1
        if self.repairs.choose(row):
            self.note_places(self.repairs.column, self.repairs.step)
            self.position.advance(self.repairs.column, self.repairs.step)
            noise = 1e-9 * self.repairs.pressure
            # Now and then a row is mended at any price, which breaks the cycles that weights miss.
            allowance = 1e300 if self.cutoff_row >= 0 and self.random.uniform() < DARING else noise
            if self.finish(allowance) and self.outcome < -noise:
                return
        self.raise_weight(row)

    def explore(self) -> None:
        kind = self.next_kind()
        began = self.position.work
        noise = 1e-9 * self.repairs.pressure
        allowance = noise - self.temperature * log(self.random.uniform())
        self.repairs.vacated = -1
        self.repairs.entered = -1
        started = self.start(kind)
        kept = started and self.finish(allowance)
        # A kind's share of the time follows its recent gains for the work spent.
        work = self.position.work - began + (40 if started else 400)
        self.spent[kind] += work
        self.earned[kind] += 1.0 if kept and self.outcome < -noise else 0.0
        if self.spent[kind] > 4e6:
            self.spent[kind] /= 2
            self.earned[kind] = self.earned[kind] / 2 + 0.5
        rate = self.earned[kind] / self.spent[kind]
        best = rate
        for other in range(KINDS):
            best = max(best, self.earned[other] / self.spent[other])
        self.turn[kind] += work / (0.08 + rate / best)
        if kept and self.outcome > noise:
            self.temperature *= 0.98
        elif started:
            self.temperature = min(self.temperature * (1 + 0.02 * self.acceptance), self.hottest)

    def next_kind(self) -> int:
        chosen = 0
        for kind in range(1, KINDS):
            if self.turn[kind] < self.turn[chosen]:
                chosen = kind
        return chosen

    def start(self, kind: int) -> bool:
        """Make the first change of a chain; tell whether there was one to make."""
        if kind == SWAP:
            return self.start_swap()
        if kind == ANY:
            column = self.decisions[self.random.below(len(self.decisions))]
            rises = self.position.columns[column].value <= self.position.columns[column].lower
            if (
                not rises
                and self.position.columns[column].value < self.position.columns[column].upper
            ):
                rises = self.random.below(2) == 0
            return self.start_with(column, 1.0 if rises else -1.0)
        if kind == DROP:
            count = self.position.raised.count
            return count > 0 and self.start_with(
                self.position.raised.members[self.random.below(count)], -1.0
            )
        if kind == CHEAPEN:
            if len(self.priced) == 0:
                return False
            for _ in range(8):
                column = self.priced[self.random.below(len(self.priced))]
                if self.start_with(column, -1.0 if self.position.columns[column].rate > 0 else 1.0):
                    return True
            return False
        count = self.position.costly.count
        if count == 0 or not self.repairs.choose(
            self.position.costly.members[self.random.below(count)]
        ):
            return False
        self.note_places(self.repairs.column, self.repairs.step)
        self.position.advance(self.repairs.column, self.repairs.step)
        return True

    def start_with(self, column: int, direction: float) -> bool:
        value = self.position.columns[column].value
        if value == (
            self.position.columns[column].upper
            if direction > 0
            else self.position.columns[column].lower
        ):
            return False
        if self.position.columns[column].pinned:
            return False
        step = direction
        if self.position.columns[column].pull:
            self.repairs.column = -1
            self.repairs.energy = 1e300
            self.repairs.consider_input(column, direction, 0)
            column = self.repairs.column
            step = self.repairs.step
            if column < 0:
                return False
        elif not self.position.columns[column].binary:
            step *= self.repairs.reach(column, direction)
        self.note_places(column, step)
        self.position.advance(column, step)
        return True

    def start_swap(self) -> bool:
        """Move a home to another place, and one of that place's homes to where the first was."""
        column = self.decisions[self.random.below(len(self.decisions))]
        place = self.position.columns[column].place
        if place < 0 or self.position.columns[column].value > 0:
            return False
        half = 2 * place + (self.position.raised_count[2 * place] == 0)
        count = self.position.raised_count[half]
        if count == 0:
            return False
        other = self.position.slot_column[self.position.half_start[half] + self.random.below(count)]
        home = self.position.columns[other].home
        if home < 0 or home == self.position.columns[column].home:
            return False
        self.note_places(column, 1.0)
        self.position.advance(column, 1.0)
        slot = self.repairs.slot_at(home, self.repairs.vacated)
        mover = self.position.slot_column[slot] if slot >= 0 else column
        if self.position.is_free(mover) and self.position.columns[mover].value == 0:
            self.position.advance(mover, 1.0)
        elif self.position.is_free(other):
            self.position.advance(other, -1.0)
        return True

    def note_places(self, column: int, step: float) -> None:
        leaving = column if step < 0 else self.position.partner(column)
        if leaving >= 0 and self.repairs.vacated < 0:
            self.repairs.vacated = self.position.columns[leaving].place
        if step > 0 and self.repairs.entered < 0:
            self.repairs.entered = self.position.columns[column].place

    def finish(self, allowance: float) -> bool:
        """Extend the started chain, and keep its best part if that costs at most `allowance`."""
        pressure = self.repairs.pressure
        choices_left = self.depth / self.random.uniform() / 2
        self.watched_count = 0
        self.watched_touches = 0
        best_mark = 0
        best = allowance
        while True:
            energy = self.position.cost_change + pressure * self.position.penalty_change
            if energy < best:
                best = energy
                best_mark = self.position.change_count
            if (
                self.position.change_count >= LONGEST_CHAIN
                or self.position.touch_count > CHAIN_ENTRIES
            ):
                break
            self.watch()
            worst = -1
            worst_loss = 0.0
            recoverable = 0.0
            forced = False
            place = 0
            while place < self.watched_count and not forced:
                row = self.watched[place]
                loss = self.position.price(row, self.position.rows[row].activity)
                loss -= self.position.price(row, self.position.rows[row].settled)
                if loss <= 0:
                    self.watched_count -= 1
                    self.watched[place] = self.watched[self.watched_count]
                    self.watched_in[row] = 0
                    continue
                if row < self.position.hard_count:
                    loss *= pressure
                    forced = self.repairs.choices(row) == 1
                recoverable += loss
                if forced or loss > worst_loss:
                    worst_loss = loss
                    worst = place
                place += 1
            self.position.work += 6 * place
            if worst < 0:
                break
            if not forced:
                choices_left -= 1
                if choices_left < 0 or energy - recoverable >= best:
                    break
            if self.repairs.choose(self.watched[worst]):
                self.note_places(self.repairs.column, self.repairs.step)
                self.position.advance(self.repairs.column, self.repairs.step)
            elif energy - worst_loss >= best and not forced and self.watched_count == 1:
                break
            else:
                self.watched_count -= 1
                self.watched[worst] = self.watched[self.watched_count]
        self.position.rewind(best_mark)
        if best_mark == 0:
            return False
        self.outcome = best
        self.accepted += 1
        self.position.commit()
        return True

    def watch(self) -> None:
        """Note the rows that the latest changes have pushed out of range."""
        for touch in range(self.watched_touches, self.position.touch_count):
            row = self.position.touched[touch]
            activity = self.position.rows[row].activity
            if (
                (
                    activity > self.position.rows[row].upper
                    or activity < self.position.rows[row].lower
                )
                and self.watched_in[row] != self.attempts
                and self.watched_count < WATCHED_ROWS
            ):
                self.watched_in[row] = self.attempts
                self.watched[self.watched_count] = row
                self.watched_count += 1
        self.watched_touches = self.position.touch_count

    def raise_weight(self, row: int) -> None:
        mean = self.weight_total / self.position.hard_count
        weight = self.position.rows[row].above * self.unit[row]
        increase = self.growth * (mean + weight) / 2
        self.position.rows[row].above += increase / self.unit[row]
        self.position.rows[row].below = self.position.rows[row].above
        self.weight_total += increase
        if mean > 2:
            # Renormalise, and let rows that were heavy long ago drift towards the mean.
            for other in range(self.position.hard_count):
                weight = 0.8 * self.position.rows[other].above / mean + 0.2 / self.unit[other]
                self.position.rows[other].above = weight
                self.position.rows[other].below = weight
            self.weight_total = self.position.hard_count
            if self.cutoff_row < 0:
                self.repairs.pressure = self.repairs.pressure * mean
            self.position.work += 2 * self.position.hard_count

    def move_cutoff(self) -> None:
        """Ask for more after each solution: much more while they come quickly, less when not."""
        row = self.cutoff_row
        waited = self.attempts - self.cut_at
        if self.position.broken.count == 0:
            self.position.save()
            self.solutions += 1
            self.stride = max(self.stride * (2.0 if waited < 50 else 0.5), self.least_stride)
            self.position.rows[row].upper = self.position.rows[row].activity - self.stride
        elif waited > 500 and self.stride > self.least_stride:
            shorter = max(self.stride / 4, self.least_stride)
            self.position.rows[row].upper += self.stride - shorter
            self.stride = shorter
        else:
            return
        self.cut_at = self.attempts
        self.position.classify(row)
