"""The problem that the pairwise searches solve: place each item in one group."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_submod.arrays import ByColumn, ByRow, Floats, Indices, Mask, lengths, line_of_entry

MAX_ROWS_PER_CELL = 5


@dataclass(frozen=True, eq=False)
class Placement:
    """Maximise the worth of the chosen cells, plus the entry of `pairs` for each two of them.

    Cell `item * group_count + group` is chosen when that item is in that group, and its worth is
    minus infinity if it may not be. A free binary is an item with the groups 0 and 1. `pairs` is
    symmetric, with sorted indices and no entry within an item. The chosen cells must also keep
    `side_rows` between `lower` and `upper`.
    """

    worth: Floats
    pairs: ByRow
    side_rows: ByColumn
    lower: Floats
    upper: Floats

    @property
    def item_count(self) -> int:
        return int(self.worth.shape[0])

    @property
    def group_count(self) -> int:
        return int(self.worth.shape[1])

    @property
    def entry_count(self) -> int:
        return int(self.pairs.nnz + self.side_rows.nnz + self.worth.size)

    @cached_property
    def is_within_group(self) -> Mask:
        """For each entry of `pairs`, whether its two cells are in the same group."""
        count = self.group_count
        same: Mask = line_of_entry(self.pairs) % count == self.pairs.indices % count
        return same

    @cached_property
    def typical_pair(self) -> float:
        return float(np.abs(self.pairs.data).mean()) if self.pairs.nnz else 1.0

    @cached_property
    def typical_load(self) -> float:
        return float(np.abs(self.side_rows.data).mean()) if self.side_rows.nnz else 1.0

    @cached_property
    def has_only_capacities(self) -> bool:
        """Whether each side row is about one group, so that moves and swaps can keep to it."""
        group = line_of_entry(self.side_rows) % self.group_count
        group_of_row = np.zeros(len(self.upper), dtype=np.int64)
        group_of_row[self.side_rows.indices] = group
        return bool(np.all(group_of_row[self.side_rows.indices] == group))

    def is_about_pairs(self, more_pairs: int = 0) -> bool:
        """Whether the side rows are a few capacities, which leave the pairs as the hard part."""
        rows, entries = self.side_rows, self.pairs.nnz + 2 * more_pairs
        is_few = rows.nnz <= min(MAX_ROWS_PER_CELL * np.count_nonzero(lengths(rows)), entries)
        return bool(is_few and np.all(rows.data > 0) and self.has_only_capacities)

    @cached_property
    def is_one_to_one(self) -> bool:
        """Whether the side rows say just that no two items share a group."""
        spare = self.group_count - self.item_count
        return bool(
            # With as many items as groups, the last group's row follows from the others.
            len(self.upper) >= self.group_count - (spare == 0)
            and (spare == 0 or (spare > 0 and np.all(self.lower <= 0)))
            and np.all(np.floor(self.upper) == 1)
            and np.all(self.side_rows.data == 1)
            and np.all(lengths(self.side_rows) <= 1)
            and self.has_only_capacities
        )

    def chosen(self, groups: Indices) -> Floats:
        """Return 1 for each chosen cell, and 0 for the others."""
        cells = np.zeros(self.worth.size)
        cells[np.arange(self.item_count) * self.group_count + groups] = 1
        return cells

    def value(self, groups: Indices) -> float:
        cells = self.chosen(groups)
        terms = self.worth.ravel() + self.pairs @ cells / 2
        return float(terms[cells > 0].sum())

    def fits(self, groups: Indices) -> bool:
        load = self.side_rows @ self.chosen(groups)
        return bool(np.all((self.lower <= load) & (load <= self.upper)))

    def random_groups(self, rng: np.random.Generator) -> Indices:
        groups: Indices = np.argmax(np.isfinite(self.worth) + rng.random(self.worth.shape), axis=1)
        return groups
