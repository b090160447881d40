"""HiGHS beside the search: what it gets, when it runs, and what comes back."""

import math
import os
import subprocess
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from location_specs import SITE_ROWS, coverage, facility
from specs import as_arrays, instance_of, milp_optimum, random_packing

import pyomo_submod as ps
from pyomo_submod.bounds.relaxing import relax
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.exact.mip.highs import hosts
from pyomo_submod.exact.mip.highs.session import Session
from pyomo_submod.exact.mip.posed import Posed
from pyomo_submod.exact.mip.subproblem import solve_small
from pyomo_submod.options import Options
from pyomo_submod.search import opening, portfolio
from pyomo_submod.search.highs import share, spare_core
from pyomo_submod.search.parts.remainder import remainder_of
from pyomo_submod.search.strategies import highs_proof

EASY = random_packing(3, 70, 30)
HARD = as_arrays(random_packing(0, 900, 300, k=6))
needs_a_process = pytest.mark.skipif(
    not hosts.can_start_process(), reason="no process can be paused"
)


@pytest.fixture
def children(monkeypatch):
    """Leave HiGHS alone with every instance, and list the processes that it starts."""
    alone = tuple(row for row in portfolio.PORTFOLIO if row[0] is highs_proof.HIGHS_PROOF)
    monkeypatch.setattr(portfolio, "PORTFOLIO", alone)
    monkeypatch.setattr(opening, "solve_by_tree", lambda *_: iter(()))
    monkeypatch.setattr(highs_proof, "SMALL_ENTRIES", 0)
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
    monkeypatch.setattr(sys, "executable", str(tmp_path / program))
    result = ps.solve(as_arrays(EASY), time_limit=600)
    assert (result.status, result.objective) == ("optimal", milp_optimum(EASY))


def task(model, **settings):
    return hosts.Task(
        {"output_flag": False} | settings, Posed(instance_of(model)).arguments(), None
    )


@needs_a_process
def test_the_process_is_paused_between_turns_and_killed_at_the_end():
    with closing(Session(task(HARD), wants_process=True)) as session:
        while session.listen(0.05, Clock()) is None:
            assert session.status is None
        child = session.host.child
        session.host.pause(Clock())
        assert os.WIFSTOPPED(os.waitpid(child.pid, os.WUNTRACED)[1])
    assert child.returncode < 0


def test_the_thread_is_silent_between_turns_and_ends_when_closed():
    before = set(threading.enumerate())
    with closing(Session(task(HARD), wants_process=False)) as session:
        (thread,) = set(threading.enumerate()) - before
        session.host.pause(Clock())
        while session.host.receive(0) is not None:
            pass
        assert session.host.receive(0.1) is None
        session.host.resume()
        assert session.host.receive(600) is not None
        session.host.pause(Clock())
    thread.join(600)
    assert not thread.is_alive()


@pytest.mark.parametrize("wants_process", [True, False])
def test_an_option_that_highs_refuses_is_a_failure(wants_process):
    with closing(Session(task(HARD, threads=-3), wants_process)) as session:
        assert session.listen(600, Clock()) is None
    assert (session.status, session.failure) == ("failed", "it refused threads=-3")


@needs_a_process
def test_the_process_ignores_what_has_become_of_the_path(tmp_path, monkeypatch):
    (tmp_path / "highspy.py").write_text("raise SystemExit(1)")
    hosts.import_highspy()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", [tmp_path, None])
        session = Session(task(as_arrays(EASY)), wants_process=True)
    with closing(session):
        while session.status is None:
            session.listen(1, Clock())
    assert session.is_finished and isinstance(session.host, hosts.Process)


@needs_a_process
@pytest.mark.parametrize("crowded", [False, True])
@pytest.mark.parametrize(("options", "spare"), [({}, True), ({"threads": 1}, False)])
def test_a_free_core_is_used_unless_threads_are_given(
    children, monkeypatch, options, spare, crowded
):
    asked = []
    monkeypatch.setattr(highs_proof, "SPARE_CORE_DELAY", 0.0)
    monkeypatch.setattr(highs_proof, "is_core_free", lambda: asked.append(1) or len(asked) == 1)
    monkeypatch.setattr(spare_core.CpuWatch, "is_crowded", lambda _: crowded)
    monkeypatch.setattr(highs_proof.HighsProof, "_is_alone", False)
    result = ps.solve(as_arrays(EASY), time_limit=600, **options)
    assert (result.status, result.objective) == ("optimal", milp_optimum(EASY))
    assert bool(asked) == spare
    assert sum("script.py" in str(child.args) for child in children) == 1


@needs_a_process
def test_with_no_limit_a_thread_that_gets_nowhere_gives_way_to_a_process(children, monkeypatch):
    monkeypatch.setattr(highs_proof, "SMALL_ENTRIES", 30_000)
    monkeypatch.setattr(highs_proof, "LEAN_SECONDS", 0.0)
    monkeypatch.setattr(share.Share, "is_on_course", lambda _: False)
    monkeypatch.setattr(highs_proof, "LEAST_TURN_SECONDS", 1e-4)
    monkeypatch.setattr(highs_proof, "TURN_SECONDS", 1e-4)
    assert ps.solve(as_arrays(EASY), threads=1).status == "optimal"
    assert children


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


def time_taken(limit, value, bound, entries=10_000, turn=0.01, **other):
    """Play a run in which the value is a function of the time, and the bound of HiGHS's time."""
    now, best = [0.0], SimpleNamespace(value=value(0), has_value=value(0) > -math.inf)
    context = SimpleNamespace(
        best=best,
        options=Options(time_limit=limit),
        running=[SimpleNamespace(**{"closing_in": False, "explains": False} | other)],
        elapsed=lambda: now[0],
        remaining=lambda: (limit or 60) - now[0],
    )
    best.bound, best.instance = -math.inf, SimpleNamespace(constant=0)
    account = share.Share(context, 0.0)
    while context.remaining() > 0 and (limit or account.is_on_trial(entries)):
        due = account.due(entries) is not None
        now[0] += 0.05 if due else turn
        if due:
            account.charge(0.05)
            account.note_bound(bound(account.spent))
        else:
            best.value = value(now[0])
    return account.spent


def test_a_search_that_gains_loses_a_fifth_of_its_time_at_most():
    assert 1.9 < time_taken(10, lambda time: time, lambda spent: 100 - 9 * spent) < 2.1
    assert share.TRIAL_SECONDS < time_taken(100, lambda time: time, lambda _: 1e9) < 10
    assert time_taken(10, lambda _: 0, lambda _: 100, entries=10**6) == 0


def test_a_long_turn_of_another_strategy_earns_highs_no_more_than_that_fifth():
    assert time_taken(3, lambda _: 0, lambda _: 100, turn=0.4) < 0.7


def test_a_search_that_explains_the_model_keeps_its_time_while_highs_gets_nowhere():
    assert time_taken(60, lambda _: 0, lambda _: 100, explains=True) < 12.1


def test_it_holds_back_while_our_own_tree_is_closing_in():
    assert time_taken(4, lambda _: 0, lambda _: 100, closing_in=True) < 0.3


@pytest.mark.parametrize("needed", [1, 4, 10, 100])
def test_once_the_search_has_stalled_highs_gets_its_time_within_twice_that_and_five(needed):
    assert time_taken(2 * needed + 5, lambda _: 0, lambda _: 100) >= needed


def test_with_no_limit_highs_gets_twice_the_ten_seconds_that_we_promise():
    assert time_taken(None, lambda time: time, lambda _: 1e9) >= 20


@pytest.mark.parametrize("needed", [1, 4, 10])
def test_that_also_holds_where_the_search_has_no_solution(needed):
    assert (
        needed <= time_taken(2 * needed + 5, lambda _: -math.inf, lambda _: 100) < 1.3 * needed + 1
    )


def test_a_search_that_gains_loses_only_the_trial_to_a_highs_that_gets_nowhere():
    assert time_taken(10, lambda time: time, lambda _: 1e9) < 0.8


def test_a_location_model_is_proven_by_highs_alone(children, monkeypatch):
    monkeypatch.setattr(highs_proof, "SMALL_ENTRIES", 30_000)
    spec = facility(0, SITE_ROWS["exactly p"], "median", True)[0]
    monkeypatch.setattr(opening, "TINY_ENTRIES", 0)
    result = ps.solve(as_arrays(spec), threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(milp_optimum(spec)))
    assert result.strategies["HiGHS finish"].bounds
