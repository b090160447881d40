"""The specialists for quadratic objectives: dwave-samplers without rows, METIS on bisections."""

from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.entry import Entry
from pyomo_submod import LinearModel
from pyomo_submod.adapters.quadratic import QuadraticModel
from pyomo_submod.arrays import Floats

FIRST_SWEEPS = 1000
# Each run is planned, from the speed of the last, to take this part of the time that is left.
RUN_SHARES = 0.3, 0.85


def _as_qubo(model: LinearModel) -> tuple[Floats, Any]:
    """Return the costs and the upper triangle of the products, to be minimised."""
    assert isinstance(model, QuadraticModel)
    size, (left, right, weight) = model.own_shape[1], model.products
    pairs = sparse.coo_array((-model.sign * weight, (left, right)), shape=(size, size))
    return -model.sign * model.compact.cost[:size], pairs


def takes_dwave(model: LinearModel) -> bool:
    return isinstance(model, QuadraticModel) and model.own_shape[0] == 0


def run_dwave(entry: Entry) -> None:
    """Time two shorter annealing runs, then make one that fills the limit."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    cost, pairs = _as_qubo(entry.model)
    terms = pairs.row, pairs.col, pairs.data
    problem = dimod.BinaryQuadraticModel.from_numpy_vectors(cost, terms, 0.0, "BINARY")
    elapsed, sweeps, settings = entry.start(), FIRST_SWEEPS, {"seed": entry.seed}
    for share in *RUN_SHARES, 0.0:
        began = elapsed()
        answer = SimulatedAnnealingSampler().sample(problem, num_sweeps=sweeps, **settings)
        values = np.zeros(len(cost))
        values[list(answer.variables)] = answer.record.sample[0]
        entry.send(values=entry.model.completed(values), at=elapsed(), seconds=elapsed())
        per_sweep = (elapsed() - began) / sweeps
        sweeps = max(int(share * (entry.seconds - elapsed()) / per_sweep), 1)


def _as_bisection(model: LinearModel) -> tuple[Any, float] | None:
    """Return the graph and the most vertices on a side, if the model cuts whole edge weights."""
    if not isinstance(model, QuadraticModel) or not model.own_shape[0]:
        return None
    (rows, size), own = model.own_shape, model.compact
    cost, pairs = _as_qubo(model)
    graph, matrix = sparse.csr_array(-(pairs + pairs.T) / 2), own.matrix[:rows]
    is_cut = np.all(graph.data == np.ceil(np.abs(graph.data))) and np.all(cost == graph.sum(axis=1))
    if not is_cut or matrix.nnz != rows * size or np.any(matrix.data != 1):
        return None
    return graph, min(own.row_upper[:rows].min(), size - own.row_lower[:rows].max())


def takes_metis(model: LinearModel) -> bool:
    return _as_bisection(model) is not None


def run_metis(entry: Entry) -> None:
    """Run it with new seeds until the limit, by recursive bisection and k-way in turn."""
    import pymetis

    bisection = _as_bisection(entry.model)
    assert bisection is not None
    graph, most = bisection
    size, weights = graph.shape[0], graph.data.astype(np.int64)
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    imbalance = max(int(1000 * (2 * most / size - 1)), 1)
    elapsed, least, runs = entry.start(), np.inf, 0
    while elapsed() < entry.seconds:
        runs += 1
        options = pymetis.Options(seed=1_000_003 * entry.seed + runs, ufactor=imbalance)
        cut, sides = pymetis.part_graph(
            2, adjacency, eweights=weights, options=options, recursive=bool(runs % 2)
        )
        values = np.array(sides, dtype=np.float64)
        if cut < least and size - most <= values.sum() <= most:
            least = cut
            entry.send(values=entry.model.completed(values), at=elapsed())
    entry.send(seconds=elapsed())
