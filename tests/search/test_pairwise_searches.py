"""From the textbook model to the optimum, by the search that suits it."""

import itertools

import numpy as np
import pairwise_models as models
import pytest
from pairwise_models import CLUSTER_SPELLINGS, ORDER_SPELLINGS, SHAPES, SPELLINGS

import pyomo_submod as ps

ALONE = {"exact_cores": False}


def finder(result):
    """The strategy that first reached the final objective."""
    return next(entry.phase for entry in result.history if entry.objective == result.objective)


@pytest.mark.parametrize("shape", SHAPES)
def test_small_models_are_proven_in_any_spelling(shape):
    model = SHAPES[shape]()
    spelling = list(SPELLINGS)[len(shape) % len(SPELLINGS)]
    for form in model, model.by_hand(spelling):
        result = ps.solve(form.shuffled().model(), iteration_limit=30_000)
        assert (result.status, result.objective) == ("optimal", model.optimum())


def test_compare_and_a_mip_solver_take_a_quadratic_model():
    model = SHAPES["diversity"]()
    results = ps.compare(model.model(), mip="highs", iteration_limit=3000).results
    for method in "heuristic", "MIP cold", "MIP warm":
        assert results[method].objective == model.optimum()


@pytest.mark.parametrize("spelling", [None, "exclusive or"])
def test_a_grid_is_halved_across_its_width(spelling):
    model = models.bisection(12, 50)
    model = model.by_hand(spelling) if spelling else model
    result = ps.solve(model.shuffled().model(), iteration_limit=4000, **ALONE)
    assert (result.objective, finder(result)) == (-12, "multilevel partitioning")


def test_a_grid_is_cut_in_three():
    result = ps.solve(models.partition(5, 36, 3).shuffled().model(), iteration_limit=4000, **ALONE)
    assert (result.objective, finder(result)) == (-10, "multilevel partitioning")


def test_every_edge_of_a_grid_is_cut():
    edges = models.grid_edges(20, 20)
    cut = models.Quadratic(np.bincount(np.ravel(edges)).tolist(), [], [(*e, -2) for e in edges])
    result = ps.solve(cut.by_hand("exclusive or").shuffled().model(), iteration_limit=3000)
    assert (result.status, result.objective) == ("optimal", len(edges))


def test_a_linearised_assignment_reaches_its_optimum():
    model = models.assignment(8)
    points = np.eye(8, dtype=bool)[list(itertools.permutations(range(8)))].reshape(-1, 64)
    pairs = np.zeros((64, 64))
    for a, b, weight in model.products:
        pairs[a, b] = weight
    best = ((points @ pairs + model.cost) * points).sum(axis=1).max()
    result = ps.solve(model.by_hand("needed rows").shuffled().model(), iteration_limit=500, **ALONE)
    assert (result.objective, finder(result)) == (best, "swap tabu search")


@pytest.mark.parametrize("spelling", ORDER_SPELLINGS)
def test_a_planted_order_is_found(spelling):
    place = np.random.default_rng(0).permutation(16)
    weights = np.abs(models.pair_weights(16)) * (place[:, None] < place)
    # Three pairs far apart prefer the wrong order, too little to get it.
    first, last = np.argsort(place)[:3], np.argsort(place)[-3:]
    weights[first, last], weights[last, first] = 0, 1
    model = models.ordering(weights, spelling)
    result = ps.solve(model.shuffled().model(), iteration_limit=500, **ALONE)
    constant = np.triu(weights - weights.T).sum() * (spelling == "one column")
    assert result.objective == weights.sum() - 6 + constant


@pytest.mark.parametrize("spelling", CLUSTER_SPELLINGS)
def test_clusters_reach_the_optimum_of_highs(spelling):
    model = models.clique_partitioning(models.pair_weights(13), spelling).shuffled()
    exact = ps.solve(model.model(), mip="highs", improve=False, time_limit=60)
    result = ps.solve(model.model(), iteration_limit=500, **ALONE)
    assert (exact.status, result.objective) == ("optimal", exact.objective)
