"""A sum over features of a concave function of the chosen elements' total."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Floats
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.functions.base import SetFunction
from pyomo_submod.paper.feature_gains import SHAPES, FeatureGains
from pyomo_submod.paper.oracles import Gains

# By the numbers of `SHAPES`.
CONCAVE = np.sqrt, np.log1p, np.positive


class Features(SetFunction):
    """`amounts` has a row for each edge: a `ByRow`, or a contiguous array of float64."""

    def __init__(self, amounts: Any, concave: str, cap: Floats, calls: Calls) -> None:
        super().__init__(amounts.shape[0], calls)
        self._amounts = amounts
        self._shape = SHAPES[concave]
        self._cap = cap
        self._row_cost = 4 * amounts.size / max(self.size, 1)

    def value(self, edges: Sequence[int]) -> float:
        rows, totals = np.sort(np.asarray(edges, dtype=np.intp)), np.zeros(len(self._cap))
        for block in self.blocks(len(rows), self._row_cost):
            totals += self._amounts[rows[block]].sum(axis=0)
        return float(CONCAVE[self._shape](np.minimum(totals, self._cap)).sum())

    def new_gains(self) -> Gains:
        amounts = self._amounts
        if sparse.issparse(amounts):
            entries = amounts.indptr.astype(np.int64), amounts.indices, amounts.data
        else:
            start = np.arange(self.size + 1, dtype=np.int64) * amounts.shape[1]
            entries = start, np.zeros(0, dtype=np.int32), amounts.reshape(-1)
        return FeatureGains(*entries, self._cap, self._shape)

    def marginals(self, gains: Any) -> Floats:
        found = np.zeros(self.size)
        for block in self.blocks(self.size, self._row_cost):
            gains.fill(block.start, block.stop, found)
        return found
