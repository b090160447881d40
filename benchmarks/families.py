"""Seeded generators of the model families that the solver is for."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse, spatial

from pyomo_submod import LinearModel


def _incidence(rows: Any, row_count: int) -> Any:
    """A matrix whose j-th column has ones in `rows[j]`."""
    count, length = rows.shape
    start = np.arange(0, rows.size + 1, length)
    return sparse.csc_array((np.ones(rows.size), rows.ravel(), start), shape=(row_count, count))


def set_packing(columns: int, capacity: int = 1) -> LinearModel:
    """Each column takes one row from each of four groups."""
    rng = np.random.default_rng(columns)
    group = columns // (25 * capacity)
    matrix = _incidence(rng.integers(group, size=(columns, 4)) + group * np.arange(4), 4 * group)
    room = rng.integers(1, 2 * capacity, 4 * group)
    return LinearModel(rng.integers(50, 150, columns), matrix, row_upper=room, maximize=True)


def map_labels(count: int) -> LinearModel:
    rng = np.random.default_rng(count)
    places = rng.random((count, 2)) * (count / 5) ** 0.5
    overlaps = spatial.KDTree(places).query_pairs(1.0, p=np.inf, output_type="ndarray")
    weight = rng.integers(10, 100, count)
    return LinearModel(weight, _incidence(overlaps, count).T, row_upper=1, maximize=True)


def three_index_assignment(side: int) -> LinearModel:
    triples = np.indices((side,) * 3).reshape(3, -1).T + side * np.arange(3)
    cost = np.random.default_rng(side).integers(1, 1000, side**3)
    return LinearModel(cost, _incidence(triples, 3 * side), 1, 1)


def generalised_assignment(agents: int, jobs: int) -> LinearModel:
    rng = np.random.default_rng(jobs)
    load = rng.integers(1, 101, (agents, jobs))
    cost = 111 - load + rng.integers(-10, 11, load.shape)
    once = sparse.hstack([sparse.eye_array(jobs)] * agents)
    matrix = sparse.vstack((once, sparse.block_diag([line[None, :] for line in load])))
    lower = np.append(np.ones(jobs), np.zeros(agents))
    upper = np.append(np.ones(jobs), 0.8 * load.sum(axis=1) // agents)
    return LinearModel(cost.ravel(), matrix, lower, upper)


def p_median(count: int, medians: int) -> LinearModel:
    places = np.random.default_rng(count).random((count, 2))
    distance = np.round(1000 * spatial.distance_matrix(places, places))
    identity, line = sparse.eye_array(count), sparse.coo_array(np.ones((1, count)))
    links = [-sparse.kron(line.T, identity), sparse.eye_array(count**2)]
    matrix = sparse.block_array([[line, None], [None, sparse.kron(identity, line)], links])
    upper = np.concatenate(([medians], np.ones(count), np.zeros(count**2)))
    lower = np.where(upper > 0, upper, -np.inf)
    cost = np.append(np.zeros(count), distance)
    return LinearModel(cost, matrix, lower, upper, integer=np.arange(len(cost)) < count)


def covering(count: int, sensors: int) -> LinearModel:
    rng = np.random.default_rng(count)
    tree = spatial.KDTree(rng.random((count, 2)))
    pairs = tree.query_pairs((0.3 / sensors) ** 0.5, output_type="ndarray")
    near = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(count, count))
    identity, line = sparse.eye_array(count), sparse.coo_array(np.ones((1, count)))
    matrix = sparse.block_array([[line, None], [-(near + near.T + identity), identity]])
    cost = np.append(np.zeros(count), rng.integers(1, 500, count))
    return LinearModel(cost, matrix, row_upper=np.append(sensors, np.zeros(count)), maximize=True)


FAMILIES: dict[str, Callable[[], LinearModel]] = {
    "packing-50k": lambda: set_packing(50_000),
    "capacities-50k": lambda: set_packing(50_000, capacity=4),
    "labels-30k": lambda: map_labels(30_000),
    "three-index-30": lambda: three_index_assignment(30),
    "generalised-8x120": lambda: generalised_assignment(8, 120),
    "p-median-300": lambda: p_median(300, 30),
    "covering-3k": lambda: covering(3000, 40),
}
