"""Balanced partitions of sparse graphs: merge items that attract, and anneal on each level."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from pyomo_submod.arrays import ByRow, Compressed, Floats, Indices, with_data
from pyomo_submod.local.pairwise.annealers import MoveAnnealer
from pyomo_submod.local.pairwise.contraction import add_up_lines, merge_neighbours
from pyomo_submod.structure.pairwise.placement import Placement

# Smaller or denser graphs do as well by plain annealing.
LEAST_ITEMS_PER_GROUP, MAX_MEAN_DEGREE = 25, 100
# Coarsening ends at this many items for each group, or when a level would keep this share.
COARSEST_ITEMS_PER_GROUP, LEAST_SHRINKING = 15, 0.9
# A merged item is at most this many times the mean size on its finer level.
GREATEST_GROWTH = 3
SWEEPS, SWEEPS_FROM_RANDOM = 50, 250
# Each cycle draws its heat and its laxity, as no one value suited both meshes and circuits. With
# a laxity of 1 a mesh under exact balance got cuts 15% larger.
HEAT, HEAT_FROM_RANDOM, LEAST_LAXITY = (0.1, 0.5), 2.0, 0.03
# The last temperature, as a share of a typical pair.
COLD = 0.12
# Heavy items cannot meet the sides exactly, so the sides give way by this share of an item.
SLACK = 0.6
REPAIR_SWEEPS, REPAIR_RISE = 10, 1.7
# The work of building a level for each of its entries, and of its Python calls.
BUILD_WORK_PER_ENTRY, SET_UP_WORK = 15, 250_000
WORK_PER_YIELD = 700_000


class Level(NamedTuple):
    """`graph` has the attraction between items, and `size` counts the finest items in each."""

    placement: Placement
    graph: ByRow
    size: Floats


def suits_coarsening(placement: Placement) -> bool:
    """Whether items only attract each other, sparsely, and capacities alone keep them apart."""
    count, groups = placement.item_count, placement.group_count
    return bool(
        placement.side_rows.nnz
        and count >= LEAST_ITEMS_PER_GROUP * groups
        and placement.pairs.nnz <= MAX_MEAN_DEGREE * count * (groups - 1)
        and placement.pairs.nnz
        and placement.pairs.data.min() > 0
        and placement.is_within_group.all()
        and placement.is_about_pairs()
    )


class Multilevel:
    """Each way to a partition is a generator that yields its work and returns the groups."""

    def __init__(self, placement: Placement, rng: np.random.Generator) -> None:
        self.placement, self.rng = placement, rng
        count, groups = placement.item_count, placement.group_count
        graph = _merged(placement.pairs, np.arange(count * groups) // groups)[0]
        self.finest = Level(placement, graph, np.ones(count))
        # Items merge only if they may be in the same groups.
        signature = np.isinf(placement.worth) @ rng.random(groups)
        self.allowed = np.unique(signature, return_inverse=True)[1]

    def flat(self) -> Generator[int, None, Indices]:
        """Anneal the finest level alone, which can split a dense core that merging keeps whole."""
        groups = self.placement.random_groups(self.rng)
        return self._anneal(self.finest, groups, HEAT_FROM_RANDOM, 1.0, SWEEPS_FROM_RANDOM)

    def cycle(self, *parents: Indices) -> Generator[int, None, Indices]:
        """Coarsen, merging nothing that a parent separates, then refine from the first parent.

        Without parents the coarsest level starts at random. The answer may break the side rows.
        """
        label = self.allowed
        for parent in parents:
            label = label * self.placement.group_count + parent
        heat, laxity = self.rng.uniform(*HEAT), min(LEAST_LAXITY ** self.rng.uniform(-0.3, 1), 1)
        return self._solve(self.finest, label, parents[0] if parents else None, heat, laxity)

    def _solve(
        self, level: Level, label: Indices, groups: Indices | None, heat: float, laxity: float
    ) -> Generator[int, None, Indices]:
        into = self.contraction(level, label)
        if into is None:
            if groups is None:
                groups, heat = level.placement.random_groups(self.rng), HEAT_FROM_RANDOM
            return (yield from self._anneal(level, groups, heat, 1.0, SWEEPS_FROM_RANDOM))
        member = np.zeros(into.max() + 1, dtype=np.intp)
        member[into] = np.arange(len(into))
        coarse = self.coarser(level, into)
        yield SET_UP_WORK + BUILD_WORK_PER_ENTRY * level.placement.entry_count
        start = None if groups is None else groups[member]
        groups = yield from self._solve(coarse, label[member], start, heat, laxity)
        return (yield from self._anneal(level, groups[into], heat, laxity, SWEEPS))

    def contraction(self, level: Level, label: Indices) -> Indices | None:
        """Return the coarse item of each item, or None if this level is the coarsest."""
        count, least = len(label), COARSEST_ITEMS_PER_GROUP * self.placement.group_count
        if count <= least:
            return None
        leader = np.full(count, -1, dtype=np.int32)
        noise = self.rng.uniform(1, 1.25, level.graph.nnz)
        graph = with_data(level.graph, level.graph.data * noise)
        largest = min(GREATEST_GROWTH * level.size.mean(), 2 * self.placement.item_count / least)
        order = self.rng.permutation(count).astype(np.int32)
        merge_neighbours(graph, order, label.astype(np.int32), level.size.copy(), largest, leader)
        into: Indices = (np.cumsum(leader == np.arange(count)) - 1)[leader]
        return into if into.max() < LEAST_SHRINKING * count else None

    def coarser(self, level: Level, into: Indices) -> Level:
        fine, count = level.placement, int(into.max()) + 1
        groups = fine.group_count
        cell = (into[:, None] * groups + np.arange(groups)).ravel()
        pairs, inside = _merged(fine.pairs, cell)
        worth = np.bincount(cell, fine.worth.ravel()) + inside / 2
        side_rows = _merged(fine.side_rows, cell)[0]
        slack = SLACK * self.placement.typical_load * (self.placement.item_count / count - 1)
        coarse = Placement(
            worth.reshape(count, groups),
            pairs,
            side_rows,
            self.placement.lower - slack,
            self.placement.upper + slack,
        )
        size = np.bincount(into, level.size).astype(np.float64)
        return Level(coarse, _merged(level.graph, into)[0], size)

    def _anneal(
        self, level: Level, groups: Indices, heat: float, laxity: float, sweeps: int
    ) -> Generator[int, None, Indices]:
        """Cool from `heat` times a typical gain, as the penalty rises from `laxity` of itself."""
        placement, finest = level.placement, self.placement
        penalty, cold = finest.typical_pair / finest.typical_load, COLD * finest.typical_pair
        annealer = MoveAnnealer(placement, penalty, swaps=False)
        kernel = annealer.kernel(groups, int(self.rng.integers(2**31)))
        options = placement.item_count * (placement.group_count - 1)
        hot = max(heat * np.sqrt(np.square(placement.pairs.data).sum() / options) / 2, cold)
        done = 0
        for share in np.linspace(0, 1, sweeps).tolist():
            kernel.penalty = penalty * laxity ** (1 - share**2)
            kernel.run(1, hot * (cold / hot) ** share)
            if kernel.work > done + WORK_PER_YIELD:
                yield kernel.work - done
                done = kernel.work
        for _ in range(REPAIR_SWEEPS * placement.group_count):
            if kernel.violation == 0:
                break
            kernel.penalty *= REPAIR_RISE ** (1 / placement.group_count)
            kernel.run(1, cold)
        yield kernel.work - done + SET_UP_WORK
        return annealer.best(kernel)


def _merged(matrix: Compressed, into: Indices) -> tuple[Any, Floats]:
    """Add up the columns of side rows; or the rows and columns of pairs, less their diagonal."""
    count, into = int(into.max()) + 1, into.astype(np.int32)
    is_square = matrix.format == "csr"
    width = count if is_square else matrix.shape[0]
    index_into = into if is_square else np.arange(width, dtype=np.int32)
    data, indices = np.empty(matrix.nnz), np.empty(matrix.nnz, dtype=np.int32)
    starts, diagonal = np.zeros(count + 1, dtype=np.int32), np.zeros(count * is_square)
    room = data, indices, starts, np.full(width, -1, dtype=np.int32)
    end = add_up_lines(
        matrix, np.argsort(into, kind="stable").astype(np.int32), into, index_into, room, diagonal
    )
    return type(matrix)((data[:end], indices[:end], starts), shape=(width, count)), diagonal
