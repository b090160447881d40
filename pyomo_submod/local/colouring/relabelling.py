"""Renumber the colours of a solution so that it obeys the rows that break their symmetry."""

import numpy as np

from pyomo_submod.arrays import Indices, by_row, reduce_lines
from pyomo_submod.structure.assignments.cells import find_cells
from pyomo_submod.structure.assignments.colours import Colouring
from pyomo_submod.structure.assignments.model import NONE


class Relabelling:
    """Sorts the colour classes, using the model's own rows to compare them.

    A row that orders colours, by their size or by their first member, has its positive entries in
    one colour and its negative ones in another. When it is violated, the two are exchanged.
    """

    def __init__(self, colouring: Colouring) -> None:
        self.model = model = colouring.model
        cells = find_cells(model)
        self.colour = cells.period[cells.cell]
        self.count = int(self.colour.max()) + 1
        # The last place, which NONE also indexes, is for the options of no colour.
        self.option = np.full((len(model.tokens), self.count + 1), NONE, dtype=np.int32)
        self.option[model.item, self.colour] = np.arange(model.option_count)
        side = by_row(colouring.side[:, : model.option_count])
        ends = []
        for entries in (side.data > 0, side.data < 0):
            colour = np.where(entries, self.colour[side.indices], np.nan)
            least, most = (reduce_lines(side, fold, colour, np.nan) for fold in (np.fmin, np.fmax))
            ends.append(np.where(least == most, least, NONE).astype(np.int32))
        pairs = np.column_stack(ends)
        orders = np.flatnonzero((pairs != NONE).all(axis=1) & (ends[0] != ends[1]))
        self.pairs, self.rows = pairs[orders], by_row(colouring.side[orders])
        self.limit = colouring.side_limit[orders]

    def sorted(self, chosen: Indices) -> Indices:
        """Return the solution with its colours in order, or as it was if that fails."""
        model, trial = self.model, chosen
        for _ in range(4 * self.count):
            violated = self.rows @ model.values(trial) > self.limit
            if not violated.any():
                return chosen if model.violated(model.values(trial)).any() else trial
            label = np.arange(self.count + 1)
            for one, other in np.unique(self.pairs[violated], axis=0):
                if label[one] == one and label[other] == other:
                    label[one], label[other] = other, one
            moves = label[self.colour[trial]]
            trial = np.where(moves == self.count, trial, self.option[model.token_item, moves])
            if np.any(trial == NONE):
                break
        return chosen
