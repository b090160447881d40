"""Bounds from row prices. Every linear bound is recomputed here, whoever proposed the prices."""

import numpy as np

from pyomo_submod.arrays import Floats, dot, lengths, with_data
from pyomo_submod.bounds.open_columns import mended_prices
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.verify import BEYOND_SOLVERS

# Relative rounding error allowed for in a sum of priced terms.
ROUNDING = 2e-15


def usable_prices(instance: Instance, price: Floats) -> Floats:
    """Zero each price whose sign refers to a side that its row does not have."""
    return np.where(np.isfinite(price) & np.isfinite(priced_sides(instance, price)), price, 0.0)


def priced_sides(instance: Instance, price: Floats) -> Floats:
    return np.where(price > 0, instance.upper, np.where(price < 0, instance.lower, 0.0))


def evaluate(instance: Instance, price: Floats, weight: Floats | None = None) -> Dual:
    """Bound constant + weight @ x over the instance's rows; `weight` defaults to its own."""
    weight = instance.weight if weight is None else weight
    price = usable_prices(instance, price)
    if not instance.is_binary:
        price = mended_prices(instance, price, weight, ROUNDING)
    charged = instance.columns.T @ price
    reduced = weight - charged
    paid = price * priced_sides(instance, price)
    if not (instance.positive.all() and price.min(initial=0.0) >= 0):
        sizes = instance.columns
        if not instance.positive.all():
            sizes = with_data(sizes, np.abs(sizes.data))
        charged = sizes.T @ np.abs(price)
    error = ROUNDING * (np.abs(weight) + charged)
    bound = _best_gains(instance, reduced, error).sum() + paid.sum() + ROUNDING * np.abs(paid).sum()
    if instance.tolerance is not None:
        # A solution may need the tolerance of a row with rounded data, so the bound allows for it.
        bound += dot(np.abs(price), instance.tolerance * (instance.tolerance > BEYOND_SOLVERS))
    return Dual(price, reduced, instance.constant + float(bound))


def _best_gains(instance: Instance, reduced: Floats, error: Floats) -> Floats:
    """The most that each column can add at a reduced weight that is known to within `error`."""
    if instance.domains is None:
        return np.maximum(reduced + error, 0)
    lower, upper = instance.domains.lower, instance.domains.upper
    end = np.where(reduced > 0, upper, lower)
    # Towards a missing bound, a weight that only rounding tells from zero counts as zero.
    level = np.abs(reduced) <= error
    gains: Floats = np.where(level, 0.0, reduced) * np.where(level, 0.0, end)
    finite = [np.where(np.isinf(bound), 0.0, np.abs(bound)) for bound in (lower, upper, end)]
    return gains + 2 * error * np.where(level, np.maximum(finite[0], finite[1]), finite[2])


def first_dual(instance: Instance) -> Dual:
    """A bound in two passes: no prices, or each counting row at its columns' best share."""
    columns, weight = instance.columns, instance.alone
    share = np.repeat(weight / np.maximum(lengths(columns), 1), lengths(columns))
    price = np.full(instance.row_count, -np.inf)
    np.maximum.at(price, columns.indices, share)
    candidates = np.zeros(instance.row_count), np.where(instance.counting, price, 0.0)
    return min((evaluate(instance, price, weight) for price in candidates), key=lambda d: d.bound)


def refutes(instance: Instance, price: Floats) -> bool:
    """Tell whether the rows, combined with these prices, admit not even a fractional point."""
    dual = evaluate(instance, price, np.zeros(instance.size))
    magnitude = dot(np.abs(dual.price), 1 + np.abs(priced_sides(instance, dual.price)))
    margin = 1e-9 * magnitude + 1e-14 * abs(instance.constant)
    return dual.bound - instance.constant < -margin - 2 * dot(np.abs(dual.price), instance.leeway)
