"""The clique, capacity and Lagrangian bounds of models with switches."""

import itertools

import numpy as np
import pytest
from differential.cases import drafted
from differential.draft import Draft
from differential.exact import ExactModel
from differential.witness import find_witness

import pyomo_submod as ps
from pyomo_submod.bounds.knapsacks import SwitchKnapsacks
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.options import Options
from pyomo_submod.search.strategies.switch_bounds import SWITCH_BOUNDS
from pyomo_submod.search.strategy import Context
from pyomo_submod.translate.translation import translate


def least_cost(model):
    """The strategy's bound on the model as a minimisation, with no solution to help it."""
    with np.errstate(all="ignore"):
        instance = translate(model, row_tolerance(model)).instance
        context = Context(Incumbent(instance), Options(), Clock())
        list(itertools.islice(SWITCH_BOUNDS.run(context), 600))
    return -context.best.bound


def as_model(draft):
    bounds = {"column_lower": draft.lower, "column_upper": draft.upper, "integer": draft.integer}
    return ps.LinearModel(draft.cost, *draft.arrays(), **bounds)


def items_on_switches(items, cost):
    draft = Draft(np.random.default_rng(0))
    used, x = draft.columns(cost), draft.columns(np.zeros((items, len(cost))))
    for choices in x:
        draft.row(choices, lower=1, upper=1)
    return draft, used, x


def colouring(cost, spelling, forgotten=None):
    """Nodes 0 to 4 are a clique, and node % 5 is a proper colouring."""
    draft, used, x = items_on_switches(25, cost)
    pairs = itertools.combinations(range(25), 2)
    edges = [(u, v) for u, v in pairs if v < 5 or (u % 5 != v % 5 and draft.chance(0.25))]
    for colour, (switch, members) in enumerate(zip(used, x.T, strict=True)):
        for edge in edges[colour == forgotten :]:
            if spelling == "in the conflicts":
                draft.at_most(members[list(edge)], 1, switch, 1)
            else:
                draft.row(members[list(edge)], -3, lower=-3)
        for group in [members] if spelling == "pooled" else members:
            draft.at_most(group, 1, switch, 1000 if spelling == "pooled" else 1)
    if spelling == "ordered":
        for pair in itertools.pairwise(used):
            draft.row(pair, [1, -1], lower=0)
    return as_model(draft)


@pytest.mark.parametrize("spelling", ["single", "pooled", "in the conflicts", "ordered"])
def test_a_clique_needs_the_cheapest_colours(spelling):
    assert least_cost(colouring([1] * 8, spelling)) == 5
    assert least_cost(colouring([1, 2, 3, 4, 5, 6, 7, 8], spelling)) == 15


def test_a_colour_that_allows_a_pair_breaks_the_clique():
    assert least_cost(colouring([1] * 8, "single", forgotten=6)) == 4


def test_a_solve_proves_a_colouring_by_its_clique():
    result = ps.solve(colouring([1] * 8, "single"), iteration_limit=20_000, exact_cores=False)
    assert (result.status, result.objective) == ("optimal", 5)


def bin_packing(sizes, cost, rooms):
    draft, used, x = items_on_switches(len(sizes), cost)
    for switch, members, room in zip(used, x.T, rooms, strict=True):
        draft.at_most(members, sizes, switch, room)
    return as_model(draft)


@pytest.mark.parametrize(
    ("sizes", "cost", "rooms", "least"),
    [
        ([20, 30, 35, 17] * 3, [1] * 6, [100] * 6, 4),
        ([51, 52, 53, 54, 48, 3], [1] * 6, [100] * 6, 4),
        ([34, 35, 36, 37] * 3 + [1], [1] * 9, [100] * 9, 6),
        ([10, 20, 25] * 4, [9, 9, 5, 5, 5, 5], [100, 100, 50, 50, 50, 50], 23),
        ([60, 70, 80], [1, 1], [100, 100], np.inf),
    ],
    ids=["capacity", "large items", "two to a bin", "unlike bins", "too few bins"],
)
def test_the_bound_on_bins_is_the_optimum(sizes, cost, rooms, least):
    assert least_cost(bin_packing(sizes, cost, rooms)) == least


@pytest.mark.slow
@pytest.mark.parametrize(
    "family", ["capacitated_location", "bin_packing", "colouring", "fewest_workers"]
)
def test_no_bound_is_beaten_and_most_are_close(family):
    gaps = []
    for turn in range(14):
        draft = drafted(family, turn)[0]
        point = find_witness(ExactModel.of(draft), np.array(draft.cost))[1]
        if point is None:
            continue
        model, point = as_model(draft), np.array(point, dtype=float)
        gap = model.objective(point) - least_cost(model)
        gaps.append(gap / (np.abs(model.cost) @ point + 1e-9))
    # Some cases are look-alikes, on which the bound declines.
    bounded = [gap for gap in gaps if gap < np.inf]
    assert min(gaps) >= -1e-9 and 2 * len(bounded) > len(gaps) and np.median(bounded) < 0.1


@pytest.mark.parametrize("seed", range(20))
def test_knapsacks_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    size, profit = rng.integers(0, 12, 20).astype(float), rng.normal(3, 4, 20)
    room = rng.integers(0, 30, 2).astype(float)
    kernel = SwitchKnapsacks(np.array([0, 10, 20]), size, room, np.array([True, False]))
    kernel.solve(profit)
    taken, subsets = np.asarray(kernel.taken), np.array(list(itertools.product((0, 1), repeat=10)))
    for knapsack, items in enumerate((slice(0, 10), slice(10, 20))):
        best = (subsets @ profit[items])[subsets @ size[items] <= room[knapsack]].max()
        assert taken[items] @ size[items] <= room[knapsack] + 1e-9
        assert kernel.value[knapsack] == pytest.approx(taken[items] @ profit[items])
        assert -1e-9 <= kernel.value[knapsack] - best <= 1e-9 + knapsack * profit[items].max()
