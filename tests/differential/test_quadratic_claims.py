"""No claim about an objective that keeps its products is false, by brute force and by HiGHS."""

import highspy
import numpy as np
import pairwise_models as models
import pytest
from pairwise_models import INF, SHAPES

import pyomo_submod as ps
from pyomo_submod.steering import quadratic


@pytest.fixture(autouse=True)
def nothing_is_small(monkeypatch):
    for name in "NEVER_SMALL", "AFFORDABLE":
        monkeypatch.setattr(quadratic, name, 0)


def disguised(model, rng):
    """Change signs, scales and rows, so that the bound is sometimes tight and often is not."""
    size, scale = len(model.cost), rng.choice([1, 1, 0.1, 1 / 3, 1e-5, 1e9])
    shape = rng.choice([abs, lambda weight: -abs(weight), float, float])
    kept = rng.choice([1, 0.5, 0.15])
    products = model.products[:2] + [each for each in model.products[2:] if rng.random() < kept]
    model.products = [(a, b, scale * shape(weight)) for a, b, weight in products]
    model.cost = [scale * rng.choice([1, 10]) * cost for cost in model.cost]
    if rng.random() < 0.2:
        model.products[0] = *model.products[0][:2], scale * rng.choice([-1e7, 1e7])
    for _ in range(rng.integers(3)):
        columns = rng.permutation(size)[: rng.integers(1, 6)].tolist()
        terms = {column: rng.choice([1, 1, 2, -1, 0.5]) for column in columns}
        side = rng.integers(0, 3)
        model.rows.append((terms, *[(side, side), (-INF, side), (side, INF)][rng.integers(3)]))
    return model.shuffled(rng.integers(99))


@pytest.mark.parametrize("shape", SHAPES)
def test_against_brute_force(shape):
    statuses = set()
    for seed in range(3 if shape == "assignment" else 10):
        rng = np.random.default_rng([seed, len(shape)])
        model, maximize = disguised(SHAPES[shape](seed), rng), bool(seed % 2)
        result = ps.solve(model.model(maximize), iteration_limit=150, seed=seed)
        statuses.add(result.status)
        best, sign = model.optimum(), 1 if maximize else -1
        assert (result.status == "infeasible") == (best == -INF), seed
        if best == -INF:
            continue
        noise = 1e-9 * abs(best) + 1e-12
        point = [result.values.get(f"x{column}", 0) for column in range(len(model.cost))]
        assert sign * result.objective == pytest.approx(model.values(point)[0], abs=noise)
        bounds = [entry.bound for entry in result.history if entry.bound is not None]
        assert min(sign * bound for bound in [result.bound, *bounds]) >= best - noise, seed
        assert result.status != "optimal" or sign * result.objective >= best - noise, seed
    assert "feasible" in statuses


def test_a_point_that_reaches_the_bound_is_optimal():
    edges = models.grid_edges(9, 9)
    cut = models.Quadratic(np.bincount(np.ravel(edges)).tolist(), [], [(*e, -2) for e in edges])
    result = ps.solve(cut.model(), iteration_limit=3000, solutions=2)
    assert (result.status, result.objective) == ("optimal", len(edges))
    assert len(result.solutions) == 2


def test_many_binaries_without_rows():
    model = models.free_binaries(60)
    result = ps.solve(model.model(), iteration_limit=300)
    assert result.status == "feasible" and 0 < result.objective < result.bound


@pytest.mark.parametrize("seed", range(6))
def test_against_highs(seed):
    rng = np.random.default_rng(seed)
    edges = models.grid_edges(5, 8)
    products = [(a, b, int(rng.integers(-9, 10))) for a, b in edges]
    rows = [(dict.fromkeys(range(40), 1), 10, 10 + 5 * seed)][: seed % 3]
    model = models.Quadratic(rng.integers(-9, 10, 40).tolist(), rows, products)
    result = ps.solve(model.model(), iteration_limit=1000)

    highs = highspy.Highs()
    highs.silent()
    linear = model.by_hand("three rows")
    x = [highs.addBinary() for _ in linear.cost]
    for terms, lower, upper in linear.rows:
        highs.addRow(lower, upper, len(terms), list(terms), list(terms.values()))
    highs.maximize(sum(cost * each for cost, each in zip(linear.cost, x, strict=True)))
    assert result.objective == round(highs.getObjectiveValue()) <= result.bound
    assert set(result.strategies) <= {"pairwise annealing"}
