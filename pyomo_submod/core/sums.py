"""Row totals in which a big M or a loose bound does not swallow the small terms."""

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Mask, reduce_lines, spread

# The relative error of a number that has been written down, scaled and multiplied.
ROUNDING = 4e-16
# Terms up to this size can be added in the ordinary way, as that loses less than any tolerance.
SMALL_TERM = 1e4
# From here on, not every whole number is a float.
LARGEST_EXACT = 2.0**53


def is_whole(numbers: Floats) -> Mask:
    """Infinity counts as whole."""
    return np.equal(numbers, np.rint(numbers))


def far_values(values: Floats) -> Floats:
    """Whole numbers near the large values, from which to measure them; 0 for the others."""
    return np.where(np.abs(values) > SMALL_TERM, np.rint(values), 0.0)


def row_sums(matrix: ByRow, per_entry: Floats) -> Floats:
    return reduce_lines(matrix, np.add, per_entry, 0.0)


def split_terms(matrix: ByRow, terms: Floats) -> tuple[Floats, Floats]:
    """Split finite terms into leading parts, which add up without rounding, and remainders.

    This is the error-free extraction of Rump, Ogita and Oishi.
    """
    pivot = spread(matrix, np.ldexp(4.0, np.frexp(row_sums(matrix, np.abs(terms)))[1]))
    leading = (terms + pivot) - pivot
    return leading, terms - leading


class Totals:
    """Each row's sum of `terms`, to about 30 digits. A row may hold one kind of infinity."""

    def __init__(self, matrix: ByRow, terms: Floats, has_large_values: bool = False) -> None:
        self._remainder: Floats | float = 0.0
        size = np.abs(terms)
        if size.max(initial=0.0) <= SMALL_TERM and not has_large_values:
            self._leading = row_sums(matrix, terms)
            return
        is_open = np.isinf(size)
        leading, remainder = split_terms(matrix, np.where(is_open, 0.0, terms))
        self._leading = row_sums(matrix, np.where(is_open, terms, leading))
        self._remainder = row_sums(matrix, remainder)

    @classmethod
    def at(cls, matrix: ByRow, values: Floats, exactly: bool = False) -> "Totals":
        return cls.of_products(matrix, values[matrix.indices], exactly)

    @classmethod
    def of_products(cls, matrix: ByRow, per_entry: Floats, exactly: bool = False) -> "Totals":
        """Sum the entries times `per_entry`. Large products, or `exactly` all, lose no digit."""
        terms = matrix.data * per_entry
        size = np.abs(terms)
        # A row that is scaled down has small terms, but loses as many digits.
        is_large = max(size.max(initial=0.0), np.abs(per_entry).max(initial=0.0)) > SMALL_TERM
        totals = cls(matrix, terms, is_large or exactly)
        if is_large or exactly:
            lost = lost_in_product(matrix.data, np.where(size < 1e100, per_entry, 0.0))
            totals._remainder += row_sums(matrix, lost)
        return totals

    @classmethod
    def at_bounds(cls, matrix: ByRow, per_entry: Floats) -> "Totals":
        """Like `of_products`, but exact only where even products of whole numbers would round."""
        terms = matrix.data * per_entry
        size = np.abs(terms)
        if np.any((size >= LARGEST_EXACT) & np.isfinite(size)):
            return cls.of_products(matrix, per_entry)
        return cls(matrix, terms)

    def short_of(self, side: Floats) -> Floats:
        """Return `side` less the totals, which is NaN where both are the same infinity."""
        with np.errstate(invalid="ignore"):
            return (side - self._leading) - self._remainder

    def excess(self, lower: Floats, upper: Floats) -> Floats:
        """How far each total lies outside its range. It is negative inside."""
        return np.maximum(self.short_of(lower), -self.short_of(upper))


def term_errors(coefficients: Floats, values: Floats) -> Floats:
    """How far rounding may have moved each product, as floats work it out."""
    size = np.abs(coefficients * values)
    exact = is_whole(coefficients) & is_whole(values)
    exact &= (size < LARGEST_EXACT) | (np.abs(values) == 1)
    return np.where(exact | np.isinf(size), 0.0, ROUNDING * size)


def rounding_at(matrix: ByRow, values: Floats, integer: Mask | None = None) -> Floats:
    """How far rounding may have moved each row of `Totals.at`.

    Whole coefficients of `integer` columns bring none. By default any whole value counts as one.
    """
    exact = (
        is_whole(matrix.data) & (is_whole(values) if integer is None else integer)[matrix.indices]
    )
    return row_sums(matrix, ROUNDING * np.abs(matrix.data * values[matrix.indices]) * ~exact)


def lost_in_product(left: Floats, right: Floats) -> Floats:
    """The exact difference between a product and its float, by Dekker's splitting."""

    def halves(numbers: Floats) -> tuple[Floats, Floats]:
        stretched = numbers * (2.0**27 + 1)
        high = stretched - (stretched - numbers)
        return high, numbers - high

    (left_high, left_low), (right_high, right_low) = halves(left), halves(right)
    lost = (left_high * right_high - left * right) + left_high * right_low + left_low * right_high
    return lost + left_low * right_low
