"""The benchmark's own bookkeeping, since the manual's figures rest on it."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from specs import as_mps, milp_optimum, random_packing

import pyomo_submod as ps

summary = pytest.importorskip("benchmarks.summary")
from benchmarks import ablation, records, results, solvers, standings, trial  # noqa: E402
from benchmarks.results import Trial  # noqa: E402

# Its optimum is 12.5, at (1, 2, 3).
MIXED = ps.LinearModel(
    [3, 2.5, -0.5],
    [[1.5, 2, -0.5], [1, 1, 0]],
    row_upper=[4, 3.5],
    maximize=True,
    offset=6,
    column_upper=[1, 9, np.inf],
    integer=[True, True, False],
)


def crew(solver="cbc", **findings):
    return Trial("crew", solver, 10, 0, "rosters", best=100, **findings)


@pytest.mark.slow
def test_a_run_chooses_verifies_tabulates_and_resumes(tmp_path):
    spec = random_packing(0, 30, 15)
    for name in ("small", "unwanted"):
        (tmp_path / f"{name}.mps").write_text(as_mps(spec))
    (tmp_path / "index.json").write_text(json.dumps([{"name": "small", "group": "sets"}]))
    earlier = Trial("small", "submod-alone", 10, 0, "sets", sign=1)
    results.append_trial(tmp_path, earlier)
    command = [sys.executable, "-m", "benchmarks.run", tmp_path, "--out", tmp_path]
    command += ["--only", "sets", "--solvers", "submod", "submod-alone", "highs"]
    subprocess.run(command, cwd=Path(__file__).parent.parent, check=True)
    assert [(t.instance, t.solver, t.objective) for t in results.read_trials(tmp_path)] == [
        ("small", "submod-alone", None),
        ("small", "submod", milp_optimum(spec)),
        ("small", "highs", milp_optimum(spec)),
    ]
    assert "| small | sets | 0\\* | none | 0\\* |" in (tmp_path / "summary.md").read_text()


@pytest.mark.parametrize("solver", ["submod", "cbc", "highs", "scip", "cpsat", "localmip"])
@pytest.mark.slow
def test_a_contestant_answers_in_the_models_own_terms(solver, tmp_path):
    pytest.importorskip(solvers.CONTESTANTS[solver].module)
    trial.preload([])
    (tmp_path / "mixed").write_bytes(pickle.dumps(MIXED))
    # Local-MIP proves nothing, and so uses all its time.
    limit = 1 if solver == "localmip" else 60
    done = trial.run_trial(Trial("mixed", solver, limit, 0, sign=1), tmp_path / "mixed")
    assert (done.note, done.proven) == ("", solver != "localmip")
    assert done.objective == pytest.approx(12.5) == done.history[-1][1]
    assert done.bound is None or done.bound == pytest.approx(12.5, abs=1e-4)


@pytest.mark.parametrize(
    ("values", "valid"),
    [([1, 2, 3], True), ([1, 2, 3 - 1e-6], True), ([1, 2, 3 - 1e-5], False), ([2, 0, 0], False)],
)
def test_an_answer_is_checked_against_rows_and_bounds(values, valid):
    assert trial.satisfies(MIXED, np.array(values)) == valid


def test_a_log_cannot_claim_more_than_was_verified():
    logged = crew(objective=105, history=[(1, 120), (2, 120), (3, 90), (4, 80)])
    assert trial.improvements(logged) == [(1, 120), (3, 105)]


def test_a_line_cut_short_loses_no_other_trial(tmp_path):
    results.append_trial(tmp_path, crew("cbc"))
    with (tmp_path / results.FILE_NAME).open("a") as file:
        file.write('\n{"instance": "cr')
    results.append_trial(tmp_path, crew("highs"))
    assert results.read_trials(tmp_path) == [crew("cbc"), crew("highs")]


@pytest.mark.parametrize(
    ("value", "best", "gap"),
    [(125, 100, 20), (-80, -100, 20), (0, 0, 0), (1, 0, 100), (1, -1, 100), (None, 5, 100)],
)
def test_the_primal_gap(value, best, gap):
    assert standings.primal_gap(value, best) == gap


def test_a_groups_measures():
    history = [(0.5, 200), (4, 125), (11, 100)]
    text = summary.report([crew(objective=100, proven=True, seconds=11, history=history)])
    # The integral is 0.5 + 3.5 * 50% + 6 * 20%.
    assert "| rosters | cbc | 1 | 1 | 1 | 1 | 50.00 | 0 | 3.45 | 0.50 | 11.00 |" in text
    assert "took 11.0 s" in text


@pytest.mark.parametrize(
    ("claims", "cell"),
    [
        ({"objective": 125, "bound": 95}, "20.00"),
        ({"objective": None}, "none"),
        ({"objective": 125, "proven": True}, "20.00 FALSE BOUND"),
        ({"objective": 125, "bound": 101}, "20.00 FALSE BOUND"),
        ({"bound": math.inf}, "none FALSE BOUND"),
    ],
)
def test_the_table_exposes_a_false_proof(claims, cell):
    assert f"| crew | rosters | {cell} |" in summary.report([crew(**claims)])


def test_limits_are_compared_on_the_models_of_the_longest():
    quick = [
        Trial(name, "submod", 1, 0, best=100, objective=125) for name in ("crew", "other crew")
    ]
    slow = Trial("crew", "highs", 60, 0, best=100, objective=100, proven=True, seconds=2)
    text = summary.report([*quick, slow])
    assert "| crew | 20.00 | 0 |\n| mean | 20.00 | 0 |" in text
    assert "| model | highs |\n| --- | ---: |\n| crew | 2.00 |" in text


def test_bounds_are_compared_and_strategies_added_up():
    tally = {"dives": {"seconds": 1.5, "work": 9, "solutions": 2, "bounds": 0}}
    other = Trial("fleet", "submod", 10, 0, "rosters", strategies=tally)
    ours = crew("submod", bound=90, strategies=tally)
    text = summary.report([ours, crew("highs", bound=80), other])
    assert "| rosters | submod | 1 | 0 | 0 | 10.00 | 20.00 |" in text
    assert "| dives | 3.00 | 4 | 0 | 2 | 2 |" in text


def test_gaps_to_records_are_the_median_and_range_over_seeds():
    runs = [
        Trial(name, "submod", 10, seed, "rosters", best, objective=best / (1 - gap), bound=best / 2)
        for name, best in (("small", 100), ("large", 4000))
        for seed, gap in enumerate((0.01, 0, 0.05))
    ]
    assert "| rosters (2) | 1.00 (0.00 to 5.00) |" in records.report(runs, records.value_gap)
    assert "| rosters (2) | 50.00 |" in records.report(runs, records.bound_gap)


def test_the_ablation_reports_what_is_lost_without_a_strategy():
    runs = [
        crew(ablation.WHOLE, objective=100, bound=90, seconds=1),
        crew("without tree", objective=125, bound=80, seconds=3),
    ]
    row = "| tree | 20.00 ± 0.00 | 1 : 0 | 10.00 ± 0.00 | 2.00 ± 0.00 | crew |"
    assert row in ablation.report(runs)
