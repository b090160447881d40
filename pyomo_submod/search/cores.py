"""Cores: the columns that the prices leave in doubt."""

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

    def typical_regret(self) -> float:
        """The scale on which a search of this core has to discriminate."""
        regret = np.abs(self.instance.weight - self.instance.columns.T @ self.price)
        return max(float(regret.mean()) if len(regret) else 0.0, 1e-3 * self.instance.scale)


def build_core(
    instance: Instance, dual: Dual, size: int, target: float, also: Mask | None = None
) -> Core:
    """Free the `size` columns of least regret, and `also`, and fix the rest as the prices prefer.

    A column whose regret alone rules out `target` is not worth freeing.
    """
    if not instance.is_binary or not instance.is_linear:
        raise ValueError("Regrets bound only a linear objective over binaries.")
    regret, free = np.abs(dual.reduced), _least_regret(dual, size, target)
    if also is not None:
        free |= also
    part = restrict(instance, free, dual.reduced > 0, drop_slack=False)
    outside = dual.bound - float(regret[~free].min(initial=np.inf))
    return Core(part, dual.price[part.kept_rows], outside)


def core_entries(instance: Instance, dual: Dual, size: int, target: float) -> int:
    """At most how many entries `build_core` would keep, without the memory that building takes."""
    return int(lengths(instance.columns)[_least_regret(dual, size, target)].sum())


def _least_regret(dual: Dual, size: int, target: float) -> Mask:
    regret = np.abs(dual.reduced)
    return mask_of(largest(-regret, size), len(regret)) & (dual.bound - regret >= target)


def fillers(instance: Instance, dual: Dual) -> Mask:
    """For each row its best column and its best short one, without which a core may not close."""
    regret = np.abs(dual.reduced)
    shortness = -lengths(instance.columns) - regret / (2 * regret.max(initial=0.0) + 1e-300)
    picks = best_of_each_row(instance, -regret), best_of_each_row(instance, shortness)
    return mask_of(np.concatenate(picks), instance.size)


class CoreMaker:
    """Cores for the latest prices that also hold the best point and a filler for each row."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._vertex = solution_size(context.instance) + 20
        self._dual: Dual | None = None
        self._fillers = np.zeros(0, dtype=np.bool_)
        self.largest = max(context.instance.size / self._vertex, 2.0)

    def make(self, dual: Dual, factor: float) -> Core:
        instance, incumbent = self._context.instance, self._context.best
        if dual is not self._dual:
            self._dual, self._fillers = dual, fillers(instance, dual)
        also = self._fillers | (dual.reduced > 0)
        if incumbent.lp_solution is not None:
            also |= incumbent.lp_solution > 0
        if incumbent.point is not None:
            also |= incumbent.point
        return build_core(instance, dual, int(factor * self._vertex), incumbent.target, also)
