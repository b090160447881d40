"""Put a minimisation into the numbers that HiGHS and CBC resolve, and weigh what they prove.

Their tolerances are absolute, so what counts is the size of the differences that decide the
optimum. Columns and points are left as they are; only costs and the scale of rows change.
"""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Mask, dot, reduce_lines, spread, with_data
from pyomo_submod.core.steps import ABSOLUTE_GAIN, RELATIVE_GAIN, common_step

# The solvers prune what is no better by this much. In near-tied assignments HiGHS first missed
# the optimum at differences of 1e-7, whatever the size of the costs.
PRUNING = 1e-6
# Beyond these sizes the rounding of a typical cost, or of any one sum, outgrows that tolerance.
MOST_TYPICAL = 2.0**20
MOST = 2.0**30
# The share of the objective that is lost in a solver's own rounding.
ROUNDING = 4e-12
# Costs this many times the usual gap between them have a common part worth taking out.
CROWDED = 1e7
# The solvers drop smaller coefficients, and their presolve errs on rows that span more.
LEAST_COEFFICIENT = 1e-9
WIDEST_ROW = 1e9
# HiGHS scales a row that spans more than this until it refuses its own LP, and then crashes.
WIDEST_SAFE_ROW = 1e13
# Rows that span no more than this give no solver trouble.
NARROW_ROW = 1e3
# A term that can move its row by no more than this is within the solvers' row tolerance.
NEGLIGIBLE_TERM = 1e-7
# Floats near these sizes are too far apart for the solvers' tolerances: a row's total over its
# columns that are not binary, and the value of an integer.
LARGEST_TOTAL = 2.0**28
LARGEST_INTEGER = 2.0**24
# HiGHS called feasible models infeasible where columns' units differed by a million.
MIXED_UNITS = 1e5
# A bound from here on is withheld from them. HiGHS's presolve loses optima in its rounding.
LOOSE_BOUND = 2.0**23


@dataclass(eq=False)
class Conditioned:
    """What to hand over. A feasible x truly costs `shift + unit * (cost @ x)`."""

    cost: Floats
    matrix: ByRow
    row_bounds: tuple[Floats, Floats]
    unit: float
    shift: float
    # In true costs: what every two values differ by a multiple of, or 0; the size of a typical
    # cost; and how far the solver may err, which is infinite if its proofs are worthless.
    step: float
    typical: float
    resolution: float
    # The largest ratio of two coefficients in one row, or `NARROW_ROW` if that is more.
    span: float
    # The columns that can take large values, and the integers among them. An LP has neither.
    wide: Mask
    counts: Mask

    @property
    def is_safe(self) -> bool:
        """Whether HiGHS's MIP solver may be given this in our own process."""
        size = np.abs(self.matrix.data)
        largest = reduce_lines(self.matrix, np.maximum, size, 1.0)
        # HiGHS ignores the entries below its least coefficient.
        smallest = np.clip(reduce_lines(self.matrix, np.minimum, size, 1.0), LEAST_COEFFICIENT, 1e2)
        return bool(np.all(largest <= WIDEST_SAFE_ROW * smallest))

    def observe(self, values: Floats) -> bool:
        """Give up the solver's proofs if it has worked at values too large for it; tell whether."""
        size = np.abs(values) * self.wide
        too_large = size.max(initial=0.0) > 1 and bool(
            np.any(size[self.counts] > LARGEST_INTEGER)
            or np.any(abs(self.matrix) @ size > LARGEST_TOTAL)
        )
        if too_large:
            self.resolution = math.inf
        return too_large

    def to_solver(self, true_cost: float) -> float:
        return (true_cost - self.shift) / self.unit

    def from_solver(self, cost: float) -> float:
        return self.shift + self.unit * cost

    def doubt(self, claimed: float) -> float:
        """By how much the truth may lie below a bound that the solver claims; 0 if negligibly."""
        if not math.isfinite(claimed) or math.isinf(self.resolution):
            return math.inf if math.isinf(self.resolution) else 0.0
        if self.step:
            # The solvers prune a whole step less their tolerance, which rounding can exceed.
            lost_step = self.step if abs(claimed) > 2 * MOST else 0.0
            margin = 10 * self.resolution
            return lost_step + (margin if margin > self.step else 0.0)
        if abs(claimed) > 2 * MOST and self.cost[self.counts].any():
            # They may have found a step where we have not. It is no larger than any cost.
            return 10 * self.resolution + self.unit * float(np.abs(self.cost[self.cost != 0]).min())
        size = max(abs(self.from_solver(claimed)), self.typical)
        allowed = max(min(RELATIVE_GAIN * size, ABSOLUTE_GAIN), ROUNDING * abs(claimed) * self.unit)
        return 10 * self.resolution if self.resolution > allowed else 0.0

    def bound(self, claimed: float) -> float:
        """Turn the solver's bound into a true one. Infinity stands for a proof of infeasibility."""
        doubt = self.doubt(claimed)
        return -math.inf if math.isinf(doubt) else self.from_solver(claimed) - doubt


def condition(
    cost: Floats,
    matrix: ByRow,
    row_bounds: tuple[Floats, Floats],
    column_bounds: tuple[Floats, Floats],
    integer: Mask,
    known: float = math.inf,
    widest_row: float = WIDEST_ROW,
    widening: Floats | float = 0.0,
) -> Conditioned:
    """Condition the minimisation of `cost @ x`. `known` is the cost of some solution, if any.

    Each row's sides are moved outwards by its `widening`.
    """
    reach = np.maximum(np.abs(column_bounds[0]), np.abs(column_bounds[1]))
    cost, shift = _without_common_part(cost, matrix, row_bounds, reach)
    factor = row_factors(matrix, row_bounds)
    row_bounds = factor * (row_bounds[0] - widening), factor * (row_bounds[1] + widening)
    if np.any(factor != 1):
        matrix = with_data(matrix, matrix.data * spread(matrix, factor))
    sizes = np.abs(cost[cost != 0])
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    step = common_step(cost, reach) if integer[cost != 0].all() else 0.0
    objective = abs(known - shift) if math.isfinite(known) else 0.0

    if step:
        least_unit = max(typical / MOST_TYPICAL, sizes.max(initial=0.0) / MOST)
        unit = step * _power_of_two_from(max(least_unit / step, objective / MOST / step, 1.0))
        scaled = np.round(cost / step) * (step / unit)
    else:
        unit = _unit_without_step(sizes)
        scaled = cost / unit
    # A cost below the tolerance may be overlooked, however far its column can move.
    faint = (scaled != 0) & (np.abs(scaled) < PRUNING)
    width = column_bounds[1][faint] - column_bounds[0][faint]
    resolution = unit * max(PRUNING, dot(np.abs(scaled[faint]), width))
    span = _widest_span(matrix, reach)
    wide = (reach > 1) & integer.any()
    is_far = wide.any() and objective > LARGEST_INTEGER * sizes.max(initial=0.0)
    is_far = is_far or (span >= MIXED_UNITS and _mixes_units(matrix, wide & ~integer, reach))
    if span > widest_row or is_far or _forces_large_values(matrix, row_bounds, wide):
        resolution = math.inf
    return Conditioned(
        scaled,
        matrix,
        row_bounds,
        unit,
        shift,
        step,
        typical,
        resolution,
        span,
        wide,
        wide & integer,
    )


def without_loose_bounds(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Leaving bounds out is a relaxation, so what a solver then proves still holds."""
    return np.where(lower <= -LOOSE_BOUND, -np.inf, lower), np.where(
        upper >= LOOSE_BOUND, np.inf, upper
    )


def scaled_costs(cost: Floats) -> Floats:
    """The costs of an LP whose solution is wanted, and not its value."""
    return cost / _unit_without_step(np.abs(cost[cost != 0]))


def _unit_without_step(sizes: Floats) -> float:
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    least = max(typical / MOST_TYPICAL, sizes.max(initial=0.0) / MOST)
    wanted = min(RELATIVE_GAIN * typical, ABSOLUTE_GAIN) / PRUNING
    return _power_of_two_from(max(least, wanted / 2))


def _mixes_units(matrix: ByRow, continuous: Mask, reach: Floats) -> bool:
    """Whether a row adds a continuous column in tiny units to another in ordinary ones."""
    size, column = np.abs(matrix.data), matrix.indices
    is_tiny = (continuous & (reach >= MIXED_UNITS))[column]
    smallest = reduce_lines(matrix, np.minimum, np.where(is_tiny, size, np.inf), np.inf)
    largest = reduce_lines(matrix, np.maximum, size * (reach > 1)[column], 0.0)
    return bool(np.any(largest >= MIXED_UNITS * smallest) or np.any(MIXED_UNITS * smallest <= 1))


def _forces_large_values(matrix: ByRow, row_bounds: tuple[Floats, Floats], wide: Mask) -> bool:
    """Whether some row can be met only by a total that is too large for the solvers."""
    needed = np.maximum(row_bounds[0], -row_bounds[1])
    if not wide.any() or needed.max(initial=0.0) <= LARGEST_INTEGER:
        return False
    size = np.abs(matrix.data)
    needed -= reduce_lines(matrix, np.add, size * ~wide[matrix.indices], 0.0)
    largest = reduce_lines(matrix, np.maximum, size * wide[matrix.indices], 0.0)
    return bool(np.any(needed > np.minimum(LARGEST_TOTAL, LARGEST_INTEGER * largest)))


def _power_of_two_from(number: float) -> float:
    return math.ldexp(1.0, math.ceil(math.log2(number)))


def _without_common_part(
    cost: Floats, matrix: ByRow, row_bounds: tuple[Floats, Floats], reach: Floats
) -> tuple[Floats, float]:
    """Take out what disjoint equality rows add to every solution. Also return its total."""
    levels = np.unique(np.abs(cost[cost != 0]))
    equal = row_bounds[0] == row_bounds[1]
    if len(levels) < 2 or not equal.any():
        return cost, 0.0
    if np.median(levels) < CROWDED * np.median(np.diff(levels)):
        return cost, 0.0
    ratio = cost[matrix.indices] / matrix.data
    lowest = reduce_lines(matrix, np.minimum, ratio, 0.0)
    price = np.clip(0.0, lowest, reduce_lines(matrix, np.maximum, ratio, 0.0))
    # Rounding in the new cost of an unbounded column would have an unbounded effect.
    inexact = (np.abs(matrix.data) != 1) & np.isinf(reach[matrix.indices])
    equal &= ~reduce_lines(matrix, np.logical_or, inexact, False)
    reduced, taken = cost.copy(), np.zeros(len(cost), dtype=np.bool_)
    parts = []
    for row in np.flatnonzero(equal & (price != 0)).tolist():
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns = matrix.indices[entries]
        if not taken[columns].any():
            taken[columns] = True
            reduced[columns] -= price[row] * matrix.data[entries]
            parts.append(price[row] * row_bounds[1][row])
    return reduced, math.fsum(parts)


def row_factors(
    matrix: ByRow, row_bounds: tuple[Floats, Floats] | None = None, always: bool = False
) -> Floats:
    """Powers of two that bring near 1 the rows whose entries are all tiny or all huge.

    They also shrink a row with a large side, as far as its smallest entry stays above 1. With
    `always`, every row is brought as near 1 as that allows.
    """
    size = np.abs(matrix.data)
    side = np.zeros(matrix.shape[0])
    if row_bounds is not None:
        side = np.nan_to_num(np.minimum(np.abs(row_bounds[0]), np.abs(row_bounds[1])), posinf=0.0)
    is_usual = size.min(initial=1.0) > 1e-3 and size.max(initial=1.0) < 1e12
    if is_usual and not always and side.max(initial=0.0) <= LARGEST_INTEGER:
        return np.ones(len(side))
    largest = reduce_lines(matrix, np.maximum, size, 1.0)
    smallest = np.maximum(reduce_lines(matrix, np.minimum, size, 1.0), 1.0)
    is_tiny, is_huge = largest <= (1.0 if always else 1e-3), always | (largest >= 1e12)
    for_side = np.clip(side / (LARGEST_INTEGER / 16), 1.0, smallest) * (side > LARGEST_INTEGER)
    divisor = np.select([is_tiny, is_huge], [largest, smallest], np.maximum(for_side, 1.0))
    factor: Floats = np.ldexp(1.0, -np.floor(np.log2(divisor)).astype(np.int32))
    return factor


def _widest_span(matrix: ByRow, reach: Floats) -> float:
    """The largest ratio of two coefficients in one row; infinite if one that counts is dropped."""
    size = np.abs(matrix.data)
    if size.max(initial=1.0) <= NARROW_ROW * size.min(initial=1.0):
        return NARROW_ROW
    felt = np.where(size * reach[matrix.indices] > NEGLIGIBLE_TERM, size, np.inf)
    smallest = reduce_lines(matrix, np.minimum, felt, np.inf)
    largest = reduce_lines(matrix, np.maximum, size, 0.0)
    if smallest.min() <= LEAST_COEFFICIENT:
        return math.inf
    return float((largest / smallest).max(initial=NARROW_ROW))
