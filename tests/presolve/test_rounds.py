"""All the reductions together."""

import numpy as np
import pytest
from reductions import check_pair, random_mixed_instance, spelled
from small_instances import INF, instance_of

import pyomo_submod as ps
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.search.phases import _descend
from pyomo_submod.translate.translation import translate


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


def test_a_start_that_presolve_fixes_away_comes_out_no_worse():
    # Each of 40 tasks has a dear mode that a cheap one dominates, and the start takes those.
    tasks = np.kron(np.eye(40), [1, 1, 1])
    load = np.tile([3, 3, 1], 40) + np.repeat(np.arange(40) / 50, 3)
    cost = np.tile([5, 4, 9], 40)
    model = ps.LinearModel(cost, [*tasks, load], [1] * 40 + [-INF], [1] * 40 + [140])
    with np.errstate(all="ignore"):
        instance = translate(model, row_tolerance(model)).instance
    incumbent = Incumbent(instance)
    assert incumbent.offer(np.tile([True, False, False], 40), "start")
    working = _descend(incumbent, presolve(instance, Clock()))
    assert working.instance.size < instance.size and working.value == -160
    assert working.model_values().tolist() == [0, 1, 0] * 40
