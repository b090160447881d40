"""A 0/1 point with the running totals of its rows."""

from typing import Any

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats


class Rows:
    """Row activities, the violated rows, and for each row the columns that raise it.

    A row owns the slots from `row_start[row]`. The first `raised[row]` of them hold the columns
    whose flip would lower the row: with positive coefficients, its chosen columns. A flip costs
    the length of its column, however long the rows are.
    """

    def __init__(self, columns: ByColumn, lower: Floats, upper: Floats) -> None:
        self.row_count, self.column_count = columns.shape
        self.column_start = columns.indptr
        self.entry_row = columns.indices
        self.coefficient = columns.data
        self.lower = lower
        self.upper = upper
        ends = np.cumsum(np.bincount(columns.indices, minlength=self.row_count))
        self.row_start = np.concatenate(([0], ends)).astype(np.int32)
        self.slot_column = np.zeros(columns.nnz, dtype=np.int32)
        self.slot_entry = np.zeros(columns.nnz, dtype=np.int32)
        self.entry_slot = np.zeros(columns.nnz, dtype=np.int32)
        self.raised = np.zeros(self.row_count, dtype=np.int32)
        self.activity = np.zeros(self.row_count)
        self.chosen = np.zeros(self.column_count, dtype=np.uint8)
        self.violated = np.zeros(self.row_count, dtype=np.int32)
        self.violated_place = np.full(self.row_count, -1, dtype=np.int32)
        self.violated_count = 0
        self.fill_slots()

    def fill_slots(self) -> None:
        for column in range(self.column_count):
            for entry in range(self.column_start[column], self.column_start[column + 1]):
                row = self.entry_row[entry]
                slot = self.row_start[row] + self.raised[row]
                self.raised[row] += 1
                self.slot_column[slot] = column
                self.slot_entry[slot] = entry
                self.entry_slot[entry] = slot
        for row in range(self.row_count):
            self.raised[row] = 0
            self.track_violation(row)
        for column in range(self.column_count):
            for entry in range(self.column_start[column], self.column_start[column + 1]):
                if self.coefficient[entry] < 0:
                    row = self.entry_row[entry]
                    self.move_entry(entry, column, self.row_start[row] + self.raised[row])
                    self.raised[row] += 1

    def load(self, chosen: Any) -> None:
        """Move to the point `chosen`, one byte a column."""
        for column in range(self.column_count):
            if self.chosen[column] != chosen[column]:
                self.toggle(column)

    def flip(self, column: int) -> None:
        """`toggle`, for callers in Python."""
        self.toggle(column)

    def toggle(self, column: int) -> None:
        direction = -1.0 if self.chosen[column] else 1.0
        self.chosen[column] ^= 1
        for entry in range(self.column_start[column], self.column_start[column + 1]):
            row = self.entry_row[entry]
            change = direction * self.coefficient[entry]
            self.activity[row] += change
            if change > 0:
                self.move_entry(entry, column, self.row_start[row] + self.raised[row])
                self.raised[row] += 1
            else:
                self.raised[row] -= 1
                self.move_entry(entry, column, self.row_start[row] + self.raised[row])
            self.track_violation(row)

    def move_entry(self, entry: int, column: int, slot: int) -> None:
        vacated = self.entry_slot[entry]
        displaced = self.slot_entry[slot]
        self.slot_entry[vacated] = displaced
        self.slot_column[vacated] = self.slot_column[slot]
        self.entry_slot[displaced] = vacated
        self.slot_entry[slot] = entry
        self.slot_column[slot] = column
        self.entry_slot[entry] = slot

    def track_violation(self, row: int) -> None:
        place = self.violated_place[row]
        if self.activity[row] > self.upper[row] or self.activity[row] < self.lower[row]:
            if place < 0:
                self.violated[self.violated_count] = row
                self.violated_place[row] = self.violated_count
                self.violated_count += 1
        elif place >= 0:
            self.violated_count -= 1
            last = self.violated[self.violated_count]
            self.violated[place] = last
            self.violated_place[last] = place
            self.violated_place[row] = -1
