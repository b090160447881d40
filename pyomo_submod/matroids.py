"""Constraints for `maximize`: matroids, a budget, and the ways to combine them.

Each has a `ground` of hashable elements, its parity `k`, and `is_independent(elements)`.
"""

import copy
from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_submod.errors import InputError, list_some
from pyomo_submod.model import checked_matrix
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.constraint import Component, Constraint, Knapsack, Limit, limit_rows
from pyomo_submod.oracle.inputs import checked_count, checked_mapping, checked_number, members_of
from pyomo_submod.oracle.states import Assignment, Forest, Questions, Span

__all__ = [
    "Budget",
    "Graphic",
    "Intersection",
    "Laminar",
    "Oracle",
    "Parity",
    "Partition",
    "SetPacking",
    "Transversal",
    "Uniform",
    "Vector",
]

# Far above the error of a running total, and far below any real difference in cost.
BUDGET_ROUNDING = 1e-11


class Uniform(Constraint):
    """At most `rank` elements of `ground`."""

    def __init__(self, ground: Iterable[Hashable], rank: int) -> None:
        elements = members_of("ground", ground)
        super().__init__(elements, [Limit.of(elements, checked_count(rank, "The rank"))])


class Partition(Constraint):
    """Given `{element: block}`, at most `capacity` a block: one number, or `{block: number}`."""

    def __init__(
        self, blocks: Mapping[Any, Hashable], capacity: int | Mapping[Any, int] = 1
    ) -> None:
        blocks = checked_mapping(blocks, "Partition", "{element: block}")
        limits = []
        for block, members in _holders({e: members_of(e, [blocks[e]]) for e in blocks}).items():
            if isinstance(capacity, Mapping) and block not in capacity:
                raise InputError(f"Partition has no capacity for block {block!r}.")
            room = capacity[block] if isinstance(capacity, Mapping) else capacity
            limits.append(Limit.of(members, checked_count(room, f"The capacity of {block!r}")))
        super().__init__(blocks, limits)


class Laminar(Constraint):
    """Capacities on sets that are nested or disjoint: `(set, capacity)` pairs, or a mapping."""

    def __init__(
        self,
        ground: Iterable[Hashable],
        capacities: Mapping[Any, int] | Iterable[tuple[Iterable[Hashable], int]],
    ) -> None:
        elements = members_of("ground", ground)
        given = capacities.items() if isinstance(capacities, Mapping) else capacities
        try:
            pairs = [(members, room) for members, room in given]
        except (TypeError, ValueError):
            raise InputError("Laminar takes its capacities as (set, capacity) pairs.") from None
        limits = [
            Limit.of(members_of("a laminar set", members), checked_count(room, "A capacity"))
            for members, room in pairs
        ]
        # Largest first, all of a set's elements must lie in the same innermost set so far.
        innermost = dict.fromkeys(elements, -1)
        for index, limit in enumerate(sorted(limits, key=lambda each: -len(each.uses))):
            _require_within(limit.uses, innermost, "A laminar set has")
            if len({innermost[element] for element in limit.uses}) > 1:
                raise InputError(
                    f"The set of {_some(limit.uses)} crosses another, so the family is not "
                    "laminar. Use Intersection for overlapping limits."
                )
            innermost.update(dict.fromkeys(limit.uses, index))
        super().__init__(elements, limits)


class Graphic(Constraint):
    """Edges of a networkx graph that form no cycle: `(u, v)`, or `(u, v, key)` in a multigraph."""

    def __init__(self, graph: Any) -> None:
        if not hasattr(graph, "is_multigraph"):
            raise InputError(f"Graphic takes a networkx graph, not {type(graph).__name__}.")
        edges = list(graph.edges(keys=True) if graph.is_multigraph() else graph.edges())
        self._reversible = not graph.is_directed()
        super().__init__(edges, [], [Component.over(edges, _forest)])

    def spelled_like(self, elements: Container[Hashable]) -> Constraint:
        def spelling(edge: Any) -> Hashable:
            reverse = (edge[1], edge[0], *edge[2:])
            return reverse if edge not in elements and reverse in elements else edge

        if not self._reversible:
            return self
        renamed = copy.copy(self)
        renamed.ground = tuple(map(spelling, self.ground))
        renamed.components = [Component.over(renamed.ground, _forest)]
        return renamed


def _forest(_calls: Calls) -> Forest:
    return Forest()


class Transversal(Constraint):
    """Given `{element: slots}`, elements that can each be given a slot of their own."""

    def __init__(self, slots: Mapping[Any, Iterable[Hashable]]) -> None:
        slots = checked_mapping(slots, "Transversal", "{element: slots}")
        options = {element: members_of(element, slots[element]) for element in slots}
        super().__init__(options, [], [Component.over(options, lambda _: Assignment(options))])


class Vector(Constraint):
    """Linearly independent columns of `matrix`, by column number; or `{element: vector}`.

    Rows and columns are scaled to unit size, and then a remainder below 1e-9 counts as zero.
    """

    def __init__(self, matrix: Any) -> None:
        named = isinstance(matrix, Mapping)
        dense = checked_matrix(list(matrix.values()) if named else matrix, "The matrix").toarray()
        dense = dense.T if named else dense
        if not np.isfinite(dense).all():
            raise InputError("The matrix of a Vector matroid must be finite.")
        for axis in (0, 1, 0):
            size = np.abs(dense).max(axis=axis, keepdims=True, initial=0.0)
            dense = dense / np.where(size > 0, size, 1.0)
        vectors = dict(zip(matrix if named else range(dense.shape[1]), dense.T.copy(), strict=True))
        component = Component.over(vectors, lambda calls: Span(vectors, len(dense), calls))
        super().__init__(vectors, [], [component])


class Oracle(Constraint):
    """Any matroid, as `is_independent(frozenset of elements) -> bool`."""

    def __init__(
        self, ground: Iterable[Hashable], is_independent: Callable[[frozenset[Any]], bool]
    ) -> None:
        if not callable(is_independent):
            raise InputError("The independence oracle must be callable.")
        elements = members_of("ground", ground)
        component = Component.over(elements, lambda calls: Questions(is_independent, calls))
        super().__init__(elements, [], [component])


class Budget(Constraint):
    """Given `{element: cost}`, elements that cost at most `limit` together.

    This is no matroid, and its `k` is 0. Costs with fractions may pass the limit by rounding, so
    that 0.1 and 0.2 fit in 0.3.
    """

    def __init__(self, costs: Mapping[Any, float], limit: float) -> None:
        given = checked_mapping(costs, "Budget", "{element: cost}")
        costs = {e: checked_number(given[e], "the cost of element", e, 0.0) for e in given}
        room = checked_number(limit, "the budget's", "limit", 0.0)
        paid = {element: cost for element, cost in costs.items() if cost}
        if not all(map(float.is_integer, paid.values())):
            room *= 1 + BUDGET_ROUNDING
        super().__init__(costs, [Knapsack(paid, room)], k=0)


class Intersection(Constraint):
    """Sets that all of `matroids` allow, budgets included. They must have the same ground set."""

    def __init__(self, *matroids: Constraint) -> None:
        if not matroids or not all(isinstance(matroid, Constraint) for matroid in matroids):
            raise InputError("Intersection takes one or more matroids, as separate arguments.")
        ground = dict.fromkeys(min(matroids, key=lambda each: isinstance(each, Graphic)).ground)
        parts = [matroid.spelled_like(ground) for matroid in matroids]
        for part in parts:
            _require_within(part.ground, ground, "One matroid of the intersection has")
            _require_within(ground, set(part.ground), "One matroid of the intersection has")
        super().__init__(
            ground,
            [limit for part in parts for limit in part.limits],
            [component for part in parts for component in part.components],
            sum(part.k for part in parts),
        )


class SetPacking(Constraint):
    """Given `{element: items}`, elements that share no item."""

    def __init__(self, items: Mapping[Any, Iterable[Hashable]]) -> None:
        items = checked_mapping(items, type(self).__name__, "{element: items}")
        self._members = {element: members_of(element, items[element]) for element in items}
        limits = [Limit.of(holders, 1) for holders in _holders(self._members).values()]
        super().__init__(items, limits, k=max([1, *map(len, self._members.values())]))


class Parity(SetPacking):
    """Given `{element: vertices}`, disjoint elements whose vertices `matroid` allows together."""

    def __init__(self, matroid: Constraint, vertices: Mapping[Any, Iterable[Hashable]]) -> None:
        if not isinstance(matroid, Constraint):
            raise InputError(f"Parity takes a matroid first, not {type(matroid).__name__}.")
        super().__init__(vertices)
        holders = _holders(self._members)
        matroid = matroid.spelled_like(holders)
        _require_within(holders, set(matroid.ground), "The hyperedges have")
        for limit in matroid.limits:
            uses: dict[Hashable, float] = {}
            for vertex, amount in limit.uses.items():
                for element in holders.get(vertex, ()):
                    uses[element] = uses.get(element, 0) + amount
            self.limits.append(replace(limit, uses=uses))
        for component in matroid.components:
            inner = component.vertices
            outer = {
                element: tuple(vertex for member in members for vertex in inner[member])
                for element, members in self._members.items()
            }
            self.components.append(Component(outer, component.new_state))
        self.k *= max(matroid.k, 1)
        self._rows = limit_rows(self)


def _holders(members: Mapping[Hashable, Iterable[Hashable]]) -> dict[Hashable, list[Hashable]]:
    holders = defaultdict(list)
    for element, items in members.items():
        for item in items:
            holders[item].append(element)
    return dict(holders)


def _some(elements: Iterable[Hashable]) -> str:
    listed = list(elements)
    return list_some(map(repr, listed), len(listed))


def _require_within(
    elements: Iterable[Hashable], ground: Container[Hashable], subject: str
) -> None:
    if strangers := [element for element in elements if element not in ground]:
        raise InputError(f"{subject} {_some(strangers)}, which another ground set lacks.")
