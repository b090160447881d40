"""A first-order solver for the linear relaxation."""

import cython
import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, reduce_lines


class PrimalDual:
    """Maximise weight @ x over lower <= A x <= upper and a box, by default 0 to 1, approximately.

    This is the primal-dual hybrid gradient method with diagonal steps, reflection, a Halpern
    anchor and restarts. `lp_solution` and `price` are the latest primal and dual estimates. Any
    prices give a valid Lagrangian bound, so the caller may stop at any time. Prices stay within
    `radius` of where they start, which keeps them finite when the columns cannot meet the rows.
    """

    def __init__(
        self,
        columns: ByColumn,
        weight: Floats,
        lower: Floats,
        upper: Floats,
        lp_solution: Floats,
        price: Floats,
        balance: float,
        radius: float,
        box: tuple[Floats, Floats] | None = None,
    ) -> None:
        self.row_count, self.column_count = columns.shape
        self.column_start = columns.indptr
        self.entry_row = columns.indices
        self.coefficient = columns.data
        self.weight = weight
        self.lower = lower
        self.upper = upper
        self.least, self.most = box or (np.zeros(len(weight)), np.ones(len(weight)))
        # Steps as if each row were first divided by its mean coefficient.
        size = np.abs(columns.data)
        total = np.bincount(columns.indices, size, self.row_count)
        count = np.bincount(columns.indices, minlength=self.row_count)
        mean = np.where(count > 0, total / np.maximum(count, 1), 1.0)
        column_total = reduce_lines(columns, np.add, size / mean[columns.indices], 1.0)
        self.primal_step = 0.99 / column_total
        self.dual_step = 0.99 / (np.maximum(count, 1) * mean * mean)
        self.lp_solution = lp_solution.copy()
        self.primal = lp_solution.copy()
        self.primal_anchor = lp_solution.copy()
        self.price = price.copy()
        self.dual = price.copy()
        self.dual_anchor = price.copy()
        self.lowest_price = price - radius / mean
        self.highest_price = price + radius / mean
        self.activity = np.zeros(self.row_count)
        self.balance = balance
        self.first_residual = 0.0
        self.last_residual = 0.0
        self.age = 0
        self.iterations = 0
        self.work = 0

    def run(self, iterations: int) -> None:
        with cython.nogil:
            for _ in range(iterations):
                blend = (self.age + 1.0) / (self.age + 2.0)
                residual = self.balance * self.step_primal(blend)
                residual += self.step_dual(blend) / self.balance
                if self.age == 0:
                    self.first_residual = residual
                self.age += 1
                self.iterations += 1
                self.work += self.column_start[self.column_count]
                self.work += 5 * (self.column_count + self.row_count)
                if self.age % 16 == 0:
                    # The restart rules of PDLP, on squared residuals.
                    if (
                        residual < 0.04 * self.first_residual
                        or self.last_residual < residual < 0.64 * self.first_residual
                        or self.age > 0.36 * self.iterations
                    ):
                        self.restart()
                    self.last_residual = residual

    def step_primal(self, blend: float) -> float:
        moved = 0.0
        inverse = 1.0 / self.balance
        for column in range(self.column_count):
            first = self.column_start[column]
            last = self.column_start[column + 1]
            reduced = self.weight[column]
            for entry in range(first, last):
                reduced -= self.coefficient[entry] * self.dual[self.entry_row[entry]]
            before = self.primal[column]
            after = before + self.primal_step[column] * inverse * reduced
            after = min(max(after, self.least[column]), self.most[column])
            self.lp_solution[column] = after
            reflected = 2 * after - before
            if after != 0 or before != 0:
                moved += (after - before) * (after - before) / self.primal_step[column]
                for entry in range(first, last):
                    self.activity[self.entry_row[entry]] += self.coefficient[entry] * reflected
            self.primal[column] = blend * reflected + (1 - blend) * self.primal_anchor[column]
        return moved

    def step_dual(self, blend: float) -> float:
        moved = 0.0
        for row in range(self.row_count):
            step = self.dual_step[row] * self.balance
            before = self.dual[row]
            after = max(before + step * (self.activity[row] - self.upper[row]), 0.0)
            after += min(before + step * (self.activity[row] - self.lower[row]), 0.0)
            after = min(max(after, self.lowest_price[row]), self.highest_price[row])
            self.activity[row] = 0.0
            self.price[row] = after
            moved += (after - before) * (after - before) / self.dual_step[row]
            self.dual[row] = blend * (2 * after - before) + (1 - blend) * self.dual_anchor[row]
        return moved

    def restart(self) -> None:
        """Anchor at the latest estimates, and even out how far each side has to travel."""
        primal_distance = 0.0
        for column in range(self.column_count):
            change = self.lp_solution[column] - self.primal_anchor[column]
            primal_distance += change * change / self.primal_step[column]
            self.primal[column] = self.lp_solution[column]
            self.primal_anchor[column] = self.lp_solution[column]
        dual_distance = 0.0
        for row in range(self.row_count):
            change = self.price[row] - self.dual_anchor[row]
            dual_distance += change * change / self.dual_step[row]
            self.dual[row] = self.price[row]
            self.dual_anchor[row] = self.price[row]
        if primal_distance > 1e-20 and dual_distance > 0:
            ratio = (dual_distance / primal_distance) ** 0.5 / self.balance
            self.balance *= min(max(ratio**0.5, 0.25), 4.0)
        self.age = 0
