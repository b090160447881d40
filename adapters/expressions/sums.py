"""A weighted sum of variables, of products, and of other sums that it shares with others."""

from collections.abc import Iterator
from typing import Any

from pyomo_submod.adapters.expressions.constants import why_unset


class Sum:
    """A variable may come several times. `parts` holds pairs of an expression and its weight."""

    __slots__ = (
        "coefficients",
        "constant",
        "factors",
        "is_nonlinear",
        "long_products",
        "parts",
        "variables",
        "weights",
    )

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.coefficients: list[float] = []
        self.constant = 0.0
        # Products of two variables: two entries of `factors` for each of `weights`.
        self.factors: list[Any] = []
        self.weights: list[float] = []
        # Products of two linear sums, with their weights. They are not multiplied out here.
        self.long_products: list[tuple[Sum, Sum, float]] = []
        self.parts: list[tuple[Any, float]] = []
        self.is_nonlinear = False

    def __len__(self) -> int:
        return len(self.variables) + len(self.weights) + len(self.long_products) + len(self.parts)

    @property
    def is_linear(self) -> bool:
        return not (self.is_nonlinear or self.long_products or any(self.weights))

    def add(self, other: "Sum", scale: float) -> None:
        """Add all of `other` but its parts."""
        self.constant += scale * other.constant
        self.variables += other.variables
        self.coefficients += [scale * number for number in other.coefficients]
        if other.weights:
            self.factors += other.factors
            self.weights += [scale * number for number in other.weights]
        if scale and other.long_products:
            self.long_products += [(a, b, scale * weight) for a, b, weight in other.long_products]
        if scale and other.is_nonlinear:
            self.is_nonlinear = True

    def merge_repeats(self) -> None:
        if len(self.variables) > 1:
            merged = list(_merged(zip(self.variables, self.coefficients, strict=True)))
            self.variables = [variable for variable, _ in merged]
            self.coefficients = [number for _, number in merged]
        if len(self.parts) > 1:
            self.parts = list(_merged(iter(self.parts)))

    def drop_constant_terms(self) -> list[Any]:
        """Keep only free variables with a coefficient, and return the others."""
        self.merge_repeats()
        terms = zip(self.variables, self.coefficients, strict=True)
        self.variables, self.coefficients, dropped = [], [], []
        for variable, number in terms:
            if number and not variable.fixed:
                self.variables.append(variable)
                self.coefficients.append(number)
                continue
            if cause := why_unset(variable):
                raise ValueError(cause)
            self.constant += number * variable.value if number else 0.0
            dropped.append(variable)
        return dropped


def _merged(terms: Iterator[tuple[Any, float]]) -> Iterator[tuple[Any, float]]:
    merged: dict[int, tuple[Any, float]] = {}
    for item, number in terms:
        earlier = merged.get(id(item))
        merged[id(item)] = item, number if earlier is None else earlier[1] + number
    yield from merged.values()
