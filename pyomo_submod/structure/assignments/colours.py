"""Recognise a colouring: assignments whose only cost is the colours, rooms or slots in use.

In:  `x[u, c] + x[v, c] <= y[c]`, or conflict rows with `x[v, c] <= y[c]` or `sum_v x[v, c] <= M
     y[c]`, or a largest colour with `z >= c x[v, c]`, `z >= sum_c c x[v, c]` or `z >= c y[c]`.
     Any other hard rows may come with them, such as capacities and rows that break symmetry.
Out: the switches that each option needs, the conflict graph, and the other rows.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_row,
    line_of_entry,
    reduce_lines,
    spread,
)
from pyomo_submod.structure.assignments.cells import at_most_one, conflict_graph
from pyomo_submod.structure.assignments.model import NONE, ROUNDING, Assignments
from pyomo_submod.structure.landscape import without_entries

# Presolve may move a switch's price onto an option, so this share of them may have a cost.
PRICED_OPTIONS = 0.05
MOST_SWITCHES = 2000


@dataclass(frozen=True, eq=False)
class Colouring:
    """A switch is on if a dependent variable is at least some value, and then costs its `price`.

    A 0/1 variable is one switch, and a largest colour is one for each value that it can take.
    `needs` marks the switches that each option turns on directly, and `implies[i, j]` says that
    j is on whenever i is. The side rows are `side @ v <= side_limit` over the model's variables.
    """

    model: Assignments
    needs: ByRow
    implies: Mask
    price: Floats
    dependent: Indices
    value: Floats
    conflicts: ByRow
    side: ByRow
    side_limit: Floats

    def switches_on(self, chosen: Indices) -> Mask:
        on: Mask = self.implies[np.unique(self.needs[chosen].indices)].any(axis=0)
        return on

    def dependent_values(self, on: Mask) -> Floats:
        values = np.zeros(len(self.model.span))
        np.maximum.at(values, self.dependent[on], self.value[on])
        return values


def as_colouring(model: Assignments) -> Colouring | None:
    options = model.option_count
    is_soft = (model.price > 0) & ~model.hard
    if is_soft.any() or np.count_nonzero(model.cost[:options]) > PRICED_OPTIONS * options:
        return None
    rows = np.flatnonzero(model.defines != NONE)
    defining, dependent = by_row(model.matrix[rows]), model.defines[rows]
    demand = _demands(model, rows, defining)
    if demand is None or np.any(model.cost[options:] < 0):
        return None
    entries = np.flatnonzero(demand > 0)
    keys = spread(defining, dependent)[entries] + 1j * demand[entries]
    switches, switch = np.unique(keys, return_inverse=True)
    if len(switches) > MOST_SWITCHES:
        return None
    owner, value = switches.real.astype(np.int32), switches.imag
    where, shape = (defining.indices[entries], switch), (len(model.cost), len(switches))
    needs = by_row(sparse.coo_array((np.ones(len(entries)), where), shape))
    follows = np.flatnonzero(owner[1:] == owner[:-1]) + 1
    step = value.copy()
    step[follows] -= value[follows - 1]
    lower = sparse.coo_array((np.ones(len(follows)), (follows, follows - 1)), (shape[1], shape[1]))

    # With its variable at the far bound, a defining row is a conflict or a capacity.
    hard = np.flatnonzero(model.hard)
    matrix = by_row(sparse.vstack((model.matrix[hard], defining), format="csr"))
    at_bound = model.limit[rows] + model.span[dependent] / model.scale[rows]
    limit = np.concatenate((model.limit[hard], at_bound)) + model.leeway[np.append(hard, rows)]
    binds = _greatest_activity(model, matrix) > limit
    listed, graph = conflict_graph(matrix, at_most_one(matrix, limit, options) & binds)
    graph = by_row(graph[:options, :options])
    first, second = line_of_entry(graph), graph.indices
    # The options of an item with one token never meet.
    rivals = (model.item[first] == model.item[second]) & (model.tokens[model.item[first]] == 1)
    conflicts = without_entries(graph, (first == second) | rivals)
    if not conflicts.nnz:
        return None
    side = np.flatnonzero(binds & ~listed)
    return Colouring(
        model,
        by_row(needs[:options]),
        _reachable(needs[options + owner] + lower),
        model.cost[options + owner] * step,
        owner,
        value,
        conflicts,
        by_row(matrix[side]),
        limit[side],
    )


def _demands(model: Assignments, rows: Indices, defining: ByRow) -> Floats | None:
    """Return the value that each entry alone forces, if together they force no more than that.

    They do not where a row reads one token, or where each of them forces the far bound.
    """
    dependent, variable = spread(defining, model.defines[rows]), defining.indices
    demand = (defining.data - spread(defining, model.limit[rows])) * spread(
        defining, model.scale[rows]
    )
    demand = np.where(model.integer[dependent], np.ceil(demand - ROUNDING), demand)
    item = np.append(model.item, len(model.tokens) + np.arange(len(model.span)))
    single = np.append(model.tokens, model.span)[item[variable]] == 1
    first, last = (
        reduce_lines(defining, fold, item[variable], 0) for fold in (np.minimum, np.maximum)
    )
    one_token = (first == last) & ~any_in_line(defining, ~single)
    switching = ~any_in_line(
        defining, (demand < model.span[dependent] - ROUNDING) | (defining.data < 0)
    )
    return demand if np.all(one_token | switching) else None


def _greatest_activity(model: Assignments, matrix: ByRow) -> Floats:
    """Bound each row's activity. An item with one token counts only for its largest entry."""
    if not matrix.nnz:
        return np.zeros(matrix.shape[0])
    matrix.sort_indices()
    row, variable = line_of_entry(matrix), matrix.indices
    alone = len(model.tokens) + np.arange(len(model.cost))
    group = np.where(model.tokens[model.item] == 1, model.item, alone[: model.option_count])
    group = np.append(group, alone[model.option_count :])[variable]
    starts = np.flatnonzero(np.append(True, (np.diff(row) != 0) | (np.diff(group) != 0)))
    most = np.append(model.capacity, model.span)[variable]
    terms = np.where(matrix.data > 0, matrix.data * most, 0.0)
    largest = np.maximum.reduceat(terms, starts)
    return np.bincount(row[starts], largest, matrix.shape[0]).astype(np.float64)


def _reachable(edges: ByRow) -> Mask:
    if not edges.nnz:
        return np.eye(edges.shape[0], dtype=np.bool_)
    reached: Mask = np.isfinite(sparse.csgraph.dijkstra(by_row(edges), unweighted=True))
    return reached
