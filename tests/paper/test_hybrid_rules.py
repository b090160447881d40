"""The hybrid search's classes, and when its unweighted step may stop."""

import itertools
import math

import numpy as np
import pytest
from scipy import sparse

import pyomo_submod as ps
from pyomo_submod.arrays import by_column
from pyomo_submod.core.clock import Clock
from pyomo_submod.paper import hybrid, parity, unweighted
from pyomo_submod.paper.ordered_search import OrderedSearch
from pyomo_submod.paper.unweighted import longest_swap, unweighted_packing

pytestmark = pytest.mark.usefixtures("no_relaxation")


def run(items, weights, **options):
    arguments = ps.objectives.Linear(weights), ps.matroids.SetPacking(items)
    return ps.maximize(*arguments, algorithm="hybrid", improve=False, **options)


@pytest.fixture
def steps(monkeypatch):
    """Record each unweighted step as (edges, epsilon), and each local search as its threshold."""
    seen = []

    def packing(edges, epsilon, clock):
        seen.append((edges.shape[1], epsilon))
        return unweighted_packing(edges, epsilon, clock)

    class Recording(OrderedSearch):
        def settle(self, threshold):
            seen.append(threshold)
            return super().settle(threshold)

    monkeypatch.setattr(hybrid, "unweighted_packing", packing)
    monkeypatch.setattr(parity, "OrderedSearch", Recording)
    return seen


@pytest.mark.parametrize("seed", range(4))
def test_classes_halve_from_the_top_weight_times_two_to_a_uniform_power(steps, seed):
    weights = dict(enumerate(np.geomspace(3, 40, 150).tolist()))
    run({edge: [edge] for edge in weights}, weights, seed=seed, epsilon=0.3)
    beta = 1 - np.random.default_rng(seed).random()
    marks = [40 * 2**beta / 2**i for i in range(7)]
    expected = []
    for high, low in itertools.pairwise(marks):
        if members := [weight for weight in weights.values() if low < weight <= high]:
            expected += [(len(members), 0.3), min(members)]
    assert steps == expected


def test_a_weight_on_a_mark_belongs_to_the_class_below_it(steps, monkeypatch):
    class NoOffset:
        def random(self):
            return 0.0

    monkeypatch.setattr(np.random, "default_rng", lambda _seed: NoOffset())
    weights = dict(enumerate([8, 5, 4, 3, 2]))
    run({edge: [edge] for edge in weights}, weights)
    assert steps[1::2] == [5, 3, 2]


def test_a_class_is_packed_as_if_unweighted():
    # Two edges beat one of their class, though they gain less than alpha.
    items = {"wide": "xy", "left": "x", "right": "y"}
    result = run(items, {"wide": 1.001, "left": 1, "right": 1}, alpha=3)
    assert result.selected == {"left", "right"}


@pytest.mark.parametrize(("light", "swapped"), [(4, False), (4.01, True)])
def test_blocked_edges_enter_only_by_a_strict_alpha_swap(steps, light, swapped):
    items = {"heavy": range(5)} | {item: [item] for item in range(5)}
    result = run(items, dict.fromkeys(range(5), light) | {"heavy": 10}, alpha=2)
    assert [count for count, _ in steps[::2]] == [1, 0]
    assert result.selected == (set(range(5)) if swapped else {"heavy"})


def rings(*sizes):
    """For each size, a ring of packed edges with one chord: only the whole ring's swap gains."""
    nodes, links, first = [], [], 0
    for size in sizes:
        ring = [[first + 3 * node + corner for corner in range(3)] for node in range(size)]
        links += [[ring[node - 1][1], ring[node][0]] for node in range(size)]
        links.append([ring[0][2], ring[size // 2][2]])
        nodes, first = nodes + ring, first + 3 * size
    return as_matrix(nodes + links)


def as_matrix(edges):
    pairs = [(vertex, index) for index, edge in enumerate(edges) for vertex in edge]
    return by_column(sparse.coo_array((np.ones(len(pairs)), tuple(zip(*pairs, strict=True)))))


def packed(edges, epsilon=0.5, clock=None):
    chosen, proven = unweighted_packing(edges, epsilon, clock or Clock())
    return int(chosen.sum()), proven


@pytest.mark.parametrize(("count", "epsilon"), [(1024, 1), (100, 0.1), (7, 0.5)])
def test_swaps_are_logarithmic_in_the_edges_and_inverse_in_epsilon(count, epsilon):
    assert longest_swap(count, epsilon) == math.ceil(4 * (1 + 1 / epsilon) * math.log2(count)) + 1


@pytest.mark.parametrize(("needed", "count"), [(10, 10), (11, 11)])
def test_swaps_are_sought_up_to_exactly_the_length_that_the_proof_needs(monkeypatch, needed, count):
    monkeypatch.setattr(unweighted, "longest_swap", lambda *given: {(21, 0.3): needed}[given])
    monkeypatch.setattr(unweighted, "LEAST_WORK", 200_000)
    assert packed(rings(10), 0.3) == (count, True)


@pytest.mark.parametrize("batch", [1, 256])
def test_the_step_goes_on_while_swaps_uncover_others(monkeypatch, batch):
    monkeypatch.setattr(unweighted, "NODES_PER_BATCH", batch)
    assert packed(rings(4, 9)) == (15, True)
    # Only once the wide edge has left can two edges replace the first.
    monkeypatch.setattr(unweighted, "longest_swap", lambda *_: 2)
    assert packed(as_matrix([[0, 1], [2, 3, 4], [0], [1, 4], [2], [3]])) == (4, True)


@pytest.mark.parametrize(
    "limits",
    [{"BATCH": 1}, {"BATCH": 30}, {"DEEPEST_TRAIL": 8}, {"LEAST_WORK": 3000, "WORK_PER_ENTRY": 0}],
    ids=["no step", "batch", "depth", "work"],
)
def test_a_step_that_is_cut_short_proves_nothing(monkeypatch, limits):
    monkeypatch.setattr(unweighted, "NODES_PER_BATCH", 12)
    for name, value in limits.items():
        monkeypatch.setattr(unweighted, name, value)
    assert packed(rings(12)) == (12, False)


def test_a_step_with_no_time_is_maximal_and_proves_nothing():
    assert packed(rings(12), clock=Clock(0)) == (12, False)


@pytest.mark.parametrize("unproven", [0, 1, None])
def test_the_ratio_needs_every_class_proven(monkeypatch, unproven):
    classes = iter(range(2))

    def packing(*arguments):
        return unweighted_packing(*arguments)[0], next(classes) != unproven

    monkeypatch.setattr(hybrid, "unweighted_packing", packing)
    result = run({"a": "x", "b": "y"}, {"a": 100, "b": 1})
    assert (result.guarantee is not None) == (unproven is None)
