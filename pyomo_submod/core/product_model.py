"""A model whose objective keeps its products of binaries."""

from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask
from pyomo_submod.model import LinearModel


class Products(NamedTuple):
    """The terms `weight * left * right`, by column."""

    left: Indices
    right: Indices
    weight: Floats


class ProductModel(LinearModel):
    """The user's own rows and columns. `cost` is only the linear part of the objective.

    It serves for checking, naming and valuing solutions. Translation refuses it, so nothing that
    assumes a linear objective can prove anything about it.
    """

    has_products = True

    def __init__(self, linear: LinearModel, products: Products) -> None:
        vars(self).update(vars(linear))
        self.products = products

    def completed(self, values: Floats) -> Floats:
        return values[: len(self.cost)]

    def _terms(self, values: Floats) -> Floats:
        left, right, weight = self.products
        is_on = values != 0
        on = np.flatnonzero(is_on[left] & is_on[right])
        return np.append(self.cost * values, weight[on] * values[left[on]] * values[right[on]])

    def cost_near(self, values: Floats, free: Mask) -> Floats:
        """The gradient at `values`, with each change charged for the worst that its pairs do."""
        left, right, weight = self.products
        near = np.flatnonzero(free[left] | free[right])
        left, right, weight, count = left[near], right[near], weight[near], len(values)
        risk = np.abs(weight) / 2 * (free[left] & free[right])
        away = self.sign * (1 - 2 * values)
        cost: Floats = self.cost.copy()
        for one, other in (left, right), (right, left):
            cost += np.bincount(one, weight * values[other] - risk * away[one], count)
        return cost
