"""Expand Pyomo expressions into flat lists of terms.

Shallow terms are read directly. A named expression, or anything nested deeply, is a part: it is
read once into a `Sum` of its own. A row then passes weights down through its parts, parents first,
and so visits each part once, however many paths lead to it.
"""

from collections.abc import Iterator
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numeric_expr import (
    DivisionExpression,
    Expr_ifExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
)

from pyomo_submod.adapters.expressions.constants import (
    CIRCULAR,
    Constants,
    body_of,
    is_expression,
    leaves,
)
from pyomo_submod.adapters.expressions.sums import Sum

# Nesting beyond this makes a part, which bounds both the recursion and the repeated work.
DIRECT_DEPTH = 4
# A part with no more terms than this is copied into the parts that use it. A long chain over a few
# variables, such as a balance carried from period to period, then costs each row a single step.
SHORT_PART = 16
# Products of free factors, nested deeper than this, are taken to be nonlinear unseen.
DEEPEST_PRODUCT = 20


class Terms:
    """The terms of expression after expression in `total`, each ending at its place in `ends`."""

    def __init__(self) -> None:
        self.total = Sum()
        self.ends: list[int] = []
        # The names of the expressions that cannot be taken.
        self.nonlinear: list[str] = []
        # Variables that were met but left no term, such as a fixed factor.
        self.mentioned: list[Any] = []
        self.constants = Constants()
        # Each part is kept beside its sum, so that no other node can take over its id.
        self._parts: dict[int, tuple[Any, Sum]] = {}
        self._shortened: set[int] = set()
        self._searched: dict[int, Any] = {}
        self._product_depth = 0

    def add(self, component: Any, expression: Any, quadratic: bool = False) -> float:
        """Append the terms of one objective or row, and return its constant."""
        total = self.total
        pairs, long_products = len(total.weights), len(total.long_products)
        total.constant, total.is_nonlinear = 0.0, False
        self._read(total, (expression,), 1, 0)
        if total.parts:
            self._expand_parts(total)
        self.ends.append(len(total.variables))
        if total.is_nonlinear or (
            not quadratic
            and (len(total.long_products) > long_products or any(total.weights[pairs:]))
        ):
            self.nonlinear.append(component.name)
        return total.constant

    def _read(self, into: Sum, terms: Any, scale: float, depth: int) -> None:
        variables, coefficients = into.variables, into.coefficients
        for term in terms:
            kind = term.__class__
            if kind is VarData or kind is ScalarVar:
                variables.append(term)
                coefficients.append(scale)
            elif kind is MonomialTermExpression:
                coefficient, variable = term.args
                if coefficient.__class__ not in native_numeric_types:
                    coefficient = self.constants.number(coefficient)
                variables.append(variable)
                coefficients.append(scale * coefficient)
            elif kind is LinearExpression:
                self._read(into, term.args, scale, depth)
            elif kind in native_numeric_types:
                into.constant += scale * term
            elif depth >= DIRECT_DEPTH and is_expression(term):
                into.parts.append((term, scale))
            elif kind is ProductExpression:
                self._read_product(into, term.args[0], term.args[1], scale, depth + 1)
            else:
                self._read_other(into, term, scale, depth + 1)

    def _read_other(self, into: Sum, term: Any, scale: float, depth: int) -> None:
        if isinstance(term, SumExpression):
            self._read(into, term.args, scale, depth)
        elif not hasattr(term, "is_potentially_variable") or not term.is_potentially_variable():
            into.constant += scale * self.constants.number(term)
        elif term.is_variable_type():
            into.variables.append(term)
            into.coefficients.append(scale)
        elif term.is_named_expression_type():
            into.parts.append((term, scale))
        elif isinstance(term, NegationExpression):
            self._read(into, term.args, -scale, depth)
        elif isinstance(term, DivisionExpression) and (by := self._fixed(term.args[1])) is not None:
            self._read(into, term.args[:1], scale / float(by), depth)
        elif isinstance(term, PowExpression) and (power := self._fixed(term.args[1])) in (0, 1, 2):
            base = term.args[0]
            self._mention(base)
            self._read_product(into, base if power else 1, base if power == 2 else 1, scale, depth)
        elif (
            isinstance(term, Expr_ifExpression)
            and (condition := self._fixed(term.args[0])) is not None
        ):
            self._mention(term)
            self._read(into, (term.args[1 if condition else 2],), scale, depth)
        elif (number := self._fixed(term)) is not None:
            into.constant += scale * float(number)
        else:
            self._mention(term)
            into.is_nonlinear |= bool(scale)

    def _read_product(self, into: Sum, left: Any, right: Any, scale: float, depth: int) -> None:
        if right.__class__ is VarData and not right.fixed:
            # The usual `w * x[i] * x[j]`, at a fraction of the cost of what follows.
            weight, first = left.args if left.__class__ is MonomialTermExpression else (1, left)
            if first.__class__ is VarData and not first.fixed:
                into.factors += first, right
                into.weights.append(scale * self.constants.number(weight))
                return
        if not is_expression(right):
            left, right = right, left
        if (number := self._fixed(left)) is not None:
            self._read(into, (right,), scale * float(number), depth)
        elif (number := self._fixed(right)) is not None:
            self._read(into, (left,), scale * float(number), depth)
        elif not scale:
            self._mention(left)
            self._mention(right)
        else:
            self._multiply(into, left, right, scale)

    def _multiply(self, into: Sum, left: Any, right: Any, scale: float) -> None:
        """Add the product of two expressions that both hold free variables."""
        first = self._linear_factor(left)
        second = first if first is None or right is left else self._linear_factor(right)
        if first is None or second is None:
            into.is_nonlinear = True
            return
        into.add(first, scale * second.constant)
        into.add(second, scale * first.constant)
        into.constant -= scale * first.constant * second.constant
        if first.variables and second.variables:
            into.long_products.append((first, second, scale))

    def _linear_factor(self, expression: Any) -> Sum | None:
        if self._product_depth >= DEEPEST_PRODUCT:
            return None
        factor = Sum()
        self._product_depth += 1
        self._read(factor, (expression,), 1, 0)
        if factor.parts:
            self._expand_parts(factor)
        self._product_depth -= 1
        self.mentioned += factor.drop_constant_terms()
        return factor if factor.is_linear else None

    def _fixed(self, expression: Any) -> Any:
        """Return the expression's value, or None if it depends on a free variable."""
        if expression.__class__ in native_numeric_types:
            return expression
        number = self.constants.value(expression)
        if number is not None:
            self._mention(expression)
        return number

    def _mention(self, expression: Any) -> None:
        found = leaves(expression, self._searched)
        self.mentioned += [leaf for leaf in found if leaf.is_variable_type()]

    def _expand_parts(self, whole: Sum) -> None:
        """Replace the parts of `whole` by their terms."""
        weights: dict[int, float] = {}
        for part in reversed(self._children_first(whole)):
            weight = 1.0 if part is whole else weights[id(part)]
            if part is not whole:
                whole.add(part, weight)
            for node, scale in part.parts:
                key = id(self._parts[id(node)][1])
                weights[key] = weights.get(key, 0.0) + weight * scale
        whole.parts = []

    def _children_first(self, whole: Sum) -> list[Sum]:
        """List `whole` and each sum below it once, after all of its own parts."""
        self._read_parts(whole)
        order, seen = [], set()
        pending = [(whole, reversed(whole.parts))]
        while pending:
            for node, _ in pending[-1][1]:
                if id(node) not in seen:
                    seen.add(id(node))
                    part = self._parts[id(node)][1]
                    pending.append((part, reversed(part.parts)))
                    break
            else:
                order.append(pending.pop()[0])
        return order

    def _read_parts(self, whole: Sum) -> None:
        """Read the parts below `whole` that are new, and shorten each once its own parts are."""
        pending: list[tuple[Any, Iterator[tuple[Any, float]]]] = [(None, iter(whole.parts))]
        while pending:
            for node, _ in pending[-1][1]:
                if id(node) in self._shortened:
                    continue
                if id(node) in self._parts:
                    raise ValueError(CIRCULAR)
                part = Sum()
                self._parts[id(node)] = node, part
                self._read(
                    part, (body_of(node) if node.is_named_expression_type() else node,), 1, 0
                )
                pending.append((node, iter(part.parts)))
                break
            else:
                if (node := pending.pop()[0]) is not None:
                    self._shorten(self._parts[id(node)][1])
                    self._shortened.add(id(node))

    def _shorten(self, part: Sum) -> None:
        part.merge_repeats()
        children, part.parts = part.parts, []
        for node, scale in children:
            child = self._parts[id(node)][1]
            if len(child) > SHORT_PART:
                part.parts.append((node, scale))
            else:
                part.add(child, scale)
                part.parts += [(below, scale * weight) for below, weight in child.parts]
        if children:
            part.merge_repeats()
