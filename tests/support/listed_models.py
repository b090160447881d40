"""Integer models small enough to list, with every one of their points."""

import itertools

import numpy as np

import pyomo_submod as ps


def small_model(seed, top=1, size=8, rows=4, slack=2):
    """Rows of mixed signs around a hidden point, which a negative `slack` cuts off."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-2, 4, (rows, size)) * (rng.random((rows, size)) < 0.6)
    activity = matrix @ rng.integers(0, top + 1, size)
    floored = rng.random(rows) < 0.5
    return ps.LinearModel(
        rng.uniform(-3, 9, size).round(3),
        matrix,
        np.where(floored, activity - slack, -np.inf),
        np.where(floored, np.inf, activity + slack),
        maximize=bool(seed % 2),
        offset=50,
        column_upper=top,
    )


def all_points(model):
    ranges = map(range, model.column_lower.astype(int), model.column_upper.astype(int) + 1)
    return np.array(list(itertools.product(*ranges)), dtype=float)


def excess(model, points):
    """By how much each point breaks each row."""
    activity = points @ model.matrix.toarray().T
    return np.maximum(np.maximum(activity - model.row_upper, model.row_lower - activity), 0)


def feasible_points(model):
    points = all_points(model)
    return points[~excess(model, points).any(axis=1)]


def vector(model, solution):
    return np.array([solution.values.get(name, 0.0) for name in model.column_names])


def lot_sizing(periods=8):
    """Set-ups `open`, and continuous `make` and `stock`."""
    eye, none = np.eye(periods), np.zeros((periods, periods))
    demand = 10.5 + 7 * (np.arange(periods) % 3)
    kinds = ("open", "make", "stock")
    return ps.LinearModel(
        np.repeat([40.0, 1.0, 0.7], periods),
        np.block([[none, eye, np.eye(periods, k=-1) - eye], [-60 * eye, eye, none]]),
        np.append(demand, np.full(periods, -np.inf)),
        np.append(demand, np.zeros(periods)),
        column_upper=np.repeat([1, np.inf, np.inf], periods),
        integer=np.repeat([True, False, False], periods),
        column_names=[f"{kind}{period}" for kind in kinds for period in range(periods)],
    )


def assignment(size):
    """Column `size * i + j` gives job j to worker i."""
    eye, ones = np.eye(size), np.ones((1, size))
    cost = np.random.default_rng(size).integers(1, 100, size * size)
    return ps.LinearModel(cost, np.vstack([np.kron(eye, ones), np.kron(ones, eye)]), 1, 1)
