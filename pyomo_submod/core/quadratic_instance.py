"""An instance whose objective keeps its products of binaries."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pyomo_submod.arrays import ByRow, Point, dot
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.steps import common_step


@dataclass(frozen=True, eq=False)
class QuadraticInstance(Instance):
    """Maximise constant + weight @ x + x @ pairs @ x over binaries. `pairs` has no diagonal.

    Only the pairwise searches are given one. They find points and prove nothing, and no bound
    that is derived elsewhere can fall below `ceiling`, which allows for the products.
    """

    pairs: ByRow = field(repr=False, kw_only=True)
    ceiling: float = field(kw_only=True)

    @property
    def is_linear(self) -> bool:
        return False

    @property
    def entry_count(self) -> int:
        return super().entry_count + int(self.pairs.nnz)

    @cached_property
    def granularity(self) -> float:
        return common_step(np.concatenate((self.weight, self.pairs.data)))

    def round_bound(self, bound: float) -> float:
        return super().round_bound(max(bound, self.ceiling))

    def value(self, point: Point) -> float:
        products = self.pairs[np.flatnonzero(point)] @ point.astype(np.float64)
        return self.constant + dot(self.weight, point) + float(products.sum())
