"""Find the huge costs that stand for "never" (sentinels), and make models without them.

Summed with the real costs they swallow their digits, and mislead the search about their scale.
Weights and values here are to be maximised.
"""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import (
    Floats,
    Mask,
    any_in_line,
    dot,
    lengths,
    line_of_entry,
    reduce_lines,
)
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.steps import common_step
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.model import LinearModel
from pyomo_submod.translate.huge_costs.counting import relaxed_dual
from pyomo_submod.translate.huge_costs.stand_ins import Capped, FixedOut, with_weight
from pyomo_submod.translate.huge_costs.whole import has_whole_optimum
from pyomo_submod.translate.normalise import normalise
from pyomo_submod.translate.propagate import declared_domains, propagate
from pyomo_submod.translate.system import Contradiction, RowSet

# A sentinel is at least this large, and this many times every real cost.
LEAST_SENTINEL = 99_999
LEAST_JUMP = 50
# A cap, in spans of the real costs. Twice the span keeps the order of whole multiples of one
# sentinel; otherwise a cap is a relaxation, which misjudges less the higher it is.
EXACT_CAP = 2
LOOSE_CAP = 128
# A continuous column is capped lower still: at most at this many typical real costs, beyond which
# HiGHS no longer resolves those, but at least at this many of the largest.
MOST_CONTINUOUS_CAP = 1e6
LEAST_CONTINUOUS_CAP = 1e3
# A cap that takes off less than this factor is not worth it.
LEAST_CUT = 4


@dataclass(frozen=True, eq=False)
class Sentinels:
    """The `marked` columns of a model. `whole` ones have whole values at some optimum."""

    model: LinearModel
    marked: Mask
    whole: Mask
    rows: RowSet
    domains: Domains

    def fixed_out(self) -> FixedOut | None:
        """Fix at 0 the columns that cannot move without costing a whole sentinel."""
        weight, columns = self.model.sign * self.model.cost, self._removable()
        if not columns.any():
            return None
        others = self._most(np.where(columns, 0.0, weight))
        return self._without(columns, others, -np.abs(weight[columns]).min())

    def priced_out(self, clock: Clock) -> FixedOut | None:
        """Where some sentinels must be paid, fix those that the least number leaves no room for."""
        weight, removable = self.model.sign * self.model.cost, self._removable()
        big, real = np.where(self.marked, weight, 0.0), np.where(self.marked, 0.0, weight)
        if not removable.any() or not self.whole[self.marked].all():
            return None
        if not (step := _step_of(big, float(np.abs(real).max()))):
            return None
        counts = np.round(big / step)
        dual = relaxed_dual(counts, self.rows, self.domains, clock)
        if dual is None or not math.isfinite(dual.bound):
            return None
        top = math.floor(dual.bound + 1e-6)
        columns = removable & (dual.reduced * weight > 0)
        columns &= dual.bound - np.abs(dual.reduced) < top - 1e-3
        if top >= self._most(counts) or not columns.any():
            return None
        return self._without(columns, self._most(real + _remainders(big, step)), step * (top - 1))

    def _removable(self) -> Mask:
        """The whole sentinel columns that are best at 0."""
        weight, domains = self.model.sign * self.model.cost, self.domains
        best_at_zero: Mask = np.where(weight < 0, domains.lower, domains.upper) == 0
        return self.marked & self.whole & best_at_zero

    def _without(self, columns: Mask, *escape: float) -> FixedOut | None:
        model = self.model
        terms = model.sign * model.offset, *escape
        if sum(terms) == math.inf:
            return None
        fixed = with_weight(model, np.where(columns, 0.0, model.sign * model.cost))
        fixed.column_lower = np.where(columns, 0.0, model.column_lower)
        fixed.column_upper = np.where(columns, 0.0, model.column_upper)
        return FixedOut(fixed, columns, sum(terms) + 1e-12 * sum(map(abs, terms)))

    def capped(self) -> Capped | None:
        """Scale the sentinels down to what still outweighs all real costs together."""
        model, fixed = self.model, self.marked & self.domains.fixed
        weight, offset = model.sign * model.cost, model.sign * model.offset
        paid = math.fsum(weight[fixed] * self.domains.lower[fixed])
        real, big = np.where(self.marked, 0.0, weight), np.where(self.marked & ~fixed, weight, 0.0)
        if not big.any():
            return Capped(with_weight(model, real), big, 1.0, 0.0, paid, 0.0, -math.inf)
        smallest = float(np.abs(big[big != 0]).min())
        step = _step_of(big, float(np.abs(real).max())) if self.whole[big != 0].all() else 0.0
        for unit, spans in ((step, EXACT_CAP), (0.0, LOOSE_CAP)) if step else ((0.0, LOOSE_CAP),):
            counts = np.round(big / unit) if unit else big / smallest
            rest = real + _remainders(big, unit) if unit else real
            grain = common_step(rest) or float(np.abs(rest).max())
            cap = grain * (1 + math.ceil(spans * self._span(rest) / grain))
            if not self.whole[big != 0].all():
                cap = min(cap, _resolved_cap(np.abs(rest[rest != 0]), np.abs(counts).max()))
            if LEAST_CUT * cap <= (unit or smallest):
                top = (unit or smallest) * self._most(counts)
                big = counts * unit if unit else big
                stand_in = with_weight(model, rest + cap * counts)
                factor, least = cap / (unit or smallest), offset - self._most(-rest)
                return Capped(stand_in, big, factor, unit, paid, top, least)
        return None

    def _most(self, weight: Floats) -> float:
        """Bound `weight @ x` by the domains, and by one capacity row for each column."""
        lower, upper, matrix = self.domains.lower, self.domains.upper, self.rows.matrix
        alone = np.where(weight > 0, weight * upper, np.where(weight < 0, weight * lower, 0.0))
        limits = ~any_in_line(matrix, (matrix.data < 0) | (lower[matrix.indices] < 0))
        limits &= np.isfinite(self.rows.upper)
        row_of = line_of_entry(matrix)
        entries = np.flatnonzero(limits[row_of] & (weight[matrix.indices] > 0))
        # Each column goes to the row that leaves it the least room.
        room = (self.rows.upper / np.maximum(lengths(matrix), 1))[row_of[entries]]
        entries = entries[np.argsort(room / matrix.data[entries], kind="stable")]
        columns, first = np.unique(matrix.indices[entries], return_index=True)
        row, count = row_of[entries[first]], len(limits)
        rate = np.zeros(count)
        np.maximum.at(rate, row, weight[columns] / matrix.data[entries[first]])
        by_rows = np.where(rate > 0, rate * self.rows.upper, 0.0)
        grouped = np.minimum(by_rows, np.bincount(row, alone[columns], count))
        alone[columns] = 0.0
        return float(grouped.sum() + alone.sum())

    def _span(self, weight: Floats) -> float:
        """How far `weight @ x` can vary; only an estimate if the columns are not all bounded."""
        matrix, width = self.rows.matrix, self.domains.upper - self.domains.lower
        span = self._most(weight) + self._most(-weight)
        if math.isfinite(span):
            return span
        size = np.abs(matrix.data)
        sides = np.nan_to_num(np.abs([self.rows.lower, self.rows.upper]), posinf=0).max(axis=0)
        finite = np.nan_to_num(width, posinf=1.0)
        swing = sides + reduce_lines(matrix, np.add, size * finite[matrix.indices], 0.0)
        needed = np.ones(len(weight))
        np.maximum.at(needed, matrix.indices, swing[line_of_entry(matrix)] / size)
        return dot(np.abs(weight), np.where(np.isinf(width), needed, width))


def find_sentinels(model: LinearModel) -> Sentinels | None:
    """Mark the costs above the widest jump in size, if that is wide and they are large."""
    size = np.abs(model.cost)
    if size.max(initial=0.0) < LEAST_SENTINEL:
        return None
    levels = np.unique(size[size > 0])
    jumps = np.where(levels[1:] >= LEAST_SENTINEL, levels[1:] / levels[:-1], 0.0)
    if jumps.max(initial=0.0) < LEAST_JUMP:
        return None
    sides = model.row_lower, model.row_upper, row_tolerance(model)
    rows = RowSet(model.matrix, *sides, np.arange(len(model.row_upper)))
    try:
        domains = declared_domains(model)
        propagate(rows, domains)
    except Contradiction:
        return None
    rows = normalise(rows.substitute(domains.fixed, domains.lower), domains)
    whole = domains.integer | domains.fixed
    whole |= not whole.all() and has_whole_optimum(rows, domains)
    return Sentinels(model, size > levels[np.argmax(jumps)], whole, rows, domains)


def _resolved_cap(real: Floats, spread: float) -> float:
    """The cap of the smallest sentinel, when the largest is `spread` times as large."""
    most = MOST_CONTINUOUS_CAP * float(np.median(real)) / spread
    return max(most, LEAST_CONTINUOUS_CAP * float(real.max()))


def _step_of(big: Floats, real: float) -> float:
    """A step of which each sentinel is a multiple, give or take a real cost; or 0."""
    sizes = np.abs(big[big != 0])
    decimal = 10.0 ** (math.floor(math.log10(sizes.min())) - 2)
    for step in (float(sizes.min()), decimal * common_step(np.round(sizes / decimal))):
        if step and np.abs(_remainders(big, step)).max() <= max(10 * real, 1e-8 * step):
            return step
    return 0.0


def _remainders(big: Floats, step: float) -> Floats:
    """What is left over beside multiples of `step`, unless it is only their rounding."""
    left = big - step * np.round(big / step)
    return np.where(np.abs(left) > 4e-16 * np.abs(big), left, 0.0)
