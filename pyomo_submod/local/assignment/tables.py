"""The arrays that the compiled search reads, built once from the model and its cells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    by_row,
    lengths,
    line_of_entry,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.structure.assignments.cells import Cells
from pyomo_submod.structure.assignments.model import NONE, Assignments
from pyomo_submod.structure.landscape import without_entries

# The most entries in the table of each item's cell in each period.
LARGEST_TABLE = 10_000_000


def _int32(values: ArrayLike) -> Indices:
    return np.ascontiguousarray(values, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class RowTables:
    """The rows, and the entries of each node: each set of rows that a move changes together.

    The rows are, in order: the dependent variables' values, the soft rows, the hard rows, the
    defining rows, and one that stands for "no room" and is always empty. `number` renumbers the
    model's rows. The nodes are the dependent variables, the options, the cells, and the cells
    again for their conflict rows. A node's priced entries run from `start[2 * node]`, and its
    defining entries from `start[2 * node + 1]`.
    """

    number: Indices
    first_hard: int
    first_defining: int
    start: Indices
    entry_row: Indices
    coefficient: Floats
    # For a hard row, the price of one unit of excess at a penalty weight of 1.
    price: Floats
    leeway: Floats
    defines: Indices
    scale: Floats
    integer: Indices
    definition_start: Indices
    # The excess of the rows is `matrix @ v - limit`.
    matrix: ByRow
    limit: Floats

    @classmethod
    def of(cls, model: Assignments, cells: Cells) -> "RowTables":
        dependents, options = len(model.span), model.option_count
        order = np.lexsort((model.defines, model.hard, model.defines != NONE))
        number = _int32(dependents + np.argsort(order))
        row_count = dependents + len(order) + 1
        first_defining = dependents + int((model.defines == NONE).sum())
        exclusive = cells.exclusive

        def placed(
            per_row: Floats | Indices, for_values: float | Floats, for_last: float
        ) -> Floats:
            values = np.broadcast_to(for_values, dependents)
            return np.concatenate((values, per_row[order], [for_last]))

        def renumbered(lines: ByRow) -> ByRow:
            data = np.where(exclusive[lines.indices], 1.0, lines.data)
            entries = data, number[lines.indices], lines.indptr
            return by_row(sparse.csr_array(entries, shape=(lines.shape[0], row_count)))

        own_value = sparse.eye_array(dependents, row_count, format="csr")
        in_conflict_row = cells.conflict_rows[cells.shared.indices]
        blocks = (
            renumbered(by_row(model.matrix[:, options:].T)) + own_value,
            renumbered(by_row(cells.own[cells.options])),
            renumbered(without_entries(cells.shared, in_conflict_row)),
            renumbered(without_entries(cells.shared, ~in_conflict_row)),
        )
        nodes = by_row(sparse.vstack(blocks, format="csr"))
        nodes.sort_indices()
        priced = reduce_lines(nodes, np.add, (nodes.indices < first_defining).astype(np.int32), 0)
        start = np.append(
            np.column_stack((nodes.indptr[:-1], nodes.indptr[:-1] + priced)), nodes.nnz
        )

        matrix = model.matrix
        matrix = with_data(matrix, np.where(spread(matrix, exclusive), 1.0, matrix.data))
        total = reduce_lines(matrix, np.add, np.abs(matrix.data), 1.0)
        price = np.where(model.hard, np.maximum(lengths(matrix), 1) / total, model.price)
        defines = _int32(placed(model.defines, NONE, NONE))
        definitions = np.searchsorted(defines[first_defining:-1], np.arange(dependents + 1))
        return cls(
            number=number,
            first_hard=first_defining - int(model.hard.sum()),
            first_defining=first_defining,
            start=_int32(start),
            entry_row=nodes.indices,
            coefficient=nodes.data,
            price=placed(price, model.cost[options:], 0.0),
            leeway=placed(model.leeway, 0.0, 0.0),
            defines=defines,
            scale=placed(model.scale, 0.0, 0.0),
            integer=_int32(model.integer),
            definition_start=_int32(first_defining + definitions),
            matrix=matrix,
            limit=np.where(exclusive, 1.0, model.limit),
        )

    def excess(self, values: Floats) -> Floats:
        """Return every row's excess when the model's variables have these values."""
        dependents = len(self.integer)
        excess = np.full(len(self.price), -1.0)
        excess[:dependents] = values[len(values) - dependents :]
        excess[self.number] = self.matrix @ values - self.limit
        return excess


class AssignmentTables:
    """What the moves need to know. Here the options are numbered cell by cell."""

    def __init__(self, model: Assignments, cells: Cells) -> None:
        self.model, self.options = model, cells.options
        self.rows = rows = RowTables.of(model, cells)
        items = np.arange(len(model.tokens) + 1)
        self.token_item = model.token_item
        self.row_tokens = int(model.tokens[: model.row_items].sum())
        self.first_cell = _int32(np.searchsorted(cells.item, items))
        self.first_option, self.cell = cells.start, _int32(cells.cell[cells.options])
        self.cost = model.cost[cells.options]
        self.capacity = model.capacity[cells.options]
        room = cells.room[cells.options]
        self.room = _int32(np.append(rows.number, len(rows.price) - 1)[room])
        # An option can gain from its own rows only through a negative entry.
        can_gain = np.bincount(line_of_entry(cells.own), cells.own.data < 0, len(room)) > 0
        least = np.where(can_gain[cells.options], -np.inf, self.cost)
        self.least_cost = np.minimum.reduceat(least, cells.start[:-1])
        self.conflicts = cells.conflicts
        self.conflicts_with_itself = _int32(cells.conflicts.diagonal() > 0)

        periods = int(cells.period.max()) + 1
        periods *= periods * len(model.tokens) <= LARGEST_TABLE
        # The last period stands for none, and has no cells.
        self.period = _int32(
            np.where((cells.period == NONE) | (not periods), periods, cells.period)
        )
        self.cell_at = np.full((len(model.tokens), periods + 1), NONE, dtype=np.int32)
        self.cell_at[cells.item, self.period] = np.arange(len(cells.item))
        self.cell_at[:, periods] = NONE

    def random_choice(self, rng: np.random.Generator) -> Indices:
        """Give each token an option at random. Binaries in no assignment row take their cheaper."""
        model = self.model
        is_free = model.item >= model.row_items
        rank = np.where(is_free, model.cost[: len(is_free)], rng.random(len(is_free)))
        return self.renumbered(model.first_options(rank))

    def renumbered(self, chosen: Indices) -> Indices:
        return _int32(np.argsort(self.options)[chosen])

    def excess(self, choice: Indices) -> Floats:
        return self.rows.excess(self.model.values(self.options[choice]))
