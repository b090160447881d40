"""Row-weighting search over any linear rows, with flips chained through shared rows."""

from typing import Any

import cython
import numpy as np

from pyomo_submod.arrays import ByColumn, Floats
from pyomo_submod.core.rng import Random
from pyomo_submod.core.row_lists import Rows
from pyomo_submod.local.best_point import BestPoint

LONGEST_CHAIN = 12
# Caps that keep a step's cost independent of the length of a row or a column.
SAMPLE = 48
MAX_PENDING = 96


class Chains:
    """Maximise a score that equals the objective on feasible points and penalises violation.

    score = reduced @ x + sum over rows of (price * activity clamped to the row's range
    - penalty * violation). With good dual prices, a cheap column that wastes a scarce row no
    longer looks cheap. An ejection chain flips a column, then repairs the row that lost most, and
    so on, and its best prefix is kept. A row that cannot be repaired at a gain gets more weight,
    and while the point is feasible the penalty for all rows decays. `record` is the best point.
    """

    def __init__(
        self,
        columns: ByColumn,
        lower: Floats,
        upper: Floats,
        weight: Floats,
        price: Floats,
        penalty_weight: float,
        increment: float,
        penalty_decay: float,
        seed: int,
    ) -> None:
        row_count, column_count = columns.shape
        self.rows = Rows(columns, lower, upper)
        self.record = BestPoint(column_count)
        self.random = Random(seed)
        self.weight = weight
        self.price = price
        self.reduced = weight - columns.T @ price
        self.best_term = price * np.where(price > 0, upper, np.where(price < 0, lower, 0.0))
        total = np.bincount(columns.indices, np.abs(columns.data), row_count)
        count = np.bincount(columns.indices, minlength=row_count)
        self.unit = np.where(count > 0, count / np.maximum(total, 1e-300), 1.0)
        self.row_weight = np.array(self.unit)
        self.weight_total = float(row_count)
        self.penalty_weight = penalty_weight
        self.increment = increment
        self.penalty_decay = penalty_decay
        self.value = 0.0
        self.work = 0
        self.attempt = 0
        self.fewest_violated = row_count + 1
        self.locked = np.zeros(column_count, dtype=np.int64)
        self.pending_in = np.zeros(row_count, dtype=np.int64)
        self.chain = np.zeros(LONGEST_CHAIN, dtype=np.int32)
        self.pending = np.zeros(MAX_PENDING, dtype=np.int32)
        self.pending_count = 0

    def load(self, chosen: Any) -> None:
        for column in range(self.rows.column_count):
            if self.rows.chosen[column] != chosen[column]:
                self.toggle(column)
        self.note_point()

    def run(self, work: int) -> None:
        """Search on. The record is the best feasible point, or else the least violated one."""
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                self.step()

    def step(self) -> None:
        self.attempt += 1
        self.work += 30
        if self.rows.violated_count and self.random.below(4):
            row = self.rows.violated[self.random.below(self.rows.violated_count)]
            column = self.best_repair(row)
            if column < 0 or not self.try_chain(column):
                self.increase_weight(row)
        else:
            self.try_chain(self.random.below(self.rows.column_count))
            if not self.rows.violated_count:
                self.penalty_weight = max(self.penalty_weight * (1 - self.penalty_decay), 1e-200)

    def try_chain(self, column: int) -> bool:
        """Run a chain from `column`; tell whether it raised the score."""
        self.pending_count = 0
        length = 0
        gain = 0.0
        best_length = 0
        best_gain = -1e-9 * self.penalty_weight
        while column >= 0:
            gain += self.flip_gain(column)
            self.toggle(column)
            self.locked[column] = self.attempt
            self.chain[length] = column
            length += 1
            self.note_point()
            if gain > best_gain:
                best_gain = gain
                best_length = length
            if length == LONGEST_CHAIN:
                break
            self.note_rows(column)
            worst_row = -1
            worst_loss = 0.0
            recoverable = 0.0
            for index in range(self.pending_count):
                row = self.pending[index]
                loss = self.best_term[row] - self.term(row, self.rows.activity[row])
                recoverable += loss
                if loss > worst_loss:
                    worst_loss = loss
                    worst_row = row
            self.work += 4 * self.pending_count
            if worst_row < 0 or gain + recoverable < best_gain:
                break
            column = self.best_repair(worst_row)
        while length > best_length:
            length -= 1
            self.toggle(self.chain[length])
        return bool(best_gain > 1e-9 * self.penalty_weight)

    def note_point(self) -> None:
        if self.rows.violated_count == 0:
            self.fewest_violated = 0
            if self.value > self.record.value:
                self.record.save(self.value)
        elif self.rows.violated_count < self.fewest_violated:
            self.fewest_violated = self.rows.violated_count
            self.record.save(self.record.value)

    def toggle(self, column: int) -> None:
        self.value += -self.weight[column] if self.rows.chosen[column] else self.weight[column]
        self.rows.toggle(column)
        self.record.note_flip(column)
        self.work += 10 + 6 * (self.rows.column_start[column + 1] - self.rows.column_start[column])

    def note_rows(self, column: int) -> None:
        for entry in range(self.rows.column_start[column], self.rows.column_start[column + 1]):
            row = self.rows.entry_row[entry]
            if (
                self.pending_in[row] != self.attempt
                and self.pending_count < MAX_PENDING
                and self.term(row, self.rows.activity[row]) < self.best_term[row]
            ):
                self.pending_in[row] = self.attempt
                self.pending[self.pending_count] = row
                self.pending_count += 1

    def term(self, row: int, activity: float) -> float:
        clamped = min(max(activity, self.rows.lower[row]), self.rows.upper[row])
        violation = abs(activity - clamped)
        term: float = (
            self.price[row] * clamped - self.penalty_weight * self.row_weight[row] * violation
        )
        return term

    def score(self) -> float:
        """Recount the score."""
        total = 0.0
        for column in range(self.rows.column_count):
            total += self.reduced[column] * self.rows.chosen[column]
        for row in range(self.rows.row_count):
            total += self.term(row, self.rows.activity[row])
        return total

    def flip_gain(self, column: int) -> float:
        direction = -1.0 if self.rows.chosen[column] else 1.0
        gain: float = direction * self.reduced[column]
        for entry in range(self.rows.column_start[column], self.rows.column_start[column + 1]):
            row = self.rows.entry_row[entry]
            before = self.rows.activity[row]
            after = before + direction * self.rows.coefficient[entry]
            gain += self.term(row, after) - self.term(row, before)
        self.work += 5 + 3 * (self.rows.column_start[column + 1] - self.rows.column_start[column])
        return gain

    def best_repair(self, row: int) -> int:
        """Return the best unlocked flip that moves the row the way it wants, or -1."""
        activity = self.rows.activity[row]
        first = self.rows.row_start[row]
        count = self.rows.raised[row]
        if activity < self.rows.lower[row] or (
            activity <= self.rows.upper[row] and self.price[row] > 0
        ):
            first += count
            count = self.rows.row_start[row + 1] - first
        best = -1
        best_gain = -1e300
        index = self.random.below(count)
        for _ in range(min(count, SAMPLE)):
            index = self.random.below(count) if count > SAMPLE else (index + 1) % count
            column = self.rows.slot_column[first + index]
            # Now and then a flip is passed over, so that the same chain is not tried for ever.
            if self.locked[column] != self.attempt and (count < 3 or self.random.below(8)):
                gain = self.flip_gain(column)
                if gain > best_gain:
                    best_gain = gain
                    best = column
        return best

    def increase_weight(self, row: int) -> None:
        mean = self.weight_total / self.rows.row_count
        increase = self.increment * 0.5 * (self.row_weight[row] / self.unit[row] + mean)
        self.row_weight[row] += increase * self.unit[row]
        self.weight_total += increase
        if mean > 2:
            # Renormalise, and let rows that were heavy long ago drift towards the mean.
            for other in range(self.rows.row_count):
                self.row_weight[other] = (
                    0.8 * self.row_weight[other] / mean + 0.2 * self.unit[other]
                )
            self.weight_total = self.rows.row_count
            self.penalty_weight = min(self.penalty_weight * mean, 1e100)
            self.work += self.rows.row_count
