"""A landscape in the flat arrays that `WalkState` works on, and the arrays of a starting point."""

from typing import Any, NamedTuple

import numpy as np

from pyomo_submod.arrays import (
    ByColumn,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_column,
    dot,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
)
from pyomo_submod.structure.landscape import NONE, Landscape

# The part of a row's tolerance that the walk allows. The rest is for the drift of running totals.
MARGIN = 0.9

# state.pxd declares the same two records.
#
# A row costs `below` or `above` for each unit outside its range, and `fixed_penalty` more units
# for being outside at all. `committed` is its activity before the move being tried. A row whose
# slack is less than `tight_slack` may be the one that sets the value of its `dependent` column.
ROW = np.dtype(
    [
        (name, np.float64)
        for name in ("activity", "lower", "upper", "below", "above", "fixed_penalty", "committed")
    ]
    + [("tight_slack", np.float32), ("dependent", np.int32)]
)
# `gradient` is the cost of one more unit, given the other factors of the column's products.
# An assignment row allows at most one of its binaries, such as the machines of one job. The
# capacity row tells those binaries apart, such as the load of each machine. `sense` and `level`
# are those of the landscape.
COLUMN = np.dtype(
    [(name, np.float64) for name in ("value", "committed", "lower", "upper", "gradient")]
    + [(name, np.int32) for name in ("assignment_row", "capacity_row")]
    + [
        (name, np.int8)
        for name in ("integer", "binary", "sense", "level", "has_dependents", "in_product")
    ]
    + [("fixed", np.int16)]
)


class StartingArrays(NamedTuple):
    """The arrays that one `WalkState` owns and changes. Its docstring explains them."""

    rows: Any
    columns: Any
    cost: float
    violated: Mask
    violated_soft: Mask
    active: Mask
    active_count: Indices
    slot_entry: Indices
    slot_column: Indices
    slot_capacity_row: Indices
    entry_slot: Indices


class WalkData:
    """What all walks on one landscape share. Hard rows come first.

    `decisions` are the columns that moves may choose. `unit` is each row's typical coefficient.
    A row counts as satisfied within its `margin`, but continuous steps aim at its true side.
    """

    def __init__(self, landscape: Landscape) -> None:
        order = np.argsort(~landscape.rows.hard, kind="stable")
        rows, box = landscape.rows.select(order), landscape.box
        self.landscape = landscape
        self.hard_count = int(rows.hard.sum())
        self.matrix = rows.matrix
        self.by_column = columns = by_column(rows.matrix)
        self.margin = MARGIN * rows.leeway
        dependent = (
            np.full(len(order), NONE) if landscape.dependent is None else landscape.dependent[order]
        )
        column_of = line_of_entry(columns)
        defines = dependent[columns.indices] == column_of
        self.defining = _only(columns, defines)
        self.entry_group = (2 * columns.indices + (columns.data < 0)).astype(np.int32)
        # A dependent column is no candidate for repairing the rows that define it.
        self._grouped = np.flatnonzero(~defines).astype(np.int32)
        group_sizes = np.bincount(self.entry_group[self._grouped], minlength=2 * len(order))
        self.group_start = np.append(0, np.cumsum(group_sizes)).astype(np.int32)
        self.decisions = np.flatnonzero(
            ~landscape.removed & (landscape.sense == 0) & (box.lower < box.upper)
        ).astype(np.int32)

        # The geometric mean is hardly moved by a big M.
        sizes = np.log(np.abs(rows.matrix.data))
        self.unit: Floats = np.exp(
            reduce_lines(rows.matrix, np.add, sizes, 0.0) / np.maximum(lengths(rows.matrix), 1)
        )
        self.rows = np.zeros(len(order), dtype=ROW)
        self.rows["lower"], self.rows["upper"] = rows.lower - self.margin, rows.upper + self.margin
        self.rows["below"] = np.where(rows.hard, 1 / self.unit, rows.below)
        self.rows["above"] = np.where(rows.hard, 1 / self.unit, rows.above)
        self.rows["dependent"] = dependent
        defining = columns.indices[defines]
        whole_step = np.abs(columns.data[defines]) * box.integer[column_of[defines]]
        self.rows["tight_slack"][defining] = 1.001 * whole_step + 4 * self.margin[defining] + 1e-9

        self.columns = np.zeros(landscape.size, dtype=COLUMN)
        self.columns["lower"], self.columns["upper"] = box.lower, box.upper
        self.columns["integer"], self.columns["binary"] = box.integer, box.binary
        self.columns["sense"], self.columns["level"] = landscape.sense, landscape.level
        self.columns["has_dependents"] = any_in_line(columns, dependent[columns.indices] != NONE)
        self.columns["in_product"] = lengths(landscape.pairs) > 0
        plain = box.binary & (landscape.sense == 0)
        assigns = rows.hard & (np.floor(rows.upper) == 1)
        assigns &= ~any_in_line(rows.matrix, (rows.matrix.data != 1) | ~plain[rows.matrix.indices])
        # Equalities are preferred, and then longer rows.
        self._find_assignments(
            np.where(assigns, lengths(rows.matrix) + landscape.size * (rows.lower > 0), 0)
        )

    def typical_cost(self) -> float:
        """What a typical change of a decision costs, directly or through a soft row."""
        landscape, soft = self.landscape, slice(self.hard_count, None)
        columns = self.by_column
        # A non-binary column moves by what it takes to offset a typical entry of its rows.
        offsets = self.unit[columns.indices] / np.abs(columns.data)
        step = np.where(landscape.box.binary, 1.0, reduce_lines(columns, np.maximum, offsets, 1.0))
        prices = (self.rows[side][soft] * self.unit[soft] for side in ("below", "above"))
        sizes = np.abs(np.concatenate((landscape.cost * step, landscape.pairs.data, *prices)))
        sizes = sizes[sizes > 0]
        # A few huge costs, as for forbidden choices, say nothing of the rest.
        return float(np.minimum(sizes, 100 * np.median(sizes)).mean()) if len(sizes) else 1.0

    def starting_at(self, point: Floats) -> StartingArrays:
        landscape, rows, columns = self.landscape, self.rows.copy(), self.columns.copy()
        columns["value"] = columns["committed"] = point
        columns["gradient"] = gradient = landscape.cost + landscape.pairs @ point
        rows["activity"] = rows["committed"] = activity = self.matrix @ point
        over = np.maximum(activity - rows["upper"], 0)
        under = np.maximum(rows["lower"] - activity, 0)
        hard, outside = np.arange(len(rows)) < self.hard_count, over + under > 0
        cost = landscape.constant + dot(landscape.cost + gradient, point) / 2
        cost += dot(over * rows["above"] + under * rows["below"], ~hard)

        active, column_of = point > columns["lower"], line_of_entry(self.by_column)
        group, inactive = self.entry_group[self._grouped], ~active[column_of[self._grouped]]
        slot_entry = self._grouped[np.argsort(2 * group + inactive, kind="stable")]
        entry_slot = np.full(self.by_column.nnz, NONE, dtype=np.int32)
        entry_slot[slot_entry] = np.arange(len(slot_entry))
        return StartingArrays(
            rows,
            columns,
            cost,
            violated=outside & hard,
            violated_soft=outside & ~hard,
            active=active & (landscape.sense == 0) & ~landscape.removed,
            active_count=np.bincount(group[~inactive], minlength=2 * len(rows)).astype(np.int32),
            slot_entry=slot_entry,
            slot_column=column_of[slot_entry],
            slot_capacity_row=columns["capacity_row"][column_of[slot_entry]],
            entry_slot=entry_slot,
        )

    def _find_assignments(self, merit: Indices) -> None:
        columns = self.by_column
        assignment = _best_row(columns, merit[columns.indices])
        # A capacity row meets each assignment row at most once, and may hold a switch besides.
        longest = int(mask_of(assignment[assignment != NONE], len(merit)).sum()) + 1
        length = lengths(self.matrix)[columns.indices]
        elsewhere = columns.indices != assignment[line_of_entry(columns)]
        capacity = _best_row(columns, np.where(elsewhere & (length <= longest), length, 0))
        self.columns["assignment_row"] = assignment
        self.columns["capacity_row"] = np.where(assignment == NONE, NONE, capacity)


def _best_row(columns: ByColumn, merit: Indices) -> Indices:
    """Return the row of each column's entry with the most merit, or `NONE` if all have none."""
    count = columns.shape[0] + 1
    best = reduce_lines(columns, np.maximum, merit.astype(np.int64) * count + columns.indices, 0)
    return np.where(best >= count, best % count, NONE)


def _only(columns: ByColumn, entries: Mask) -> ByColumn:
    kept = columns.copy()
    kept.data[~entries] = 0.0
    kept.eliminate_zeros()
    return by_column(kept)
