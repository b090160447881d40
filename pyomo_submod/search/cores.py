"""Cores: the columns of small reduced cost, to which a search is restricted."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Mask, largest, lengths, mask_of
from pyomo_submod.bounds.relaxation import best_of_each_row, solution_size
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.search.strategy import Context


@dataclass(frozen=True)
class Core:
    """A restriction, its rows' prices, and a bound on every point that lies outside it."""

    part: Restriction
    price: Floats
    outside_bound: float

    @property
    def instance(self) -> Instance:
        return self.part.instance

    def typical_reduced_cost(self) -> float:
        """The scale on which a search of this core has to discriminate."""
        reduced_cost = np.abs(self.instance.weight - self.instance.columns.T @ self.price)
        return max(
            float(reduced_cost.mean()) if len(reduced_cost) else 0.0, 1e-3 * self.instance.scale
        )


def build_core(
    instance: Instance, dual: Dual, size: int, target: float, also: Mask | None = None
) -> Core:
    """Free the `size` columns of least reduced cost and `also`; fix the rest as prices prefer.

    A column whose reduced cost alone rules out `target` is not worth freeing.
    """
    if not instance.is_binary or not instance.is_linear:
        raise ValueError("Reduced costs bound only a linear objective over binaries.")
    reduced_cost, free = np.abs(dual.reduced), _cheapest(dual, size, target)
    if also is not None:
        free |= also
    part = restrict(instance, free, dual.reduced > 0, drop_slack=False)
    outside = dual.bound - float(reduced_cost[~free].min(initial=np.inf))
    return Core(part, dual.price[part.kept_rows], outside)


def core_entries(instance: Instance, dual: Dual, size: int, target: float) -> int:
    """At most how many entries `build_core` would keep, without the memory that building takes."""
    return int(lengths(instance.columns)[_cheapest(dual, size, target)].sum())


def _cheapest(dual: Dual, size: int, target: float) -> Mask:
    reduced_cost = np.abs(dual.reduced)
    return mask_of(largest(-reduced_cost, size), len(reduced_cost)) & (
        dual.bound - reduced_cost >= target
    )


def row_candidates(instance: Instance, dual: Dual) -> Mask:
    """For each row its best column and its best short one, without which a core may not close."""
    reduced_cost = np.abs(dual.reduced)
    shortness = -lengths(instance.columns) - reduced_cost / (
        2 * reduced_cost.max(initial=0.0) + 1e-300
    )
    picks = best_of_each_row(instance, -reduced_cost), best_of_each_row(instance, shortness)
    return mask_of(np.concatenate(picks), instance.size)


class CoreMaker:
    """Cores for the latest prices that also hold the best point and two columns of each row."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._vertex = solution_size(context.instance) + 20
        self._dual: Dual | None = None
        self._row_candidates = np.zeros(0, dtype=np.bool_)
        self.largest = max(context.instance.size / self._vertex, 2.0)

    def make(self, dual: Dual, factor: float) -> Core:
        instance, incumbent = self._context.instance, self._context.best
        if dual is not self._dual:
            self._dual, self._row_candidates = dual, row_candidates(instance, dual)
        also = self._row_candidates | (dual.reduced > 0)
        if incumbent.lp_solution is not None:
            also |= incumbent.lp_solution > 0
        if incumbent.point is not None:
            also |= incumbent.point
        return build_core(instance, dual, int(factor * self._vertex), incumbent.target, also)
