"""Anneal binaries that no row ties together, with the gain of each flip kept up to date."""

from typing import Any

import cython

from pyomo_submod.core.rng import Random


class Flips:
    """`field` is what each binary adds when it is 1, and `direction` is +1 while it is 0.

    The caller fills the arrays. `value` counts from the start, and `best` holds the directions at
    `best_value`. `changes` counts the flips that changed the value.
    """

    def __init__(
        self, pairs: Any, field: Any, direction: Any, best: Any, draws: Any, seed: int
    ) -> None:
        self.start, self.neighbour, self.coupling = pairs.indptr, pairs.indices, pairs.data
        self.field, self.direction, self.best = field, direction, best
        self.draws = draws
        self.random = Random(seed)
        self.value = self.best_value = 0.0
        self.tries = self.changes = self.work = 0

    def run(self, work: int, temperature: float) -> None:
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                self.sweep(temperature)
                if self.value > self.best_value:
                    self.best_value = self.value
                    for item in range(self.field.shape[0]):
                        self.best[item] = self.direction[item]

    def sweep(self, temperature: float) -> None:
        mask = self.draws.shape[0] - 1
        # The draws are shuffled, so an odd stride from a random place is as good as fresh ones.
        place = self.random.bits()
        stride = 2 * self.random.below(4) + 1
        for item in range(self.field.shape[0]):
            place += stride
            step = self.direction[item]
            gain = step * self.field[item]
            if gain + temperature * self.draws[place & mask] >= 0:
                self.direction[item] = -step
                self.value += gain
                self.changes += gain != 0
                first, end = self.start[item], self.start[item + 1]
                for entry in range(first, end):
                    self.field[self.neighbour[entry]] += step * self.coupling[entry]
                self.work += 10 + (end - first) // 2
        self.tries += self.field.shape[0]
        self.work += 10 + self.field.shape[0]
