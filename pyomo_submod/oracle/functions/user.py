"""Marginal values from a user's function, which is checked for monotonicity and submodularity."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.constraint import PYTHON_WORK
from pyomo_submod.oracle.functions.base import SetFunction
from pyomo_submod.paper.oracles import Gains

# Differences this small beside the function's values are rounding, not a violation.
NOISE = 1e-9


class ValueOracle(SetFunction):
    """A set function over edges. `fault` says how it was seen not to be monotone submodular."""

    has_cheap_marginals = False

    def __init__(
        self, function: Callable[[frozenset[Any]], float], ground: Sequence[Hashable], calls: Calls
    ) -> None:
        super().__init__(len(ground), calls)
        self.ground = ground
        self.fault: str | None = None
        # Edges that have been in a working set, and each edge's value by itself once known.
        self.used: set[int] = set()
        self._alone: dict[int, float] = {}
        self._function = function

    def value(self, edges: Sequence[int]) -> float:
        return self._ask(self.code_of(edges), lambda: edges)

    def new_gains(self) -> Gains:
        return OracleGains(self)

    def marginals(self, gains: Any) -> Floats:
        found = np.zeros(self.size)
        for edge in range(self.size):
            self.calls.check_clock()
            found[edge] = 0.0 if edge in gains.members else gains.gain(edge)
        return found

    def subset(self, edges: Indices) -> SetFunction:
        return ValueOracle(self._function, [self.ground[edge] for edge in edges], self.calls)

    def _ask(self, code: int, edges: Callable[[], Iterable[int]]) -> float:
        return self.calls.value(self._function, code, lambda: map(self.ground.__getitem__, edges()))

    def code_of(self, edges: Iterable[int]) -> int:
        return self.calls.code(map(self.ground.__getitem__, edges))

    def gain(self, edge: int, others: set[int], code: int, ceiling: float = np.inf) -> float:
        """Return f(edge | others - edge), given the code of `others`."""
        own = self.code_of([edge])
        code ^= own if edge in others else 0
        before = self._ask(code, lambda: others - {edge})
        after = self._ask(code ^ own, lambda: others | {edge})
        gain, name = after - before, self.ground[edge]
        noise = NOISE * max(abs(before), abs(after))
        ceiling = min(ceiling, self._alone.get(edge, np.inf))
        if not code:
            self._alone[edge] = gain
        if gain < -noise:
            self.fault = self.fault or f"not monotone: adding {name!r} lowered it by {-gain:g}"
        elif gain > ceiling + noise:
            self.fault = self.fault or (
                f"not submodular: {name!r} added {gain:g} to a set, but {ceiling:g} to a subset"
            )
        # Rounding must not pass for a gain, or a saturated function would look improvable.
        return 0.0 if abs(gain) < 1e-6 * noise else gain

    def check_monotone(self, edges: Iterable[int]) -> None:
        """If submodular, an edge that adds nothing negative to all the others never does."""
        everything = set(range(len(self.ground)))
        code = self.code_of(everything)
        for edge in edges:
            self.calls.check_clock()
            self.gain(edge, everything, code)


class OracleGains(Gains):
    def __init__(self, oracle: ValueOracle) -> None:
        super().__init__()
        self._oracle = oracle
        self.members: set[int] = set()
        self._code = 0
        # Gains seen since the working set last shrank, which later ones must not exceed.
        self._ceiling: dict[int, float] = {}

    def gain(self, edge: int) -> float:
        self.work += PYTHON_WORK
        ceiling = self._ceiling.get(edge, np.inf)
        self._ceiling[edge] = self._oracle.gain(edge, self.members, self._code, ceiling)
        return self._ceiling[edge]

    def gain_after(self, edge: int, position: Any) -> float:
        self.work += PYTHON_WORK + 100 * len(self.members)
        earlier = {member for member in self.members if 0 < position[member] < position[edge]}
        return self._oracle.gain(edge, earlier, self._oracle.code_of(earlier))

    def add(self, edge: int) -> int:
        self.members.add(edge)
        self._oracle.used.add(edge)
        self._code ^= self._oracle.code_of([edge])
        return 0

    def remove(self, edge: int) -> int:
        self.members.remove(edge)
        self._code ^= self._oracle.code_of([edge])
        self._ceiling.clear()
        return 0
