"""What programs written against the first release use, and what they stored, keeps working.

That release wrote the files in support/first_release. They are never regenerated.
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

STORED = Path(__file__).parent / "support" / "first_release"
MARKS = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": ":"}
# It matched the warnings of HiGHS's file reader, which is no longer used.
GONE = ["pyomo_submod.adapters.files:DATA_LOST"]


def unpickled(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def begins_with(new, old):
    """Tell whether `new` is `old`, apart from keys added at the end of any mapping."""
    if isinstance(old, dict):
        same_keys = list(new)[: len(old)] == list(old)
        return same_keys and all(begins_with(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(begins_with, new, old))
    return new == old


@pytest.mark.parametrize("name", ["result", "comparison"])
def test_a_stored_pickle_gives_the_stored_json(name):
    stored = unpickled(name)
    written = json.loads(json.dumps(stored.to_dict()))
    assert begins_with(written, json.loads((STORED / f"{name}.json").read_text()))
    assert "optimal" in str(stored)
    assert pickle.loads(pickle.dumps(stored)).to_dict() == stored.to_dict()


def test_a_stored_comparison_gives_the_stored_csv():
    old = list(csv.DictReader((STORED / "comparison.csv").read_text().splitlines()))
    assert len(old) == 6
    assert begins_with(list(csv.DictReader(as_csv([unpickled("comparison")]).splitlines())), old)


def test_a_stored_model_gives_the_stored_result():
    model, old = unpickled("model"), unpickled("result")
    new = ps.solve(model, iteration_limit=100)
    assert (new.objective, new.values) == (old.objective, old.values) == (9, {"a": 1, "d": 1})
    assert (repr(model), model.row_names[1]) == (
        "<LinearModel 'stored': 4 variables, 2 rows>",
        "r1",
    )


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


def test_every_name_and_argument_still_exists():
    missing = []
    for name, *arguments in map(str.split, (STORED / "names.txt").read_text().splitlines()):
        try:
            found = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            missing.append(name)
            continue
        if arguments and not takes(found, arguments):
            missing.append(f"{name}{inspect.signature(found)}")
    assert missing == GONE
