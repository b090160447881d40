"""The pricers against enumeration, and the bound against HiGHS."""

import itertools

import numpy as np
import pytest
from block_models import decomposed, drawn, finished, optimum, shuffled_model
from differential.draft import Draft

from pyomo_submod.patterns.pricing import diagrams
from pyomo_submod.patterns.relaxation import Relaxation
from pyomo_submod.patterns.search import PatternSearch
from pyomo_submod.structure.penalised_rows import penalties
from pyomo_submod.translate.system import Contradiction

FAMILIES = "block_roster", "block_bins", "block_sites"
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def priceable(family, count):
    """The first models of a family whose blocks are found and can be priced."""
    for seed in itertools.count():
        model = drawn(family, seed)
        try:
            parts, tables = decomposed(model)
        except Contradiction:
            continue
        if parts:
            yield model, parts, tables
            if not (count := count - 1):
                return


def least_reduced_cost(parts, block, reduced):
    """Enumerate the subsets of a block's options."""
    rules, limits = parts.rules_of(block)
    first, size = parts.option_start[block], rules.shape[1]
    subsets = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    if parts.switch[block] >= 0:
        subsets = subsets[subsets[:, parts.switch[block] - first] == 1]
    costs = subsets @ reduced[first : first + size]
    for rule, totals in zip(limits, rules @ subsets.T, strict=True):
        costs += penalties(np.broadcast_to(rule, (len(totals), 6)), totals, 1e15)
    return min(costs.min(), 0.0) if parts.switch[block] >= 0 else costs.min()


def check_pricing(parts, tables, rng):
    """Return the number of blocks that were small enough to check."""
    relaxation = Relaxation(tables, rng)
    master, small = relaxation.master, np.flatnonzero(np.diff(parts.option_start) <= 15)[:2]
    for block, effort in itertools.product(small.tolist(), (1, 64)):
        prices = tables.scale * rng.normal(0.5, 1, len(tables.step))
        relaxation.restart(tables.copies, np.full(len(prices), -np.inf), 0.0, prices)
        relaxation.price[:] = prices
        reduced = tables.cost - tables.links.T @ prices
        least, bound = least_reduced_cost(parts, block, reduced), master.cheapest(block, effort, 0)
        assert bound <= least + 1e-7
        if effort == 64 and least < 1e6 and not tables.knapsacks.relieves.any():
            slots = tables.slot_start[block] + np.arange(master.store.size[block])
            found = [relaxation.pattern(block, slot) for slot in slots]
            paid = min(cost + (reduced - tables.cost)[taken].sum() for _, taken, cost in found)
            assert (bound, paid) == pytest.approx((least, least), abs=1e-6)
    return len(small)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_pricer_bounds_the_cheapest_pattern_and_with_effort_finds_it(family):
    rng = np.random.default_rng(0)
    assert sum(check_pricing(parts, tables, rng) for _, parts, tables in priceable(family, 12)) >= 8


def test_rules_that_do_not_fit_a_diagram_are_priced_as_resources(monkeypatch):
    roomy = sum(len(tables.diagrams.unit) for *_, tables in priceable("block_roster", 8))
    monkeypatch.setattr(diagrams, "MOST_ARCS", 20)
    rng, cases = np.random.default_rng(0), list(priceable("block_roster", 8))
    assert sum(len(tables.diagrams.unit) for *_, tables in cases) > 2 * roomy
    assert sum(check_pricing(parts, tables, rng) for _, parts, tables in cases) >= 4


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("count", [8, pytest.param(150, marks=pytest.mark.slow)])
def test_the_bound_is_never_above_the_optimum_and_seldom_far_below(family, count):
    near = 0
    for model, parts, tables in priceable(family, count):
        search = PatternSearch(parts, tables, np.random.default_rng(0), lambda _: None, 2e7)
        least = optimum(model)
        if not finished(search.solve_master()):
            assert least == np.inf
        elif parts.binaries.is_complete:
            bound = -parts.value(search.root.bound)
            assert bound <= least + 1e-5
            near += bound >= least - 0.3 * abs(least) - 1
    assert near >= count / 4


def test_work_is_metered_by_the_clock_once_that_runs_ahead():
    tables, clock = next(priceable("block_bins", 1))[-1], [500.0]
    relaxation = Relaxation(tables, np.random.default_rng(0), lambda: clock[0])
    used = relaxation.meter()
    list(relaxation.spend(100))
    assert used() == 100
    clock[0] += 700
    assert used() == 700


def test_days_are_put_in_order_whatever_the_order_of_the_columns():
    draft = Draft(np.random.default_rng(0))
    x = draft.decide(draft.whole(0, 9, (4, 60, 3)))
    for nurse in x:
        draft.row(nurse, lower=30, upper=40)
        for day in range(60):
            draft.row(nurse[day], upper=1)
        for day in range(55):
            draft.row(nurse[day : day + 6], upper=5)
            draft.row([nurse[day, 2], nurse[day + 1, 0]], upper=1)
    for staff in x.reshape(4, -1).T:
        draft.row([*staff, draft.derive(20)], lower=1)
    parts, tables = decomposed(shuffled_model(draft))
    assert parts.block_count == 4
    assert np.diff(tables.diagrams.layer_start).tolist() == [60] * 4
    assert np.diff(tables.diagrams.resource_start).tolist() == [1] * 4
    assert np.diff(tables.diagrams.node_start).max() <= 12 * 60
