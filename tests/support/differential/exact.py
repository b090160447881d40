"""A model in exact fractions, which is what a case means, whatever floats make of it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import sparse

import pyomo_submod as ps


@lru_cache(maxsize=100_000)
def meant(number, closeness=2e-14):
    """The simple fraction that a float stands for, or else its own value. Infinity stays."""
    if math.isinf(number):
        return float(number)
    if number == round(number):
        return int(number)
    simple = Fraction(number).limit_denominator(200_000)
    return simple if abs(simple - number) <= closeness * max(abs(number), 1) else Fraction(number)


def exactly(number):
    return int(number) if number == round(number) else Fraction(number)


@dataclass
class Row:
    """`terms` maps columns to coefficients. With `switch`, the row holds a big M on that column."""

    terms: dict
    lower: object
    upper: object
    switch: int | None = None
    # The value at which the switch leaves the row no force.
    idle_at: int = 0

    def total(self, point):
        return sum(factor * point[column] for column, factor in self.terms.items() if point[column])

    def missed(self, point):
        total = self.total(point)
        if total > self.upper:
            return total - self.upper
        return self.lower - total if total < self.lower else 0

    def scale(self, factor):
        self.terms = {column: factor * each for column, each in self.terms.items()}
        self.lower, self.upper = sorted((factor * self.lower, factor * self.upper))

    def move(self, amount):
        self.lower, self.upper = self.lower + amount, self.upper + amount


@dataclass
class ExactModel:
    """A minimisation. The costs are floats, and are taken at their word."""

    cost: list
    lower: list
    upper: list
    integer: list
    rows: list

    @classmethod
    def of(cls, draft):
        rows = []
        for columns, coefficients, lower, upper in draft.rows:
            terms = {}
            for column, factor in zip(columns.tolist(), coefficients.tolist(), strict=True):
                terms[column] = terms.get(column, 0) + meant(factor)
            terms = {column: factor for column, factor in terms.items() if factor}
            rows.append(Row(terms, meant(float(lower)), meant(float(upper))))
        bounds = ([meant(float(bound)) for bound in side] for side in (draft.lower, draft.upper))
        return cls(list(draft.cost), *bounds, [bool(each) for each in draft.integer], rows)

    def is_binary(self, column):
        return self.integer[column] and (self.lower[column], self.upper[column]) == (0, 1)

    def admits(self, point):
        columns = zip(point, self.lower, self.upper, self.integer, strict=True)
        return all(
            low <= value <= high and (not whole or value.denominator == 1)
            for value, low, high, whole in columns
        ) and not any(row.missed(point) for row in self.rows)

    def in_floats(self, written=None, no_bound=math.inf, maximize=False, offset=0):
        """`written` gives some rows a function other than `float` for writing their numbers."""
        data, columns, starts, sides = [], [], [0], []
        for index, row in enumerate(self.rows):
            write = (written or {}).get(index, float)
            data += map(write, row.terms.values())
            columns += row.terms
            starts.append(len(data))
            sides.append((write(row.lower), write(row.upper)))
        matrix = sparse.csr_array((data, columns, starts), shape=(len(sides), len(self.cost)))

        def closed(bounds):
            bounds = np.array(bounds, dtype=float)
            return np.where(np.isinf(bounds), np.copysign(no_bound, bounds), bounds)

        return ps.LinearModel(
            np.array(self.cost) * (-1 if maximize else 1),
            matrix,
            *closed(sides).reshape(-1, 2).T,
            maximize=maximize,
            offset=offset,
            column_lower=closed(self.lower),
            column_upper=closed(self.upper),
            integer=self.integer,
        )
