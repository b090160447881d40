"""Evaluate the parts of Pyomo expressions that depend on no free variable.

Pyomo's own visitors are not used. They visit a shared part once for each path to it, and some keep
one global state, which a second thread or a Ctrl-C leaves broken.
"""

from collections.abc import Generator, Iterator
from typing import Any

from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core import value
from pyomo.core.expr.numeric_expr import Expr_ifExpression, ProductExpression

CIRCULAR = "a named expression in it refers to itself"
_IN_PROGRESS = object()


class Constants:
    """Evaluates each expression once, however often it is used."""

    def __init__(self) -> None:
        # Each node is kept beside its value, so that no other node can take over its id.
        self._known: dict[int, tuple[Any, Any]] = {}

    def number(self, expression: Any) -> float:
        """The value of a coefficient or of a row's side, in which nothing is free."""
        if expression.__class__ in native_numeric_types:
            return expression  # type: ignore[no-any-return]
        return float(self.value(expression))

    def value(self, expression: Any) -> Any:
        """Return the expression's value, or None if it depends on a free variable."""
        pending: list[tuple[Any, Generator[Any, Any, Any]]] = []
        node = expression
        while True:
            if not is_expression(node):
                result = _leaf_value(node)
            elif id(node) in self._known:
                if (result := self._known[id(node)][1]) is _IN_PROGRESS:
                    raise ValueError(CIRCULAR)
            else:
                self._known[id(node)] = node, _IN_PROGRESS
                pending.append((node, _evaluation(node)))
                result = None
            while pending:
                parent, evaluation = pending[-1]
                try:
                    node = evaluation.send(result)
                    break
                except StopIteration as finished:
                    result = finished.value
                    self._known[id(parent)] = parent, result
                    pending.pop()
            else:
                return result


def _evaluation(node: Any) -> Generator[Any, Any, Any]:
    """Yield each argument whose value is needed, be sent that value, and return the node's."""
    if node.is_named_expression_type():
        return (yield body_of(node))
    if isinstance(node, Expr_ifExpression):
        condition = yield node.args[0]
        return None if condition is None else (yield node.args[1 if condition else 2])
    if isinstance(node, ProductExpression):
        left, right = (yield node.args[0]), (yield node.args[1])
        if left is None or right is None:
            return 0 if left == 0 or right == 0 else None
        return left * right
    values = []
    for argument in node.args:
        values.append((yield argument))
        if values[-1] is None:
            return None
    return node._apply_operation(values)


def _leaf_value(leaf: Any) -> Any:
    if leaf.__class__ in native_types:
        return leaf
    if not hasattr(leaf, "is_variable_type"):
        return value(leaf)
    if leaf.is_variable_type() and not leaf.fixed:
        return None
    if (number := leaf(exception=False)) is None:
        raise ValueError(why_unset(leaf) or f"'{leaf}' has no value")
    return number


def body_of(named: Any) -> Any:
    if named.expr is None:
        raise ValueError(f"expression '{named.name}' is empty")
    return named.expr


def is_expression(node: Any) -> bool:
    return (
        node.__class__ not in native_types
        and hasattr(node, "is_expression_type")
        and node.is_expression_type()
    )


def leaves(expression: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """Yield variables and parameters from left to right, but none from a part in `seen`."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if not is_expression(node):
            if hasattr(node, "is_variable_type"):
                yield node
        elif id(node) not in seen:
            seen[id(node)] = node
            pending.extend(reversed(node.args))


def why_unset(leaf: Any) -> str | None:
    """Say so if a parameter or a fixed variable has no value."""
    if leaf.is_variable_type():
        unset = leaf.fixed and leaf.value is None
        return f"variable '{leaf.name}' is fixed, but has no value" if unset else None
    unset = leaf.is_parameter_type() and leaf(exception=False) is None
    return f"parameter '{leaf.name}' has no value" if unset else None
