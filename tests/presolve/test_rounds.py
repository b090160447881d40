"""All the reductions together."""

import numpy as np
import pytest
from reductions import check_pair, random_mixed_instance, spelled
from small_instances import INF, instance_of

import pyomo_submod as ps
from pyomo_submod.core.clock import Clock
from pyomo_submod.presolve.rounds import presolve


@pytest.mark.parametrize("seed", range(40))
def test_presolve_keeps_the_optimum_and_carries_points_both_ways(seed):
    before = random_mixed_instance(np.random.default_rng(seed))
    check_pair(before, presolve(before, Clock()), tries=1)


def test_the_shapes_that_searches_read_are_left_as_they_are():
    rows = [
        (1, [1, 1, 1, 0, 0, 0, 0, 0, 0, 0], 1),
        (1, [0, 0, 0, 1, 1, 1, 0, 0, 0, 0], 1),
        (2, [1.5, 0, 0, 2.5, 0, 0, 1, -1, 0, 0], 2),
        (-INF, [0, 2.5, 0, 0, 3.5, 0, 0, 0, -1, 0], 0),
        (-INF, [1.5, 0, 3.5, 0, 0, 2.5, 0, 0, -1, 0], 0),
        (-INF, [0, 0, 1, 0, 1, 0, 0, 0, 0, -2], 0),
    ]
    domains = [*"bbbbbb", *[(0, INF, "c")] * 3, "b"]
    before = instance_of([1, 2, 4, 1, 3, 2, -5, -1, -1, -1], rows, domains)
    assert spelled(presolve(before, Clock()).instance) == spelled(before)


def test_a_partition_is_left_alone():
    before = instance_of([1, 2, 3], [(1, [1, 1, 0], 1), (1, [1, 1, 1], 1)])
    assert presolve(before, Clock()).instance is before


def test_a_refutation_names_rows_of_the_model():
    # An odd cycle of "exactly one of two", which no single row shows, beside a harmless row.
    matrix = [[0, 0, 0, 2, 3], [1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [1, 0, 1, 0, 0]]
    sides, integer = ([2, 1, 1, 1], [4, 1, 1, 1]), [True] * 4 + [False]
    model = ps.LinearModel([1] * 5, matrix, *sides, integer=integer, row_names=list("abcd"))
    result = ps.solve(model, iteration_limit=1, exact_cores=False)
    assert result.status == "infeasible"
    assert result.violated_rows and set(result.violated_rows) <= set("bcd")
