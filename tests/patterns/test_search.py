"""The pattern search through the front ends, on models that are written as users write them."""

import itertools
import random

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from block_models import decomposed, optimum, shuffled_model
from differential.draft import Draft

import pyomo_submod as ps
from pyomo_submod.adapters import read
from pyomo_submod.patterns.decomposition import decompose
from pyomo_submod.patterns.search import PatternSearch
from pyomo_submod.patterns.team import Team
from pyomo_submod.search import portfolio
from pyomo_submod.search.strategies import patterns
from pyomo_submod.search.strategies.patterns import PATTERNS

NURSES, DAYS, SHIFTS = range(10), range(14), ("early", "late", "night")
OPTIONS = {"iteration_limit": 12_000, "exact_cores": False}


@pytest.fixture
def alone(monkeypatch):
    monkeypatch.setattr(portfolio, "PORTFOLIO", [(PATTERNS, 1)])


def roster_rules(work, short, heaviest=None):
    """Return the objective and the named rows, over either library's variables."""
    rng = random.Random(0)
    cells = list(itertools.product(NURSES, DAYS, SHIFTS))

    def total(nurse, days, shifts=SHIFTS):
        return sum(work[nurse, day, shift] for day in days for shift in shifts)

    cost = sum(rng.randint(0, 6) * work[cell] for cell in cells) + 25 * sum(short.values())
    rows = {
        "cover": [sum(work[n, d, s] for n in NURSES) + short[d, s] >= 2 for d, s in short],
        "once": [total(n, [d]) <= 1 for n in NURSES for d in DAYS],
        "rest": [
            work[n, d, "night"] + total(n, [d + 1], SHIFTS[:2]) <= 1
            for n in NURSES
            for d in DAYS[:-1]
        ],
        "run": [total(n, DAYS[d : d + 5]) <= 4 for n in NURSES for d in DAYS[:-4]],
        "lone": [total(n, [d + 1]) <= total(n, [d, d + 2]) for n in NURSES for d in DAYS[:-2]],
        "contract": [total(n, DAYS) <= 9 for n in NURSES],
    }
    if heaviest is not None:
        rows["fair"] = [total(n, DAYS, ["night"]) <= heaviest for n in NURSES]
        cost += 40 * heaviest
    return cost, rows


def pyomo_roster(is_fair=False):
    model = pyo.ConcreteModel()
    model.work = pyo.Var(NURSES, DAYS, SHIFTS, domain=pyo.Binary)
    model.short = pyo.Var(DAYS, SHIFTS, domain=pyo.NonNegativeReals)
    if is_fair:
        model.heaviest = pyo.Var(domain=pyo.NonNegativeReals)
    cost, rows = roster_rules(model.work, model.short, model.heaviest if is_fair else None)
    model.cost = pyo.Objective(expr=cost)
    for name, each in rows.items():
        model.add_component(name, pyo.ConstraintList(rule=iter(each)))
    return model


def pulp_roster():
    problem = pulp.LpProblem("roster")
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    cells = itertools.product(NURSES, DAYS, SHIFTS)
    work = {(n, d, s): variable(f"work_{n}_{d}_{s}", cat="Binary") for n, d, s in cells}
    short = {(d, s): variable(f"short_{d}_{s}", 0) for d in DAYS for s in SHIFTS}
    cost, rows = roster_rules(work, short)
    problem += cost
    for name, each in rows.items():
        for place, row in enumerate(each):
            problem += row, f"{name}_{place}"
    return problem


@pytest.mark.parametrize("build", [pyomo_roster, pulp_roster])
def test_a_roster_is_solved_and_bounded_with_no_option_set(build):
    result = ps.solve(build(), **OPTIONS)
    assert result.strategies["patterns"].solutions
    assert result.objective - result.bound <= 0.03 * result.objective


@pytest.mark.parametrize("build", [pyomo_roster, pulp_roster])
def test_explain_and_the_log_name_the_blocks(build, capsys):
    found = "10 blocks of work, tied by 42 rows of cover"
    assert ps.explain(build()).blocks == found
    assert f"blocks: {found}" in str(ps.explain(build()))
    ps.solve(build(), iteration_limit=10, tee=True)
    assert f"blocks: {found}" in capsys.readouterr().out


def test_a_helper_prices_blocks_for_the_lead_and_the_bound_still_holds():
    model = read(pyomo_roster()).model
    least, (blocks, tables) = optimum(model), decomposed(model)
    lead, helper = (
        PatternSearch(blocks, tables, np.random.default_rng(seed), lambda _: None, 1e9)
        for seed in range(2)
    )
    team = Team(blocks.instance)
    assert team.take_lead()
    assert not team.take_lead()
    with team.leading(lead):
        helping = team.price_for_lead(helper.relaxation)
        for _ in lead.solve_master():
            next(helping)
    assert helper.relaxation.master.work() > lead.relaxation.master.work() / 10
    assert 0.95 * least <= -blocks.value(lead.root.bound) <= least + 1e-6
    assert not list(helping)

    helper.root.follow(lead.root)
    list(helper.first_dive())
    assert least - 1e-6 <= -blocks.value(helper.cost) <= 1.1 * least


@pytest.mark.parametrize("build", [pyomo_roster, lambda: sites()], ids=["roster", "sites"])
def test_free_running_threads_share_one_decomposition(build, alone, monkeypatch):
    calls = []
    monkeypatch.setattr(patterns, "decompose", lambda blocks: calls.append(1) or decompose(blocks))
    result = ps.solve(build(), threads=3, rel_gap=0.2, time_limit=600, exact_cores=False)
    assert result.objective - result.bound <= 0.2 * result.objective
    assert len(calls) == 1


def test_a_fairness_objective_is_searched_level_by_level(alone):
    model = pyomo_roster(is_fair=True)
    assert ps.explain(model).blocks.endswith("42 rows of cover and by heaviest")
    result = ps.solve(model, **OPTIONS | {"iteration_limit": 30_000})
    # Ten nurses can share 28 nights with three each.
    assert model.heaviest.value == pytest.approx(3)
    assert result.status == "feasible"


def triplets(count=12):
    """Items that fill `count` bins exactly, three to a bin."""
    draft = Draft(np.random.default_rng(1))
    first, second = draft.whole(380, 490, count), draft.whole(251, 259, count)
    sizes = np.concatenate((first, second, 1000 - first - second))
    x, used = draft.columns(np.zeros((len(sizes), count + 3))), draft.decide(np.ones(count + 3))
    for item in x:
        draft.row(item, lower=1, upper=1)
    for contents, switch in zip(x.T, used, strict=True):
        draft.at_most(contents, sizes, switch, 1000)
    return shuffled_model(draft)


def sites():
    draft = Draft(np.random.default_rng(2))
    x, opened = draft.decide(draft.whole(1, 60, (30, 8))), draft.decide(draft.whole(80, 160, 8))
    demands = draft.whole(5, 30, 30)
    for offers in x:
        draft.row(offers, lower=1, upper=1)
    for served, switch in zip(x.T, opened, strict=True):
        draft.at_most(served, demands, switch, draft.whole(90, 170))
    return shuffled_model(draft)


def test_bins_that_must_be_filled_exactly_are(alone):
    result = ps.solve(triplets(), **OPTIONS)
    assert (result.status, result.objective) == ("optimal", 12)


def test_sites_are_chosen_nearly_optimally(alone):
    model = sites()
    result, least = ps.solve(model, **OPTIONS), optimum(model)
    assert result.bound <= least + 1e-6 <= result.objective + 2e-6
    assert result.objective <= 1.01 * least
    assert result.guarantee is None
    assert {"pattern pool: tree", "pattern pool: ordered"} <= set(result.strategies)


def test_an_iteration_limit_makes_the_search_repeatable():
    one, other = (ps.solve(sites(), seed=3, iteration_limit=3000, exact_cores=False) for _ in "ab")
    assert one.solutions[0].values == other.solutions[0].values
    assert one.strategies["patterns"].work == other.strategies["patterns"].work


def test_threads_a_start_and_a_callback_work_together():
    model, seen = sites(), []
    start = ps.solve(model, iteration_limit=100, exact_cores=False)
    options = OPTIONS | {"iteration_limit": 3000, "threads": 2}
    result = ps.solve(model, start=start.solutions[0].values, on_solution=seen.append, **options)
    assert result.objective == seen[-1].objective <= start.objective
    assert result.strategies["patterns"].work
