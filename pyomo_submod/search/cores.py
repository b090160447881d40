"""Cores: the columns that the prices leave in doubt."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Mask, largest, lengths, mask_of
from pyomo_submod.exact.lagrangian import Dual
from pyomo_submod.exact.relaxation import best_of_each_row
from pyomo_submod.instance import Instance, Restriction, restrict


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
    regret = np.abs(dual.reduced)
    free = mask_of(largest(-regret, size), instance.size) & (dual.bound - regret >= target)
    if also is not None:
        free |= also
    part = restrict(instance, free, dual.reduced > 0, drop_slack=False)
    outside = dual.bound - float(regret[~free].min(initial=np.inf))
    return Core(part, dual.price[part.kept_rows], outside)


def fillers(instance: Instance, dual: Dual) -> Mask:
    """For each row its best column and its best short one, without which a core may not close."""
    regret = np.abs(dual.reduced)
    shortness = -lengths(instance.columns) - regret / (2 * regret.max(initial=0.0) + 1e-300)
    picks = best_of_each_row(instance, -regret), best_of_each_row(instance, shortness)
    return mask_of(np.concatenate(picks), instance.size)
