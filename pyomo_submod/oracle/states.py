"""Independent sets of the built-in matroids, kept up to date one vertex at a time."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Floats, by_row
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.functions.factor import Factor

ZERO = 1e-9
# Removals after which a span is rebuilt from its members, to shed rounding error.
REMOVALS_PER_REFRESH = 100


class State:
    """An independent set, empty at first."""

    def circuit(self, vertex: Any) -> list[Any] | None:
        """Return the members in the circuit that `vertex` would close, or None if it fits."""
        raise NotImplementedError

    def add(self, vertex: Any) -> None:
        raise NotImplementedError

    def remove(self, vertex: Any) -> None:
        raise NotImplementedError

    def circuits(self, vertices: Sequence[Any]) -> list[list[Any]]:
        """Return a circuit for each of `vertices` that does not fit after the earlier ones."""
        found, added = [], []
        try:
            for place, vertex in enumerate(vertices, 1):
                if (circuit := self.circuit(vertex)) is not None:
                    found.append(circuit)
                elif place < len(vertices):
                    self.add(vertex)
                    added.append(vertex)
        finally:
            for vertex in added:
                self.remove(vertex)
        return found

    def fits(self, vertices: Sequence[Any]) -> bool:
        return not self.circuits(vertices)

    def is_independent(self, vertices: Sequence[Any]) -> bool:
        """Check a whole set, while this one is empty, in far less time than building it took."""
        return self.fits(vertices)


class Forest(State):
    """A rooted forest. A circuit is the path between an edge's ends."""

    def __init__(self) -> None:
        self._above: dict[Hashable, tuple[Hashable, Any]] = {}

    def circuit(self, vertex: Any) -> list[Any] | None:
        above = self._above
        node, path = vertex[0], []
        depth_of = {node: 0}
        while node in above:
            node, edge = above[node]
            path.append(edge)
            depth_of[node] = len(path)
        node, other_path = vertex[1], []
        while node not in depth_of:
            if node not in above:
                return None
            node, edge = above[node]
            other_path.append(edge)
        return path[: depth_of[node]] + other_path

    def is_independent(self, vertices: Sequence[Any]) -> bool:
        from networkx.utils import UnionFind

        trees = UnionFind()
        for one, other, *_ in vertices:
            if trees[one] == trees[other]:
                return False
            trees.union(one, other)
        return True

    def add(self, vertex: Any) -> None:
        # Reverse the path from one end to its root, and hang that end under the other.
        node, link = vertex[0], (vertex[1], vertex)
        while True:
            old = self._above.get(node)
            self._above[node] = link
            if old is None:
                return
            node, link = old[0], (node, old[1])

    def remove(self, vertex: Any) -> None:
        first = self._above.get(vertex[0])
        del self._above[vertex[0] if first is not None and first[1] == vertex else vertex[1]]


class Assignment(State):
    """A matching of members to slots. A circuit is all that alternating paths can reach."""

    def __init__(self, options: Mapping[Hashable, Sequence[Hashable]]) -> None:
        self._options = options
        self._holder: dict[Hashable, Hashable] = {}
        self._slot: dict[Hashable, Hashable] = {}

    def _explore(self, vertex: Hashable) -> tuple[list[Hashable], dict[Hashable, Hashable]]:
        """Return the free slot reached, if any, and for each slot seen who would move into it."""
        mover: dict[Hashable, Hashable] = {}
        queue = [vertex]
        for member in queue:
            for slot in self._options[member]:
                if slot not in mover:
                    mover[slot] = member
                    if slot not in self._holder:
                        return [slot], mover
                    queue.append(self._holder[slot])
        return [], mover

    def circuit(self, vertex: Any) -> list[Any] | None:
        free, mover = self._explore(vertex)
        return None if free else [self._holder[slot] for slot in mover]

    def is_independent(self, vertices: Sequence[Any]) -> bool:
        from scipy.sparse.csgraph import maximum_bipartite_matching

        number: dict[Hashable, int] = {}
        options = [self._options[vertex] for vertex in vertices]
        slots = [number.setdefault(slot, len(number)) for listed in options for slot in listed]
        start = np.cumsum([0, *map(len, options)])
        graph = sparse.csr_array((np.ones(len(slots)), slots, start), (len(options), len(number)))
        return bool(np.all(maximum_bipartite_matching(by_row(graph), perm_type="column") >= 0))

    def add(self, vertex: Any) -> None:
        vacant, mover = self._explore(vertex)
        while vacant:
            slot = vacant.pop()
            member = mover[slot]
            if member in self._slot:
                vacant.append(self._slot[member])
            self._slot[member], self._holder[slot] = slot, member

    def remove(self, vertex: Any) -> None:
        del self._holder[self._slot.pop(vertex)]


class Span(State):
    """Orthonormal axes for the members' span.

    A set is independent if each vector is further than `ZERO` from the span of the others, which
    does not depend on the order in which they came.
    """

    def __init__(self, vectors: Mapping[Any, Floats], dimension: int, calls: Calls) -> None:
        self._vectors = vectors
        self._dimension = dimension
        self._calls = calls
        self._factor = Factor(dimension)
        self._removals = 0

    def _split(self, factor: Factor, vertex: Any) -> tuple[Floats, Floats, float]:
        """Return a vector's coordinates along the axes, its remainder, and the latter's length."""
        self._calls.check_clock()
        vector = self._vectors[vertex]
        along = factor.axes @ vector
        remainder = vector - along @ factor.axes
        # After heavy cancellation, a second projection restores orthogonality.
        if remainder @ remainder < 0.1 * (vector @ vector):
            correction = factor.axes @ remainder
            along, remainder = along + correction, remainder - correction @ factor.axes
        return along, remainder, float(np.linalg.norm(remainder))

    def _refresh(self) -> None:
        fresh = Factor(self._dimension)
        for member in self._factor.members:
            fresh.append(member, *self._split(fresh, member))
        self._factor, self._removals = fresh, 0

    def fits(self, vertices: Sequence[Any]) -> bool:
        room = self._dimension - len(self._factor.members)
        return len(vertices) <= room and super().fits(vertices)

    def circuit(self, vertex: Any) -> list[Any] | None:
        if self._removals > REMOVALS_PER_REFRESH + len(self._factor.members):
            self._refresh()
        along, _, length = self._split(self._factor, vertex)
        mix = self._factor.mix
        coefficient = along @ mix
        # For each member, one over its squared distance from the span of the others.
        closeness = np.einsum("ai,ai->i", mix, mix)
        if length > ZERO and np.all(closeness + (coefficient / length) ** 2 < ZERO**-2):
            return None
        involved = np.flatnonzero(length**2 + coefficient**2 / closeness > ZERO**2)
        return [self._factor.members[place] for place in involved.tolist()]

    def is_independent(self, vertices: Sequence[Any]) -> bool:
        if not 0 < len(vertices) <= self._dimension:
            return not vertices
        columns = np.array([self._vectors[vertex] for vertex in vertices]).T
        triangle: Any = np.linalg.qr(columns, mode="r")
        return bool(np.all(np.abs(triangle.diagonal()) > ZERO))

    def add(self, vertex: Any) -> None:
        self._factor.append(vertex, *self._split(self._factor, vertex))

    def remove(self, vertex: Any) -> None:
        self._removals += 1
        self._factor.drop(vertex)


class Questions(State):
    """A user's oracle. A circuit of c members among n takes about 2 c log(n / c) questions."""

    def __init__(self, is_independent: Callable[[frozenset[Any]], bool], calls: Calls) -> None:
        self._function = is_independent
        self._calls = calls
        self._members: dict[Hashable, None] = {}
        self._code = 0

    def _allows(self, entering: Sequence[Hashable], leaving: Sequence[Hashable]) -> bool:
        code = self._code ^ self._calls.code(entering) ^ self._calls.code(leaving)
        return self._calls.allows(
            self._function, code, lambda: (self._members.keys() - leaving).union(entering)
        )

    def fits(self, vertices: Sequence[Any]) -> bool:
        return self._allows(vertices, ())

    def circuit(self, vertex: Any) -> list[Any] | None:
        if self._allows([vertex], ()):
            return None
        # The circuit is unique, so a group meets it exactly when its removal lets `vertex` in.
        found, groups = [], [list(self._members)]
        while groups:
            group = groups.pop()
            if group and self._allows([vertex], group):
                if len(group) == 1:
                    found += group
                else:
                    groups += group[: len(group) // 2], group[len(group) // 2 :]
        return found

    def add(self, vertex: Any) -> None:
        self._members[vertex] = None
        self._code ^= self._calls.code([vertex])

    def remove(self, vertex: Any) -> None:
        del self._members[vertex]
        self._code ^= self._calls.code([vertex])
