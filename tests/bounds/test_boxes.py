"""Bounds and rays where columns are not binary, against SciPy's LP solver."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import pyomo_submod as ps
from pyomo_submod.arrays import by_column
from pyomo_submod.bounds.lagrangian import evaluate
from pyomo_submod.bounds.rays import find_ray
from pyomo_submod.bounds.relaxing import relax
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, no_service

INF = np.inf
ROWS = 6


def soft_targets(seed):
    """Counts and flows, a shortfall and an excess for each target, and a free largest shortfall."""
    rng = np.random.default_rng(seed)
    eye, none = np.eye(ROWS), np.zeros((ROWS, 1))
    targets = np.hstack((rng.integers(-3, 9, (ROWS, 8)), eye, -eye, none))
    largest = np.hstack((np.zeros((ROWS, 8)), eye, 0 * eye, none - 1))
    target = rng.uniform(10, 90, ROWS)
    weight = np.concatenate((rng.normal(size=8), -rng.uniform(1, 3, 2 * ROWS), [-2]))
    lower = np.concatenate((rng.integers(-3, 1, 8), np.zeros(2 * ROWS), [-INF]))
    upper = np.concatenate((rng.integers(1, 5, 8), np.full(2 * ROWS + 1, INF)))
    return Instance(
        weight,
        by_column(np.vstack((targets, largest))),
        np.append(target, np.full(ROWS, -INF)),
        np.append(target, np.zeros(ROWS)),
        no_service(len(weight)),
        domains=Domains(lower, upper, np.arange(len(weight)) < 5),
    )


def lp_value(instance):
    rows = LinearConstraint(instance.columns, instance.lower, instance.upper)
    box = Bounds(instance.box.lower, instance.box.upper)
    return -milp(-instance.weight, constraints=rows, bounds=box).fun


@pytest.mark.parametrize("seed", range(5))
def test_any_prices_give_a_true_bound(seed):
    instance, rng = soft_targets(seed), np.random.default_rng(seed)
    bounds = [evaluate(instance, 3 * rng.normal(size=2 * ROWS)).bound for _ in range(40)]
    assert min(bounds) >= lp_value(instance)
    assert np.isfinite(bounds).sum() > 20


@pytest.mark.parametrize("seed", range(5))
def test_the_first_order_method_reaches_the_lp_value(seed):
    instance = soft_targets(seed)
    incumbent, best = Incumbent(instance), lp_value(instance)
    for _ in zip(range(100), relax(incumbent, 1e-8), strict=False):
        assert incumbent.bound >= best - 1e-9
    assert incumbent.bound == incumbent.dual.bound == pytest.approx(best, rel=1e-6)
    assert instance.weight @ incumbent.lp_solution == pytest.approx(best, rel=1e-5)


def chase(factor, **keywords):
    """Maximise x where x <= y + 1 and y <= factor * x + 1."""
    matrix = [[1, -1], [-factor, 1]]
    return ps.LinearModel([1, 0], matrix, -INF, 1, maximize=True, column_upper=INF, **keywords)


def test_a_ray_must_hold_to_the_last_digits():
    assert find_ray(chase(1.0), Clock()).tolist() == [1, 1]
    assert find_ray(chase(1 - 1e-12), Clock()) is None


@pytest.mark.parametrize("integer", [False, True])
def test_an_unbounded_model_comes_with_a_feasible_point(integer):
    result = ps.solve(chase(1.5, integer=integer), iteration_limit=3000)
    x, y = (result.values.get(name, 0) for name in ("x0", "x1"))
    assert (result.status, result.objective, result.bound) == ("unbounded", x, None)
    assert x <= y + 1 and y <= 1.5 * x + 1


def test_a_ray_without_a_feasible_point_is_infeasible():
    matrix = [[0, 1, 1, 0], [0, 0, 1, 1], [0, 1, 0, 1]]
    model = ps.LinearModel([-1, 0, 0, 0], matrix, 1, 1, column_upper=[INF, 1, 1, 1])
    assert ps.solve(model, iteration_limit=3000).status == "infeasible"
