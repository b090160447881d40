"""Weights plus each client's best utility: linear, coverage and sparse facility location."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, Indices, by_column, reduce_lines
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.functions.base import SetFunction
from pyomo_submod.paper.oracles import Gains, SparseGains

# Listing each client's elements is one step that cannot read the clock. It took 20 to 40 ns an
# entry on ten million scattered entries.
INDEXING_SECONDS_PER_ENTRY = 5e-8


class SparseFunction(SetFunction):
    def __init__(self, weight: Floats, service: ByColumn, calls: Calls) -> None:
        super().__init__(len(weight), calls)
        self.linear = service.nnz == 0
        self.has_cheap_marginals = False
        self.weight = weight
        self.service = service

    def value(self, edges: Sequence[int]) -> float:
        columns = np.sort(np.asarray(edges, dtype=np.intp))
        best = np.zeros(self.service.shape[0])
        if not self.linear:
            for block in self.blocks(len(columns), self._column_cost()):
                offers = self.service[:, columns[block]]
                np.maximum.at(best, offers.indices, offers.data)
        return float(self.weight[columns].sum() + best.sum())

    def new_gains(self) -> Gains:
        seconds = INDEXING_SECONDS_PER_ENTRY * self.service.nnz
        return SparseGains(self.weight, self.service, lambda: self.calls.check_clock(seconds))

    def marginals(self, gains: Any) -> Floats:
        found = np.zeros(self.size)
        for block in self.blocks(self.size, self._column_cost()):
            gains.fill(block.start, block.stop, found)
        return found

    def alone(self) -> Floats:
        served: Floats = reduce_lines(self.service, np.add, self.service.data, 0.0)
        return self.weight + served

    def subset(self, edges: Indices) -> SetFunction:
        # A last, empty column stands for the edges that are worth nothing.
        service = self.service
        padded = type(service)(
            (service.data, service.indices, np.append(service.indptr, service.indptr[-1])),
            shape=(service.shape[0], self.size + 1),
        )
        weight = np.append(self.weight, 0.0)[edges]
        return SparseFunction(weight, by_column(padded[:, edges % (self.size + 1)]), self.calls)

    def as_sparse(self, most_entries: float) -> tuple[Floats, ByColumn] | None:
        return (self.weight, self.service) if self.service.nnz <= most_entries else None

    def _column_cost(self) -> float:
        return float(1 + self.service.nnz / max(self.size, 1))
