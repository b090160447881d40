"""Greedy for a fixed order, which needs none of the ordered search's bookkeeping."""

from typing import Any

from pyomo_submod.arrays import Floats, Indices


def first_fit(
    column_start: Indices,
    entry_row: Indices,
    coefficient: Floats,
    order: Indices,
    room: Floats,
    chosen: Any,
) -> None:
    """Choose each column of `order` that fits in what `room` its rows have left."""
    for place in range(order.shape[0]):
        column = order[place]
        for entry in range(column_start[column], column_start[column + 1]):
            if coefficient[entry] > room[entry_row[entry]]:
                break
        else:
            chosen[column] = 1
            for entry in range(column_start[column], column_start[column + 1]):
                room[entry_row[entry]] -= coefficient[entry]
