"""Fill the pool of a binary model by listing its points in bands of falling value.

Taking from each band the best point that is far enough from all those kept gives what a loop
of exact solves with added cuts gives, in about the time of its last solve. The tree sees the
model as read, since presolve may drop any point that is not the best.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyomo_submod.arrays import Floats, Indices, by_column, dot
from pyomo_submod.bounds.lagrangian import first_dual
from pyomo_submod.bounds.relaxing import relax
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.verify import row_tolerance, usable_bounds
from pyomo_submod.exact.trees.tree import Tree
from pyomo_submod.search.effort import BATCH
from pyomo_submod.steering.attempts import Subclock
from pyomo_submod.steering.derived_models import lifted, part_of, rows_with
from pyomo_submod.steering.pool.leaves import Leaves
from pyomo_submod.steering.pool.members import Pool

# A band reaches further below the bound than the last by the first factor while bands are
# cheap, and by the second once they are not: the work grows with a high power of the depth.
QUICK_GROWTH = 1.5
SLOW_GROWTH = 1.25
LEAST_GROWTH = 1.02
# The last band aims at this many times the solutions wanted, as falling short costs another.
MARGIN = 1.15
# The share of the time that listing may take. The rest is for regions, should it fail.
LISTING_SHARE = 0.6
# The bytes of the points held at once, and their number.
HELD_BYTES = 2**25
MOST_HELD = 20_000
PRICE_ERROR = 1e-6


@dataclass
class _Band:
    """Points over the columns `core`. If it is finished, none left out is worth more."""

    core: Indices
    points: NDArray[np.uint8]
    values: Floats
    # Whether every point was held, and whether the tree was searched to its end.
    is_whole: bool
    is_finished: bool


def fill_by_bands(pool: Pool, clock: Clock, work: float) -> bool:
    """Tell whether the pool is now full or has all there is; False if the work did not suffice."""
    lower, upper = usable_bounds(pool.model)
    free = lower < upper
    if not free.any() or not np.all((pool.model.integer & (lower == 0) & (upper == 1))[free]):
        return False
    return _Bands(pool, clock, work).fill()


class _Bands:
    def __init__(self, pool: Pool, clock: Clock, work: float) -> None:
        self._pool, self._clock, self._work_left = pool, clock, work
        self._listing = Subclock(clock, LISTING_SHARE)
        model, self._best = pool.model, pool.members[0].values
        self._free = np.less(*usable_bounds(model))
        rows = rows_with(model, self._free)
        part, tolerance = part_of(model, self._free, self._best, rows), row_tolerance(model)[rows]
        weight = model.sign * part.cost
        self._instance = Instance(
            weight,
            by_column(part.matrix),
            part.row_lower - tolerance,
            part.row_upper + tolerance,
            no_service(len(weight)),
            pool.members[0].value - dot(weight, self._best[self._free]),
        )
        priced = Incumbent(self._instance)
        for spent in relax(priced, PRICE_ERROR):
            self._work_left -= spent
            if self._work_left < 0.8 * work or self._listing.expired():
                break
        self._dual = priced.dual or first_dual(self._instance)

    def fill(self) -> bool:
        pool, instance, bound = self._pool, self._instance, self._dual.bound
        least = instance.constant + float(np.minimum(instance.weight, 0).sum())
        noise = 1e-9 * max(abs(bound), abs(least), instance.scale)
        depth = max(bound - pool.members[0].value, 1e-3 * instance.scale)
        last_depth = 0.0
        while not pool.is_full:
            bottom, before = max(least, pool.floor), self._work_left
            size = len(pool.members)
            self._take(band := self._list(max(bound - depth, bottom) - noise))
            if not band.is_finished:
                return False
            if not band.is_whole:
                if len(pool.members) <= size:
                    return False
            elif bound - depth <= bottom:
                break
            else:
                growth = QUICK_GROWTH
                if before - self._work_left > BATCH:
                    growth = self._growth(size, last_depth, depth)
                last_depth, depth = depth, depth * growth
        return True

    def _growth(self, last_count: int, last_depth: float, depth: float) -> float:
        """Fit the pool's size as a power of the depth, and go just deep enough to fill it."""
        count = len(self._pool.members)
        if count <= last_count or not last_depth:
            return SLOW_GROWTH
        power = math.log(count / last_count) / math.log(depth / last_depth)
        needed = math.log(MARGIN * self._pool.size / count) / power
        return max(math.exp(min(needed, math.log(SLOW_GROWTH))), LEAST_GROWTH)

    def _list(self, target: float) -> _Band:
        """List the points worth `target` or more that are far enough from the pool."""
        instance, dual = self._instance, self._dual
        order = np.argsort(-dual.reduced, kind="stable")
        # Any other column would lose too much by leaving the value that its reduced cost suggests.
        core = order[np.abs(dual.reduced[order]) <= dual.bound - target]
        core = core if len(core) else order[:1]
        outside = self._outside(core)
        used, base = instance.columns @ outside, instance.value(outside)
        sides = instance.lower - used, instance.upper - used
        columns = by_column(instance.columns[:, core])
        tree = Tree(
            columns, *sides, instance.weight[core], dual.price, dual.bound - base, -math.inf
        )
        tree.target = target - base
        kept = np.array([member.values[self._free] for member in self._pool.members])
        kept_inside = kept[:, core].astype(np.float32)
        apart = (kept != outside).sum(axis=1) - kept_inside.sum(axis=1)
        room = max(min(HELD_BYTES // len(core), MOST_HELD), 2)
        leaves = Leaves(tree, max(room // 8, 1))
        points, values, is_whole = [np.zeros((0, len(core)), np.uint8)], [np.zeros(0)], True
        self._work_left -= 20 * instance.entry_count
        while not tree.exhausted and tree.work < self._work_left and not self._listing.expired():
            leaves.run(5 * BATCH)
            found = np.asarray(leaves.points)[: leaves.count]
            far = (_distances(found, kept_inside) + apart).min(axis=1) >= self._pool.distance
            self._work_left -= found.size * len(kept) / 8
            points.append(found[far])
            values.append(np.asarray(leaves.values)[: leaves.count][far])
            if sum(map(len, values)) > room:
                better = np.argsort(-np.concatenate(values), kind="stable")[: room // 2]
                points, values = [np.concatenate(points)[better]], [np.concatenate(values)[better]]
                tree.target, is_whole = instance.next_value(base + values[0][-1]) - base, False
        self._work_left -= tree.work
        return _Band(core, np.concatenate(points), np.concatenate(values), is_whole, tree.exhausted)

    def _outside(self, core: Indices) -> Floats:
        point = (self._dual.reduced > 0).astype(np.float64)
        point[core] = 0.0
        return point

    def _take(self, band: _Band) -> None:
        pool, point = self._pool, self._outside(band.core)
        waiting = np.argsort(-band.values, kind="stable")
        packed = np.packbits(band.points, axis=1)
        while len(waiting) and not pool.is_full and not self._clock.expired():
            first, waiting = waiting[0], waiting[1:]
            point[band.core] = band.points[first]
            if pool.offer(lifted(self._best, self._free, point), self._clock.elapsed()):
                distance = _BITS[packed[waiting] ^ packed[first]].sum(axis=1)
                waiting = waiting[distance >= pool.distance]


_BITS = np.array([byte.bit_count() for byte in range(256)], dtype=np.uint8)


def _distances(points: NDArray[np.uint8], kept: NDArray[np.float32]) -> NDArray[np.float32]:
    """In how many places each of `points` differs from each of `kept`."""
    distances: NDArray[np.float32] = points.astype(np.float32) @ (1 - 2 * kept).T + kept.sum(axis=1)
    return distances
