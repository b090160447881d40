"""The Lagrangian bound of an instance with clients."""

from collections.abc import Callable, Iterator

import numpy as np

from pyomo_submod.arrays import (
    Floats,
    Indices,
    Mask,
    by_row,
    dot,
    largest,
    lengths,
    reduce_lines,
)
from pyomo_submod.bounds.lagrangian import priced_sides, usable_prices
from pyomo_submod.core.instance import Instance
from pyomo_submod.local.location import ClientPrices

# The step shrinks after this many iterations without a better bound, down to the smallest.
PATIENCE = 20
SMALLEST_STEP = 1e-4
# How much of the previous direction is kept, against zigzagging.
DEFLECTION = 0.7
ROUNDING = 1e-14


def subgradient_bounds(
    instance: Instance, best_value: Callable[[], float]
) -> Iterator[tuple[float, Mask, int]]:
    """Yield a bound, the sites that attain it, and the work done, for each subgradient step.

    A client paid the price v gains at most v plus what each open site offers above v. That is
    linear in the sites, and is maximised under the longest counting row with the others priced.
    """
    service = by_row(instance.service)
    kernel = ClientPrices(service)
    highest = reduce_lines(service, np.maximum, service.data, 0.0)
    members, fewest, most, priced = _split_rows(instance)
    # Steps are scaled so that a heavy client's price moves further than a light one's.
    client_scale = highest / max(float(highest.mean()), 1e-300)
    row_scale = 1 / np.maximum(
        reduce_lines(priced.rows, np.maximum, priced.rows.data**2, 1.0), 1e-300
    )
    price, row_price = 0.7 * highest, np.zeros(priced.row_count)
    direction, row_direction = np.zeros(len(price)), np.zeros(len(row_price))
    servers = np.zeros(len(price))
    best, step, idle = np.inf, 1.0, 0
    while step > SMALLEST_STEP:
        before = kernel.work
        profit = instance.weight - priced.columns.T @ row_price
        kernel.add_surplus(price, profit)
        opened = profit > 0
        count = min(max(int(opened[members].sum()), fewest), most)
        opened[members] = False
        opened[members[largest(profit[members], count)]] = True
        terms = price, profit[opened], row_price * priced_sides(priced, row_price)
        bound = instance.constant + sum(float(term.sum()) for term in terms)
        bound += ROUNDING * sum(float(np.abs(term).sum()) for term in terms)
        idle = 0 if bound < best - 1e-7 * abs(bound) else idle + 1
        best = min(best, bound)
        if idle == PATIENCE:
            step, idle = step * 0.6, 0
        yield bound, opened, 2 * (kernel.work - before) + 20 * (len(price) + instance.size) + 50_000

        chosen: Floats = opened.astype(np.float64)
        kernel.count_servers(price, chosen, servers)
        direction = servers - 1 + DEFLECTION * direction
        direction[((price <= 0) & (direction < 0)) | ((price >= highest) & (direction > 0))] = 0
        activity = priced.columns @ chosen
        aim = np.where(
            row_price != 0,
            priced_sides(priced, row_price),
            np.clip(activity, priced.lower, priced.upper),
        )
        row_direction = activity - aim + DEFLECTION * row_direction
        norm = dot(direction**2, client_scale) + dot(row_direction**2, row_scale)
        if norm == 0:
            return
        gap = (
            bound - best_value() if best_value() > -np.inf else 0.1 * abs(bound - instance.constant)
        )
        length = step * gap / norm
        price = np.clip(price + length * client_scale * direction, 0, highest)
        row_price = usable_prices(priced, row_price + length * row_scale * row_direction)


def _split_rows(instance: Instance) -> tuple[Indices, int, int, Instance]:
    """Return the longest counting row's columns and limits, and an instance of the other rows."""
    rows = instance.rows
    length = np.where(instance.counting, lengths(rows), 0)
    if not length.any():
        return np.zeros(0, dtype=np.intp), 0, 0, instance
    row = int(np.argmax(length))
    fewest, most = np.clip([instance.lower[row], instance.upper[row]], 0, length[row])
    others = instance.with_rows(np.delete(np.arange(instance.row_count), row))
    return rows.indices[rows.indptr[row] : rows.indptr[row + 1]], int(fewest), int(most), others
