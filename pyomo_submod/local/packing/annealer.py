"""Annealing kernels for a packing instance."""

import numpy as np

from pyomo_submod.arrays import Floats, Mask, lengths
from pyomo_submod.core.instance import Instance
from pyomo_submod.local.packing.annealing import Annealing, GraphAnnealing, RowAnnealing
from pyomo_submod.presolve.conflicts import conflict_graph

# Temperatures are in units of the mean chosen weight.
QUENCH = (0.05, 0.035, 0.02, 0.01, 0.002)
# A bonus for each chosen column offsets how much easier it is to evict two than to insert two.
BONUS = 0.35
MOST_BRIEF_ENTRIES = 1_000_000


class Annealer:
    """Builds annealing kernels for one instance. For `brief` use, no large graph is built."""

    def __init__(self, instance: Instance, brief: bool = False) -> None:
        self.instance = instance
        worth_a_graph = not brief or instance.entry_count < MOST_BRIEF_ENTRIES
        self.graph = (
            conflict_graph(instance) if worth_a_graph and np.all(instance.upper == 1) else None
        )
        conflicts = instance.columns.T @ (lengths(instance.rows) - 1.0)
        self.degree: Floats = 1.0 + (conflicts if self.graph is None else np.diff(self.graph[0]))
        # Prices work where rows are long and seldom share two columns. Pairwise conflicts have
        # a weak relaxation, and the cliques of a geometric model overlap heavily.
        distinct = self.degree.sum() > 0.6 * (instance.size + conflicts.sum())
        self.suits_pricing = bool(distinct and instance.columns.nnz > 2.5 * instance.row_count)

    def kernel(self, biased_weight: Floats, start: Mask, seed: int) -> Annealing:
        instance = self.instance
        kernel = (
            RowAnnealing(instance.weight, biased_weight, instance.columns, instance.upper, seed)
            if self.graph is None
            else GraphAnnealing(instance.weight, biased_weight, *self.graph, seed)
        )
        kernel.load(start.view(np.uint8))
        return kernel

    def unit(self, point: Mask) -> float:
        return float(self.instance.weight[point].mean()) if point.any() else self.instance.scale

    def quench(self, start: Mask, seed: int, work: int) -> tuple[Mask, int]:
        """Cool a packing under the true weights; return the best point and the work done."""
        kernel = self.kernel(self.instance.weight, start, seed)
        unit = self.unit(start)
        for temperature in (*QUENCH, 0.0):
            kernel.run(work // len(QUENCH), temperature * unit)
        return kernel.record.point(), kernel.work
