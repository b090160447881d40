"""Independent sets of the built-in matroids, kept up to date one vertex at a time."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from pyomo_submod.core.arrays import Floats
from pyomo_submod.oracle.calls import Calls

ZERO = 1e-9
# Pivots after which an elimination is redone from its members, to shed rounding error.
PIVOTS_PER_REFRESH = 100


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


class Elimination(State):
    """Gauss-Jordan elimination: an invertible transform takes each member to a unit vector."""

    def __init__(self, vectors: Mapping[Any, Floats], dimension: int) -> None:
        self._vectors = vectors
        self._transform = np.eye(dimension)
        self._free = np.ones(dimension, dtype=np.bool_)
        self._row_of: dict[Hashable, int] = {}
        self._pivots = 0

    def circuit(self, vertex: Any) -> list[Any] | None:
        image = np.abs(self._transform @ self._vectors[vertex])
        present = image > ZERO * np.abs(self._transform).max(axis=1, initial=0.0)
        if (present & self._free).any():
            return None
        return [member for member, row in self._row_of.items() if present[row]]

    def add(self, vertex: Any) -> None:
        self._pivots += 1
        entering = [vertex]
        if self._pivots > PIVOTS_PER_REFRESH + len(self._row_of):
            entering = [*self._row_of, vertex]
            self._transform, self._pivots = np.eye(len(self._free)), 0
            self._free[:] = True
        for member in entering:
            image = self._transform @ self._vectors[member]
            size = np.abs(image) / np.abs(self._transform).max(axis=1)
            row = int(np.argmax(np.where(self._free, size, -1.0)))
            pivot = self._transform[row] / image[row]
            self._transform -= np.outer(image, pivot)
            self._transform[row] = pivot
            self._free[row], self._row_of[member] = False, row

    def remove(self, vertex: Any) -> None:
        self._free[self._row_of.pop(vertex)] = True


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
