"""What programs written against a release use, and what they stored, keeps working.

Releases 0.1.0 and 0.2.0 wrote the files in support/first_release and support/second_release.
They are never regenerated.
"""

import csv
import inspect
import json
import pickle
import pkgutil
from pathlib import Path

import pytest

import pyomo_submod as ps
from pyomo_submod.report.comparison import as_csv

FIRST = Path(__file__).parent / "support" / "first_release"
SECOND = FIRST.with_name("second_release")
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=["0.1.0", "0.2.0"])
MARKS = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": ":"}
# It matched the warnings of HiGHS's file reader, which is no longer used.
GONE = ["pyomo_submod.adapters.files:DATA_LOST"]


def unpickled(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def begins_with(new, old):
    """Tell whether `new` is `old`, apart from keys added at the end of any mapping."""
    if isinstance(old, dict):
        same_keys = list(new)[: len(old)] == list(old)
        return same_keys and all(begins_with(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(begins_with, new, old))
    return new == old


@pytest.mark.parametrize(
    ("release", "name", "word"),
    [
        (FIRST, "result", "optimal"),
        (FIRST, "comparison", "optimal"),
        (SECOND, "result", "optimal"),
        (SECOND, "comparison", "optimal"),
        (SECOND, "diagnosis", "need"),
        (SECOND, "explanation", "model"),
    ],
)
def test_a_stored_pickle_gives_the_stored_json(release, name, word):
    stored = unpickled(release, name)
    written = json.loads(json.dumps(stored.to_dict()))
    assert begins_with(written, json.loads((release / f"{name}.json").read_text()))
    assert word in str(stored)
    assert pickle.loads(pickle.dumps(stored)).to_dict() == stored.to_dict()


@each_release
def test_a_stored_comparison_gives_the_stored_csv(release):
    old = list(csv.DictReader((release / "comparison.csv").read_text().splitlines()))
    new = list(csv.DictReader(as_csv([unpickled(release, "comparison")]).splitlines()))
    assert len(old) >= 3
    assert begins_with(new, old)


def test_a_stored_model_gives_the_stored_result():
    model, old = unpickled(FIRST, "model"), unpickled(FIRST, "result")
    new = ps.solve(model, iteration_limit=100)
    assert (new.objective, new.values) == (old.objective, old.values) == (9, {"a": 1, "d": 1})
    assert (repr(model), model.row_names[1]) == (
        "<LinearModel 'stored': 4 variables, 2 rows>",
        "r1",
    )


def test_a_stored_mixed_model_gives_the_stored_result():
    old = unpickled(SECOND, "result")
    new = ps.solve(unpickled(SECOND, "model"), iteration_limit=100)
    assert (new.objective, new.values) == (old.objective, old.values)
    assert unpickled(SECOND, "solution") == old.solutions[1]


def test_a_stored_quadratic_model_is_solved_as_its_file_is():
    for model in unpickled(SECOND, "quadratic"), SECOND / "quadratic.lp":
        result = ps.solve(model, iteration_limit=100)
        assert (result.objective, result.values) == (5, {"a": 1, "b": 1})


def test_a_stored_solution_file_is_a_start():
    seen = []
    start = SECOND / "best.sol"
    ps.solve(SECOND / "model.lp", start=start, iteration_limit=100, on_solution=seen.append)
    assert seen[0].values == unpickled(SECOND, "result").values


@pytest.mark.parametrize("name", ["problem", "features"])
def test_a_stored_objective_and_constraint_are_maximised(name):
    assert ps.maximize(*unpickled(SECOND, name), iteration_limit=100).objective == 5


def takes(function, old):
    """`old` spells each argument, with ':' before a keyword-only one and '=' after a default."""
    new = [
        MARKS.get(argument.kind.name, "")
        + argument.name
        + "=" * (argument.default is not argument.empty)
        for argument in inspect.signature(function).parameters.values()
    ]
    # An argument may have gained a default, and any new one needs one.
    new = [name[:-1] if name[:-1] in old and name.endswith("=") else name for name in new]
    positional = [name for name in old if name[0] not in ":*"]
    optional = all(name.endswith("=") or name[0] == "*" for name in set(new) - set(old))
    return new[: len(positional)] == positional and set(old) <= set(new) and optional


@each_release
def test_every_name_and_argument_still_exists(release):
    missing = []
    for name, *arguments in map(str.split, (release / "names.txt").read_text().splitlines()):
        try:
            found = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            missing.append(name)
            continue
        if arguments and not takes(found, arguments):
            missing.append(f"{name}{inspect.signature(found)}")
    assert missing == (GONE if release is FIRST else [])
