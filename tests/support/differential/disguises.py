"""Ways to respell an exact model that keep its meaning. They are applied in this order.

Each changes a `Disguised` in place, and carries the referee's point along.
"""

import math
import sys
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from differential.draft import INF, Draft
from differential.exact import ExactModel, Row

DISGUISES = {}
BIG_MS = (10**4, 10**6, 10**8, 10**9, 2**31 - 1, 10**12, 10**15, 10**16, sys.maxsize)
LOOSE_BOUNDS = (10**8, 10**9, 2**31 - 1, 10**12, 10**15, sys.maxsize)
SHIFTS = (3, 1000, 10_005, 10**6, 12_345_678, 233_089_693, 10**9)
ROW_FACTORS = [
    [Fraction(each) for each in factors.split()]
    for factors in (
        "1 -1",
        "1 -1 8 -1/4 1/1048576 1048576",
        "1/10 7/100 1/60 -1/3",
        "1 1/10 -1/3 1/100000 100000/7 1000",
    )
]
# Beyond this many of a row's smallest steps, writing it in floats would change what it means.
MOST_ERROR = 1e-6
# Seven digits can tell apart the steps of a row whose terms add up to no more than this many.
MOST_STEPS = 150


@dataclass
class Disguised:
    """`point` is feasible, or None. `origin` and `unit` lead from the draft's values to these."""

    model: ExactModel
    point: list | None
    is_bounded: bool
    dice: Draft
    origin: dict = field(default_factory=dict)
    written: dict = field(default_factory=dict)
    no_bound: float = INF

    def substitute(self, changes):
        """For each column's (factor, shift), write the new x as factor times the old plus shift."""
        model = self.model
        for row in model.rows:
            for column in row.terms.keys() & changes.keys():
                factor, shift = changes[column]
                if factor != 1:
                    row.terms[column] *= Fraction(1) / factor
                if shift:
                    row.move(row.terms[column] * shift)
                if column == row.switch:
                    row.idle_at = factor * row.idle_at + shift
        for column, (factor, shift) in changes.items():
            ends = (factor * bound + shift for bound in (model.lower[column], model.upper[column]))
            model.lower[column], model.upper[column] = sorted(ends)
            model.cost[column] /= float(factor)
            self.origin[column] = factor * self.origin.get(column, 0) + shift
            if self.point:
                self.point[column] = factor * self.point[column] + shift

    def some_columns(self, share=0.5):
        return np.flatnonzero(self.dice.rng.random(len(self.model.cost)) < share).tolist()


def disguise(chance):
    def register(apply):
        DISGUISES[apply.__name__] = apply, chance
        return apply

    return register


@disguise(0.5)
def needless_ms(case):
    """Mark the rows that one value of a binary switches off, so that `big_ms` can raise its M."""
    model = case.model
    for row in model.rows:
        switches = [column for column in row.terms if model.is_binary(column)]
        if row.switch is not None or not switches or (row.lower > -INF) == (row.upper < INF):
            continue
        sign, limit = (1, row.upper) if row.upper < INF else (-1, -row.lower)
        most = sum(
            sign * factor * (model.upper if sign * factor > 0 else model.lower)[column]
            for column, factor in row.terms.items()
        )
        switch = max(switches, key=lambda column: abs(row.terms[column]))
        if most - abs(row.terms[switch]) <= limit and case.dice.chance():
            row.switch, row.idle_at = switch, int(sign * row.terms[switch] < 0)


@disguise(0.7)
def counted_from_zero(case):
    """A column that was drafted as a change to a large plan becomes the amount itself."""
    lower = case.model.lower
    case.substitute({at: (1, -low) for at, low in enumerate(lower) if -INF < low <= -(10**6)})


@disguise(0.25)
def units(case):
    choices = case.dice.one_of((10, Fraction(1, 3)), (100, Fraction(1, 1000)), (10**6,), (60,))
    columns = [column for column in case.some_columns(0.7) if not case.model.integer[column]]
    case.substitute({column: (case.dice.one_of(*choices), 0) for column in columns})


@disguise(0.25)
def mirrored(case):
    """x becomes -x, or for a binary 1 - x."""
    binary = case.model.is_binary
    case.substitute({column: (-1, int(binary(column))) for column in case.some_columns()})


@disguise(0.35)
def shifted(case):
    """A column without a lower bound may then be one that cannot be negative, as users have it."""
    model, dice = case.model, case.dice
    keeps_binaries, same = dice.chance(0.7), dice.one_of(*SHIFTS)
    columns = case.some_columns(dice.one_of(0.3, 1))
    shifts = {
        column: dice.one_of(same, dice.one_of(*SHIFTS)) * dice.one_of(1, 1, 1, -1)
        for column in columns
        if not (keeps_binaries and model.is_binary(column))
    }
    case.substitute({column: (1, shift) for column, shift in shifts.items()})
    for column, shift in shifts.items():
        if model.lower[column] == -INF and shift >= 10**6 and case.is_bounded and dice.chance():
            model.lower[column] = 0


@disguise(0.12)
def bounds_as_rows(case):
    model = case.model
    for column in case.some_columns():
        if not model.is_binary(column):
            model.rows.append(Row({column: 1}, model.lower[column], model.upper[column]))
            model.lower[column], model.upper[column] = -INF, INF


@disguise(0.3)
def loose_bounds(case):
    model, bound = case.model, case.dice.one_of(*LOOSE_BOUNDS)
    for column in case.some_columns(0.8) if case.is_bounded else ():
        reach = bound + (abs(case.origin.get(column, 0)) if bound < 2 * 10**9 else 0)
        if model.lower[column] == -INF:
            model.lower[column] = -reach
        if model.upper[column] == INF:
            model.upper[column] = reach


@disguise(0.15)
def huge_for_no_bound(case):
    case.no_bound = case.dice.one_of(1e20, 1e20, 1e30)


@disguise(0.5)
def scaled_rows(case):
    factors = case.dice.one_of(*ROW_FACTORS)
    for row in case.model.rows:
        if (factor := case.dice.one_of(*factors)) != 1:
            row.scale(factor)


@disguise(0.9)
def big_ms(case):
    """Each marked row gets the largest M up to a chosen one that floats can write down."""
    most = case.dice.one_of(*BIG_MS)
    for row in case.model.rows:
        if row.switch is None or len(row.terms) < 2:
            continue
        step = min(abs(factor) for column, factor in row.terms.items() if column != row.switch)
        old, sign = row.terms[row.switch], 1 if row.upper < INF else -1
        active_at = row.idle_at + (1 if sign * old > 0 else -1)
        for size in (size for size in reversed(BIG_MS) if abs(old) < size <= most):
            new = size if old > 0 else -size
            side = (row.upper if sign > 0 else row.lower) + (new - old) * active_at
            error = abs(Fraction(float(side)) - side) + abs((int(float(new)) - new) * active_at)
            if error <= MOST_ERROR * step * (size * abs(active_at) < 10**15) or not error:
                row.terms[row.switch] = new
                row.move((new - old) * active_at)
                break


@disguise(0.12)
def rounded_data(case):
    """Write some rows in thirds or sevenths to seven digits, or in float32."""
    factor, write = case.dice.one_of(
        (Fraction(1, 3), _to_seven_digits),
        (Fraction(1, 7), _to_seven_digits),
        (Fraction(100, 3), _to_seven_digits),
        (Fraction(37, 5), _to_float32),
        (Fraction(1, 10), _to_float32),
    )
    for index, row in enumerate(case.model.rows if case.point else ()):
        sides = [side for side in (row.lower, row.upper) if abs(side) < INF]
        numbers = [*row.terms.values(), *sides]
        size = sum(abs(factor * case.point[column]) for column, factor in row.terms.items())
        is_small = size + sum(map(abs, numbers)) <= MOST_STEPS
        if is_small and all(each.denominator == 1 for each in numbers) and case.dice.chance(0.7):
            row.scale(factor)
            case.written[index] = write


def _to_seven_digits(number):
    return float(f"{float(number):.7g}") if math.isfinite(number) else number


def _to_float32(number):
    return float(np.float32(float(number)))
