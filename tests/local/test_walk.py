"""The general local search: every move against a recount, and what ejection chains are for."""

from dataclasses import replace

import numpy as np
import pytest
from landscapes import SHAPES, priced, shape
from small_instances import INF, feasible_points, instance_of, random_integer_instance

from pyomo_submod.local.moves.table import MOVES
from pyomo_submod.local.walk import Walk
from pyomo_submod.local.walk_data import WalkData
from pyomo_submod.structure.landscape import Landscape
from pyomo_submod.structure.recognition import with_dependents, with_objective_row
from pyomo_submod.structure.structure import Structure

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def values(state):
    return np.asarray(state.columns)["value"].copy()


def walk_on(landscape, seed=0, moves=MOVES):
    walk = Walk(WalkData(landscape), landscape.box.nearest(np.zeros(landscape.size)), seed, moves)
    walk.state.penalty_weight, walk.weights.penalty_rate = 50, 1e-3
    walk.metropolis.temperature, walk.metropolis.max_temperature = 1, 3
    walk.metropolis.uphill_rate = 0.05
    return walk


def jobs_on_machines():
    """Four jobs on three machines, with a cost for each choice and for the makespan."""
    rows = [(1, np.r_[np.repeat(job, 3), 0], 1) for job in np.eye(4)]
    rows += [(-INF, np.r_[np.kron([2, 3, 4, 6], machine), -1], 0) for machine in np.eye(3)]
    return instance_of([-1, -2, -4] * 4 + [-3], rows, ["b"] * 12 + [(0, INF, "c")])


@pytest.mark.parametrize("move", MOVES)
def test_a_move_is_priced_as_a_recount_would_and_can_be_undone(move):
    rng, proposed = np.random.default_rng(0), 0
    for instance in (jobs_on_machines(), *map(shape, SHAPES)):
        landscape, box = with_dependents(Structure(instance)), instance.box
        data = WalkData(landscape)
        if not move.applies(data):
            continue
        walk = walk_on(landscape, moves=[move])
        state = walk.state
        for turn in range(24):
            if turn % 4 == 0:
                state.load(box.nearest(rng.random(instance.size) - 0.1))
            before, activity = values(state), np.asarray(state.rows)["activity"].copy()
            changed = walk.propose(0)
            proposed += changed
            after = values(state)
            assert changed == (not np.array_equal(after, before))
            assert np.array_equal(after, box.nearest(after))
            assert np.allclose(np.asarray(state.rows)["activity"], data.matrix @ after)
            cost, violation = priced(landscape, after)
            assert state.cost + state.cost_change == pytest.approx(cost, abs=1e-5)
            if turn % 2:
                state.commit()
                assert (state.violated.count > 0) == (violation > 1e-6)
            else:
                state.undo(0)
                assert np.array_equal(values(state), before) and state.delta() == 0
                assert np.array_equal(np.asarray(state.rows)["activity"], activity)
    assert proposed, "No model here lets this move change anything. Add one."


@pytest.mark.parametrize("cutoff", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_restarted_walks_reach_the_optimum_of_small_integer_rows(seed, cutoff):
    instance = random_integer_instance(np.random.default_rng(seed))
    landscape = (with_objective_row if cutoff else with_dependents)(Structure(instance))
    optimum = max(map(instance.value, feasible_points(instance)))

    def reached(walk):
        if cutoff:
            walk.cutoff.row, walk.cutoff.min_step = len(landscape.rows.upper) - 1, 1.0
        walk.run(100_000)
        point = landscape.postsolve.up(np.array(walk.state.best))
        return None if len(instance.violated(point)) else instance.value(point)

    assert any(reached(walk_on(landscape, restart)) == optimum for restart in range(30))


def test_a_chain_follows_precedences_to_their_closure():
    size = 30
    rows = [(-INF, np.eye(size)[k] - np.eye(size)[k + 1], 0) for k in range(size - 1)]
    walk = walk_on(Landscape.of(instance_of([size] + [-1] * (size - 1), rows)))
    walk.try_raising(np.zeros(1, dtype=np.int32))
    assert values(walk.state).all()


def test_a_huge_range_is_crossed_in_a_few_steps():
    rows = [(-INF, [3, 5], 3e12 + 2), (-INF, [1, -1], 1e12)]
    walk = walk_on(Landscape.of(instance_of([7, 1], rows, [(0, INF, "i")] * 2)))
    walk.run(400_000)
    assert list(walk.state.best) == [1e12, 0]


def test_a_fixed_switch_stays_off_while_its_members_move_out():
    rows = [(1, np.r_[np.eye(3)[item], np.eye(3)[item], 0, 0], 1) for item in range(3)]
    rows += [(-INF, [1, 1, 1, 0, 0, 0, -3, 0], 0), (-INF, [0, 0, 0, 1, 1, 1, 0, -3], 0)]
    walk = walk_on(Landscape.of(instance_of([0, 0, 0, -9, -9, -9, -1, -1], rows)))
    walk.state.load(np.array([1.0, 1, 1, 0, 0, 0, 1, 0]))
    walk.state.fix(6, 0.0)
    walk.run_repairs(100_000)
    assert values(walk.state).tolist() == [0, 0, 0, 1, 1, 1, 0, 1]


@pytest.mark.parametrize("big_m", [200, 1e9])
@pytest.mark.parametrize("seed", range(4))
def test_moves_gain_nothing_from_the_tolerance_of_a_row(seed, big_m):
    """Lot sizing over three periods, whose optimum is 870."""
    balances = np.c_[np.eye(3), [-1, 1, 0], [0, -1, 1], np.zeros((3, 3))]
    rows = [(demand, row, demand) for demand, row in zip([60, 20, 30], balances, strict=True)]
    rows += [(-INF, np.r_[period, 0, 0, -big_m * period], 0) for period in np.eye(3)]
    cost = np.array([5, 1, 1, 1, 2, 210, 400, 250])
    instance = instance_of(-cost, rows, [(0, INF, "c")] * 5 + ["b"] * 3)
    walk = walk_on(Landscape.of(replace(instance, tolerance=np.full(6, 1e-6))), seed)
    walk.run(20_000_000)
    assert cost @ walk.state.best > 870 - 1e-9
