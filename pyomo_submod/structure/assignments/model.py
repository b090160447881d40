"""A model restated over the options of its assignment rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyomo_submod.arrays import ByRow, Floats, Indices, Mask, Point, by_row, dot
from pyomo_submod.core.postsolve import Record

NONE = -1
# An integer dependent variable ignores a demand that exceeds a whole number by less than this.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Assignments:
    """Minimise constant + cost @ v + price @ max(0, matrix @ v - limit), a hard row's price inf.

    A row `sum x = k` is an item with k tokens, each of which takes one of the item's options.
    The variables v are the options, sorted by item, and then the dependent variables. An option
    holds `capacity` tokens, which is 1 unless it stands for leaving tokens unassigned. The items
    from `row_items` on are binaries in no assignment row, with the options "on" and "off".

    A row that `defines` a dependent variable has no price. It says that the variable is at least
    `scale` times the row's excess, and the variable takes the least value from 0 that its rows
    allow. Such a row reads only dependent variables of a smaller `depth`.
    """

    item_start: Indices
    tokens: Indices
    capacity: Indices
    row_items: int
    cost: Floats
    constant: float
    matrix: ByRow
    limit: Floats
    leeway: Floats
    price: Floats
    defines: Indices
    scale: Floats
    integer: Mask
    span: Floats
    depth: Indices
    # Up to `postsolve`, the instance's point is `base + lift @ v`.
    lift: ByRow
    base: Floats
    postsolve: Record

    @property
    def option_count(self) -> int:
        return len(self.capacity)

    @property
    def hard(self) -> Mask:
        return np.isinf(self.price)

    @cached_property
    def item(self) -> Indices:
        """The item of each option."""
        return np.repeat(np.arange(len(self.tokens), dtype=np.int32), np.diff(self.item_start))

    @cached_property
    def token_item(self) -> Indices:
        return np.repeat(np.arange(len(self.tokens), dtype=np.int32), self.tokens)

    @cached_property
    def _definitions(self) -> list[tuple[Indices, ByRow]]:
        rows = np.flatnonzero(self.defines != NONE)
        depth = self.depth[self.defines[rows]]
        return [
            (at, by_row(self.matrix[at])) for at in (rows[depth == d] for d in np.unique(depth))
        ]

    def with_rows(self, rows: Indices) -> "Assignments":
        return replace(
            self,
            matrix=by_row(self.matrix[rows]),
            limit=self.limit[rows],
            leeway=self.leeway[rows],
            price=self.price[rows],
            defines=self.defines[rows],
            scale=self.scale[rows],
        )

    def first_options(self, rank: Floats) -> Indices:
        """Give the tokens of each item, in turn, its options of the least `rank`."""
        places = np.repeat(np.arange(self.option_count, dtype=np.int32), self.capacity)
        item = self.item[places]
        places = places[np.lexsort((rank[places], item))]
        chosen: Indices = places[
            np.arange(len(item)) - np.searchsorted(item, item) < self.tokens[item]
        ]
        return chosen

    def options_in(self, point: Point) -> Indices:
        """Return the options that the tokens take in a feasible point of the instance."""
        lift = self.lift[:, : self.option_count]
        is_column = lift.T @ np.ones(len(point))
        return self.first_options(is_column - 2 * (lift.T @ point.astype(np.float64)))

    def values(self, chosen: Indices) -> Floats:
        """Return v when the tokens take the options `chosen`."""
        values = np.bincount(chosen, minlength=len(self.cost)).astype(np.float64)
        for rows, matrix in self._definitions:
            dependent = self.defines[rows]
            demand = (matrix @ values - self.limit[rows]) * self.scale[rows]
            demand = np.where(self.integer[dependent], np.ceil(demand - ROUNDING), demand)
            np.maximum.at(values, self.option_count + dependent, demand)
        return values

    def objective(self, values: Floats) -> float:
        excess = np.maximum(self.matrix @ values - self.limit, 0.0)
        soft = ~self.hard
        return self.constant + dot(self.cost, values) + dot(self.price[soft], excess[soft])

    def violated(self, values: Floats) -> Mask:
        is_over: Mask = self.matrix @ values - self.limit > self.leeway
        return self.hard & is_over

    def point(self, chosen: Indices) -> Floats:
        """Return the instance's point when the tokens take the options `chosen`."""
        return self.postsolve.up(self.base + self.lift @ self.values(chosen))
