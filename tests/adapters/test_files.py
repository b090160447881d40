"""Files as other programs and Windows write them, and the command line."""

import csv
import gzip
import json
import subprocess
import sys

import highspy
import pytest
from specs import INF, Spec, as_lp, as_mps, as_pulp, as_pyomo, random_packing

import pyomo_submod as ps
from pyomo_submod.adapters import files
from pyomo_submod.cli import main
from pyomo_submod.exact.mip.cbc import find_cbc

SPEC = Spec(
    [4, 5, -6, 3], [([1, 1, 0, 0], -INF, 1), ([0, 1, 1, 1], 1, 2), ([1, 0, 2.5, 1], 1, INF)]
)
MPS = as_mps(SPEC)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="model.mps"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return save


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("writer", ["pyomo", "pulp", "highs"])
def test_files_of_each_writer(writer, suffix, saved, tmp_path):
    path = str(tmp_path / f"written.{suffix}")
    offset = 0 if writer == "pulp" else 10
    spec = Spec(SPEC.cost, SPEC.rows, offset=offset)
    if writer == "pyomo":
        as_pyomo(spec).write(path)
    elif writer == "pulp":
        problem, _ = as_pulp(spec)
        (problem.writeMPS if suffix == "mps" else problem.writeLP)(path)
    else:
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.readModel(saved(as_mps(spec)))
        solver.writeModel(path)
    assert ps.solve(path).objective == spec.optimum()


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_files_that_cbc_writes(suffix, tmp_path):
    spec = Spec([-cost for cost in SPEC.cost], SPEC.rows, maximize=False)
    as_pulp(spec)[0].writeMPS(str(tmp_path / "in.mps"))
    command = [find_cbc(None), "in.mps", "-presolve", "off", "-export", f"out.{suffix}", "-quit"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert ps.solve(next(tmp_path.glob("out.*"))).objective == spec.optimum()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize(("write", "name"), [(as_mps, "My Model.MPS"), (as_lp, "My Model.Lp.GZ")])
def test_files_as_windows_saves_them(saved, write, name, encoding):
    content = write(SPEC).replace("x1", "größe").replace("\n", "\r\n").encode(encoding)
    result = ps.solve(saved(gzip.compress(content) if name.endswith("GZ") else content, name))
    assert result.values == {"größe": 1, "x3": 1}


def test_fixed_format_names_may_hold_spaces(saved):
    text = (
        "NAME          FIXED\nROWS\n N  COST\n L  ROW ONE\nCOLUMNS\n"
        "    ITEM A    COST              -2.0   ROW ONE            1.0\n"
        "    ITEM B    COST              -3.0   ROW ONE            1.0\n"
        "RHS\n    RHS       ROW ONE            1.0\n"
        "BOUNDS\n BV BND       ITEM A\n BV BND       ITEM B\nENDATA\n"
    )
    assert ps.solve(saved(text)).values == {"ITEM B": 1}


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "m.mps", "is empty"),
        (MPS[:-30], "m.mps", "truncated"),
        (as_lp(SPEC)[:-20], "m.lp", "truncated"),
        (gzip.compress(MPS.encode())[:-20], "m.lp.gz", "truncated"),
        (b"\x00\x01\x02\x03" * 9, "m.mps", "not a text file"),
        (MPS, "m.txt", "not an .mps or .lp"),
        (MPS.replace("2.5", "2,5"), "m.mps", "line 18.*2,5"),
        (MPS.replace("2.5", "nan"), "m.mps", "line 18"),
        (MPS.replace("x3 r1", "x3 r9"), "m.mps", "r9"),
        (MPS.replace("ENDATA", "QCMATRIX r0\n x0 x0 1\nENDATA"), "m.mps", "quadratic"),
        ("nothing here\nEnd\n", "m.lp", "m.lp"),
    ],
)
def test_a_bad_file_is_named_as_such(saved, content, name, message, capfd):
    path = saved(content, name)
    with pytest.raises(ps.SubmodError, match=message):
        ps.solve(path)
    assert main(["solve", path]) == 2
    assert capfd.readouterr().err.startswith("error: ")


def test_a_file_that_unpacks_beyond_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(ps.InputError, match="over the limit"):
        ps.solve(saved(gzip.compress(b" " * 100_000), "m.mps.gz"))


@pytest.mark.slow
def test_the_module_prints_json_and_logs_elsewhere(saved):
    command = [
        sys.executable,
        "-m",
        "pyomo_submod",
        "solve",
        saved(MPS),
        "--json",
        "--tee",
        "--no-exact-cores",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    result = json.loads(done.stdout)
    assert (result["status"], result["objective"], result["gap"]) == ("optimal", 8, 0)
    assert {"stop_reason", "bound", "guarantee", "seconds", "values", "history"} <= set(result)
    assert "recognised" in done.stderr


def test_exit_codes(saved, capsys):
    assert (
        main(["solve", saved(MPS), "--time-limit", "5", "--no-improve", "--algorithm", "greedy"])
        == 0
    )
    assert main(["solve", saved(as_mps(Spec([1], [([1], 2, INF)])))]) == 1
    assert main(["solve", saved(MPS), "--time-limit", "-1"]) == 2
    assert main(["solve", "missing.lp"]) == 2
    assert main(["solve", saved(MPS), "--sead", "1"]) == 2
    assert "Did you mean 'seed'" in capsys.readouterr().err


def test_explain_reports_what_solve_refuses(saved, capsys):
    path = saved(MPS.replace("BV bnd x1", "SC bnd x1 5"))
    assert main(["explain", path, "--json"]) == 0
    assert "semi-continuous variables: 'x1'" in json.loads(capsys.readouterr().out)["problem"]


def test_compare_writes_a_table_a_csv_and_a_plot(saved, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    paths = saved(as_mps(random_packing(0, 20, 9)), "=1+1.mps"), saved(MPS)
    table, plot = tmp_path / "out.csv", tmp_path / "out.png"
    assert main(["compare", *paths, "--csv", str(table), "--plot", str(plot)]) == 0
    assert capsys.readouterr().out.count("MIP cold  ") == 2
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert {row["model"] for row in rows} == {"'=1+1.mps", "model.mps"}
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("cost", "one"),
    [
        ("4.000000000000e+00", "1.000000000000e+00"),
        ("-4.000000000000e0", "1.000000000000e0"),
        ("4", "1"),
    ],
    ids=["PuLP 3", "PuLP 4 negates", "edited by hand"],
)
def test_pulps_sense_comment_means_the_users_own_maximum(cost, one, saved):
    text = (
        f"*SENSE:Maximize\nNAME a\nROWS\n N OBJ\n L once\nCOLUMNS\n x OBJ {cost}\n x once {one}\n"
        f"RHS\n RHS once {one}\nBOUNDS\n BV BND x\nENDATA\n"
    )
    result = ps.solve(saved(text))
    assert (result.objective, result.values) == (4, {"x": 1})
