"""The tree for packings in which most columns conflict."""

import numpy as np
import pytest

from pyomo_submod.arrays import by_column
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.exact.trees.dense_tree import DenseTree
from pyomo_submod.options import Options
from pyomo_submod.search.strategies.tree import TREE
from pyomo_submod.search.strategy import Context


def best_packing(weight, matrix):
    """Brute force: take or leave the first column."""
    if not len(weight):
        return 0
    apart = matrix[:, 0] @ matrix == 0
    apart[0] = False
    taken = weight[0] + best_packing(weight[apart], matrix[:, apart])
    return max(taken, best_packing(weight[1:], matrix[:, 1:]))


@pytest.mark.parametrize("seed", range(6))
def test_it_proves_the_optimum_whatever_the_signs_of_the_weights(seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((25, 50)) < 0.27) * 1.0
    weight = np.where(rng.random(50) < 0.2, -500.0, rng.integers(0, 60, 50))
    rows = np.full(25, -np.inf), np.ones(25)
    incumbent = Incumbent(Instance(weight, by_column(matrix), *rows, no_service(50)))
    incumbent.offer(np.zeros(50, dtype=bool), "start")
    list(TREE.run(Context(incumbent, Options(), Clock())))
    assert incumbent.value == incumbent.bound == best_packing(weight, matrix)


def test_the_kernel_refuses_a_negative_weight():
    with pytest.raises(ValueError, match="negative"):
        DenseTree(np.zeros((2, 2), dtype=np.uint8), np.array([1.0, -1.0]), 1.0)
