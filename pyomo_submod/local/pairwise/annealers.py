"""Set up the two annealing kernels for a placement, and read their answers."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByColumn, ByRow, Floats, Indices, by_row, reduce_lines
from pyomo_submod.local.cooling import EXPONENTIAL_DRAWS
from pyomo_submod.local.pairwise.annealing import Flips, PairwiseMoves
from pyomo_submod.structure.pairwise.placement import Placement

SHUFFLED_DRAWS = np.random.default_rng(0).permutation(EXPONENTIAL_DRAWS)
# A broken side row gets this much heavier with each sweep. The others get lighter at the rate that
# has some row broken for about this share of the time. On capacitated clustering that gained 0.1%
# over refusing to break a row.
WEIGHT_RISE, BROKEN_SHARE = 0.02, 0.25


class Kernel(Protocol):
    """`changes` counts those of the `tries` that were accepted and changed the value."""

    best_value: float
    tries: int
    changes: int
    work: int

    def run(self, work: int, temperature: float) -> None: ...


class FlipAnnealer:
    """For items with two groups each and no side rows. Being in group 1 is the binary."""

    def __init__(self, placement: Placement) -> None:
        count = placement.item_count
        # The cells are 1 - x and x.
        entries = np.tile([-1.0, 1.0], count), np.repeat(np.arange(count), 2)
        slope = sparse.csr_array((*entries, np.arange(2 * count + 1)))
        at_zero = placement.chosen(np.zeros(count, dtype=np.intp))
        self.weight = slope.T @ (placement.worth.ravel() + placement.pairs @ at_zero)
        self.pairs = by_row(slope.T @ placement.pairs @ slope)

    @staticmethod
    def suits(placement: Placement) -> bool:
        is_free = not placement.side_rows.nnz and placement.group_count == 2
        return is_free and bool(np.isfinite(placement.worth).all())

    def kernel(self, groups: Indices, seed: int) -> Flips:
        field, direction = self.weight + self.pairs @ groups, 1.0 - 2 * groups
        return Flips(self.pairs, field, direction, direction.copy(), SHUFFLED_DRAWS, seed)

    def best(self, kernel: Flips) -> Indices:
        return (np.asarray(kernel.best) < 0).astype(np.intp)

    def recombine(self, base: Indices, other: Indices) -> Indices:
        """Take from `other` each connected set of differences that gains.

        The same is then done with its opposite, which in a cut is as good.
        """
        for donor in other, 1 - other:
            differing = np.flatnonzero(base != donor)
            step = 1.0 - 2 * base[differing]
            rows = self.pairs[differing]
            among = rows[:, differing]
            gain = step * (self.weight[differing] + rows @ base + among @ step / 2)
            part = sparse.csgraph.connected_components(among, directed=False)[1]
            base = base.copy()
            base[differing[(np.bincount(part, gain) >= 0)[part]]] ^= 1
        return base


class MoveState(NamedTuple):
    """What the `PairwiseMoves` kernel works on.

    `members[g, :size[g]]` are the items of group g, and `place` is each item's place there.
    `most_relief` is the most that a cell's pairs with a swap partner can add to the swap's gain.
    """

    pairs: ByRow
    gain: Floats
    most_relief: Floats
    side_rows: ByColumn
    lower: Floats
    upper: Floats
    load: Floats
    penalty: float
    curvature: float
    row_weight: Floats
    rise: float
    fall: float
    group: Indices
    best: Indices
    members: Indices
    place: Indices
    size: Indices
    swaps: bool
    couples_groups: bool


class MoveAnnealer:
    """For any placement. With `swaps` the rows' weights adapt too, and without they stay at 1."""

    def __init__(self, placement: Placement, penalty: float, swaps: bool) -> None:
        self.placement, self.penalty, self.swaps = placement, penalty, swaps
        pairs = placement.pairs
        self.most_relief, self.couples_groups = np.zeros(1), False
        if swaps:
            within = placement.is_within_group
            self.couples_groups = not within.all()
            repulsion = reduce_lines(pairs, np.maximum, -pairs.data * within, 0.0)
            across = reduce_lines(pairs, np.maximum, pairs.data * ~within, 0.0)
            self.most_relief = np.maximum(repulsion, 0) + np.maximum(across, 0)

    def kernel(self, groups: Indices, seed: int) -> PairwiseMoves:
        placement = self.placement
        chosen = placement.chosen(groups)
        load = placement.side_rows @ chosen
        rise = WEIGHT_RISE * self.swaps
        size = np.bincount(groups, minlength=placement.group_count).astype(np.int32)
        members = np.zeros((len(size), len(groups) if self.swaps else 1), dtype=np.int32)
        place = np.zeros(len(groups), dtype=np.int32)
        if self.swaps:
            order = np.argsort(groups, kind="stable")
            place[order] = np.arange(len(groups)) - np.repeat(np.cumsum(size) - size, size)
            members[groups, place] = np.arange(len(groups))
        state = MoveState(
            placement.pairs,
            placement.worth.ravel() + placement.pairs @ chosen,
            self.most_relief,
            placement.side_rows,
            placement.lower,
            placement.upper,
            load,
            self.penalty,
            self.swaps / placement.typical_load,
            np.ones(len(load)),
            1 + rise,
            1 - rise * BROKEN_SHARE / max(len(load), 4),
            groups.astype(np.int32),
            groups.astype(np.int32),
            members,
            place,
            size,
            self.swaps,
            self.couples_groups,
        )
        return PairwiseMoves(state, EXPONENTIAL_DRAWS, seed)

    def best(self, kernel: PairwiseMoves) -> Indices:
        """Return the best groups that keep to the side rows, or else the latest."""
        return np.array(kernel.best if kernel.best_value > -np.inf else kernel.group, np.intp)
