"""The peers that take only packing models."""

from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.entry import Entry
from pyomo_submod import LinearModel
from pyomo_submod.arrays import Floats, by_column, lengths

MAX_CONFLICT_PAIRS = 20_000_000


def _as_packing(model: LinearModel) -> tuple[Any, Floats, Any] | None:
    """Return rows of ones, their capacities and whole weights, if the model is a packing."""
    sign = np.where(np.isinf(model.row_upper), -1.0, 1.0)
    matrix = sparse.csr_array(sparse.diags_array(sign) @ model.matrix)
    weight = model.sign * model.cost
    one_sided = np.isinf(model.row_lower) | np.isinf(model.row_upper)
    binary = model.integer & (model.column_lower == 0) & (model.column_upper == 1)
    if not (one_sided.all() and np.all(matrix.data == 1) and weight.min() > 0 and binary.all()):
        return None
    scale = 1 if np.array_equal(weight, np.round(weight)) else 1000
    capacity = np.where(sign > 0, model.row_upper, -model.row_lower)
    return matrix, capacity, np.round(scale * weight).astype(np.int64)


def takes_chils(model: LinearModel) -> bool:
    packing = _as_packing(model)
    if packing is None or np.any(packing[1] != 1):
        return False
    return bool((lengths(packing[0]).astype(np.float64) ** 2).sum() <= MAX_CONFLICT_PAIRS)


def run_chils(entry: Entry) -> None:
    import chils

    packing = _as_packing(entry.model)
    assert packing is not None
    matrix, _, weight = packing
    solver = chils.CHILS()
    for number in weight.tolist():
        solver.add_vertex(number)
    conflicts = sparse.triu(matrix.T @ matrix, 1).tocoo()
    for one, other in zip(conflicts.row.tolist(), conflicts.col.tolist(), strict=True):
        solver.add_edge(one, other)
    elapsed = entry.start()
    solver.run_local_search_only(entry.seconds, entry.seed)
    seconds = elapsed()
    chosen = [solver.get_solution_vertex_configuration(column) for column in range(len(weight))]
    entry.send(
        values=np.array(chosen, dtype=np.float64), at=solver.get_solution_time(), seconds=seconds
    )


def takes_bmatching(model: LinearModel) -> bool:
    return _as_packing(model) is not None and not takes_chils(model)


def run_bmatching(entry: Entry) -> None:
    from chszlablib import HyperGraph, IndependenceProblems

    packing = _as_packing(entry.model)
    assert packing is not None
    columns, capacity, weight = by_column(packing[0]), packing[1], packing[2]
    edges = [rows.tolist() for rows in np.split(columns.indices, columns.indptr[1:-1])]
    graph = HyperGraph(len(capacity), len(edges))
    graph.set_capacities(capacity.astype(np.int64))
    for index, (edge, number) in enumerate(zip(edges, weight.tolist(), strict=True)):
        graph.set_edge(index, edge)
        graph.set_edge_weight(index, number)
    graph.finalize()
    elapsed = entry.start()
    # Its iterated search is given as many iterations as it can use.
    limits = {"ils_iterations": 10**9, "ils_time_limit": entry.seconds}
    for algorithm in ("greedy_weight_desc", "ils"):
        matched = IndependenceProblems.bmatching(
            graph, algorithm, entry.seed, **limits
        ).matched_edges
        values = np.zeros(len(edges))
        values[matched] = 1
        entry.send(values=values, at=elapsed(), seconds=elapsed())
