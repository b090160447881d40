"""log det(I + K[S, S]), with the gains kept by a Cholesky update."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.errors import InputError, list_some
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.functions.base import MOST_COPIED, SetFunction, placed_before
from pyomo_submod.oracle.functions.factor import Factor
from pyomo_submod.paper.oracles import Gains


class Determinant(SetFunction):
    """An eigenvalue of `kernel` down to minus `slack` is rounding. `names` is for messages."""

    def __init__(
        self, kernel: NDArray[Any], slack: float, names: Sequence[Hashable], calls: Calls
    ) -> None:
        super().__init__(len(kernel), calls)
        # The kernel is symmetric, so its rows may be read whichever way they are contiguous.
        self.kernel = kernel.T if kernel.flags.f_contiguous else kernel
        self.slack = slack
        self.names = names

    def value(self, edges: Sequence[int]) -> float:
        return float(self.steps(np.sort(np.asarray(edges, dtype=np.intp))).sum())

    def steps(self, edges: Indices) -> Floats:
        """Return what each of `edges` adds to those before it."""
        block = np.empty((len(edges), len(edges)))
        for rows in self.blocks(len(edges), 50 * len(edges)):
            block[rows] = self.kernel[edges[rows, None], edges]
        own = block.diagonal().copy()
        np.fill_diagonal(block, own + 1)
        try:
            lower = np.linalg.cholesky(block)
        except np.linalg.LinAlgError:
            raise self.not_definite(edges.tolist()) from None
        # Leaving the identity out of the pivots keeps the digits of a small kernel.
        np.fill_diagonal(lower, 0.0)
        gains: Floats = np.log1p(np.maximum(own - np.einsum("ij,ij->i", lower, lower), 0.0))
        return gains

    def not_definite(self, edges: list[int]) -> InputError:
        named = list_some((repr(self.names[edge]) for edge in edges), len(edges))
        return InputError(f"The kernel is not positive semi-definite on the elements {named}.")

    def new_gains(self) -> Gains:
        return DeterminantGains(self)

    def marginals(self, gains: Any) -> Floats:
        found: Floats = np.log1p(np.maximum(gains.variance, 0.0))
        return found

    def subset(self, edges: Indices) -> SetFunction:
        if len(edges) ** 2 > MOST_COPIED or np.any(edges < 0):
            return super().subset(edges)
        names = [self.names[edge] for edge in edges.tolist()]
        return Determinant(self.kernel[edges[:, None], edges], self.slack, names, self.calls)


class DeterminantGains(Gains):
    """An edge gains log(1 + its variance, given noisy readings of the members)."""

    def __init__(self, function: Determinant) -> None:
        super().__init__()
        self.variance = function.kernel.diagonal().astype(np.float64)
        self._function = function
        self._factor = Factor(function.size)
        self._is_member = np.zeros(function.size, dtype=np.bool_)

    def gain(self, edge: int) -> float:
        self.work += 200
        if not self._is_member[edge]:
            return math.log1p(max(self.variance[edge], 0.0))
        share = self._factor.mix[:, self._factor.members.index(edge)]
        return max(-math.log(share @ share), 0.0)

    def gain_after(self, edge: int, position: Any) -> float:
        self._function.calls.check_clock()
        edges = np.append(placed_before(edge, position), edge)
        self.work += 5000 + 10 * len(edges) ** 2
        return float(self._function.steps(edges)[-1])

    def add(self, edge: int) -> int:
        self._spend()
        function, axes = self._function, self._factor.axes
        along = axes[:, edge].copy()
        remainder = function.kernel[edge] - along @ axes
        remainder[edge] += 1
        self._factor.append(edge, along, remainder, math.sqrt(max(remainder[edge], 1.0)))
        self.variance -= self._factor.axes[-1] ** 2
        self._is_member[edge] = True
        for worst in np.flatnonzero((self.variance < -function.slack) & ~self._is_member)[:1]:
            # The variance sums the kernel's rounding errors with these weights, squared.
            weights = self._factor.axes[:, worst] @ self._factor.mix
            if self.variance[worst] < -function.slack * (1 + weights @ weights):
                raise function.not_definite([int(worst), *self._factor.members])
        return 0

    def remove(self, edge: int) -> int:
        self._spend()
        self.variance += self._factor.drop(edge) ** 2
        self._is_member[edge] = False
        return 0

    def _spend(self) -> None:
        self.work += 5000 + self._factor.axes.size
        self._function.calls.check_clock()
