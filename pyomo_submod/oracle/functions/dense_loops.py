"""The compiled loops over dense matrices, which read float32 or float64 where it lies."""

from typing import Any

import cython

from pyomo_submod.arrays import Floats, Indices

# The side of a square that stays in the cache together with its mirror image.
TILE = 32


def column_gain(matrix: Any, column: int, best: Floats) -> float:
    """Return the total by which a column exceeds `best`."""
    even = 0.0
    odd = 0.0
    count = best.shape[0]
    with cython.nogil:
        # Two sums, so that an addition need not wait for the one before.
        for pair in range(count // 2):
            row = 2 * pair
            value = matrix[row, column]
            even += max(value, best[row]) - best[row]
            value = matrix[row + 1, column]
            odd += max(value, best[row + 1]) - best[row + 1]
        if count % 2:
            value = matrix[count - 1, column]
            even += max(value, best[count - 1]) - best[count - 1]
    return even + odd


def shift_by_rows(
    matrix: Any, clients: Indices, before: Floats, after: Floats, gains: Floats
) -> None:
    """Update every column's gain as the best of `clients` goes from `before` to `after`.

    For a matrix whose rows are contiguous. The compiler vectorises the inner loop.
    """
    with cython.nogil:
        for place in range(clients.shape[0]):
            client = clients[place]
            low = min(before[place], after[place])
            high = max(before[place], after[place])
            sign = 1.0 if after[place] < before[place] else -1.0
            for column in range(gains.shape[0]):
                value = matrix[client, column]
                value = value if value > low else low
                value = value if value < high else high
                gains[column] += sign * (value - low)


def shift_by_columns(
    matrix: Any, clients: Indices, before: Floats, after: Floats, gains: Floats
) -> None:
    """As `shift_by_rows`, for any other layout."""
    with cython.nogil:
        for column in range(gains.shape[0]):
            change = 0.0
            for place in range(clients.shape[0]):
                value = matrix[clients[place], column]
                change += (
                    max(value, after[place])
                    - after[place]
                    - (max(value, before[place]) - before[place])
                )
            gains[column] += change


def first_odd_pair(matrix: Any, root: Floats, slack: float) -> int:
    """Find an entry unlike its mirror image, or above the product of its diagonals' roots.

    Return its place in the flattened matrix, or -1. A NaN counts as such an entry.
    """
    size: int = root.shape[0]
    with cython.nogil:
        for row_tile in range((size + TILE - 1) // TILE):
            for column_tile in range(row_tile + 1):
                for row in range(row_tile * TILE, min(row_tile * TILE + TILE, size)):
                    for column in range(column_tile * TILE, min(column_tile * TILE + TILE, size)):
                        value = matrix[row, column]
                        if not (
                            abs(value - matrix[column, row]) <= slack
                            and abs(value) <= root[row] * root[column] + slack
                        ):
                            return row * size + column
    return -1


def subtract_outer(matrix: Floats, left: Floats, right: Floats) -> None:
    """Subtract the outer product from the top left corner of `matrix`, with no temporary."""
    with cython.nogil:
        for row in range(left.shape[0]):
            factor = left[row]
            for column in range(right.shape[0]):
                matrix[row, column] -= factor * right[column]
