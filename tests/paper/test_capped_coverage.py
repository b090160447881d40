"""Greedy and the ordered search on capped coverage, against brute force."""

import itertools

import numpy as np
import pytest

import pyomo_submod as ps


def coverage_model(reach, worth, limits, capacity, **changes):
    """Client i is worth `worth[i]` times the sum of its `reach` over the open sites, up to 1."""
    clients, sites = reach.shape
    matrix = np.block([[-reach, np.eye(clients)], [limits, np.zeros((len(limits), clients))]])
    description = {
        "row_upper": [0] * clients + list(capacity),
        "integer": [1] * sites + [0] * clients,
        "maximize": True,
    }
    return ps.LinearModel(np.r_[np.zeros(sites), worth], matrix, **description | changes)


def random_case(seed, k, **changes):
    """Each of ten sites lies in one group of each of k partitions."""
    rng = np.random.default_rng(seed)
    reach, worth = rng.choice([0, 0, 0.3, 0.6], (15, 10)), rng.integers(1, 9, 15)
    limits = np.vstack([rng.permutation(10) % 3 == np.c_[:3] for _ in range(k)]) * 1.0
    choices = np.array(list(itertools.product((0, 1), repeat=10)))
    choices = choices[(choices @ limits.T <= 1).all(axis=1)]
    best = (np.minimum(choices @ reach.T, 1) @ worth).max()
    return coverage_model(reach, worth, limits, [1] * len(limits), **changes), best


def first_solutions(model, **options):
    """The best value after each construction, and the result."""
    result = ps.solve(model, improve=False, exact_cores=False, **options)
    steps = [step for step in result.history if step.phase in ("greedy", "ordered")]
    return {step.phase: step.objective for step in steps}, result


@pytest.mark.parametrize("algorithm", ["auto", "greedy", "ordered"])
@pytest.mark.parametrize(("seed", "k"), [(0, 1), (1, 2), (2, 3), (3, 3)])
def test_the_ratio_and_the_bounds_hold(seed, k, algorithm):
    model, best = random_case(seed, k)
    reached, result = first_solutions(model, algorithm=algorithm, alpha=1.05)
    assert result.guarantee.ratio == ps.explain(model).guarantee.ratio == k + 1
    assert max(reached.values()) <= best + 1e-9 <= (k + 1) * max(reached.values())
    assert all(step.bound >= best - 1e-6 for step in result.history if step.bound is not None)


def test_the_search_goes_on_to_the_optimum():
    model, best = random_case(0, 2)
    assert ps.solve(model, iteration_limit=2000).objective == pytest.approx(best)


@pytest.mark.parametrize(("k", "source"), [(8, "greedy"), (80, "ordered")])
def test_the_ordered_search_escapes_the_worst_case_of_greedy(k, source):
    """One site blocks k others, and is worth a little more than each of them."""
    reach = 0.6 * np.eye(k + 1)
    reach[1, 0] = 0.7
    worth = np.r_[1, np.full(k, 100)]
    model = coverage_model(reach, worth, np.c_[np.ones(k), np.eye(k)], [1] * k)
    best = worth @ np.minimum(reach[:, 1:].sum(axis=1), 1)
    reached, result = first_solutions(model)
    assert reached["greedy"] < 1.2 * best / k and reached["ordered"] == pytest.approx(best)
    assert result.guarantee.source == source and result.guarantee.ratio <= k + 1
    assert result.guarantee == ps.explain(model).guarantee
    assert ps.explain(model).algorithms == ["greedy", "ordered"]


@pytest.mark.parametrize("changes", [{"row_lower": [-np.inf] * 15 + [1] * 3}, {"offset": -4}])
def test_an_equality_or_a_constant_leaves_no_ratio(changes):
    assert ps.solve(random_case(0, 1, **changes)[0], iteration_limit=200).guarantee is None
