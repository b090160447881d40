"""Read floats as the simple fractions that they stand for, such as 0.07 or 86419637 / 14.

Rows that meet in one point as fractions can miss each other as floats, by the last digit of the
largest number in them. Only the fractions tell which of the rows is off, and which way.
"""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, reduce_lines, with_data
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.sums import LARGEST_EXACT, ROUNDING, Totals, is_whole, lost_in_product

# A fraction counts as simple if at most about this share of all floats round from one as simple.
MOST_CHANCE = 0.02


@dataclass(frozen=True)
class Fractions:
    """`error` is each fraction less its float. Where none is simple, all three are 0."""

    numerator: Floats
    denominator: Floats
    error: Floats


def read_fractions(numbers: Floats, unit: tuple[Floats, Floats] | None = None) -> Fractions:
    """Find the simple fraction that rounds to each number, by its continued fraction.

    With a `unit`, as numerators and denominators, it is a simple multiple of that.
    """
    whole = is_whole(numbers)
    found = Fractions(np.where(whole, numbers, 0.0), whole.astype(float), np.zeros(len(numbers)))
    at = np.flatnonzero(~whole)
    top, bottom = unit or (np.ones(len(numbers)),) * 2
    rest = np.abs(numbers[at]) * bottom[at] / top[at] % 1
    before, parts = np.zeros(len(at)), np.ones(len(at))
    while len(at):
        number, denominator = numbers[at], parts * bottom[at]
        count, gap = np.rint(number * denominator / top[at]), np.spacing(np.abs(number))
        lost = lost_in_product(count, top[at]) - lost_in_product(number, denominator)
        error = (count * top[at] - number * denominator + lost) / denominator
        is_simple = parts * denominator * gap <= MOST_CHANCE * top[at]
        fits = is_simple & (np.abs(error) <= gap / 2)
        found.numerator[at[fits]] = (count * top[at])[fits]
        found.denominator[at[fits]], found.error[at[fits]] = denominator[fits], error[fits]
        goes_on = is_simple & ~fits & (rest > 1 / LARGEST_EXACT)
        quotient, rest = np.divmod(1 / rest[goes_on], 1)
        at, before, parts = at[goes_on], parts[goes_on], quotient * parts[goes_on] + before[goes_on]
    return found


class RationalRows:
    """An instance's rows and bounds to about 30 digits, where their numbers are simple."""

    def __init__(self, instance: Instance) -> None:
        self._instance, rows = instance, instance.rows
        entries = read_fractions(rows.data)
        self._errors = with_data(rows, entries.error)
        self._unread = with_data(rows, np.abs(rows.data) * (entries.denominator == 0))
        unit = _common_unit(rows, entries)
        self._side_errors, self._unread_side = [], np.zeros(instance.row_count)
        for side in (instance.lower, instance.upper):
            # A large side has few digits left for its fraction, but that is often its row's.
            alone, in_units = read_fractions(side), read_fractions(side, unit)
            self._side_errors.append(np.where(in_units.denominator, in_units.error, alone.error))
            is_unread = (alone.denominator == 0) & (in_units.denominator == 0)
            self._unread_side = np.maximum(self._unread_side, np.where(is_unread, np.abs(side), 0))
        box = instance.box
        self._bound_errors = read_fractions(box.lower).error, read_fractions(box.upper).error

    def sides_beyond(self, point: Floats) -> tuple[Floats, Floats]:
        """The rows' bounds less their totals at `point`."""
        instance, (below, above) = self._instance, self._side_errors
        totals = Totals.at(instance.rows, point, exactly=True)
        more = self._errors @ point + instance.rows @ (self._bound_errors[0] * instance.box.fixed)
        lower, upper = totals.short_of(instance.lower), totals.short_of(instance.upper)
        return lower + (below - more), upper + (above - more)

    def box_beyond(self, point: Floats) -> Domains:
        box, (below, above) = self._instance.box.measured_from(point), self._bound_errors
        return Domains(box.lower + below, box.upper + above, box.integer)

    def excess(self, point: Floats) -> Floats:
        lower, upper = self.sides_beyond(point)
        return np.maximum(lower, -upper)

    def doubt(self, point: Floats) -> Floats:
        """How far the numbers that are not simple may have moved each row."""
        doubt: Floats = 2 * ROUNDING * (self._unread @ np.abs(point) + self._unread_side)
        return doubt


def _common_unit(rows: ByRow, entries: Fractions) -> tuple[Floats, Floats]:
    """The largest fraction of which a row's entries are whole multiples; 1 if it is not simple."""
    parts = np.abs([entries.numerator, entries.denominator])
    numerator, denominator = np.where(parts < LARGEST_EXACT, parts, 0).astype(np.int64)
    top = reduce_lines(rows, np.gcd, numerator, 1)
    bottom = reduce_lines(rows, np.lcm, denominator, 1)
    is_simple = (top > 0) & (bottom > 0) & (bottom < LARGEST_EXACT)
    return np.where(is_simple, top, 1.0), np.where(is_simple, bottom, 1.0)
