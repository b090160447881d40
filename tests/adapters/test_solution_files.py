"""Solution files: ours written, and those of other solvers read."""

import gzip
import json
import subprocess
import sys
import time

import highspy
import pytest
from specs import as_mps, random_packing

import pyomo_submod as ps
from pyomo_submod import cli
from pyomo_submod.adapters.formats import solution_writer
from pyomo_submod.adapters.formats.solutions import read_solution

VALUES = {"a": 1.0, "b[é]": 2.5}
DIALECTS = {
    "miplib": "=obj= 7\na 1\nb[é] 2.5\n",
    "gurobi": "# Solution for model m\n# Objective value = 7\na 1\nb[é] 2.5e+00\n",
    "scip": "solution status: optimal solution found\nobjective value:   7\n"
    "a      1 \t(obj:2)\nb[é]   2.5 \t(obj:2)\n",
    "cbc": "Optimal - objective value 7.00000000\n      0 a   1   2\n**    1 b[é]  2.5   2\n",
    "cbc with rows": "Stopped on time - objective value 7\n 0 row 9 0\n 0 a 1 2\n 1 b[é] 2.5 2\n",
}


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "model.mps"
    path.write_text(as_mps(random_packing(0, 30, 12)))
    return str(path)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_in_each_encoding(dialect, tmp_path):
    text, path = DIALECTS[dialect], tmp_path / "start.sol"
    windows = text.replace("\n", "\r\n")
    for raw in (text.encode(), windows.encode("utf-16"), gzip.compress(text.encode("utf-8-sig"))):
        path.write_bytes(raw)
        assert read_solution(str(path)) == ps.Solution(7, VALUES)


def test_a_file_without_an_objective_is_partial(tmp_path):
    (path := tmp_path / "start.mst").write_text("# MIP start\na 1\ntwo words 0\n")
    assert read_solution(str(path)) == {"a": 1, "two words": 0}


@pytest.mark.parametrize("style", [0, 4])
def test_what_highs_writes(model, style, tmp_path):
    solver, path = highspy.Highs(), str(tmp_path / "highs.sol")
    solver.silent()
    solver.readModel(model)
    solver.run()
    solver.writeSolution(path, style)
    first = ps.solve(model, start=path, iteration_limit=0).history[0]
    assert (first.phase, first.objective) == ("start", pytest.approx(solver.getObjectiveValue()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("a 1\nb 2x\n", "line 2: expected a name and a number"),
        ("a nan\n", "line 1"),
        ("a\n", "line 1"),
        ("a 1\na 0\n", "line 2: 'a' has another value"),
        ("=infeas=\n", "found no solution"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", "found no solution"),
        ("Model status\nOptimal\n# Columns 2\na 1\n", "ends before its 2 columns"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(model, text, words, tmp_path):
    (path := tmp_path / "start.sol").write_text(text)
    with pytest.raises(ps.InputError, match=words):
        ps.solve(model, start=path)


def test_the_command_starts_from_its_own_file(model, tmp_path, capsys):
    path = str(tmp_path / "best.sol")
    common = ["solve", model, "--json", "--solution-file", path, "--iteration-limit"]
    assert cli.main([*common, "1000"]) == 0
    first = json.loads(capsys.readouterr().out)
    assert read_solution(path) == ps.Solution(first["objective"], first["values"])
    assert cli.main([*common, "0", "--start", path]) == 0
    began = json.loads(capsys.readouterr().out)["history"][0]
    assert (began["phase"], began["objective"]) == ("start", pytest.approx(first["objective"]))
    assert sorted(entry.name for entry in tmp_path.iterdir()) == ["best.sol", "model.mps"]


def test_a_bad_destination_is_refused(model, tmp_path, capsys):
    for path in (tmp_path / "missing" / "a.sol", tmp_path, model):
        assert cli.main(["solve", model, "--solution-file", str(path)]) == 2
        assert f"The solution file '{path}'" in capsys.readouterr().err


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "best.sol").write_text("old 1\n")
    monkeypatch.setattr(solution_writer.os, "fsync", full)
    with (
        pytest.raises(ps.InputError, match="No space left"),
        solution_writer.SolutionFile(str(path), "model.lp") as keep,
    ):
        keep(ps.Solution(7, VALUES))
    assert [entry.read_text() for entry in tmp_path.iterdir()] == ["old 1\n"]


@pytest.mark.slow
def test_a_killed_run_leaves_a_solution(tmp_path):
    model, path = tmp_path / "hard.mps", tmp_path / "best.sol"
    model.write_text(as_mps(random_packing(0, 900, 200)))
    command = ["solve", model, "--solution-file", path, "--time-limit", "600", "--no-exact-cores"]
    with subprocess.Popen([sys.executable, "-m", "pyomo_submod", *command]) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert process.returncode != 0
    first = ps.solve(model, start=path, on_solution=lambda _: True)
    assert first.objective >= read_solution(str(path)).objective > 0
