"""The benchmark's own bookkeeping, since the manual's figures rest on it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from specs import as_mps, milp_optimum, random_packing

summary = pytest.importorskip("benchmarks.summary")
Trial = summary.Trial


def test_a_run_verifies_tabulates_and_resumes(tmp_path):
    spec = random_packing(0, 30, 15)
    (tmp_path / "small.mps").write_text(as_mps(spec))
    command = [sys.executable, "-m", "benchmarks.run", tmp_path, "--out", tmp_path, "--seeds", "1"]
    for solvers in (["submod"], ["submod", "highs"]):
        subprocess.run(
            [*command, "--solvers", *solvers], cwd=Path(__file__).parent.parent, check=True
        )
    trials = json.loads((tmp_path / "results.json").read_text())["trials"]
    assert [(trial["solver"], trial["objective"]) for trial in trials] == [
        ("submod", milp_optimum(spec)),
        ("highs", milp_optimum(spec)),
    ]
    assert "| small | 0\\* | 0\\* |" in (tmp_path / "table.md").read_text()


@pytest.mark.parametrize(
    ("claims", "cell"),
    [
        ({"objective": 102, "bound": 95}, "2.00"),
        ({"objective": None}, "none"),
        ({"objective": 102, "proven": True}, "FALSE BOUND"),
        ({"objective": 102, "bound": 101}, "FALSE BOUND"),
    ],
)
def test_the_table_exposes_a_false_proof(claims, cell):
    instances = {"crew": {"best": 100, "group": None, "sign": -1}}
    standings = summary.Standings(instances, [Trial("crew", "cbc", 10, 0, **claims)])
    assert f"| crew | {cell} |" in standings.table(10)
