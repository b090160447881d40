"""Row weighting for set covering, with each column's score kept up to date."""

from typing import Any

import cython
import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, by_row
from pyomo_submod.core.rng import Random
from pyomo_submod.local.best_point import BestPoint

# Of a larger cover, only this many columns are compared for one to drop.
SAMPLE = 200


class Covering:
    """Stay just cheaper than the best cover, and trade columns until no row is short.

    An unchosen column's `score` is the weight of the short rows that it would help, and a chosen
    one's is the weight of the rows that need it. Rows that stay short get more weight. A dropped
    column may enter again only once one of its rows has changed, which is known as configuration
    checking. Costs are positive, and `record` holds the best cover with minus its cost.
    """

    def __init__(self, columns: ByColumn, need: Floats, cost: Floats, seed: int) -> None:
        row_count, column_count = columns.shape
        rows = by_row(columns)
        self.column_start, self.entry_row = columns.indptr, columns.indices
        self.row_start, self.entry_column = rows.indptr, rows.indices
        self.need = np.ceil(np.maximum(need, 0)).astype(np.int32)
        self.cost = cost
        self.inverse_cost = 1 / cost
        self.record = BestPoint(column_count)
        self.random = Random(seed)
        self.count = np.zeros(row_count, dtype=np.int32)
        # The exclusive or of a row's chosen columns, which names the column if there is one.
        self.chosen_xor = np.zeros(row_count, dtype=np.int32)
        self.weight = np.ones(row_count)
        needy = np.flatnonzero(need > 0)
        self.score = np.array(columns.T @ (need > 0).astype(np.float64))
        self.short_rows = np.zeros(row_count, dtype=np.int32)
        self.short_index = np.zeros(row_count, dtype=np.int32)
        self.short_count = len(needy)
        np.asarray(self.short_rows)[: len(needy)] = needy
        np.asarray(self.short_index)[needy] = np.arange(len(needy))
        self.chosen = np.zeros(column_count, dtype=np.uint8)
        self.members = np.zeros(column_count, dtype=np.int32)
        self.member_index = np.zeros(column_count, dtype=np.int32)
        self.member_count = 0
        self.may_enter = np.ones(column_count, dtype=np.uint8)
        self.changed_at = np.zeros(column_count, dtype=np.int64)
        self.total = 0.0
        self.least_gain = 1e-9 * float(cost.min())
        self.steps = 0
        self.work = 0

    def load(self, chosen: Any) -> None:
        """Add these columns to an empty cover."""
        for column in range(len(self.chosen)):
            if chosen[column]:
                self.add(column)

    def run(self, work: int) -> None:
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                self.step()

    def step(self) -> None:
        self.steps += 1
        self.work += 30
        if self.short_count == 0 and -self.total > self.record.value + self.least_gain:
            self.record.save(-self.total)
        if self.member_count:
            self.drop(self.least_needed())
        while self.short_count:
            column = self.most_helpful(self.short_rows[self.random.below(self.short_count)])
            if column < 0 or -self.total - self.cost[column] < self.record.value + self.least_gain:
                break
            self.add(column)
            self.raise_weights()

    def least_needed(self) -> int:
        """Spare the columns that the last step added, unless there are no others."""
        best: int = self.members[self.random.below(self.member_count)]
        least = 1e300
        for index in range(min(self.member_count, SAMPLE)):
            column = self.members[index]
            if self.member_count > SAMPLE:
                column = self.members[self.random.below(self.member_count)]
            loss = self.score[column] * self.inverse_cost[column]
            if (
                loss < least or (loss == least and self.changed_at[column] < self.changed_at[best])
            ) and (self.changed_at[column] < self.steps - 1 or loss == 0):
                least = loss
                best = column
        self.work += 2 * min(self.member_count, SAMPLE)
        return best

    def most_helpful(self, row: int) -> int:
        best = -1
        most = -1e300
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            column = self.entry_column[entry]
            if not self.chosen[column]:
                gain = (
                    self.score[column] * self.inverse_cost[column]
                    if self.may_enter[column]
                    else 0.0
                )
                if gain > most or (
                    gain == most and self.changed_at[column] < self.changed_at[best]
                ):
                    most = gain
                    best = column
        self.work += 2 * (self.row_start[row + 1] - self.row_start[row])
        return best

    def add(self, column: int) -> None:
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            row = self.entry_row[entry]
            if self.count[row] + 1 == self.need[row]:
                self.rescore_unchosen(row, column, -self.weight[row])
                self.short_count -= 1
                last = self.short_rows[self.short_count]
                self.short_rows[self.short_index[row]] = last
                self.short_index[last] = self.short_index[row]
            elif self.count[row] == self.need[row]:
                self.rescore_chosen(row, -self.weight[row])
            self.count[row] += 1
            self.chosen_xor[row] ^= column
        self.chosen[column] = 1
        self.members[self.member_count] = column
        self.member_index[column] = self.member_count
        self.member_count += 1
        self.total += self.cost[column]
        self.note_change(column)

    def drop(self, column: int) -> None:
        self.chosen[column] = 0
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            row = self.entry_row[entry]
            self.count[row] -= 1
            self.chosen_xor[row] ^= column
            if self.count[row] + 1 == self.need[row]:
                self.rescore_unchosen(row, column, self.weight[row])
                self.short_rows[self.short_count] = row
                self.short_index[row] = self.short_count
                self.short_count += 1
            elif self.count[row] == self.need[row]:
                self.rescore_chosen(row, self.weight[row])
        self.member_count -= 1
        last = self.members[self.member_count]
        self.members[self.member_index[column]] = last
        self.member_index[last] = self.member_index[column]
        self.total -= self.cost[column]
        self.may_enter[column] = 0
        self.note_change(column)

    def note_change(self, column: int) -> None:
        self.changed_at[column] = self.steps
        self.record.note_flip(column)
        self.work += 10 + 4 * (self.column_start[column + 1] - self.column_start[column])

    def rescore_unchosen(self, row: int, changed: int, change: float) -> None:
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            column = self.entry_column[entry]
            if column != changed and not self.chosen[column]:
                self.score[column] += change
                self.may_enter[column] = 1
        self.work += self.row_start[row + 1] - self.row_start[row]

    def rescore_chosen(self, row: int, change: float) -> None:
        if self.count[row] == 1:
            self.score[self.chosen_xor[row]] += change
        elif self.count[row]:
            for entry in range(self.row_start[row], self.row_start[row + 1]):
                column = self.entry_column[entry]
                self.score[column] += change * self.chosen[column]
            self.work += self.row_start[row + 1] - self.row_start[row]

    def raise_weights(self) -> None:
        """Until a first cover is found the search is a plain greedy, and needs no weights."""
        for index in range(self.short_count if self.record.value > -1e300 else 0):
            row = self.short_rows[index]
            self.weight[row] += 1
            for entry in range(self.row_start[row], self.row_start[row + 1]):
                self.score[self.entry_column[entry]] += 1
            self.work += self.row_start[row + 1] - self.row_start[row]
