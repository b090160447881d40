"""Continuing with CBC or HiGHS: real ones, and stand-ins that hang, crash or lie."""

import json
import os
import sys
import tempfile

import numpy as np
import pytest
from location_specs import SITE_ROWS, facility
from scipy import sparse
from specs import INF, Spec, as_arrays, as_pyomo, milp_optimum, random_packing, random_partition

import pyomo_submod as ps
from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip import cbc
from pyomo_submod.exact.mip.handover import Claims
from pyomo_submod.exact.mip.pace import Probation
from pyomo_submod.search import mip_continuation as continuation
from pyomo_submod.search import stopping

# A greedy start leaves the proof, and the last improvement, to the MIP solver.
GREEDY = {"algorithm": "greedy", "improve": False}
SOLVERS = {"highs": {"mip": "highs"}} | {
    name: {"mip": "cbc", "mip_executable": path}
    for name, path in (
        ("pulp", cbc.from_pulp()),
        ("cbcbox", cbc.from_cbcbox()),
        ("system", "/usr/bin/cbc" if os.path.exists("/usr/bin/cbc") else None),
    )
    if path
}
PACKING = random_packing(3, 70, 30)
HARD = as_arrays(random_packing(0, 900, 300, k=6))
posix_only = pytest.mark.skipif(os.name != "posix", reason="stand-ins are scripts")


@pytest.fixture(params=SOLVERS)
def mip(request):
    return SOLVERS[request.param]


@pytest.fixture(autouse=True)
def no_files_left(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield
    assert not list(scratch.iterdir())


def test_the_solvers_that_ci_installs_are_found():
    assert set(os.environ.get("SUBMOD_EXPECTED_MIPS", "highs").split()) <= set(SOLVERS)


@pytest.mark.parametrize(
    "spec",
    [
        PACKING,
        Spec([-cost for cost in PACKING.cost], PACKING.rows, maximize=False, offset=17.5),
        Spec(PACKING.cost, PACKING.rows, offset=-5000),
        Spec([cost * 1e-7 for cost in PACKING.cost], PACKING.rows),
        Spec(
            PACKING.cost + [cost - 1 for cost in PACKING.cost],
            [(a + a, *s) for a, *s in PACKING.rows],
        ),
        facility(3, SITE_ROWS["exactly p"], "median", True)[0],
    ],
    ids=["max", "min of a negative", "negative", "tiny", "dominated columns", "p-median"],
)
def test_the_start_is_accepted_and_the_optimum_proven(mip, spec):
    result = ps.solve(as_arrays(spec), **GREEDY, **mip)
    assert result.mip.start_accepted is True
    assert result.status == "optimal"
    scaled = Spec(
        [1e7 * cost for cost in spec.cost],
        spec.rows,
        spec.maximize,
        1e7 * spec.offset,
        continuous=spec.continuous,
    )
    assert result.objective == result.bound == pytest.approx(milp_optimum(scaled) / 1e7)


def lot_sizing(scale=1000 / 3):
    """Set-ups, amounts made, and stock, whose values need more digits than CBC writes."""
    rng, periods = np.random.default_rng(1), 12
    demand, eye = scale * rng.integers(1, 9, periods), np.eye(periods)
    return ps.LinearModel(
        np.concatenate((scale * rng.integers(9, 30, periods), np.ones(2 * periods))),
        np.block([[0 * eye, eye, np.eye(periods, k=-1) - eye], [-17 * scale * eye, eye, 0 * eye]]),
        np.append(demand, np.full(periods, -INF)),
        np.append(demand, np.zeros(periods)),
        column_upper=[1] * periods + [INF] * (2 * periods),
        integer=np.arange(3 * periods) < periods,
    )


def test_a_mixed_start_is_accepted_and_the_optimum_proven(mip):
    result = ps.solve(lot_sizing(), improve=False, exact_cores=False, **mip)
    assert (result.status, result.mip.start_accepted) == ("optimal", True)
    assert result.objective == pytest.approx(ps.solve(lot_sizing(), time_limit=600).objective)


def test_compare_on_a_mixed_model_leaves_out_the_papers_algorithms():
    results = ps.compare(lot_sizing(), time_limit=60).results
    assert list(results) == ["first solution", "heuristic", "MIP cold", "MIP warm"]
    assert results["MIP cold"].objective == pytest.approx(results["heuristic"].objective)


def test_a_solver_that_could_not_take_the_start_leaves_the_time_to_the_search(monkeypatch):
    monkeypatch.setattr(continuation, "START_SECONDS_PER_ENTRY", 1.0)
    limits = {"iteration_limit": 50, "time_limit": 600}
    result = ps.solve(HARD, mip="highs", **limits)
    assert "could not have taken the start" in result.mip.outcome
    assert result.values == ps.solve(HARD, **limits).values


@pytest.mark.parametrize(
    ("cost", "bound", "kept"), [(100, 50.1, False), (100, 90, True), (99, 50, True)]
)
def test_after_its_grace_a_solver_keeps_the_time_only_while_it_gains(cost, bound, kept):
    clock, claims = Clock(100), Claims(bound=50)
    probation = Probation(clock, 20, claims, 100)
    assert not probation.expired()
    clock.started = probation.started = clock.started - 19
    claims.note(clock, cost, bound)
    assert not probation.expired()
    clock.started = probation.started = clock.started - 2
    assert probation.expired() != kept


@posix_only
def test_the_search_goes_on_after_a_solver_that_is_not_gaining(tmp_path, monkeypatch):
    script = tmp_path / "stand-in"
    script.write_text("#!/bin/sh\nexec sleep 600\n")
    script.chmod(0o755)
    monkeypatch.setattr(continuation, "MIP_SHARE", 1e-4)
    monkeypatch.setattr(stopping.StopRule, "_stalled", lambda _: True)
    options = {"time_limit": 600, "exact_cores": False, "rel_gap": 0.2}
    result = ps.solve(HARD, mip="cbc", mip_executable=script, **options)
    assert "the search went on" in result.mip.outcome
    assert result.stop_reason == "rel_gap"


def test_without_a_heuristic_solution_it_starts_cold(mip):
    spec = random_partition(0, 80, 30)
    result = ps.solve(as_arrays(spec), **GREEDY, **mip)
    assert (result.status, result.objective, result.mip.start_accepted) == (
        "optimal",
        milp_optimum(spec),
        None,
    )


def test_it_proves_infeasibility(mip):
    spec = Spec([1, 2, 3], [(a, 1, 1) for a in ([1, 1, 0], [0, 1, 1], [1, 0, 1])])
    assert ps.solve(as_arrays(spec), **GREEDY, **mip).status == "infeasible"


@pytest.mark.slow
def test_at_the_time_limit_nothing_is_lost(mip):
    rng = np.random.default_rng(0)
    rows = (rng.integers(200, size=(6000, 3)) + np.array([0, 200, 400])).ravel()
    matrix = sparse.csc_array((np.ones(18_000), rows, np.arange(0, 18_001, 3)))
    model = ps.LinearModel(rng.integers(900, 1000, 6000), matrix, row_upper=1, maximize=True)
    alone = ps.solve(model, **GREEDY)
    result = ps.solve(model, time_limit=1.5, **GREEDY, **mip)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert alone.objective <= result.objective < result.bound
    assert result.bound >= ps.solve(model, iteration_limit=3000).objective


@pytest.fixture
def stand_in(tmp_path):
    def solve(body, **options):
        script = tmp_path / "stand-in"
        prelude = "import os, signal, sys, time\n"
        prelude += f"open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))\n"
        script.write_text(f"#!{sys.executable}\n{prelude}{body}\n")
        script.chmod(0o755)
        model = as_pyomo(PACKING)
        result = ps.solve(model, mip="cbc", mip_executable=script, **GREEDY, **options)
        with pytest.raises(ProcessLookupError):
            os.kill(int((tmp_path / "pid").read_text()), 0)
        assert (result.status, result.objective) == (
            "feasible",
            ps.solve(model, **GREEDY).objective,
        )
        assert result.bound >= milp_optimum(PACKING)
        return result

    return solve


def answering(text):
    return f"open('solution.txt', 'w').write({text!r})"


@posix_only
@pytest.mark.slow
def test_a_hanging_solver_is_killed_and_its_logged_bound_kept(stand_in):
    bound = milp_optimum(PACKING) + 1
    body = "signal.signal(signal.SIGINT, signal.SIG_IGN)\n"
    body += f"print('Continuous objective value is -{bound}')\ntime.sleep(600)"
    result = stand_in(body, time_limit=2)
    assert (result.stop_reason, result.bound) == ("time_limit", bound)


@posix_only
@pytest.mark.parametrize(
    "line",
    [
        "Lower bound: {start}",
        "Lower bound: {cut_short}",
        "Stopped (time limit) - BestSol: {start}   Bound: {cut_short}   Gap: 0.1%",
        "Cbc0005I Partial search - best objective {start} (best possible {cut_short})",
        "Cbc0010I After 0 nodes, 1 on tree, {start} best solution, best possible {start}",
    ],
)
def test_the_bound_of_a_solver_stopped_before_its_root_is_no_proof(stand_in, line):
    start = -ps.solve(as_arrays(PACKING), **GREEDY).objective
    log = f"MIPStart provided solution with cost {start}\n"
    log += line.format(start=start, cut_short=start - 1)
    result = stand_in(f"print({log!r})\n" + answering("Stopped on time\n"))
    assert result.mip.start_accepted


@posix_only
def test_a_verdict_reached_after_the_limit_is_no_proof(stand_in):
    start = ps.solve(as_arrays(PACKING), **GREEDY)
    answer = "Optimal\n" + "".join(f" 0 x{name.strip('x[]')} 1 0\n" for name in start.values)
    body = "def stop(*_):\n"
    body += f"    print('Continuous objective value is {-start.objective - 1}')\n"
    body += f"    {answering(answer)}\n    sys.exit()\n"
    body += "signal.signal(signal.SIGINT, stop)\ntime.sleep(600)"
    assert stand_in(body, time_limit=1).stop_reason == "time_limit"


@posix_only
def test_ctrl_c_stops_the_solver(stand_in):
    result = stand_in("os.kill(os.getppid(), signal.SIGINT)\ntime.sleep(600)")
    assert result.stop_reason == "interrupted"


@posix_only
@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("os.abort()", "without an answer"),
        (answering("\x00 nonsense"), "without an answer"),
        (answering("Infeasible - objective value 0\n"), "worse than a known"),
        (answering("Optimal - objective value -99999\n"), "worse than a known"),
        (
            answering("Optimal\n" + "".join(f" {c} x{c} 1 0\n" for c in range(70))),
            "fails verification",
        ),
        (answering("Optimal\n 0 x0 0.5 0\n"), "fails verification"),
        (
            "print('Continuous objective value is -3.0')\n" + answering("Stopped on time\n"),
            "bound that a known",
        ),
    ],
)
def test_a_crash_or_a_lie_changes_nothing(stand_in, body, complaint):
    with pytest.warns(ps.SubmodWarning, match=complaint):
        assert complaint in stand_in(body).mip.outcome


@posix_only
def test_a_damaged_start_is_reported(stand_in):
    body = "print('Cbc0045I MIPStart provided solution with cost -12')\n" + answering(
        "Stopped on time\n"
    )
    assert stand_in(body).mip.start_accepted is False


@posix_only
def test_no_name_of_the_users_reaches_the_solver(stand_in, tmp_path):
    given = "str(sys.argv[1:]) + open('model.mps').read() + open('start.txt').read()"
    dump = f"open({str(tmp_path / 'seen')!r}, 'w').write({given})"
    stand_in(dump + "\n" + answering("Stopped on time\n"))
    seen = (tmp_path / "seen").read_text()
    assert "x69" in seen and "goal" not in seen and "rows[" not in seen and "x[" not in seen


@pytest.fixture
def no_cbc(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(cbc, "from_pulp", lambda: None)
    monkeypatch.setattr(cbc, "from_cbcbox", lambda: None)


def test_a_missing_cbc_is_reported_before_searching(no_cbc):
    model = as_pyomo(PACKING)
    with pytest.raises(ps.MipNotFoundError, match="pip install"):
        ps.solve(model, mip="cbc")
    assert model.x[0].value is None


def test_compare_runs_every_method_and_leaves_the_model():
    model = as_pyomo(PACKING)
    comparison = ps.compare(model, time_limit=60)
    rows = {row["method"]: row for row in json.loads(json.dumps(comparison.to_dict()))["rows"]}
    assert list(rows) == ["greedy", "ordered", "hybrid", "heuristic", "MIP cold", "MIP warm"]
    assert rows["MIP cold"]["objective"] == rows["MIP warm"]["objective"] == comparison.best_bound
    assert 1 < rows["greedy"]["ratio_observed"] < rows["greedy"]["ratio_proven"]
    assert all(
        0 <= row["time_to_first"] <= row["time_to_best"] <= row["seconds"] for row in rows.values()
    )
    assert {variable.value for variable in model.x.values()} == {None}


def test_compare_says_when_it_falls_back_on_highs(no_cbc):
    comparison = ps.compare(as_arrays(Spec([3, 4, 5], [([2, 3, 4], -INF, 5)])))
    assert "HiGHS" in str(comparison)
    assert "hybrid" not in comparison.results


@posix_only
def test_cbc_gets_at_most_99_threads(stand_in, tmp_path):
    dump = f"open({str(tmp_path / 'seen')!r}, 'w').write(' '.join(sys.argv))"
    stand_in(dump + "\n" + answering("Stopped on time\n"), threads=200)
    assert "-threads 99 " in (tmp_path / "seen").read_text()


def test_without_a_temporary_folder_only_cbc_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert ps.solve(as_arrays(PACKING), mip="highs", **GREEDY).status == "optimal"
    with pytest.warns(ps.SubmodWarning, match="cbc could not be run"):
        assert ps.solve(as_arrays(PACKING), mip="cbc", **GREEDY).status == "feasible"


@posix_only
def test_a_frozen_program_is_not_started_again(tmp_path, monkeypatch):
    program = tmp_path / "python-planner"
    program.write_text(f"#!/bin/sh\n: > '{tmp_path / 'started'}'\n")
    program.chmod(0o700)
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(program))
    result = ps.solve(as_arrays(PACKING), mip="highs", **GREEDY)
    assert (result.status, result.mip.start_accepted) == ("optimal", True)
    assert not (tmp_path / "started").exists()
