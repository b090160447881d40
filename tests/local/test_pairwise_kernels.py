"""The gains and values that the pairwise kernels keep up to date, against a recount."""

import numpy as np
import pairwise_models as models
import pytest
from pairwise_models import SHAPES

from pyomo_submod.local.cooling import EXPONENTIAL_DRAWS
from pyomo_submod.local.pairwise.annealers import FlipAnnealer, MoveAnnealer
from pyomo_submod.local.pairwise.item_moves import Clustering, Ordering
from pyomo_submod.local.pairwise.multilevel import Multilevel
from pyomo_submod.local.pairwise.permutations import Permutations
from pyomo_submod.structure.pairwise.detection import find_pairwise
from pyomo_submod.translate.quadratic import with_products


def placement_of(model):
    kept = model.model().compact
    return find_pairwise(with_products(kept, kept.products)[0]).placement


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_flips(rng):
    placement = placement_of(models.free_binaries(12))
    annealer, start = FlipAnnealer(placement), placement.random_groups(rng)
    kernel = annealer.kernel(start, 1)
    for temperature in 30, 10, 1:
        kernel.run(1000, temperature)
        groups = (np.asarray(kernel.direction) < 0).astype(int)
        flipped = [placement.value(groups ^ one) for one in np.eye(12, dtype=int)]
        gains = np.multiply(kernel.field, kernel.direction)
        assert gains.tolist() == [value - placement.value(groups) for value in flipped]
        assert kernel.value == placement.value(groups) - placement.value(start)
    assert kernel.changes > 20
    assert kernel.best_value == placement.value(annealer.best(kernel)) - placement.value(start)


def test_recombining_takes_the_better_half_of_each(rng):
    one, other = models.free_binaries(6), models.free_binaries(6, seed=1)
    products = one.products + [(a + 6, b + 6, weight) for a, b, weight in other.products]
    placement = placement_of(models.Quadratic(one.cost + other.cost, [], products))
    for _ in range(10):
        base, donor = placement.random_groups(rng), placement.random_groups(rng)
        mixes = [np.append(a[:6], b[6:]) for a in (base, donor) for b in (base, donor)]
        child = FlipAnnealer(placement).recombine(base, donor)
        assert placement.value(child) >= max(map(placement.value, mixes))


@pytest.mark.parametrize("swaps", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_moves_and_swaps(shape, swaps, rng):
    placement = placement_of(SHAPES[shape]())
    annealer, start = MoveAnnealer(placement, 150.0, swaps), placement.random_groups(rng)
    kernel = annealer.kernel(start, 1)
    for temperature in 200, 50, 10, 1:
        kernel.run(4000, temperature)
        groups = np.array(kernel.group)
        chosen = placement.chosen(groups)
        assert np.array_equal(kernel.gain, placement.worth.ravel() + placement.pairs @ chosen)
        assert np.array_equal(kernel.load, placement.side_rows @ chosen)
        assert kernel.value == placement.value(groups) - placement.value(start)
        assert (kernel.violation == 0) == placement.fits(groups)
    best = annealer.best(kernel)
    assert kernel.changes > 10 and placement.fits(best)
    assert kernel.best_value == placement.value(best) - placement.value(start)


@pytest.mark.parametrize(("items", "groups"), [(6, 6), (4, 6)])
def test_the_tabu_search_takes_the_best_swap(items, groups, rng):
    placement = placement_of(models.assignment(items, groups))
    start = rng.permutation(groups)
    kernel, base = Permutations(placement).kernel(start, 1), placement.value(start[:items])
    swapped = []
    for a, b in zip(*np.triu_indices(groups, 1), strict=True):
        near = start.copy()
        near[[a, b]] = start[[b, a]]
        swapped += [placement.value(near[:items])] * bool(a < items)
    kernel.run(1, 10)
    assert kernel.value == max(swapped) - base
    for _ in range(3):
        kernel.run(15, 10)
        assert kernel.value == placement.value(np.array(kernel.group)[:items]) - base
        assert kernel.best_value == placement.value(np.array(kernel.best)[:items]) - base
        wanted = rng.permutation(groups).astype(np.int32)
        kernel.restart(wanted)
        assert np.array_equal(kernel.group, wanted)


def test_a_coarse_level_values_and_loads_as_the_fine_one(rng):
    placement = placement_of(models.bisection(8, 10))
    multilevel = Multilevel(placement, rng)
    label = np.arange(80) // 40
    into = multilevel.contraction(multilevel.finest, label)
    coarse = multilevel.coarser(multilevel.finest, into).placement
    assert 15 < coarse.item_count <= 45
    assert not set(into[:40]) & set(into[40:])
    for _ in range(5):
        groups = coarse.random_groups(rng)
        assert coarse.value(groups) == placement.value(groups[into])
        load = placement.side_rows @ placement.chosen(groups[into])
        assert np.array_equal(coarse.side_rows @ coarse.chosen(groups), load)


def test_ordering(rng):
    weights = models.pair_weights(9).astype(float)
    start = rng.permutation(9).astype(np.int32)
    kernel = Ordering(weights - weights.T, *np.tile(start, (3, 1)), 1e-9, 1)

    def value(order):
        return np.triu(weights[np.ix_(order, order)], 1).sum()

    kernel.run(3000, 20.0)
    assert kernel.current_value == value(np.array(kernel.current)) - value(start)
    best = list(kernel.best)
    assert kernel.best_value == value(best) - value(start)
    for item in best:
        rest = [other for other in best if other != item]
        assert max(value([*rest[:at], item, *rest[at:]]) for at in range(9)) == value(best)


def test_clustering():
    weights = np.triu(models.pair_weights(9), 1).astype(float)
    attraction = weights + weights.T
    lists = np.array([*[np.arange(9)] * 4, np.ones(9)], dtype=np.int32)
    kernel = Clustering(attraction, attraction.copy(), lists, EXPONENTIAL_DRAWS, 1)
    for temperature in 30, 5, 1:
        kernel.run(1500, temperature)
        cluster, best = np.array(kernel.cluster), np.array(kernel.best)
        assert np.array_equal(kernel.pull, (np.arange(9)[:, None] == cluster) @ attraction)
        assert kernel.value == weights[cluster[:, None] == cluster].sum()
        assert kernel.best_value == weights[best[:, None] == best].sum() > 0
