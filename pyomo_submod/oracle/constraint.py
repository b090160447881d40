"""Every constraint is some counting limits, which run compiled, and some other matroids."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByColumn, Floats, Mask, any_in_line, by_column
from pyomo_submod.core.clock import Clock
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.states import State
from pyomo_submod.paper.oracles import Capacities, Independence

# What a step in Python costs, in the units of compiled work.
PYTHON_WORK = 1000


@dataclass(frozen=True)
class Limit:
    """The chosen elements together use at most `capacity`."""

    uses: Mapping[Hashable, float]
    capacity: float

    @classmethod
    def of(cls, members: Iterable[Hashable], capacity: int) -> "Limit":
        return cls(dict.fromkeys(members, 1), capacity)


class Knapsack(Limit):
    """A limit on costs, which is no matroid and does not count towards k."""


@dataclass(frozen=True)
class Component:
    """A matroid in which the vertices of the chosen elements must be independent."""

    vertices: Mapping[Hashable, tuple[Hashable, ...]]
    new_state: Callable[[Calls], State]

    @classmethod
    def over(cls, ground: Iterable[Hashable], new_state: Callable[[Calls], State]) -> "Component":
        return cls({element: (element,) for element in ground}, new_state)


class Constraint:
    """Base class of everything in `matroids`."""

    def __init__(
        self,
        ground: Iterable[Hashable],
        limits: Iterable[Limit],
        components: Iterable[Component] = (),
        k: int = 1,
    ) -> None:
        self.ground = tuple(ground)
        self.limits = list(limits)
        self.components = list(components)
        self.k = k
        # Laid out now, as it takes a second for a million elements and cannot read a clock.
        self._rows = _lay_out(self)

    def is_independent(self, elements: Iterable[Hashable]) -> bool:
        """Tell whether the constraint allows these elements together."""
        return allows(self, list(dict.fromkeys(elements)), Calls(Clock()))

    def spelled_like(self, elements: Container[Hashable]) -> "Constraint":
        """Where an element has several spellings, prefer the one in `elements`."""
        return self


def allows(constraint: Constraint, elements: Sequence[Hashable], calls: Calls) -> bool:
    """Check a set from scratch."""
    chosen = set(elements)
    return (
        chosen.issubset(constraint.ground)
        and all(
            math.fsum(map(limit.uses.__getitem__, chosen.intersection(limit.uses)))
            <= limit.capacity
            for limit in constraint.limits
        )
        and components_allow(constraint, elements, calls)
    )


def components_allow(constraint: Constraint, elements: Sequence[Hashable], calls: Calls) -> bool:
    """Check a set from scratch against the matroids that are not limits."""
    return all(
        part.new_state(calls).is_independent([v for e in elements for v in part.vertices[e]])
        for part in constraint.components
    )


def limit_rows(constraint: Constraint) -> tuple[ByColumn, Floats]:
    """Return the limits as rows over the ground set."""
    # A subclass may have added limits since, and an older pickle has no rows.
    rows: tuple[ByColumn, Floats] | None = getattr(constraint, "_rows", None)
    if rows is None or rows[0].shape != (len(constraint.limits), len(constraint.ground)):
        return _lay_out(constraint)
    return rows[0].copy(), rows[1].copy()


def _lay_out(constraint: Constraint) -> tuple[ByColumn, Floats]:
    ground, limits = constraint.ground, constraint.limits
    uses = [limit.uses for limit in limits]
    start = np.cumsum([0, *map(len, uses)])
    if all(len(each) == len(ground) and tuple(each) == ground for each in uses):
        columns = np.tile(np.arange(len(ground)), len(uses))
    else:
        column_of = dict(zip(ground, range(len(ground)), strict=True))
        columns = np.fromiter(map(column_of.__getitem__, chain.from_iterable(uses)), np.intp)
    data = np.fromiter(chain.from_iterable(each.values() for each in uses), np.float64)
    rows = sparse.csr_array((data, columns, start), (len(limits), len(ground)))
    return by_column(rows), np.array([limit.capacity for limit in limits], dtype=np.float64)


def within(columns: ByColumn, room: Floats) -> Mask:
    """Tell for each column whether it fits by itself in the `room` that the rows have."""
    return ~any_in_line(columns, columns.data > room[columns.indices])


class ConstraintState(Independence):
    """A feasible set under a whole constraint. Edges are positions in its ground set."""

    def __init__(self, constraint: Constraint, rows: tuple[ByColumn, Floats], calls: Calls) -> None:
        super().__init__()
        self.capacities = Capacities(*rows)
        self.has_only_limits = not constraint.components
        self._columns = rows[0]
        self._ground = constraint.ground
        self._calls = calls
        self._parts: list[tuple[State, Mapping[Any, tuple[Hashable, ...]], dict[Hashable, int]]] = [
            (part.new_state(calls), part.vertices, {}) for part in constraint.components
        ]
        # A circuit lasts until one of its members leaves, so an edge that no single eviction admits
        # waits for that.
        self._waiting_for: defaultdict[int, list[int]] = defaultdict(list)
        self._replaceable: dict[int, None] = {}

    def fits(self, edge: int) -> bool:
        self.work += PYTHON_WORK
        self._calls.check_clock()
        return self.capacities.fits(edge) and all(
            state.fits(vertices[self._ground[edge]]) for state, vertices, _ in self._parts
        )

    def add(self, edge: int) -> int:
        self.capacities.add(edge)
        for state, vertices, owner in self._parts:
            for vertex in vertices[self._ground[edge]]:
                state.add(vertex)
                owner[vertex] = edge
        return 0

    def remove(self, edge: int) -> int:
        self.capacities.remove(edge)
        for state, vertices, owner in self._parts:
            for vertex in vertices[self._ground[edge]]:
                state.remove(vertex)
                del owner[vertex]
        return 0

    def within_limits(self) -> Mask:
        """Tell for each edge whether the limits have room for it."""
        return within(self._columns, self.capacities.room())

    def _circuits(self, edge: int) -> Iterable[list[int]]:
        for state, vertices, owner in self._parts:
            # A vertex that is already in use is a matter for the limits.
            for circuit in state.circuits(
                [v for v in vertices[self._ground[edge]] if v not in owner]
            ):
                yield [owner[vertex] for vertex in circuit if vertex in owner]

    def blockers(self, edge: int) -> list[int]:
        """List members of which one must leave before `edge` fits; none if it fits already."""
        return self.capacities.blockers(edge) or next(iter(self._circuits(edge)), [])

    def evictees(self, edge: int) -> list[int]:
        self.work += PYTHON_WORK
        self._calls.check_clock()
        common = None if self.capacities.fits(edge) else set(self.capacities.evictees(edge))
        if common != set():
            for circuit in self._circuits(edge):
                common = set(circuit) if common is None else common.intersection(circuit)
                for member in circuit:
                    self._waiting_for[member].append(edge)
                if not common:
                    break
        if common and self._parts:
            self._replaceable[edge] = None
        return sorted(common or ())

    def freed_by(self, edge: int) -> list[int]:
        # An edge that one eviction used to admit may since have been blocked by a new member.
        hopeful, self._replaceable = self._replaceable, {}
        return [*self.capacities.freed_by(edge), *self._waiting_for.pop(edge, ()), *hopeful]
