"""Set up the tabu search for a placement with at most one item in each group."""

from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Floats, Indices, line_of_entry
from pyomo_submod.local.pairwise.tabu import SwapTabu
from pyomo_submod.structure.pairwise.placement import Placement

# The table of pairs has the fourth power of this many entries, which take 330 MB.
MAX_GROUPS = 80


class TabuState(NamedTuple):
    """What the `SwapTabu` kernel works on. `free_at` is the step from which a cell is allowed."""

    table: Floats
    gain: Floats
    joint: Floats
    held: Floats
    free_at: Indices
    group: Indices
    best: Indices
    item_count: int


class Permutations:
    """Spare groups are filled with items that cost nothing, so that every move is a swap."""

    def __init__(self, placement: Placement) -> None:
        self.size, self.item_count = placement.group_count, placement.item_count
        pairs, cells = placement.pairs, self.size**2
        self.table = np.zeros((cells, cells))
        self.table[line_of_entry(pairs), pairs.indices] = pairs.data * ~placement.is_within_group
        allowed = np.isfinite(placement.worth).ravel()
        self.worth = np.zeros(cells)
        self.worth[: len(allowed)] = np.where(allowed, placement.worth.ravel(), 0.0)
        # A cell that an item may not take loses more than any swap can gain.
        most = np.abs(self.worth).max() + self.size * np.abs(pairs.data).max(initial=1.0)
        self.worth[np.flatnonzero(~allowed)] = -4 * most

    @staticmethod
    def suits(placement: Placement) -> bool:
        return placement.group_count <= MAX_GROUPS and placement.is_one_to_one

    def padded(self, groups: Indices) -> Indices:
        """Complete the items' groups to a permutation."""
        return np.append(groups, np.setdiff1d(np.arange(self.size), groups)).astype(np.int32)

    def kernel(self, permutation: Indices, seed: int) -> SwapTabu:
        size = self.size
        state = TabuState(
            self.table,
            self.worth + self.table[np.arange(size) * size + permutation].sum(axis=0),
            np.zeros((size, size)),
            np.zeros(size),
            np.zeros(size * size, dtype=np.int64),
            permutation.astype(np.int32),
            permutation.astype(np.int32),
            self.item_count,
        )
        return SwapTabu(state, seed)
