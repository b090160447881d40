"""Hold the columns that blocks share, such as the largest load, so that the blocks come apart."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices, mask_of
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.core.steps import common_step

FIRST_STRIDE = 0.1


class Levels:
    """Propose values for the shared columns: the best point's, with one of them a stride better.

    A stride doubles when it leads to a better point, and halves when it does not. Once it is a
    single step, a proposal may also give a step back, which the other costs might repay.
    """

    def __init__(self, instance: Instance, shared: Indices, rng: np.random.Generator) -> None:
        self._instance, self._shared, self._rng = instance, shared, rng
        self._columns = instance.columns[:, shared]
        self._direction = np.sign(instance.weight[shared])
        self._step = np.array([self._least_step(place) for place in range(len(shared))])
        self._stride = np.zeros(len(shared))
        self._moved = 0

    def _entries(self, place: int) -> tuple[Indices, Floats]:
        own = slice(self._columns.indptr[place], self._columns.indptr[place + 1])
        return self._columns.indices[own], self._columns.data[own]

    def _least_step(self, place: int) -> float:
        rows, coefficients = self._entries(place)
        part = self._instance.rows[rows]
        others = part.data[part.indices != self._shared[place]]
        step = (common_step(others) or 1e-3 * np.abs(others).mean()) / np.abs(coefficients).max()
        return float(np.ceil(step) if self._instance.box.integer[self._shared[place]] else step)

    def _loosest(self) -> Floats:
        """Values at which the rows of the costly shared columns hardly bind."""
        box, rows = self._instance.box, self._instance.rows
        reach = np.abs(rows.data).sum() / np.abs(self._columns.data).min()
        loose: Floats = np.where(self._direction > 0, -np.ceil(reach), np.ceil(reach))
        return np.minimum(np.maximum(loose, box.lower[self._shared]), box.upper[self._shared])

    def held(self, best: Floats | None, gap: float) -> Restriction:
        """The instance at the next values to try. `gap` is how much better a point could be."""
        instance, box = self._instance, self._instance.box
        point = np.zeros(instance.size)
        point[self._shared] = self._loosest() if best is None else best[self._shared]
        costly = np.flatnonzero(self._direction)
        if best is not None and len(costly):
            place = self._moved = int(self._rng.choice(costly))
            column, step = self._shared[place], self._step[place]
            size = min(abs(best[column]) * FIRST_STRIDE, gap / 4 / abs(instance.weight[column]))
            self._stride[place] = self._stride[place] or max(size, step)
            steps = np.floor(self._stride[place] / step) or self._rng.choice([1, 1, 0, -1])
            moved = best[column] + self._direction[place] * steps * step
            point[column] = np.clip(moved, box.lower[column], box.upper[column])
        return restrict(instance, ~mask_of(self._shared, instance.size), point)

    def report(self, has_gained: bool) -> None:
        place = self._moved
        if self._stride[place]:
            stride = self._stride[place] * (2 if has_gained else 0.5)
            self._stride[place] = max(stride, self._step[place] / 2)

    def tightened(self, point: Floats) -> Floats:
        """Move each shared column as far as its rows let it in the direction that gains."""
        instance, point = self._instance, point.copy()
        for place in np.flatnonzero(self._direction).tolist():
            column, direction = self._shared[place], self._direction[place]
            rows, coefficients = self._entries(place)
            side = np.where(
                direction * coefficients > 0, instance.upper[rows], instance.lower[rows]
            )
            room = ((side - instance.rows[rows] @ point) / (direction * coefficients)).min()
            end = (instance.box.upper if direction > 0 else instance.box.lower)[column]
            room = min(room, direction * (end - point[column]))
            if 0 < room < np.inf:
                point[column] += direction * (
                    np.floor(room) if instance.box.integer[column] else room
                )
        return point
