"""A walk among the partitions of a few rows, each step the best way to cover some of them anew."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices, by_column, largest, lengths, line_of_entry
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance
from pyomo_submod.exact.trees.exact_cover import ExactCover

STEP_WORK = 1_000_000
# What slicing a part out costs for each of its entries, and for the step as a whole.
ENTRY_WORK = 30
PYTHON_WORK = 500_000
# Rows are related if they share columns among this many good ones for each row.
GOOD_COLUMNS_PER_ROW = 30
WORD = 64


class Repartition:
    """`chosen` is the present partition. Released columns are handicapped, so it can get worse."""

    def __init__(self, instance: Instance, dual: Dual, rng: np.random.Generator) -> None:
        self.chosen: Indices = np.zeros(0, dtype=np.intp)
        self._instance, self._dual, self._rng = instance, dual, rng
        columns = instance.columns
        self._length = lengths(columns)
        self._bits = np.zeros((instance.row_count // WORD + 1, instance.size), dtype=np.uint64)
        bit = np.uint64(1) << (columns.indices % WORD).astype(np.uint64)
        np.add.at(self._bits, (columns.indices // WORD, line_of_entry(columns)), bit)
        good = columns[:, largest(dual.reduced, GOOD_COLUMNS_PER_ROW * instance.row_count)]
        self._affinity: Floats = (good @ good.T).toarray() + 1e-3
        # The share of the rows to release, kept where three steps in four are searched to the end.
        self._share = 0.5

    def step(self, temperature: float, most_reduced_cost: float) -> int:
        """Move on, using only columns below `most_reduced_cost`; return the work."""
        instance, rng = self._instance, self._rng
        ordered = self._far_to_near()
        covered = np.cumsum(self._length[ordered]) - self._length[ordered] / 2
        count = int(np.searchsorted(covered, (1 - self._share) * instance.row_count))
        kept, released = np.split(ordered, [min(count, len(ordered) - 1)])
        fits = self._dual.reduced > -most_reduced_cost
        for bits in self._bits:
            fits &= (bits & np.bitwise_or.reduce(bits[kept])) == 0
        fits[released] = True
        free = np.flatnonzero(fits)
        rows = np.sort(instance.columns[:, released].indices)
        part = by_column(instance.columns[:, free][rows])
        weight, price = instance.weight[free], self._dual.price[rows]
        own = np.searchsorted(free, released)
        weight[own] -= temperature * rng.exponential(size=len(own))
        bound = price.sum() + np.maximum(weight - part.T @ price, 0).sum()
        gain = 1e-6 * instance.scale
        tree = ExactCover(part, weight, price, bound, gain)
        tree.target = weight[own].sum() + gain
        tree.run(STEP_WORK)
        self._share = min(self._share * (1.01 if tree.exhausted else 0.97), 1.0)
        if tree.best_value > -np.inf:
            self.chosen = np.concatenate((kept, free[np.asarray(tree.best) > 0]))
        return int(tree.work + ENTRY_WORK * part.nnz + 3 * self._bits.size + PYTHON_WORK)

    def _far_to_near(self) -> Indices:
        """Order the chosen columns by how much they have to do with a random one of them."""
        chosen = self._rng.permutation(self.chosen)
        held = self._instance.columns[:, chosen]
        origin = held.indices[: held.indptr[1]]
        nearness = held.T @ self._affinity[origin].sum(axis=0) / np.sqrt(self._length[chosen])
        nearness *= self._rng.lognormal(size=len(chosen))
        nearness[0] = np.inf
        return chosen[np.argsort(nearness, kind="stable")]
