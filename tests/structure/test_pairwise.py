"""Products, and the items and groups of their factors, are found by what the rows mean."""

import numpy as np
import pairwise_models as models
import pytest
from pairwise_models import INF, SHAPES, SPELLINGS
from specs import instance_of

from pyomo_submod.core.clock import Clock
from pyomo_submod.local.pairwise.multilevel import suits_coarsening
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.structure.pairwise.detection import find_pairwise
from pyomo_submod.translate.quadratic import with_products


def read_faithfully(instance):
    """Check that the placement values and allows points as the instance does, and return it."""
    found, rng = find_pairwise(instance), np.random.default_rng(0)
    placement, offsets = found.placement, []
    for _ in range(30):
        groups = placement.random_groups(rng)
        point = instance.as_point(found.point(groups))
        assert np.array_equal(found.groups(point), groups)
        assert placement.fits(groups) == (not len(instance.violated(point)))
        offsets.append(instance.value(point) - placement.value(groups))
    assert np.ptp(offsets) < 1e-6
    return placement


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("shape", SHAPES)
def test_each_spelling_of_a_product_is_read(shape, spelling):
    model = SHAPES[shape]()
    placement = read_faithfully(instance_of(model.by_hand(spelling).shuffled().model()))
    kept = model.model().compact
    alike = read_faithfully(with_products(kept, kept.products)[0])
    assert (placement.worth.shape, placement.pairs.nnz) == (alike.worth.shape, alike.pairs.nnz)
    assert placement.is_about_pairs()
    assert placement.is_one_to_one == (shape in ("assignment", "spare groups"))


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    "model",
    [models.diversity(20), models.clusters(12), models.assignment(6), models.bisection(8, 9)],
    ids=["diversity", "clusters", "assignment", "bisection"],
)
def test_the_reading_survives_presolve(model, spelling):
    instance = instance_of(model.by_hand(spelling).shuffled().model())
    assert read_faithfully(presolve(instance, Clock()).instance).is_about_pairs()


@pytest.mark.parametrize("groups", [2, 3, 5])
def test_one_column_for_a_cut_edge_is_read_over_all_groups(groups):
    instance = instance_of(models.partition(10, 15, groups).shuffled().model())
    for form in instance, presolve(instance, Clock()).instance:
        placement = read_faithfully(form)
        assert placement.worth.shape == (150, groups)
        assert suits_coarsening(placement)


def test_forbidden_cells_leave_an_assignment():
    model = models.assignment(6)
    model.rows += [({column: 1}, 0, 0) for column in (0, 1, 7, 20, 35)]
    for seed in range(8):
        kept = model.shuffled(seed).model().compact
        placement = read_faithfully(with_products(kept, kept.products)[0])
        assert placement.is_one_to_one and np.isinf(placement.worth).sum() == 5


def test_a_row_across_groups_is_kept_but_not_explained():
    model = models.clusters(8)
    model.rows.append(({0: 2, 1: 3, 5: 4, 10: 1, 14: 2}, -INF, 6))
    assert not read_faithfully(instance_of(model.by_hand("three rows").model())).is_about_pairs()


def test_rows_that_forbid_a_pair_of_values_stay_rows():
    model = models.free_binaries(8).by_hand("three rows")
    model.rows.append(({0: 1, 1: 1, 8: 2}, -INF, 3))
    assert read_faithfully(instance_of(model.model())).side_rows.nnz


def test_a_product_that_a_long_row_uses_stays_a_decision():
    model = models.free_binaries(8).by_hand("three rows")
    model.rows.append((dict.fromkeys(range(8, 12), 1), -INF, 2))
    assert read_faithfully(instance_of(model.model())).item_count == 8 + 4


def test_models_without_products_are_declined():
    cover = models.Quadratic(
        [-1] * 30, [({a: 1, b: 1}, 1, INF) for a, b in models.grid_edges(5, 6)]
    )
    linear = models.clusters(9)
    linear.products = []
    mixed = models.free_binaries(8).by_hand("three rows")
    mixed.rows.append(({0: 1, 1: 2, 2: 3, 3: 4, mixed.column(-1, integer=False): -9}, -INF, 2))
    triangles = models.clique_partitioning(models.pair_weights(7), "together")
    for model in cover, linear, mixed, triangles:
        assert find_pairwise(instance_of(model.model())) is None
