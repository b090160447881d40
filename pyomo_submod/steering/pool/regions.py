"""Fill the pool of any model by large neighbourhood search, at a distance from all members."""

import numpy as np

from pyomo_submod.arrays import Floats, Mask, by_column, lengths
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.steering.attempts import Attempts, Subclock, is_refuted
from pyomo_submod.steering.derived_models import columns_in, lifted, part_of, rows_with
from pyomo_submod.steering.pool.distance import away_from
from pyomo_submod.steering.pool.members import Member, Pool

# Integer columns in a region at first, and for each unit of distance.
FIRST_SIZE = 150
SIZE_PER_DISTANCE = 10
GROWTH = 1.5
# Iterations for a region of the first size, and at most.
ITERATIONS = 400
MOST_ITERATIONS = 30_000
# This many tries in a row that bring nothing end the search.
PATIENCE = 15
# With more continuous columns than this, only those next to the region may move.
MOST_CONTINUOUS = 2000


def fill_by_regions(pool: Pool, attempts: Attempts, clock: Clock, tries: float) -> None:
    """Fill the pool and then improve its worst members, for at most `tries` regions."""
    regions = _Regions(pool, attempts, clock)
    size = first_size = float(FIRST_SIZE + SIZE_PER_DISTANCE * pool.distance)
    failures, all_exact = 0, len(pool.members) == 1
    while failures < PATIENCE and regions.tried < tries and not clock.expired():
        is_whole = size >= pool.counted.sum()
        effort = size / first_size * (10 if is_whole else 1)
        found = regions.solve(size, int(min(ITERATIONS * effort, MOST_ITERATIONS)))
        kept = found.values is not None and pool.offer(found.values, clock.elapsed())
        is_exact = is_whole and found.stop_reason == "proven"
        all_exact &= is_exact
        if (is_exact and not kept) or (all_exact and pool.is_full):
            return
        failures = 0 if kept else failures + 1
        if kept:
            size = size if is_whole else max(size / GROWTH**0.5, first_size)
        elif not pool.is_full or is_refuted(found):
            size *= GROWTH


class _Regions:
    def __init__(self, pool: Pool, attempts: Attempts, clock: Clock) -> None:
        self.tried = 0
        self._pool, self._attempts, self._clock = pool, attempts, clock
        self._columns = by_column(pool.model.matrix)
        self._rng = np.random.default_rng(attempts.options.seed)

    def solve(self, size: float, iterations: int) -> Finding:
        """Look for a solution that is far enough from every member that would stay."""
        pool = self._pool
        self.tried += 1
        staying = pool.members[: pool.size - 1]
        # The better members are the more promising, until their surroundings are used up.
        base = staying[int(len(staying) * self._rng.random() ** 3)].values
        free = self._region(base, size)
        posed = away_from(part_of(pool.model, free, base), self._too_near(staying, base, free))
        clock = Subclock(self._clock, max(2 / (pool.size - len(pool.members) + 4), 0.1))
        found = self._attempts.solve(posed, clock, iterations, seed=self.tried)
        if found.values is not None:
            found.values = lifted(base, free, found.values)
        return found

    def _too_near(
        self, members: list[Member], base: Floats, free: Mask
    ) -> list[tuple[Floats, int]]:
        """The members' values in the region, with the distance still to be gained there."""
        outside = self._pool.counted & ~free
        missing = (
            self._pool.distance - int(np.count_nonzero((member.values != base) & outside))
            for member in members
        )
        pairs = zip(members, missing, strict=True)
        return [(member.values[free], count) for member, count in pairs if count > 0]

    def _region(self, base: Floats, size: float) -> Mask:
        """Grow `size` integer columns along rows, and add the slacks and continuous ones."""
        model, counted, rng = self._pool.model, self._pool.counted, self._rng
        if size >= counted.sum():
            return np.ones(len(base), dtype=np.bool_)
        free = np.zeros(len(base), dtype=np.bool_)
        used = np.flatnonzero(counted & (base != 0))
        origins = used if len(used) else np.flatnonzero(counted)
        frontier: list[int] = []
        count = 0
        for _ in range(4 * int(size)):
            # Columns in use come first, as little can change unless one of them may.
            frontier = frontier or [int(rng.choice(origins))]
            column = frontier.pop(int(rng.integers(len(frontier))))
            neighbours = self._around(column, base, int(size) // 8)
            neighbours = neighbours[counted[neighbours] & ~free[neighbours]]
            free[neighbours] = True
            frontier += neighbours[base[neighbours] != 0].tolist() or neighbours[:2].tolist()
            if (count := count + len(neighbours)) >= size:
                break
        adjacent = columns_in(model, rows_with(model, free))
        if np.count_nonzero(~model.integer) <= MOST_CONTINUOUS:
            adjacent |= ~model.integer
        region: Mask = free | (adjacent & (~model.integer | (lengths(self._columns) == 1)))
        return region

    def _around(self, column: int, base: Floats, most: int) -> np.ndarray:
        """The column, and up to `most` others from two of its rows, at most half of them in use."""
        matrix, columns, rng = self._pool.model.matrix, self._columns, self._rng
        rows = columns.indices[columns.indptr[column] : columns.indptr[column + 1]]
        lines = [
            matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
            for row in rng.permutation(rows)[:2]
        ]
        others = rng.permutation(np.concatenate([[column], *lines]))
        in_use = others[base[others] != 0][: most // 2]
        return np.unique([column, *in_use, *others[base[others] == 0][: most - len(in_use)]])
