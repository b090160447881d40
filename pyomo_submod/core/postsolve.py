"""The way back from any stage to the model as read: one record for each rewriting."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Indices


class Record:
    """One rewriting of a problem, from the one before it to the one after it.

    A record overrides what it changes. No method may modify its argument.
    """

    def down(self, point: Floats) -> Floats:
        """Carry a point, in which NaN is unknown, to the problem after."""
        return point

    def up(self, point: Floats) -> Floats:
        """Carry a point to the problem before, with the same value and no less feasible."""
        return point

    def rows_behind(self, rows: Indices) -> Indices:
        """Name the rows before that these rows were made from."""
        return rows

    def columns_behind(self, columns: Indices) -> Indices:
        """Name, for each of these columns, the column before that it stands for."""
        return columns


@dataclass(frozen=True, eq=False)
class KeptColumns(Record):
    """Only the columns `kept` remain. `values` holds the others' values."""

    kept: Indices
    values: Floats

    def down(self, point: Floats) -> Floats:
        return point[self.kept]

    def up(self, point: Floats) -> Floats:
        whole = self.values.astype(np.float64)
        whole[self.kept] = point
        return whole

    def columns_behind(self, columns: Indices) -> Indices:
        return self.kept[columns]


@dataclass(frozen=True, eq=False)
class Shifted(Record):
    """The columns after are measured from `origin`."""

    origin: Floats

    def down(self, point: Floats) -> Floats:
        return point - self.origin

    def up(self, point: Floats) -> Floats:
        return point + self.origin


@dataclass(frozen=True, eq=False)
class KeptRows(Record):
    """Each row after comes from the row `origin` before."""

    origin: Indices

    def rows_behind(self, rows: Indices) -> Indices:
        return self.origin[rows]


@dataclass(frozen=True, eq=False)
class CombinedRows(Record):
    """Each row after comes from the rows before that its line of `sources` marks."""

    sources: ByRow

    def rows_behind(self, rows: Indices) -> Indices:
        behind: Indices = self.sources[rows].indices
        return behind


@dataclass(frozen=True)
class Postsolve(Record):
    """A stack of records, the latest last. Pushing leaves the stack pushed on as it was."""

    records: tuple[Record, ...] = ()

    def push(self, *records: Record) -> "Postsolve":
        return Postsolve((*self.records, *records))

    def down(self, point: Floats) -> Floats:
        for record in self.records:
            point = record.down(point)
        return point

    def up(self, point: Floats) -> Floats:
        for record in reversed(self.records):
            point = record.up(point)
        return point + 0.0  # turns -0.0 into 0.0

    def rows_behind(self, rows: Indices) -> Indices:
        for record in reversed(self.records):
            rows = record.rows_behind(rows)
        return rows[np.sort(np.unique(rows, return_index=True)[1])]

    def columns_behind(self, columns: Indices) -> Indices:
        for record in reversed(self.records):
            columns = record.columns_behind(columns)
        return columns
