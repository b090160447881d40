"""The examples, and the code blocks, links and option table of the README and docs."""

import dataclasses
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import pyomo_submod as ps
from pyomo_submod import cli
from pyomo_submod.exact.mip import cbc
from pyomo_submod.options import Options

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
# The recipes need other packages, and adapters/test_recipes.py runs them one by one.
RUN_WHOLE = [page for page in PAGES if page.name != "recipes.md"]
# Each example, and the file it saves.
EXAMPLES = dict.fromkeys(path.stem for path in sorted(ROOT.glob("examples/*.py"))) | {
    "bin_packing": "bins.png",
    "depots": "depots.png",
    "graph_partition": "partition.png",
    "nurse_roster": "roster.png",
    "timetable": "timetable.png",
    "gap_comparison": "comparison.png",
    "greedy_worst_case": "worst_case.png",
    "sensor_coverage": "sensors.png",
}


def slow_if(is_slow, value):
    return pytest.param(value, marks=[pytest.mark.slow] if is_slow else [])


def run(*command, **keywords):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **keywords)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "name",
    [slow_if(name != "auction", name) for name in EXAMPLES],
)
def test_an_example_finds_an_answer(name, tmp_path):
    printed = run(sys.executable, ROOT / "examples" / f"{name}.py", cwd=tmp_path)
    assert re.search(r"(?m)^(status|heuristic) +(optimal|feasible)|^Infeasible. These", printed)
    assert [path.name for path in tmp_path.iterdir()] == list(filter(None, [EXAMPLES[name]]))


def run_command(words):
    """Run our own command. Those that install, test or benchmark are only checked."""
    match words:
        case ["pyomo-submod", *arguments]:
            assert cli.main(arguments) == 0
        case ["make", target]:
            assert run("make", "--dry-run", target, cwd=ROOT)
        case ["pip", "install", source]:
            project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
            assert source in [".", *(f".[{extra}]" for extra in project["optional-dependencies"])]
        case ["python", "-m", module, *arguments]:
            parse = f"from {module} import parse_arguments; parse_arguments({arguments})"
            run(sys.executable, "-c", parse, cwd=ROOT)
        case _:
            pytest.fail(f"No way to check {words}")


@pytest.mark.parametrize(
    "page", [slow_if(page.stem == "benchmarks", page) for page in RUN_WHOLE], ids=lambda p: p.name
)
def test_the_code_blocks_run(page, tmp_path, monkeypatch):
    text = page.read_text()
    monkeypatch.chdir(tmp_path)
    if 'mip="cbc", ' in text:
        try:
            program = Path(cbc.find_cbc(None))
        except ps.MipNotFoundError:
            pytest.skip("needs CBC")
        monkeypatch.setenv("PATH", str(program.parent), prepend=os.pathsep)
    names = {}
    for language, code in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text):
        assert language in ("python", "sh", "text", "cython")
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in code.splitlines():
                run_command(shlex.split(line, comments=True))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_option_and_result_field_is_described():
    text = (ROOT / "docs/options.md").read_text()
    names = [field.name for kind in (Options, ps.Result) for field in dataclasses.fields(kind)]
    assert [name for name in names if f"`{name}`" not in text] == []
