"""Orders and clusters are found from their triangles, whatever the columns are called."""

import itertools

import numpy as np
import pairwise_models as models
import pytest
from pairwise_models import CLUSTER_SPELLINGS, INF, ORDER_SPELLINGS
from specs import instance_of

from pyomo_submod.core.clock import Clock
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.structure.transitive.detection import find_transitive

SIZE = 9


def spelled(spelling):
    build = models.ordering if spelling in ORDER_SPELLINGS else models.clique_partitioning
    return build(models.pair_weights(SIZE), spelling)


@pytest.mark.parametrize("presolved", [False, True])
@pytest.mark.parametrize("spelling", ORDER_SPELLINGS + CLUSTER_SPELLINGS)
def test_every_labelling_is_feasible_and_valued_rightly(spelling, presolved):
    instance = instance_of(spelled(spelling).shuffled().model())
    instance = presolve(instance, Clock()).instance if presolved else instance
    found, rng, offsets = find_transitive(instance), np.random.default_rng(0), []
    assert (found.is_order, len(found.worth)) == (spelling in ORDER_SPELLINGS, SIZE)
    for _ in range(30):
        label = rng.permutation(SIZE) if found.is_order else rng.integers(0, 4, SIZE)
        related = label[:, None] < label if found.is_order else label[:, None] == label
        point = found.point(label)
        assert not len(instance.violated(point))
        assert not found.is_order or np.array_equal(found.order(point), np.argsort(label))
        offsets.append(instance.value(point) - found.worth[related].sum() / 2)
    assert np.ptp(offsets) < 1e-9


def test_look_alikes_are_declined():
    pair = {each: j for j, each in enumerate(itertools.combinations(range(SIZE), 2))}
    sides = [
        (pair[a, b], pair[b, c], pair[a, c]) for a, b, c in itertools.combinations(range(SIZE), 3)
    ]
    cost, rng = [1] * len(pair), np.random.default_rng(0)
    triangle_free = models.Quadratic(cost, [(dict.fromkeys(side, 1), -INF, 2) for side in sides])
    cuts = spelled("apart")
    cuts.rows += triangle_free.rows
    scattered = [rng.permutation(len(pair))[:3].tolist() for _ in range(200)]
    no_graph = models.Quadratic(cost, [({a: 1, b: 1, c: -1}, -INF, 1) for a, b, c in scattered])
    limited, one_way = spelled("together"), spelled("one column")
    limited.rows.append((dict.fromkeys(range(SIZE - 1), 1), -INF, 3))
    one_way.rows[0] = one_way.rows[0][0], 1, 1
    for model in triangle_free, cuts, no_graph, limited, one_way:
        assert find_transitive(instance_of(model.model())) is None
