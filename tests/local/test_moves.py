"""The compound moves: running totals against a recount, and what chains are for."""

import numpy as np
import pytest
from landscapes import SHAPES, priced, shape
from small_instances import INF, feasible_points, instance_of, random_integer_instance

from pyomo_submod.local.layout import Layout
from pyomo_submod.local.state import Position
from pyomo_submod.local.walk import Walk
from pyomo_submod.structure.cutoff import with_cutoff
from pyomo_submod.structure.recognition import recognise

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def values(position):
    return np.asarray(position.columns)["value"].copy()


def walk_on(landscape, seed=0):
    walk = Walk(Layout(landscape), landscape.box.nearest(np.zeros(landscape.size)), seed)
    walk.repairs.pressure, walk.hottest, walk.temperature, walk.acceptance = 50, 3, 1, 0.05
    return walk


@pytest.mark.parametrize("name", SHAPES)
def test_changes_are_priced_as_a_recount_would_and_can_be_undone(name):
    landscape, rng = recognise(shape(name)), np.random.default_rng(0)
    layout, box = Layout(landscape), landscape.box
    position = Position(layout, box.nearest(np.zeros(landscape.size)))
    for _ in range(20):
        before = values(position)
        for column in rng.permutation(layout.decisions)[:2]:
            position.move(column, 1.0 if before[column] < box.upper[column] else -1.0)
        cost, broken = priced(landscape, values(position))
        assert position.cost + position.cost_change == pytest.approx(cost, abs=1e-5)
        if rng.random() < 0.5:
            position.keep()
            assert (position.broken.count > 0) == (broken > 1e-6)
        else:
            position.undo(0)
            assert np.array_equal(values(position), before) and position.cost_change == 0


@pytest.mark.parametrize("cutoff", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_walk_reaches_the_optimum_of_small_integer_rows(seed, cutoff):
    instance = random_integer_instance(np.random.default_rng(seed))
    landscape = with_cutoff(recognise(instance, [])) if cutoff else recognise(instance)
    optimum = max(map(instance.value, feasible_points(instance)))

    def values_reached(walk):
        if cutoff:
            walk.cutoff_row, walk.least_stride = len(landscape.rows.upper) - 1, 1.0
        for _ in range(10):
            walk.run(30_000)
            point = landscape.postsolve.up(np.array(walk.position.best))
            yield None if len(instance.violated(point)) else instance.value(point)

    # A walk can circle for good, which is why the strategies restart theirs.
    assert any(optimum in values_reached(walk_on(landscape, seed + shift)) for shift in (0, 10))


def test_a_chain_follows_precedences_to_their_closure():
    size = 30
    rows = [(-INF, np.eye(size)[k] - np.eye(size)[k + 1], 0) for k in range(size - 1)]
    walk = walk_on(recognise(instance_of([size] + [-1] * (size - 1), rows), []))
    walk.attract(np.zeros(1, dtype=np.int32))
    assert values(walk.position).all() and walk.accepted == 1


def test_a_huge_range_is_crossed_in_a_few_jumps():
    rows = [(-INF, [3, 5], 3e12 + 2), (-INF, [1, -1], 1e12)]
    walk = walk_on(recognise(instance_of([7, 1], rows, [(0, INF, "i")] * 2), []))
    walk.run(400_000)
    assert list(walk.position.best) == [1e12, 0]


def test_a_pinned_switch_stays_off_while_its_members_move_out():
    rows = [(1, np.r_[np.eye(3)[item], np.eye(3)[item], 0, 0], 1) for item in range(3)]
    rows += [(-INF, [1, 1, 1, 0, 0, 0, -3, 0], 0), (-INF, [0, 0, 0, 1, 1, 1, 0, -3], 0)]
    walk = walk_on(recognise(instance_of([0, 0, 0, -9, -9, -9, -1, -1], rows), []))
    walk.position.load(np.array([1.0, 1, 1, 0, 0, 0, 1, 0]))
    walk.position.pin(6, 0.0)
    walk.mend_all(100_000)
    assert values(walk.position).tolist() == [0, 0, 0, 1, 1, 1, 0, 1]
