"""HiGHS beside the search: what it gets, when it runs, and what comes back."""

import math
import os
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from location_specs import SITE_ROWS, coverage, facility
from specs import as_arrays, instance_of, milp_optimum, random_packing

import pyomo_submod as ps
from pyomo_submod.bounds.relaxing import relax
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.exact.mip.companion import process
from pyomo_submod.exact.mip.posed import Posed
from pyomo_submod.exact.mip.subproblem import solve_small
from pyomo_submod.options import Options
from pyomo_submod.search import opening, portfolio
from pyomo_submod.search.parts.allowance import TRIAL_SECONDS, Allowance
from pyomo_submod.search.parts.remainder import remainder_of
from pyomo_submod.search.strategies import finish

EASY = random_packing(3, 70, 30)
HARD = as_arrays(random_packing(0, 900, 300, k=6))
needs_a_process = pytest.mark.skipif(not process.can_start(), reason="no process can be paused")


@pytest.fixture
def children(monkeypatch):
    """Leave the finish alone with every instance, and list the processes that it starts."""
    alone = tuple(row for row in portfolio.PORTFOLIO if row[0] is finish.FINISH)
    monkeypatch.setattr(portfolio, "PORTFOLIO", alone)
    monkeypatch.setattr(opening, "solve_by_tree", lambda *_: iter(()))
    monkeypatch.setattr(finish, "SMALL_ENTRIES", 0)
    started, popen = [], subprocess.Popen

    def recording(*arguments, **keywords):
        started.append(popen(*arguments, **keywords))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", recording)
    yield started
    assert all(child.returncode is not None for child in started)


@needs_a_process
def test_its_proof_flows_back_under_its_own_name(children):
    result = ps.solve(as_arrays(EASY), time_limit=600)
    assert (result.status, result.objective) == ("optimal", milp_optimum(EASY))
    assert (result.history[-1].phase, result.mip.solver) == ("HiGHS finish", "highs")
    assert children


@needs_a_process
@pytest.mark.parametrize("program", ["python-that-is-missing", "python-that-fails", "qgis"])
def test_without_a_working_process_it_runs_in_this_one(children, monkeypatch, tmp_path, program):
    (tmp_path / "python-that-fails").write_text("#!/bin/sh\nexit 3\n")
    (tmp_path / "python-that-fails").chmod(0o755)
    monkeypatch.setattr(process.sys, "executable", str(tmp_path / program))
    result = ps.solve(as_arrays(EASY), time_limit=600)
    assert (result.status, result.objective) == ("optimal", milp_optimum(EASY))


@needs_a_process
def test_the_process_is_paused_between_turns_and_killed_at_the_end():
    with process.Companion(Posed(instance_of(HARD)), 0) as highs:
        while highs.run(0.05, Clock()) is None:
            assert not highs.ended
        child = highs._child
        assert os.WIFSTOPPED(os.waitpid(child.pid, os.WUNTRACED)[1])
    assert child.returncode < 0


def test_a_bound_that_our_own_point_beats_is_not_believed():
    posed = Posed(instance_of(as_arrays(EASY)))
    assert posed.is_refuted(posed.cost_of(99), 100) and posed.is_refuted(math.inf, 100)
    assert not posed.is_refuted(posed.cost_of(100), 100)
    assert posed.verdict(posed.cost_of(101), 100) == pytest.approx(101)


def test_a_metered_run_stops_in_the_root_and_repeats():
    instance = instance_of(HARD)
    first, second = (solve_small(instance, -math.inf, 0.1, True, 0, Clock()) for _ in range(2))
    assert 0.1 < first.effort == second.effort < 0.3
    assert first.bound == math.inf and np.array_equal(first.point, second.point)


def test_the_remainder_keeps_the_best_point_and_the_optimum():
    incumbent = Incumbent(instance := instance_of(as_arrays(EASY)))
    best = solve_small(instance, -math.inf, math.inf, False, 0, Clock()).point
    worse = best.copy()
    worse[np.argmin(np.where(best, instance.weight, np.inf))] = False
    incumbent.offer(worse, "start")
    list(relax(incumbent, 1e-6))
    remainder = remainder_of(incumbent)
    assert remainder.instance.size < instance.size
    for point in (best, worse):
        assert np.array_equal(remainder.up(remainder.down(point) > 0.5), point)


@pytest.mark.parametrize(("make", "spelling"), [(coverage, "plain"), (facility, "median")])
def test_sites_carry_their_value_into_the_remainder(make, spelling):
    instance = instance_of(as_arrays(make(0, SITE_ROWS["exactly p"], spelling, True)[0]))
    remainder, rng = remainder_of(Incumbent(instance)), np.random.default_rng(0)
    for sites in rng.random((20, instance.size)) < 0.4:
        point = remainder.down(sites) > 0.5
        assert remainder.instance.value(point) == pytest.approx(instance.value(sites))
        assert np.array_equal(remainder.instance.violated(point), instance.violated(sites))


def time_taken(limit, value, bound, entries=10_000, closing=False):
    """Play a run in which the value is a function of the time, and the bound of HiGHS's time."""
    now, incumbent = [0.0], SimpleNamespace(value=value(0), has_value=value(0) > -math.inf)
    worker = SimpleNamespace(
        incumbent=incumbent,
        options=Options(time_limit=limit),
        slots=[SimpleNamespace(is_closing=False), SimpleNamespace(is_closing=closing)],
        effort=lambda: now[0],
        effort_left=lambda: limit - now[0],
    )
    allowance = Allowance(worker, 0.0)
    while now[0] < limit:
        due = allowance.is_due(entries)
        now[0] += 0.05
        if due:
            allowance.charge(0.05)
            allowance.pace.note(allowance.spent, incumbent.value, bound(allowance.spent))
        else:
            incumbent.value = value(now[0])
    return allowance.spent


def test_a_hard_model_loses_a_fifth_of_its_time_at_most():
    assert 1.9 < time_taken(10, lambda _: 0, lambda _: 100) < 2.1
    assert 1.9 < time_taken(10, lambda time: time, lambda spent: 100 - 9 * spent) < 2.1
    assert TRIAL_SECONDS < time_taken(100, lambda _: 0, lambda _: 100) < 10
    assert time_taken(10, lambda _: 0, lambda _: 100, entries=10**6) == 0


def test_it_holds_back_while_our_own_tree_is_closing_in():
    assert time_taken(10, lambda _: 0, lambda _: 100, closing=True) < 0.6


def test_it_gets_more_where_the_search_is_stuck():
    assert time_taken(10, lambda _: 0, lambda spent: 100 - 9 * spent) > 3
    assert time_taken(10, lambda _: -math.inf, lambda _: 100) > 4.5
