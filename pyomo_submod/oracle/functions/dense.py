"""Facility location on a dense similarity, read in the user's own array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_submod.arrays import ByColumn, Floats, Indices, by_column
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.functions.base import MOST_COPIED, SetFunction, placed_before
from pyomo_submod.oracle.functions.dense_loops import column_gain, shift_by_columns, shift_by_rows
from pyomo_submod.paper.oracles import Gains

NONE = -1
# A gain kept by subtraction is recounted once it is below this part of where it began.
TRUSTED_PART = 1e-7
# A matrix with more non-zeros than this is never turned into a sparse one.
MOST_CONVERTED = 1_000_000


class DenseFacility(SetFunction):
    """`matrix` has a row for each client, and `totals` holds the sums of its columns."""

    def __init__(self, matrix: NDArray[Any], totals: Floats, calls: Calls) -> None:
        super().__init__(matrix.shape[1], calls)
        self.matrix = matrix
        self.totals = totals
        self.clients = np.arange(len(matrix))

    def value(self, edges: Sequence[int]) -> float:
        return float(self.best_among(self.clients, edges)[0].sum())

    def best_among(self, clients: Indices, edges: Any) -> tuple[Floats, Indices]:
        """Return the best similarity that `edges` offer each of `clients`, and whose it is."""
        best, holder = np.zeros(len(clients)), np.full(len(clients), NONE)
        columns = np.sort(np.asarray(edges, dtype=np.intp))
        for block in self.blocks(len(clients) if len(columns) else 0, 5 * len(columns)):
            offers = self.matrix[clients[block, None], columns]
            winner = offers.argmax(axis=1)
            best[block], holder[block] = offers[np.arange(len(winner)), winner], columns[winner]
        return best, holder

    def new_gains(self) -> Gains:
        return DenseGains(self)

    def marginals(self, gains: Any) -> Floats:
        found: Floats = np.maximum(gains.table(), 0.0)
        return found

    def subset(self, edges: Indices) -> SetFunction:
        if len(edges) * len(self.matrix) > min(MOST_COPIED, self.matrix.size // 4 + MOST_CONVERTED):
            return super().subset(edges)
        known = edges >= 0
        part = np.zeros((len(self.matrix), len(edges)), self.matrix.dtype, order="F")
        part[:, known] = self.matrix[:, edges[known]]
        return DenseFacility(part, np.append(self.totals, 0.0)[edges], self.calls)

    def as_sparse(self, most_entries: float) -> tuple[Floats, ByColumn] | None:
        # Finding the non-zeros of a larger matrix would take too long between clock readings.
        if self.matrix.size > 10 * most_entries or self.matrix.size > 20 * MOST_CONVERTED:
            return None
        entries = 0
        for rows in np.array_split(self.matrix, 1 + self.matrix.size // MOST_CONVERTED):
            entries += int(np.count_nonzero(rows))
            if entries > min(most_entries, MOST_CONVERTED):
                return None
        return np.zeros(self.size), by_column(self.matrix)


class DenseGains(Gains):
    """Each client's best member, and a table of every edge's gain that catches up on demand.

    Where columns are contiguous, a gain is one sweep of a column. Where rows are, a column is
    scattered, and it is cheaper to update the whole table from the rows of the clients whose best
    has changed: about 1/t of them at greedy's t-th pick.
    """

    def __init__(self, function: DenseFacility) -> None:
        super().__init__()
        self._function = function
        self._matrix = function.matrix
        self._by_rows = self._matrix.flags.c_contiguous
        self._members: set[int] = set()
        self._best = np.zeros(len(self._matrix))
        self._holder = np.full(len(self._matrix), NONE)
        # The table holds the gains against `_tabled_best`.
        self._table = function.totals.copy()
        self._tabled_best = self._best.copy()
        self._is_current = True
        self._only_grew = True
        # Answers of `_without` since the last change: an eviction follows the pricing of it.
        self._known_without: dict[int, tuple[Indices, Floats, Indices]] = {}

    def gain(self, edge: int) -> float:
        if edge in self._members:
            clients, runner_up, _ = self._without(edge)
            return float((self._best[clients] - runner_up).sum())
        if self._is_current or (self._by_rows and self._only_grew):
            self.work += 200
            tabled = float(self.table()[edge])
            if tabled > TRUSTED_PART * self._function.totals[edge]:
                return tabled
        self._spend()
        return column_gain(self._matrix, edge, self._best)

    def gain_after(self, edge: int, position: Any) -> float:
        earlier = placed_before(edge, position)
        self._spend(1 + len(earlier))
        rival, _ = self._function.best_among(self._function.clients, earlier)
        return column_gain(self._matrix, edge, rival)

    def add(self, edge: int) -> int:
        self.work += len(self._best)
        offers = np.array(self._matrix[:, edge], dtype=np.float64)
        won = np.flatnonzero(offers > self._best)
        self._best[won], self._holder[won] = offers[won], edge
        self._members.add(edge)
        self._known_without.clear()
        self._is_current = False
        return 0

    def remove(self, edge: int) -> int:
        clients, runner_up, holder = self._without(edge)
        self._best[clients], self._holder[clients] = runner_up, holder
        self._members.remove(edge)
        self._known_without.clear()
        self._is_current = self._only_grew = False
        return 0

    def table(self) -> Floats:
        """Return every edge's gain, up to rounding."""
        if not self._is_current:
            self._function.calls.check_clock()
            shift = shift_by_rows if self._by_rows else shift_by_columns
            changed = np.flatnonzero(self._best != self._tabled_best)
            width = len(self._table) if self._by_rows else len(self._table) / 4
            for block in self._function.blocks(len(changed), width):
                clients = changed[block]
                after = self._best[clients]
                shift(self._matrix, clients, self._tabled_best[clients], after, self._table)
                self._tabled_best[clients] = after
            self._is_current = True
        return self._table

    def _without(self, member: int) -> tuple[Indices, Floats, Indices]:
        """Return the clients of `member`, and the best that the other members offer them."""
        if member not in self._known_without:
            self._spend()
            clients = np.flatnonzero(self._holder == member)
            others = list(self._members - {member})
            self._known_without[member] = clients, *self._function.best_among(clients, others)
        return self._known_without[member]

    def _spend(self, columns: int = 1) -> None:
        self.work += columns * len(self._best)
        self._function.calls.check_clock()
