"""Models that stand in for one with sentinels, and what a bound on them says of the true one."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Mask, dot
from pyomo_submod.model import LinearModel


@dataclass(frozen=True, eq=False)
class FixedOut:
    """`model` has the `columns` at 0. Any other solution is worth at most `escape`."""

    model: LinearModel
    columns: Mask
    escape: float

    def true_bound(self, bound: float) -> float:
        return max(bound, self.escape)


@dataclass(frozen=True, eq=False)
class Capped:
    """A point is worth `paid`, a real part, and `big @ x`, which `model` scales by `factor`.

    At some optimum `big @ x` is a multiple of `step`, unless that is 0. It is at most `top`, and
    the real part is at least `least`.
    """

    model: LinearModel
    big: Floats
    factor: float
    step: float
    paid: float
    top: float
    least: float

    def big_part(self, values: Floats) -> float:
        if self.step:
            return self.step * dot(np.round(self.big / self.step), values)
        return math.fsum((self.big * values)[self.big != 0])

    def most_big(self, bound: float) -> float:
        """Bound `big @ x` at an optimum, given a bound on the value in `model`."""
        most = (bound - self.least + 1e-12 * (abs(bound) + abs(self.least))) / self.factor
        if self.step and math.isfinite(most):
            most = self.step * math.floor(most / self.step + 1e-6)
        return min(self.top, most)

    def true_bound(self, bound: float, most_big: float = math.inf) -> float:
        if math.isinf(bound):
            return bound
        most = min(self.most_big(bound), most_big)
        return math.fsum((bound, -self.factor * most, most, self.paid)) if most < math.inf else most


def with_weight(model: LinearModel, weight: Floats) -> LinearModel:
    changed = copy.copy(model)
    changed.cost = model.sign * weight
    return changed
