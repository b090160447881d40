"""Every constraint is some counting limits, which run compiled, and some other matroids."""

from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.core.arrays import ByColumn, Floats, by_column
from pyomo_submod.core.clock import Clock
from pyomo_submod.kernels.oracles import Capacities, Independence
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.states import State

# What a step in Python costs, in the units of compiled work.
PYTHON_WORK = 1000


@dataclass(frozen=True)
class Limit:
    """The chosen elements together use at most `capacity`."""

    uses: Mapping[Hashable, int]
    capacity: int

    @classmethod
    def of(cls, members: Iterable[Hashable], capacity: int) -> "Limit":
        return cls(dict.fromkeys(members, 1), capacity)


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
            sum(count for element, count in limit.uses.items() if element in chosen)
            <= limit.capacity
            for limit in constraint.limits
        )
        and all(
            part.new_state(calls).fits([vertex for e in elements for vertex in part.vertices[e]])
            for part in constraint.components
        )
    )


def limit_rows(constraint: Constraint) -> tuple[ByColumn, Floats]:
    """Return the limits as rows over the ground set."""
    column_of = {element: column for column, element in enumerate(constraint.ground)}
    limits = constraint.limits
    columns = [column_of[element] for limit in limits for element in limit.uses]
    data = [count for limit in limits for count in limit.uses.values()]
    start = np.cumsum([0, *(len(limit.uses) for limit in limits)])
    rows = sparse.csr_array((data, columns, start), (len(limits), len(column_of)), np.float64)
    return by_column(rows), np.array([limit.capacity for limit in limits], dtype=np.float64)


class ConstraintState(Independence):
    """A feasible set under a whole constraint. Edges are positions in its ground set."""

    def __init__(self, constraint: Constraint, rows: tuple[ByColumn, Floats], calls: Calls) -> None:
        super().__init__()
        self.capacities = Capacities(*rows)
        self._parts: list[tuple[State, list[tuple[Hashable, ...]], dict[Hashable, int]]] = [
            (part.new_state(calls), [part.vertices[element] for element in constraint.ground], {})
            for part in constraint.components
        ]
        # A circuit lasts until one of its members leaves, so a hopeless edge waits for that.
        self._waiting_for: defaultdict[int, list[int]] = defaultdict(list)
        self._hopeful: dict[int, None] = {}

    def fits(self, edge: int) -> bool:
        self.work += PYTHON_WORK
        return self.capacities.fits(edge) and all(
            state.fits(vertices[edge]) for state, vertices, _ in self._parts
        )

    def add(self, edge: int) -> int:
        self.capacities.add(edge)
        for state, vertices, owner in self._parts:
            for vertex in vertices[edge]:
                state.add(vertex)
                owner[vertex] = edge
        return 0

    def remove(self, edge: int) -> int:
        self.capacities.remove(edge)
        for state, vertices, owner in self._parts:
            for vertex in vertices[edge]:
                state.remove(vertex)
                del owner[vertex]
        return 0

    def _circuits(self, edge: int) -> Iterable[list[int]]:
        for state, vertices, owner in self._parts:
            # A vertex that is already in use is a matter for the limits.
            for circuit in state.circuits([v for v in vertices[edge] if v not in owner]):
                yield [owner[vertex] for vertex in circuit if vertex in owner]

    def blockers(self, edge: int) -> list[int]:
        """List members of which one must leave before `edge` fits; none if it fits already."""
        return self.capacities.blockers(edge) or next(iter(self._circuits(edge)), [])

    def evictees(self, edge: int) -> list[int]:
        self.work += PYTHON_WORK
        common = None if self.capacities.fits(edge) else set(self.capacities.evictees(edge))
        if common != set():
            for circuit in self._circuits(edge):
                common = set(circuit) if common is None else common.intersection(circuit)
                for member in circuit:
                    self._waiting_for[member].append(edge)
                if not common:
                    break
        if common and self._parts:
            self._hopeful[edge] = None
        return sorted(common or ())

    def freed_by(self, edge: int) -> list[int]:
        # A hopeful edge may have been blocked since by a newcomer that it does not wait for.
        hopeful, self._hopeful = self._hopeful, {}
        return [*self.capacities.freed_by(edge), *self._waiting_for.pop(edge, ()), *hopeful]
