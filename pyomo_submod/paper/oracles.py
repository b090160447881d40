"""What the ordered search asks of an objective and of a matroid, and the compiled answers.

A Python subclass of `Gains` or `Independence` runs under the same compiled search.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats
from pyomo_submod.core.row_lists import Rows


class Gains:
    """Marginal values of a set function against a working set, which starts empty."""

    def __init__(self) -> None:
        self.work = 0

    def gain(self, edge: int) -> float:
        """Return f(edge | working set - edge)."""
        raise NotImplementedError

    def gain_after(self, edge: int, position: Any) -> float:
        """Return f(edge | the edges with a smaller position). Position 0 means absent.

        Every edge that has a position is in the working set.
        """
        raise NotImplementedError

    def add(self, edge: int) -> int:
        raise NotImplementedError

    def remove(self, edge: int) -> int:
        raise NotImplementedError


class SparseGains(Gains):
    """f(S) = the weight of S + for each client the best utility that S offers it.

    Greedy needs only each client's best. Its members are listed when first asked for, just after
    a call of `before_indexing`, which may raise.
    """

    def __init__(
        self, weight: Floats, service: ByColumn, before_indexing: Callable[[], None] | None = None
    ) -> None:
        Gains.__init__(self)
        self.weight = weight
        self.matrix = service
        self.column_start = service.indptr
        self.entry_client = service.indices
        self.utility = service.data
        self.best = np.zeros(service.shape[0])
        self.member = np.zeros(len(weight), dtype=np.uint8)
        self.before_indexing = before_indexing
        self.is_indexed = False

    def index_members(self) -> int:
        if not self.is_indexed:
            if self.before_indexing is not None:
                self.before_indexing()
            unlimited = np.full(self.best.shape[0], np.inf)
            self.service = Rows(self.matrix, -unlimited, unlimited)
            self.service.load(self.member)
            self.is_indexed = True
        return 0

    def gain(self, edge: int) -> float:
        gain: float = self.weight[edge]
        if self.member[edge]:
            self.index_members()
        for entry in range(self.column_start[edge], self.column_start[edge + 1]):
            client = self.entry_client[entry]
            rival = self.best_without(client, edge) if self.member[edge] else self.best[client]
            gain += max(self.utility[entry] - rival, 0.0)
        self.work += 2 + self.column_start[edge + 1] - self.column_start[edge]
        return gain

    def fill(self, first: int, last: int, gains: Floats) -> None:
        """Write the gains of a range of edges, members excepted."""
        for edge in range(first, last):
            if not self.member[edge]:
                gains[edge] = self.gain(edge)

    def gain_after(self, edge: int, position: Any) -> float:
        gain: float = self.weight[edge]
        self.index_members()
        service = self.service
        for entry in range(service.column_start[edge], service.column_start[edge + 1]):
            client = service.entry_row[entry]
            first = service.row_start[client]
            rival = 0.0
            for slot in range(first, first + service.raised[client]):
                if 0 < position[service.slot_column[slot]] < position[edge]:
                    rival = max(rival, service.coefficient[service.slot_entry[slot]])
            gain += max(service.coefficient[entry] - rival, 0.0)
            self.work += 2 + service.raised[client]
        return gain

    def best_without(self, client: int, edge: int) -> float:
        service = self.service
        first = service.row_start[client]
        best = 0.0
        for slot in range(first, first + service.raised[client]):
            if service.slot_column[slot] != edge:
                best = max(best, service.coefficient[service.slot_entry[slot]])
        self.work += service.raised[client]
        return best

    def add(self, edge: int) -> int:
        self.member[edge] = 1
        if self.is_indexed:
            self.service.toggle(edge)
        for entry in range(self.column_start[edge], self.column_start[edge + 1]):
            client = self.entry_client[entry]
            self.best[client] = max(self.best[client], self.utility[entry])
        self.work += 10 * (self.column_start[edge + 1] - self.column_start[edge])
        return 0

    def remove(self, edge: int) -> int:
        self.index_members()
        self.member[edge] = 0
        service = self.service
        service.toggle(edge)
        for entry in range(service.column_start[edge], service.column_start[edge + 1]):
            client = service.entry_row[entry]
            if service.coefficient[entry] == self.best[client]:
                self.best[client] = self.best_without(client, edge)
        return 0


class Independence:
    """A feasible set of edges that starts empty, and what may join it."""

    def __init__(self) -> None:
        self.work = 0

    def fits(self, edge: int) -> bool:
        """Tell whether the set stays feasible with `edge`, which is not in it."""
        raise NotImplementedError

    def add(self, edge: int) -> int:
        raise NotImplementedError

    def remove(self, edge: int) -> int:
        raise NotImplementedError

    def evictees(self, edge: int) -> list[int]:
        """List the members whose removal alone lets a blocked edge in. Extra ones do no harm."""
        raise NotImplementedError

    def freed_by(self, edge: int) -> list[int]:
        """List the edges that may fit, or have new evictees, now that `edge` has left."""
        raise NotImplementedError


class Capacities(Independence):
    """Rows with positive coefficients and an upper limit: with ones, a partition matroid."""

    def __init__(self, columns: ByColumn, capacity: Floats) -> None:
        Independence.__init__(self)
        self.rows = Rows(columns, np.full(len(capacity), -np.inf), capacity)

    def room(self) -> Floats:
        """Return what is left of each row's capacity."""
        left: Floats = np.subtract(self.rows.upper, self.rows.activity)
        return left

    def overflows(self, entry: int) -> bool:
        row = self.rows.entry_row[entry]
        return bool(self.rows.activity[row] + self.rows.coefficient[entry] > self.rows.upper[row])

    def fits(self, edge: int) -> bool:
        for entry in range(self.rows.column_start[edge], self.rows.column_start[edge + 1]):
            self.work += 3
            if self.overflows(entry):
                return False
        return True

    def add(self, edge: int) -> int:
        self.rows.toggle(edge)
        self.work += 8 * (self.rows.column_start[edge + 1] - self.rows.column_start[edge])
        return 0

    def remove(self, edge: int) -> int:
        self.rows.toggle(edge)
        return 0

    def evictees(self, edge: int) -> list[int]:
        rows = self.rows
        smallest = -1
        for entry in range(rows.column_start[edge], rows.column_start[edge + 1]):
            row = rows.entry_row[entry]
            if self.overflows(entry) and (smallest < 0 or rows.raised[row] < rows.raised[smallest]):
                smallest = row
        self.work += 3 * (rows.column_start[edge + 1] - rows.column_start[edge])
        found: list[int] = []
        if smallest < 0:
            return found
        first = rows.row_start[smallest]
        for slot in range(first, first + rows.raised[smallest]):
            member = rows.slot_column[slot]
            # Both columns list their rows in rising order.
            place = rows.column_start[member]
            last = rows.column_start[member + 1]
            for entry in range(rows.column_start[edge], rows.column_start[edge + 1]):
                if self.overflows(entry):
                    while place < last and rows.entry_row[place] < rows.entry_row[entry]:
                        place += 1
                    if place == last or rows.entry_row[place] != rows.entry_row[entry]:
                        break
            else:
                found.append(member)
            self.work += 10 + 2 * (place - rows.column_start[member])
        return found

    def blockers(self, edge: int) -> list[int]:
        """List the members of the first row that blocks `edge`."""
        rows = self.rows
        found: list[int] = []
        for entry in range(rows.column_start[edge], rows.column_start[edge + 1]):
            if self.overflows(entry):
                first = rows.row_start[rows.entry_row[entry]]
                for slot in range(first, first + rows.raised[rows.entry_row[entry]]):
                    found.append(rows.slot_column[slot])
                break
        return found

    def freed_by(self, edge: int) -> list[int]:
        rows = self.rows
        found = []
        for entry in range(rows.column_start[edge], rows.column_start[edge + 1]):
            row = rows.entry_row[entry]
            for slot in range(rows.row_start[row] + rows.raised[row], rows.row_start[row + 1]):
                found.append(rows.slot_column[slot])
        self.work += 10 * len(found)
        return found
