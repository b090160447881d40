"""The propagator against a recount and brute force, and the dives built on it."""

import numpy as np
import pytest
from small_instances import INF, feasible_points, instance_of, random_integer_instance

from pyomo_submod.core.propagation.engine import Engine, proof_sides
from pyomo_submod.core.propagation.propagator import Propagator
from pyomo_submod.core.propagation.sides import SortedTerms
from pyomo_submod.exact.learning.plans import ORDERS, VALUES, Planner
from pyomo_submod.exact.learning.repair_dive import RepairDive


@pytest.fixture(params=range(12))
def rng(request):
    return np.random.default_rng(request.param)


def propagator(instance):
    return Propagator(SortedTerms(proof_sides(instance), instance.box))


def test_propagation_loses_no_point_and_undo_restores_the_slacks(rng):
    instance = random_integer_instance(rng)
    sides, bounds, points = proof_sides(instance), propagator(instance), feasible_points(instance)
    assert bounds.settle() == -1
    mark, slack, floor = bounds.trail_size, np.array(bounds.slack), np.array(bounds.floor)
    for column in rng.permutation(instance.size):
        lower, upper = bounds.bounds()
        assert np.all((points >= lower) & (points <= upper))
        matrix = sides.matrix.toarray()
        least = np.minimum(matrix * lower, matrix * upper).sum(axis=1)
        assert np.array_equal(bounds.slack, sides.limit - least)
        # At a fixed point each column can reach both its bounds in every side.
        assert np.all(np.abs(matrix) * (upper - lower) <= (sides.limit - least)[:, None])
        if lower[column] < upper[column]:
            points = points[points[:, column] > lower[column]]
            if bounds.assume(2 * column, lower[column] + 1) >= 0:
                assert not len(points)
                break
    bounds.retract(mark)
    assert np.array_equal(bounds.slack, slack) and np.array_equal(bounds.floor, floor)


def test_an_open_range_is_closed_by_its_row_and_opened_again_by_undo():
    rows = [(0, [1, 1, -2], 0), (-INF, [0, 1, 0], INF)]
    instance = instance_of([0, 0, 0], rows, [(0, INF, "c"), (0, INF, "c"), (-INF, INF, "i")])
    bounds = propagator(instance)
    assert bounds.settle() == -1
    mark = bounds.trail_size
    assert bounds.assume(5, -3) == -1
    assert np.array_equal(bounds.bounds(), [[0, 0, 0], [6, 6, 3]])
    bounds.retract(mark)
    assert np.array_equal(bounds.bounds(), [[0, 0, 0], [INF, INF, INF]])


def test_a_cycle_of_small_steps_ends():
    rows = [(-INF, [1, -1], -1), (-INF, [-1, 1], -1)]
    bounds = propagator(instance_of([0, 0], rows, [(0, 1e9, "i")] * 2))
    bounds.settle()
    assert bounds.work < 10_000


@pytest.mark.parametrize(("overshoot", "meets_rows"), [(0.0, False), (0.06, True)])
def test_overshooting_ends_the_creeping_with_every_row_met(overshoot, meets_rows):
    # Each column must be 1 more than 0.8 of the other, so both creep towards 5.
    rows = [(1, [1, -0.8], INF), (1, [-0.8, 1], INF)]
    instance = instance_of([0, 0], rows, [(0, INF, "c")] * 2)
    bounds = Engine(instance).bounds
    bounds.overshoot = overshoot
    assert bounds.settle() == -1
    lower = bounds.bounds()[0]
    assert (len(instance.violated(lower)) == 0) == meets_rows
    assert np.all((lower > 4.5) & (lower < 6))


def test_a_bound_on_a_start_time_rules_out_the_earlier_slots():
    rows = [(1, [1, 1, 1, 1, 0], 1), (0, [0, 1, 2, 3, -1], 0)]
    bounds = propagator(instance_of([0] * 5, rows, [*"bbbb", (0, 3, "i")]))
    assert bounds.settle() == -1 and bounds.assume(8, 2) == -1
    assert bounds.bounds()[1].tolist() == [0, 0, 1, 1, 3]


def dive_once(instance, order, value, rng, guide=None):
    sides, bounds = proof_sides(instance), propagator(instance)
    dive = RepairDive(bounds, sides.units(), 1)
    dive.start(*Planner(instance, rng).plan(order, value, guide, np.zeros(instance.row_count)))
    while not dive.run(10_000):
        pass
    lower, upper = bounds.bounds()
    assert np.array_equal(lower, upper)
    assert np.array_equal(lower, instance.box.nearest(lower))
    assert (dive.broken_count == 0) == (len(instance.violated(lower)) == 0)
    return lower


def test_dives_end_on_a_point_and_know_whether_it_holds(rng):
    instance = random_integer_instance(rng)
    plans = zip(ORDERS, (*VALUES, "gain"), strict=True)
    points = [dive_once(instance, *plan, rng, instance.box.upper / 2) for plan in plans]
    assert any(not len(instance.violated(point)) for point in points)


def test_a_dive_follows_a_whole_guide(rng):
    instance = random_integer_instance(rng)
    guide = rng.choice(feasible_points(instance))
    assert np.array_equal(dive_once(instance, "random", "guide", rng, guide), guide)


def test_a_dive_gives_a_makespan_its_least_value(rng):
    rows = [(1, [1, 1, 0], 1), (-INF, [2.5, 0, -1], 0), (-INF, [0, 2.5, -1], 0)]
    instance = instance_of([0, 0, -1], rows, [*"bb", (0, INF, "c")])
    assert dive_once(instance, "demands", "gain", rng)[2] == 2.5
