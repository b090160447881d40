"""Wedelin's cost perturbation, for rows that count their chosen columns."""

import cython
import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Indices, lengths


class Pricing:
    """Rows update their prices in turn, until the columns of positive belief are a solution.

    A row sets its price between the last column it wants and the first it does not, then pushes
    the two groups apart. With `push` 0 this is coordinate descent on the Lagrangian dual; with
    `push` 1 and no `memory` it is max-product belief propagation.

    Invariant: belief = weight - the prices of a column's rows + their preferences for it.
    """

    def __init__(
        self,
        rows: ByRow,
        lower: Floats,
        upper: Floats,
        reduced: Floats,
        price: Floats,
        scale: float,
    ) -> None:
        length = lengths(rows)
        self.row_count = rows.shape[0]
        self.row_start = rows.indptr
        self.entry_column = rows.indices
        self.lower = np.clip(lower, 0, length).astype(np.int32)
        self.upper = np.clip(upper, 0, length).astype(np.int32)
        self.belief = reduced.copy()
        self.price = price.copy()
        self.preference = np.zeros(rows.nnz)
        self.heap = np.zeros(int(length.max(initial=0)) + 2)
        self.scale = scale
        self.last_in = 0.0
        self.first_out = 0.0
        self.work = 0

    def sweep(self, order: Indices, push: float, memory: float, nudge: float) -> int:
        """Update the rows in `order`; return how many of them the beliefs violated."""
        violated = 0
        with cython.nogil:
            for index in range(order.shape[0]):
                violated += self.update(order[index], push, memory, nudge)
        return violated

    def update(self, row: int, push: float, memory: float, nudge: float) -> bool:
        first = self.row_start[row]
        last = self.row_start[row + 1]
        price = self.price[row]
        active = 0
        wanted = 0
        for entry in range(first, last):
            column = self.entry_column[entry]
            active += self.belief[column] > 0
            unpriced = self.belief[column] + price - (1 - memory) * self.preference[entry]
            self.preference[entry] *= memory
            self.belief[column] = unpriced
            wanted += unpriced > 0
        count = min(max(wanted, self.lower[row]), self.upper[row])
        self.split(row, count)
        # What it costs the row to lose a member, and to take one more.
        to_lose = self.first_out if count == self.lower[row] else max(self.first_out, 0.0)
        to_take = self.last_in if count == self.upper[row] else min(self.last_in, 0.0)
        price = 0.5 * (to_lose + to_take)
        self.price[row] = price
        apart = 0.5 * push * min(to_take - to_lose, self.scale)
        if price != 0:
            apart += nudge
        threshold = self.last_in if count > 0 else self.first_out + self.scale
        for entry in range(first, last):
            column = self.entry_column[entry]
            shift = apart if self.belief[column] >= threshold else -apart
            self.preference[entry] += shift
            self.belief[column] += shift - price
        self.work += 30 + 4 * (last - first)
        return bool(active < self.lower[row] or active > self.upper[row])

    def split(self, row: int, count: int) -> None:
        """Find the row's `count`-th and next largest beliefs, with a heap of the top ones."""
        size = count + 1
        for index in range(size):
            self.heap[index] = -1e300
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            belief = self.belief[self.entry_column[entry]]
            if belief > self.heap[0]:
                self.sift_down(size, belief)
        self.first_out = self.heap[0]
        if count == 0:
            self.last_in = max(self.first_out, 0.0) + self.scale
        else:
            self.last_in = self.heap[1] if count == 1 else min(self.heap[1], self.heap[2])
        if self.first_out == -1e300:
            self.first_out = min(self.last_in, 0.0) - self.scale

    def sift_down(self, size: int, value: float) -> None:
        index = 0
        child = 1
        while child < size:
            if child + 1 < size and self.heap[child + 1] < self.heap[child]:
                child += 1
            if self.heap[child] >= value:
                break
            self.heap[index] = self.heap[child]
            index = child
            child = 2 * index + 1
        self.heap[index] = value
