"""Repair prices under which an unbounded column gains, as they would give no finite bound."""

import numpy as np

from pyomo_submod.arrays import Floats, by_column, reduce_lines, spread
from pyomo_submod.core.instance import Instance

# Repairing one column can spoil another. Slacks take one round, and a maximum of them two.
ROUNDS = 6


def mended_prices(instance: Instance, price: Floats, weight: Floats, rounding: float) -> Floats:
    """Scale the prices of the rows of each such column until it no longer gains.

    No price changes its sign. The result may still leave such a column.
    """
    box = instance.box
    unlimited = np.flatnonzero(np.isinf(box.lower) | np.isinf(box.upper))
    if not len(unlimited):
        return price
    columns, weight = by_column(instance.columns[:, unlimited]), weight[unlimited]
    rises, falls = np.isinf(box.upper[unlimited]), np.isinf(box.lower[unlimited])

    def total(per_entry: Floats) -> Floats:
        return reduce_lines(columns, np.add, per_entry, 0.0)

    for _ in range(ROUNDS):
        terms = -columns.data * price[columns.indices]
        reduced = weight + total(terms)
        error = rounding / 2 * (np.abs(weight) + total(np.abs(terms)))
        way = 1.0 * (rises & (reduced > error)) - (falls & (reduced < -error))
        if not way.any():
            break
        terms *= spread(columns, way)
        excess = way * reduced
        harm, help_ = total(np.maximum(terms, 0)), total(np.maximum(-terms, 0))
        shrinks = (harm >= excess) | (help_ == 0)
        less = np.maximum(1 - excess / np.where(harm > 0, harm, 1.0), 0.0)
        more = 1 + excess / np.where(help_ > 0, help_, 1.0)
        down, up = np.ones(len(price)), np.ones(len(price))
        cut = (terms > 0) & spread(columns, shrinks)
        np.minimum.at(down, columns.indices[cut], spread(columns, less)[cut])
        raised = (terms < 0) & spread(columns, ~shrinks)
        np.maximum.at(up, columns.indices[raised], spread(columns, more)[raised])
        price = price * np.where(down < 1, down, up)
    return price
