"""A landscape in the flat records that `Position` works on. The .pxd declares the same fields."""

import numpy as np

from pyomo_submod.arrays import (
    ByColumn,
    Floats,
    Indices,
    any_in_line,
    by_column,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
)
from pyomo_submod.structure.landscape import NOBODY, Landscape

# `settled` is the activity or value before the present chain. A row costs `below` or `above` for
# each unit outside its range, and `toll` more units for being outside at all. Within `grain` of
# its bound it may be what holds its follower up.
ROW = np.dtype(
    [
        (name, np.float64)
        for name in ("activity", "lower", "upper", "below", "above", "toll", "settled")
    ]
    + [("grain", np.float32), ("follower", np.int32)]
)
# `rate` is the cost of one more unit, given the other factors of its products. `home` is a row
# that allows one of its binaries, and `place` the row that tells them apart, such as a machine.
COLUMN = np.dtype(
    [(name, np.float64) for name in ("value", "settled", "lower", "upper", "rate")]
    + [(name, np.int32) for name in ("home", "place")]
    + [(name, np.int8) for name in ("integer", "binary", "pull", "level", "leads", "paired")]
    + [("pinned", np.int16)]
)


class Layout:
    """Hard rows come first. Each row has two halves, for its positive and negative entries."""

    def __init__(self, landscape: Landscape) -> None:
        order = np.argsort(~landscape.rows.hard, kind="stable")
        rows, box = landscape.rows.select(order), landscape.box
        self.landscape = landscape
        self.hard_count = int(rows.hard.sum())
        self.matrix = rows.matrix
        self.by_column = columns = by_column(rows.matrix)
        self.margin = rows.leeway / 2
        follower = (
            np.full(len(order), NOBODY) if landscape.follower is None else landscape.follower[order]
        )
        column_of = line_of_entry(columns)
        own = follower[columns.indices] == column_of
        self.defining = _only(columns, own)
        self.half = (2 * columns.indices + (columns.data < 0)).astype(np.int32)
        self.listed = np.flatnonzero(~own).astype(np.int32)
        self.decisions = np.flatnonzero(
            ~landscape.removed & (landscape.pull == 0) & (box.lower < box.upper)
        ).astype(np.int32)

        sizes = np.log(np.abs(rows.matrix.data))
        # A row's typical coefficient; the geometric mean does not mind a big M.
        self.unit: Floats = np.exp(
            reduce_lines(rows.matrix, np.add, sizes, 0.0) / np.maximum(lengths(rows.matrix), 1)
        )
        self.rows = np.zeros(len(order), dtype=ROW)
        self.rows["lower"], self.rows["upper"] = rows.lower - self.margin, rows.upper + self.margin
        self.rows["below"] = np.where(rows.hard, 1 / self.unit, rows.below)
        self.rows["above"] = np.where(rows.hard, 1 / self.unit, rows.above)
        self.rows["follower"] = follower
        led = columns.indices[own]
        whole_step = np.abs(columns.data[own]) * box.integer[column_of[own]]
        self.rows["grain"][led] = 1.001 * whole_step + 4 * self.margin[led] + 1e-9

        self.columns = np.zeros(landscape.size, dtype=COLUMN)
        self.columns["lower"], self.columns["upper"] = box.lower, box.upper
        self.columns["integer"], self.columns["binary"] = box.integer, box.binary
        self.columns["pull"], self.columns["level"] = landscape.pull, landscape.level
        self.columns["leads"] = any_in_line(columns, follower[columns.indices] != NOBODY)
        self.columns["paired"] = lengths(landscape.pairs) > 0
        plain = box.binary & (landscape.pull == 0)
        is_home = rows.hard & (np.floor(rows.upper) == 1)
        is_home &= ~any_in_line(rows.matrix, (rows.matrix.data != 1) | ~plain[rows.matrix.indices])
        self._find_homes(
            np.where(is_home, lengths(rows.matrix) + landscape.size * (rows.lower > 0), 0)
        )

    def cost_unit(self) -> float:
        """What a typical change of a decision costs, directly or through a row."""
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

    def _find_homes(self, merit: Indices) -> None:
        columns = self.by_column
        home = _best_row(columns, merit[columns.indices])
        # A row that meets each home once is no longer than the number of homes, and a switch.
        longest = int(mask_of(home[home != NOBODY], len(merit)).sum()) + 1
        length = lengths(self.matrix)[columns.indices]
        elsewhere = columns.indices != home[line_of_entry(columns)]
        place = _best_row(columns, np.where(elsewhere & (length <= longest), length, 0))
        self.columns["home"], self.columns["place"] = home, np.where(home == NOBODY, NOBODY, place)


def _best_row(columns: ByColumn, merit: Indices) -> Indices:
    """Return each column's row of most merit, if any has some."""
    count = columns.shape[0] + 1
    best = reduce_lines(columns, np.maximum, merit.astype(np.int64) * count + columns.indices, 0)
    return np.where(best >= count, best % count, NOBODY)


def _only(columns: ByColumn, entries: np.ndarray) -> ByColumn:
    kept = columns.copy()
    kept.data[~entries] = 0.0
    kept.eliminate_zeros()
    return by_column(kept)
