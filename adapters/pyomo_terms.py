"""Expand Pyomo expressions into flat lists of terms.

Pyomo's `identify_variables` and `identify_mutable_parameters` are not used: each keeps one global
visitor, which a second thread or a Ctrl-C leaves broken.
"""

from collections.abc import Iterator
from typing import Any

from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core import value
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numeric_expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn


class Terms:
    """The linear terms of expression after expression, and the products in the objective."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.coefficients: list[float] = []
        self.ends: list[int] = []
        self.nonlinear: list[str] = []
        # Two entries of `factors` for each of `weights`.
        self.factors: list[Any] = []
        self.weights: list[float] = []
        self._is_readable = True
        self._takes_products = False

    def add(self, component: Any, expression: Any, quadratic: bool = False) -> float:
        """Append the terms of one objective or row, and return its constant."""
        self._is_readable, self._takes_products = True, quadratic
        constant = self._add_sum((expression,), 1)
        self.ends.append(len(self.variables))
        if not self._is_readable:
            self.nonlinear.append(component.name)
        return constant

    def _add_sum(self, terms: Any, scale: float) -> float:
        variables, coefficients = self.variables, self.coefficients
        constant = 0.0
        for term in terms:
            kind = term.__class__
            if kind is VarData or kind is ScalarVar:
                variables.append(term)
                coefficients.append(scale)
            elif kind is MonomialTermExpression:
                coefficient, variable = term.args
                variables.append(variable)
                coefficients.append(scale * as_number(coefficient))
            elif kind is LinearExpression or kind is SumExpression:
                constant += self._add_sum(term.args, scale)
            elif kind in native_numeric_types:
                constant += scale * term
            elif kind is ProductExpression:
                constant += self._add_product(term, term.args[0], term.args[1], scale)
            elif kind is NegationExpression:
                constant += self._add_sum(term.args, -scale)
            elif kind is PowExpression and _is_two(term.args[1]):
                constant += self._add_product(term, term.args[0], term.args[0], scale)
            elif kind not in native_types and term.is_named_expression_type():
                constant += self._add_sum((term.expr,), scale)
            else:
                constant += self._add_general(term, scale)
        return constant

    def _add_product(self, term: Any, left: Any, right: Any, scale: float) -> float:
        if right.__class__ is VarData and self._takes_products:
            # The usual `w * x[i] * x[j]`, at a third of the cost of what follows.
            if left.__class__ is MonomialTermExpression:
                self.factors += left.args[1], right
                self.weights.append(scale * as_number(left.args[0]))
                return 0.0
            if left.__class__ is VarData:
                self.factors += left, right
                self.weights.append(scale)
                return 0.0
        if _is_constant(left):
            return self._add_sum((right,), scale * as_number(left))
        if _is_constant(right):
            return self._add_sum((left,), scale * as_number(right))
        if not self._takes_products:
            return self._add_general(term, scale)
        return self._expand(term, left, right, scale)

    def _expand(self, term: Any, left: Any, right: Any, scale: float) -> float:
        """Multiply out two linear factors; leave any others to Pyomo."""
        variables, coefficients = self.variables, self.coefficients
        start, products, was_readable = len(variables), len(self.weights), self._is_readable
        left_constant = self._add_sum((left,), scale)
        middle = len(variables)
        right_constant = self._add_sum((right,), 1)
        if len(self.weights) > products or not self._is_readable:
            del variables[start:], coefficients[start:]
            del self.weights[products:], self.factors[2 * products :]
            self._is_readable = was_readable
            return self._add_general(term, scale)
        seconds = range(middle, len(variables))
        for first in range(start, middle):
            for second in seconds:
                self.factors += variables[first], variables[second]
                self.weights.append(coefficients[first] * coefficients[second])
            coefficients[first] *= right_constant
        for second in seconds:
            coefficients[second] *= left_constant
        return left_constant * right_constant

    def _add_general(self, term: Any, scale: float) -> float:
        for leaf in leaves(term):
            if cause := why_unset(leaf):
                raise ValueError(cause)
            # Zero coefficients register the variables that the representation folds away.
            if leaf.is_variable_type():
                self.variables.append(leaf)
                self.coefficients.append(0)
        form = generate_standard_repn(term, quadratic=self._takes_products)
        self._is_readable &= form.nonlinear_expr is None or not scale
        self.variables.extend(form.linear_vars)
        self.coefficients.extend(scale * float(number) for number in form.linear_coefs)
        self.factors.extend(factor for pair in form.quadratic_vars for factor in pair)
        self.weights.extend(scale * float(number) for number in form.quadratic_coefs)
        return scale * float(form.constant)


def as_number(expression: Any) -> Any:
    if expression.__class__ in native_numeric_types:
        return expression
    return float(value(expression, exception=False))


def leaves(expression: Any) -> Iterator[Any]:
    """Yield the variables and parameters of an expression from left to right, with repeats."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if node.__class__ in native_types or not hasattr(node, "is_expression_type"):
            continue
        if node.is_expression_type():
            pending.extend(reversed(node.args))
        else:
            yield node


def why_unset(leaf: Any) -> str | None:
    """Say so if a parameter or a fixed variable has no value."""
    if leaf.is_variable_type():
        unset = leaf.fixed and leaf.value is None
        return f"variable '{leaf.name}' is fixed, but has no value" if unset else None
    unset = leaf.is_parameter_type() and leaf(exception=False) is None
    return f"parameter '{leaf.name}' has no value" if unset else None


def _is_constant(expression: Any) -> bool:
    return expression.__class__ in native_types or not expression.is_potentially_variable()


def _is_two(exponent: Any) -> bool:
    return exponent.__class__ in native_numeric_types and bool(exponent == 2)
