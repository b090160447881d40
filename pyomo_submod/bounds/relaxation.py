"""The linear relaxation, solved step by step on a working set of columns."""

import numpy as np

from pyomo_submod.arrays import (
    Floats,
    Indices,
    Mask,
    by_column,
    dot,
    largest,
    lengths,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.bounds.lagrangian import evaluate, first_dual
from pyomo_submod.bounds.pdhg import PrimalDual
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance

# A model is sifted when it has this many columns for each one that a solution can hold.
WIDE = 12
ITERATIONS = 32
UNIT_ROUNDS = 4
# Work below which a batch would mostly be Python's overhead.
LEAST_BATCH = 400_000


def solution_size(instance: Instance) -> int:
    """A generous estimate of how many columns are non-zero at a vertex of the relaxation."""
    demand = np.where(np.isfinite(instance.upper), instance.upper, instance.lower)
    held = np.clip(demand[instance.counting], 0, instance.size).sum()
    length = instance.columns.nnz / max(instance.size, 1)
    return instance.row_count + int(held / max(length, 1.0))


def is_wide(instance: Instance) -> bool:
    return instance.is_binary and instance.size > WIDE * solution_size(instance) + 500


def best_of_each_row(instance: Instance, score: Floats) -> Indices:
    """Return a column of highest score from each row."""
    rows = instance.rows
    per_entry = score[rows.indices]
    is_best = per_entry == spread(rows, reduce_lines(rows, np.maximum, per_entry, 0.0))
    best: Indices = reduce_lines(rows, np.maximum, np.where(is_best, rows.indices, -1), -1)
    return best[best >= 0]


def column_units(instance: Instance) -> Floats:
    """For each column, the unit that makes its coefficients as large as those of binaries."""
    if instance.is_binary:
        return instance.box.upper
    columns, wide = instance.columns, ~instance.box.binary
    size = np.log(np.abs(columns.data))
    count = np.maximum(np.bincount(columns.indices, minlength=instance.row_count), 1)
    shift = np.zeros(instance.size)
    for _ in range(UNIT_ROUNDS):
        level = np.bincount(columns.indices, size + spread(columns, shift), len(count)) / count
        lag = reduce_lines(columns, np.add, level[columns.indices] - size, 0.0)
        shift = np.where(wide, lag / np.maximum(lengths(columns), 1), 0.0)
    return np.exp(shift)


class FirstOrderLp:
    """Holds the best dual found, and a fractional point whose `error` says how far to trust it."""

    def __init__(
        self, instance: Instance, dual: Dual | None = None, lp_solution: Floats | None = None
    ) -> None:
        self.instance = instance
        self.dual = dual or first_dual(instance)
        self.latest = self.dual
        box = instance.box
        self.lp_solution = (
            np.clip(0.0, box.lower, box.upper) if lp_solution is None else lp_solution
        )
        self._unit = column_units(instance)
        self.error = np.inf
        self._rng = np.random.default_rng(0)
        self._vertex = solution_size(instance)
        self._sifted = is_wide(instance)
        self.working: Mask = (self.lp_solution > 0) | (not self._sifted)
        self._solver: PrimalDual | None = None
        self._columns = instance.columns
        self._owed = 0
        gains = np.abs(instance.weight * self._unit)[instance.weight != 0]
        scale = instance.scale if instance.is_binary or not len(gains) else float(np.median(gains))
        self._unit_price = scale * instance.size / max(instance.columns.nnz, 1)
        self._radius = 0.3 * self._unit_price if self._sifted else np.inf

    def advance(self) -> int:
        """Iterate for a short while; return the work done."""
        instance = self.instance
        solver = self._solver or self._restart(0.0)
        per_iteration = int(self._columns.nnz + 5 * sum(self._columns.shape))
        iterations = max(
            LEAST_BATCH // per_iteration, min(ITERATIONS, 8_000_000 // per_iteration), 1
        )
        solver.run(iterations)
        self._owed += iterations * per_iteration
        # Pricing every column is worth it once the iterations have cost a few times as much.
        if self._owed < 4 * instance.entry_count:
            return iterations * per_iteration
        self._owed = 0
        self.latest = evaluate(instance, np.array(solver.price))
        improved = self.latest.bound < self.dual.bound
        if improved or self.dual.bound == np.inf:
            self.dual = self.latest
        self.lp_solution = np.zeros(instance.size)
        self.lp_solution[self.working] = solver.lp_solution
        self.lp_solution *= self._unit
        self.error = self._measure_error(self.lp_solution[self.working])
        if self._sifted:
            price = self.latest.price
            boxed = np.any((price <= solver.lowest_price) | (price >= solver.highest_price))
            if boxed:
                self._radius *= 1.5 if improved else 0.7
                self._radius = max(self._radius, 0.01 * self._unit_price)
            if boxed or self._outside_profit() > 0.2 * self.error:
                self._restart(0.0 if boxed else solver.balance)
        return iterations * per_iteration + 3 * instance.entry_count + 100_000

    def _magnitude(self) -> float:
        return max(dot(np.abs(self.instance.weight), self.lp_solution), 1e-3 * self.instance.scale)

    def _outside_profit(self) -> float:
        return float(np.maximum(self.latest.reduced[~self.working], 0).sum()) / self._magnitude()

    def _measure_error(self, lp_solution: Floats) -> float:
        instance = self.instance
        activity = self._columns @ lp_solution
        excess = np.abs(activity - np.clip(activity, instance.lower, instance.upper))
        infeasibility = (excess / np.maximum(np.abs(activity), 1.0)).sum() / max(len(excess), 1)
        value = instance.constant + dot(instance.weight, self.lp_solution)
        return max(abs(self.latest.bound - value) / self._magnitude(), float(infeasibility))

    def _restart(self, balance: float) -> PrimalDual:
        instance = self.instance
        if self._sifted:
            score = self.latest.reduced + 1e-9 * instance.scale * self._rng.random(instance.size)
            outside = np.where(self.working, -np.inf, score)
            if self.working.sum() > WIDE * self._vertex:
                self.working = self.lp_solution > 0
                self.working[largest(score, 4 * self._vertex)] = True
            self.working[largest(outside, self._vertex)] = True
            self.working[best_of_each_row(instance, outside)] = True
            self._columns = by_column(instance.columns[:, np.flatnonzero(self.working)])
        if not balance:
            row_length = self._columns.nnz / max(instance.row_count, 1)
            balance = min(self._radius, 0.3 * self._unit_price) * max(row_length, 1.0) ** 0.5
        columns, weight, lp_solution = self._columns, instance.weight, self.lp_solution
        box = instance.box.lower[: columns.shape[1]], instance.box.upper[: columns.shape[1]]
        if self._sifted:
            weight, lp_solution = weight[self.working], lp_solution[self.working]
        if instance.domains:
            unit = self._unit
            weight, lp_solution = weight * unit, lp_solution / unit
            columns = with_data(columns, columns.data * spread(columns, unit))
            box = instance.domains.lower / unit, instance.domains.upper / unit
        self._solver = PrimalDual(
            columns,
            weight,
            instance.lower,
            instance.upper,
            lp_solution,
            self.dual.price,
            balance,
            self._radius,
            box,
        )
        return self._solver
