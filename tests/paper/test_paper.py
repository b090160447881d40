"""The ordered and hybrid searches do what the paper defines."""

import itertools
import math
import os

import numpy as np
import paper_definitions as paper
import pytest
from problems import CONSTRAINTS, OBJECTIVES, problem
from scipy import sparse

import pyomo_submod as ps
from pyomo_submod.arrays import by_column
from pyomo_submod.core.clock import Clock
from pyomo_submod.paper import parity, ratios
from pyomo_submod.paper.ordered_search import OrderedSearch
from pyomo_submod.paper.unweighted import unweighted_packing
from pyomo_submod.paper.unweighted_search import UnweightedSearch

SEEDS = int(os.environ.get("SUBMOD_EXAMPLES", "300")) // 100
DELTA = 0.01


class MarginalsAgainstA(OrderedSearch):
    def swap(self, entering, leaving):
        super().swap(entering, leaving)
        if leaving >= 0:
            self.gains.remove(leaving)
            self.in_history[leaving] = 0
        return 0


class OrderNotUpdated(OrderedSearch):
    def place_last(self, edge):
        self.position[edge] = edge + 1
        return 0


class ThresholdIgnored(OrderedSearch):
    def reaches(self, value):
        return value > 0


def replay_run(monkeypatch, objective_kind, constraint_kind, seed, search_class=OrderedSearch):
    """Run the product through `maximize`, check it swap by swap, and count its evictions."""
    objective, constraint, f, independent = problem(objective_kind, constraint_kind, seed)
    alpha = (1.01, 1.2, 1.6)[seed % 3]
    # The compiled path leaves out the edges that are infeasible by themselves.
    compiled = objective_kind != "oracle" and not constraint.components
    compiled &= all(set(limit.uses.values()) <= {1} for limit in constraint.limits)
    ground = [edge for edge in constraint.ground if not compiled or independent({edge})]
    swaps = []

    def recording(*arguments):
        search = search_class(*arguments)
        search.on_swap = lambda theta, s, n: swaps.append(
            (theta, [ground[e] for e in s], [ground[e] for e in n])
        )
        return search

    monkeypatch.setattr(parity, "OrderedSearch", recording)
    result = ps.maximize(
        objective, constraint, algorithm="ordered", improve=False, alpha=alpha, delta=DELTA
    )
    heaviest = max([paper.marginal(f, {edge}, ()) for edge in ground if independent({edge})] + [0])
    cut_off = DELTA * heaviest / max(len(ground), 1)
    chosen = paper.replay(f, independent, ground, constraint.k, alpha, cut_off, swaps)
    assert result.selected == set(chosen)
    assert result.objective == pytest.approx(f(chosen))
    best = paper.optimum(f, independent, ground)
    assert best <= result.bound + 1e-9
    if swaps and result.guarantee is None:
        assert alpha > constraint.k
    elif swaps:
        assert best <= result.guarantee.ratio * result.objective
    return sum(len(evicted) for _, _, evicted in swaps)


QUICK_TO_REPLAY = "packing", "laminar", "intersection partition", "parity graphic"


@pytest.mark.parametrize(
    "constraint_kind",
    [
        pytest.param(kind, marks=() if kind in QUICK_TO_REPLAY else pytest.mark.slow)
        for kind in CONSTRAINTS
    ],
)
def test_every_swap_is_an_improvement_and_none_is_left(monkeypatch, constraint_kind):
    evictions = sum(
        replay_run(monkeypatch, objective_kind, constraint_kind, seed)
        for objective_kind in OBJECTIVES
        for seed in range(SEEDS)
    )
    single_matroid = constraint_kind != "packing" and " " not in constraint_kind
    assert (evictions == 0) == single_matroid


@pytest.mark.parametrize("broken", [MarginalsAgainstA, OrderNotUpdated, ThresholdIgnored])
def test_the_replay_catches_a_broken_search(monkeypatch, broken):
    with pytest.raises(AssertionError) as caught:
        for seed in range(0, 900, 3):
            replay_run(monkeypatch, "facility", "packing", seed, broken)
    assert caught.traceback[-1].path.name == "paper_definitions.py"


@pytest.mark.parametrize("k", [4, 10, 30])
@pytest.mark.parametrize("algorithm", ["ordered", "hybrid", "auto"])
def test_greedy_is_off_by_nearly_k_where_the_papers_searches_are_not(k, algorithm):
    items = {"all": range(k)} | {item: [item] for item in range(k)}
    arguments = (
        ps.objectives.Linear(dict.fromkeys(items, 1) | {"all": 1.01}),
        ps.matroids.SetPacking(items),
    )
    assert ps.maximize(*arguments, algorithm="greedy", improve=False).objective == 1.01
    assert ps.maximize(*arguments, algorithm=algorithm, improve=False).objective == k


@pytest.mark.parametrize(
    ("k", "ordered", "hybrid"), [(3, 13.0, 49), (10, 21.8, 75), (100, 88.6, 226), (1000, 618, 988)]
)
def test_the_ratios_at_the_default_alpha(k, ordered, hybrid):
    assert ratios.ordered_guarantee(k, True, ratios.ordered_alpha(k), DELTA).ratio == pytest.approx(
        ordered, rel=0.01
    )
    assert ratios.hybrid_guarantee(k, ratios.hybrid_alpha(k), 0.1).ratio == pytest.approx(
        hybrid, rel=0.02
    )


def test_auto_reports_the_smallest_ratio_earned():
    def earned(k):
        items = {"all": range(k)} | {item: [item] for item in range(k)}
        weights = ps.objectives.Linear(dict.fromkeys(items, 1))
        return ps.maximize(weights, ps.matroids.SetPacking(items), improve=False).guarantee

    assert earned(3) == ps.Guarantee(3, "greedy")
    assert earned(100).source == "ordered"


@pytest.mark.parametrize("algorithm", ["ordered", "hybrid"])
def test_no_ratio_once_the_work_budget_is_spent(monkeypatch, algorithm):
    objective, constraint, _, independent = problem("linear", "packing", 0)
    assert ps.maximize(objective, constraint, algorithm=algorithm, improve=False).guarantee
    monkeypatch.setattr(parity, "LEAST_SWAP_WORK", 0)
    monkeypatch.setattr(parity, "SWAP_WORK_PER_ENTRY", 0)
    result = ps.maximize(objective, constraint, algorithm=algorithm, improve=False)
    assert result.guarantee is None
    assert independent(result.selected)


def incidence(edges):
    pairs = [(vertex, index) for index, edge in enumerate(edges) for vertex in edge]
    return by_column(sparse.coo_array((np.ones(len(pairs)), tuple(zip(*pairs, strict=True)))))


def test_only_a_long_swap_improves_a_theta():
    # A ring of twelve solution edges with one chord: thirteen links, and no smaller surplus.
    nodes = [[3 * node, 3 * node + 1, 3 * node + 2] for node in range(12)]
    links = [[3 * node + 1, 3 * ((node + 1) % 12)] for node in range(12)] + [[2, 20]]
    edges = incidence(nodes + links)
    short = UnweightedSearch(edges)
    short.fill()
    assert short.improve(0, 25, 12, 10**9) == 0
    chosen, proven = unweighted_packing(edges, 0.5, Clock())
    assert proven
    assert np.flatnonzero(chosen).tolist() == list(range(12, 25))


@pytest.mark.parametrize("seed", range(20 * SEEDS))
def test_the_unweighted_step_leaves_no_surplus_of_links(seed):
    rng = np.random.default_rng(seed)
    edges = [set(rng.choice(14, rng.integers(2, 4), replace=False).tolist()) for _ in range(14)]
    chosen, proven = unweighted_packing(incidence(edges), 0.5, Clock())
    packing = [edge for edge, taken in zip(edges, chosen, strict=True) if taken]
    assert proven
    assert sum(map(len, packing)) == len(set().union(*packing))
    links = [edge for edge in edges if sum(bool(edge & node) for node in packing) <= 2]
    for size in range(1, 8):
        for group in itertools.combinations(links, size):
            used = set().union(*group)
            if len(used) == sum(map(len, group)):
                assert size <= sum(bool(used & node) for node in packing)


@pytest.mark.parametrize("seed", range(10 * SEEDS))
def test_hybrid_leaves_no_alpha_swap(seed):
    _, constraint, _, independent = problem("linear", "packing", seed)
    rng = np.random.default_rng(seed)
    weight = {edge: math.exp(rng.uniform(0, 2)) for edge in constraint.ground}
    result = ps.maximize(
        ps.objectives.Linear(weight),
        constraint,
        algorithm="hybrid",
        improve=False,
        alpha=2,
        seed=seed,
    )
    chosen = list(result.selected)

    def f(edges):
        return sum(map(weight.get, edges))

    assert independent(chosen)
    assert (
        paper.highest_threshold_with_a_swap(
            f, independent, constraint.ground, constraint.k, chosen, chosen, 2
        )
        == 0
    )
    assert (result.guarantee.source, result.guarantee.in_expectation) == ("hybrid", True)


@pytest.mark.parametrize(
    ("objective_kind", "constraint_kind"),
    [("coverage", "packing"), ("oracle", "packing"), ("linear", "graphic"), ("linear", "uniform")],
)
def test_hybrid_elsewhere_points_to_ordered(objective_kind, constraint_kind):
    with pytest.raises(ps.UnsupportedModelError, match="algorithm='ordered'"):
        ps.maximize(*problem(objective_kind, constraint_kind, 0)[:2], algorithm="hybrid")
