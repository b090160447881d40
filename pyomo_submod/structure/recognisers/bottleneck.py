"""Recognise a bottleneck: an objective that is the worst of some choices, such as a radius.

In:  minimise r with sum d x <= r over each client's one choice of site, r >= d x for each pair,
     or maximise r with r <= d + M (2 - y1 - y2).
Out: the few values that r can take, and for a threshold between two of them a binary model
     with no objective: a covering for p-centre, and a packing for p-dispersion.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_row,
    lengths,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.instance import Instance
from pyomo_submod.model import LinearModel
from pyomo_submod.structure.landscape import scaled_rows

# The rounding error of a level, as a share of the largest.
DISTINCT = 1e-11


@dataclass(frozen=True)
class Bottleneck:
    """Minimise `sense` times `column`, which is at least every line of `base + needs @ x`.

    Its possible values form increasing groups, from `levels[i]` to `tops[i]`. A group has several
    values only where they are too close for a threshold to separate them. In a line marked in
    `choosing`, at most one column can be 1.
    """

    instance: Instance
    column: int
    sense: float
    others: Indices
    rows: Indices
    needs: ByRow
    base: Floats
    choosing: Mask
    levels: Floats
    tops: Floats
    error: float

    def level_of(self, point: Floats) -> int:
        """Return the lowest level that the other columns of `point` allow."""
        needed = float((self.base + self.needs @ point[self.others]).max())
        return int(np.searchsorted(self._thresholds(), needed))

    def _thresholds(self) -> Floats:
        """For each level, the most that may be needed; halfway to the next, clear of rounding."""
        if self.instance.box.integer[self.column]:
            return self.tops + 1e-9
        return np.append((self.tops[:-1] + self.levels[1:]) / 2, self.tops[-1] + self.error)

    def value_at(self, level: int) -> float:
        instance = self.instance
        return instance.constant + float(
            instance.weight[self.column] * self.sense * self.levels[level]
        )

    def filled(self, values: Floats) -> Floats:
        """Return the point with these values in the other columns, and the best bottleneck."""
        point = np.zeros(self.instance.size)
        point[self.others] = values
        needed = max(float((self.base + self.needs @ values).max()), float(self.levels[0]))
        whole = self.instance.box.integer[self.column]
        point[self.column] = self.sense * (np.ceil(needed - 1e-9) if whole else needed)
        return point

    def within(self, level: int) -> LinearModel:
        """The model of the other columns' points that stay at or below `level`."""
        instance, needs = self.instance, self.needs
        room = self._thresholds()[level] - self.base
        # Where one column at most is chosen, ruling out the costly ones says all that the row did.
        said = self.choosing & (room >= 0)
        ruled_out = needs.indices[spread(needs, said) & (needs.data > spread(needs, room))]
        upper, lower = instance.upper + instance.leeway, instance.lower - instance.leeway
        plain = np.delete(np.arange(instance.row_count), self.rows)
        return LinearModel(
            np.zeros(len(self.others)),
            sparse.vstack((instance.rows[plain][:, self.others], needs[np.flatnonzero(~said)])),
            np.append(lower[plain], np.full(np.sum(~said), -np.inf)),
            np.append(upper[plain], room[~said]),
            column_upper=~mask_of(ruled_out, len(self.others)),
        )


def find_bottleneck(instance: Instance) -> Bottleneck | None:
    priced, box = np.flatnonzero(instance.weight), instance.box
    if len(priced) != 1 or not np.array_equal(np.flatnonzero(~box.binary), priced):
        return None
    column, sense = int(priced[0]), -float(np.sign(instance.weight[priced[0]]))
    own = instance.columns[:, priced]
    rows, coefficient = own.indices, sense * own.data
    open_side = np.where(coefficient < 0, instance.lower[rows], instance.upper[rows])
    if not len(rows) or instance.size == 1 or np.isfinite(open_side).any():
        return None
    others = np.flatnonzero(box.binary)
    needs = scaled_rows(instance.rows[rows][:, others], -1 / coefficient)
    base = np.where(coefficient < 0, instance.upper[rows], instance.lower[rows]) / coefficient
    choosing = _choosing(instance, needs, others)
    if np.any(~choosing & (lengths(needs) > 2)):
        return None
    floor, ceiling = sorted((sense * box.lower[column], sense * box.upper[column]))
    both = (base + reduce_lines(needs, np.add, needs.data, 0.0))[~choosing]
    levels = np.concatenate((base, spread(needs, base) + needs.data, both))
    # Sums with a big M leave rounding errors of its size.
    error = DISTINCT * float(np.abs(levels).max())
    if box.integer[column]:
        levels = np.ceil(levels - 1e-9)
    levels = np.unique(np.maximum(levels[levels <= ceiling + error], floor))
    if not len(levels):
        return None
    parted = np.diff(levels) > 100 * error
    ends = levels[np.append(True, parted)], levels[np.append(parted, True)]
    return Bottleneck(instance, column, sense, others, rows, needs, base, choosing, *ends, error)


def _choosing(instance: Instance, needs: ByRow, others: Indices) -> Mask:
    """Mark the lines of `needs` whose columns all lie in one row that allows one of them."""
    exclusive = instance.counting & (np.floor(instance.upper) == 1)
    exclusive &= ~any_in_line(instance.rows, ~instance.box.binary[instance.rows.indices])
    choices = instance.rows[np.flatnonzero(exclusive)][:, others]
    shared = by_row(with_data(needs, np.ones(needs.nnz)) @ choices.T)
    return any_in_line(shared, shared.data == spread(shared, lengths(needs))) | (lengths(needs) < 2)
