"""What the searches ask of every objective."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, Indices
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.constraint import Constraint
from pyomo_submod.paper.oracles import Gains

# Array entries visited between two readings of the clock: about a millisecond.
BLOCK_ENTRIES = 1_000_000
# A subset of up to this many entries is copied, which makes it contiguous.
MOST_COPIED = 8_000_000


class Objective:
    """Base class of everything in `objectives`."""

    def _spelled(self, constraint: Constraint) -> Constraint:
        """Return `constraint` with its elements spelled as the objective has them."""
        return constraint

    def _over(self, ground: Sequence[Hashable], calls: Calls) -> "SetFunction":
        """Return the objective over the positions in `ground`."""
        raise NotImplementedError


class SetFunction:
    """A monotone submodular function of the edges 0 to `size` - 1.

    Any method may raise `OutOfTime`, by the clock of `calls`. `has_cheap_marginals` says that a
    search can afford every edge's gain at each move.
    """

    linear = False
    has_cheap_marginals = True

    def __init__(self, size: int, calls: Calls) -> None:
        self.size = size
        self.calls = calls

    def value(self, edges: Sequence[int]) -> float:
        """Return f(edges), from scratch."""
        raise NotImplementedError

    def new_gains(self) -> Gains:
        raise NotImplementedError

    def marginals(self, gains: Any) -> Floats:
        """Return what each edge adds to the working set of `gains`. Ignore members' entries."""
        raise NotImplementedError

    def alone(self) -> Floats:
        """Return what each edge adds to the empty set."""
        return self.marginals(self.new_gains())

    def subset(self, edges: Indices) -> "SetFunction":
        """Renumber: edge i of the result is `edges[i]`, or is worth nothing where that is -1."""
        return Renumbered(self, edges)

    def as_sparse(self, most_entries: float) -> tuple[Floats, ByColumn] | None:
        """Return weights and clients' utilities, if the function has such a form of this size."""
        return None

    def blocks(self, count: int, width: float) -> Iterator[slice]:
        """Cut `count` lines of `width` entries into blocks, and read the clock between them."""
        step = max(int(BLOCK_ENTRIES / max(width, 1)), 1)
        for first in range(0, count, step):
            if first:
                self.calls.check_clock()
            yield slice(first, min(first + step, count))


def placed_before(edge: int, position: Any) -> Indices:
    """List the edges that have a position, and one below that of `edge`."""
    places = np.asarray(position)
    return np.flatnonzero((places > 0) & (places < places[edge]))


class Renumbered(SetFunction):
    """Another function's edges under new numbers, with none of its data copied."""

    def __init__(self, whole: SetFunction, edges: Indices) -> None:
        super().__init__(len(edges), whole.calls)
        self.has_cheap_marginals = whole.has_cheap_marginals
        self._whole = whole
        self._edges = edges

    def value(self, edges: Sequence[int]) -> float:
        inner = self._edges[np.asarray(edges, dtype=np.intp)]
        return self._whole.value(inner[inner >= 0].tolist())

    def new_gains(self) -> Gains:
        return _RenumberedGains(self._whole.new_gains(), self._edges, self._whole.size)

    def marginals(self, gains: Any) -> Floats:
        return np.append(self._whole.marginals(gains.inner), 0.0)[self._edges]

    def alone(self) -> Floats:
        return np.append(self._whole.alone(), 0.0)[self._edges]

    def subset(self, edges: Indices) -> SetFunction:
        return self._whole.subset(np.append(self._edges, -1)[edges])


class _RenumberedGains(Gains):
    def __init__(self, inner: Gains, edges: Indices, inner_size: int) -> None:
        super().__init__()
        self.inner = inner
        self._edges = edges
        self._inner_size = inner_size

    def gain(self, edge: int) -> float:
        self.work = self.inner.work
        return self.inner.gain(self._edges[edge]) if self._edges[edge] >= 0 else 0.0

    def gain_after(self, edge: int, position: Any) -> float:
        self.work = self.inner.work
        # The spare last place takes the positions of the worthless edges.
        inner_position = np.zeros(self._inner_size + 1, dtype=np.int64)
        inner_position[self._edges] = position
        if self._edges[edge] < 0:
            return 0.0
        return self.inner.gain_after(self._edges[edge], inner_position[:-1])

    def add(self, edge: int) -> int:
        return self.inner.add(self._edges[edge]) if self._edges[edge] >= 0 else 0

    def remove(self, edge: int) -> int:
        return self.inner.remove(self._edges[edge]) if self._edges[edge] >= 0 else 0
