"""What the readers of Pyomo and PuLP models share."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, Indices
from pyomo_submod.core.source import Source

__all__ = ["Source", "assemble", "collector_paused", "number_by_first_use"]


def number_by_first_use(keys: Indices) -> tuple[Indices, Indices]:
    """Return each key's column, and for each column the place of its first key."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    column = np.empty(len(order), dtype=np.int32)
    column[order] = np.arange(len(order))
    return column[group], first[order]


def assemble(
    coefficients: Sequence[float], columns: Indices, ends: Sequence[int], column_count: int
) -> tuple[Floats, ByRow]:
    """Split terms into the cost and the matrix. `ends` closes the objective, then each row."""
    data = np.array(coefficients, dtype=np.float64)
    split = ends[0]
    cost = np.bincount(columns[:split], data[:split], column_count).astype(np.float64)
    rows = data[split:], columns[split:], np.array(ends) - split
    return cost, sparse.csr_array(rows, shape=(len(ends) - 1, column_count))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes no cycles, but its many small objects set off scans of the whole model."""
    # Whoever finds it paused leaves it alone, so that no order of threads ends with it off.
    if not gc.isenabled():
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        gc.enable()
