"""The switch detector, and the aggregation of a switch's rows, against brute force."""

import itertools

import numpy as np
import pytest
from landscapes import priced
from small_instances import INF, feasible_points, instance_of

from pyomo_submod.structure.recognition import recognise
from pyomo_submod.structure.structure import Structure
from pyomo_submod.structure.switches import find_switches

# Rows over eight members and, last, their switch.
SPELLINGS = {
    "one row each": [(-INF, [*unit, -1], 0) for unit in np.eye(8)],
    "turned round": [(0, [*-unit, 1], INF) for unit in np.eye(8)],
    "in pairs": [(-INF, [*np.repeat(unit, 2), -1], 0) for unit in np.eye(4)],
    "two resources": [(-INF, [*range(1, 9), -20], 0), (-INF, [*range(8, 0, -1), -15], 0)],
    "room for no member": [(-INF, [3] * 8 + [-10], 2)],
    "an equality": [(0, [1] * 8 + [-2], 0)],
}


def found(rows, domains=None):
    size = len(rows[0][1])
    switches = find_switches(instance_of([1] * size, rows, domains or "b" * size))
    members = (np.flatnonzero(line).tolist() for line in switches.members.toarray())
    return dict(zip(switches.columns.tolist(), members, strict=True))


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_has_the_same_switch(name):
    assert found(SPELLINGS[name]) == {8: list(range(8))}


def test_look_alikes_are_not_members():
    assert found([(-INF, [1, 3, -5], 2)]) == {2: [1]}
    assert found([(-INF, [1, 1, -1, -1], 0)]) == {}
    assert found([(-INF, [1, 1, -2], 0)], [(-1, 1, "i"), "b", "b"]) == {}
    assert found([(-INF, [3, 3, -5], 2)], [(0, 1, "c"), "b", "b"]) == {2: [1]}


def test_switches_that_are_ordered_stay_switches():
    rows = [(-INF, [1, 1, 0, 0, -2, 0], 0), (-INF, [0, 0, 1, 1, 0, -2], 0)]
    assert found([*rows, (0, [0, 0, 0, 0, 1, -1], INF)]) == {4: [0, 1], 5: [2, 3]}


@pytest.mark.parametrize("seed", range(10))
def test_a_member_is_zero_whenever_its_switch_is(seed):
    rng = np.random.default_rng(seed)
    lines = rng.choice([0, 0, 1, 2, 3], (4, 7))
    lines[range(4), rng.integers(7, size=4)] = -rng.integers(1, 6, 4)
    instance = instance_of([1] * 7, [(-INF, line, rng.integers(3)) for line in lines])
    switches, points = find_switches(instance), np.array(feasible_points(instance), dtype=float)
    assert len(switches.columns)
    assert not np.any((points @ switches.members.T > 0) & (points[:, switches.columns] == 0))


@pytest.mark.parametrize("name", SPELLINGS)
def test_aggregation_keeps_exactly_the_feasible_points(name):
    instance = instance_of([1] * 9, SPELLINGS[name])
    landscape = recognise(Structure(instance), [])
    if name == "one row each":
        assert len(landscape.rows.upper) == 1
    for point in np.array(list(itertools.product((0.0, 1.0), repeat=9))):
        assert (priced(landscape, point)[1] > 0) == bool(len(instance.violated(point)))
