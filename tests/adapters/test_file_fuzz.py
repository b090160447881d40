"""Damaged and random files. Set SUBMOD_FUZZ for a longer run; uncompiled, it checks each index."""

import os
import random
import re
import warnings

import highspy
import numpy as np
import pytest
from scipy import sparse

import pyomo_submod as ps
from pyomo_submod.adapters.files import read_file
from pyomo_submod.adapters.formats import tokens

ROUNDS = int(os.environ.get("SUBMOD_FUZZ", "300"))
SEEDS = {
    "lp": """\\ a comment
Maximize
 gain: 8 a + 1.3e1 x[0,-1] - c + 2 + [ 2 a * x[0,-1] + a ^ 2 ] / 2
Subject To
 left: a + x[0,-1] <= 1
 -1 <= c - 2 d <= 4
 span: c + d - ~r_3 = 0
Lazy Constraints
 late: a + d >= 1
Bounds
 -inf <= c <= 5
 d free
 0 <= ~r_3 <= 2
Generals
 d
Binaries
 a x[0,-1]
End
""",
    "mps": """NAME          seed
OBJSENSE
    MAX
ROWS
 N  gain
 L  left
 E  span
COLUMNS
    M         'MARKER'                 'INTORG'
    a         gain               8.0   left               1.0
    b         gain              13.0   span              -1.0
    M         'MARKER'                 'INTEND'
    c         span               2.5
RHS
    RHS       left               1.0   gain               2.0
RANGES
    RNG       span              -3.0
BOUNDS
 BV BND       a
 MI BND       c
 UP BND       c                  4.0
QUADOBJ
    a         b                  2.0
ENDATA
""",
}
PIECES = re.findall(r"\S+", " ".join(SEEDS.values()))
PIECES += [*"\n\n\t :*$\\[(é{", "1e999", "nan", "OBJNAME", "QSECTION", "st", "end", "->", "1e-400"]


def damaged(text, rng):
    parts = re.findall(rng.choice([r"(?s).", r"\s+|\S+", r"\s+|\S+", r".*\n"]), text)
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
        length = rng.choice([0, 1, 1, 1, 1, 8])
        parts[at : at + length] = [rng.choice(["", rng.choice(PIECES), parts[other]])]
    return "".join(parts)


@pytest.mark.parametrize("suffix", SEEDS)
def test_a_damaged_file_gives_a_model_or_our_error(suffix, tmp_path):
    path, rng, outcomes = tmp_path / f"m.{suffix}", random.Random(0), set()
    for _ in range(ROUNDS):
        text = damaged(SEEDS[suffix], rng)
        path.write_text(text, encoding="utf-8")
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", ps.SubmodWarning)
            try:
                outcomes.add(type(read_file(path)).__name__)
            except ps.SubmodError as error:
                outcomes.add(type(error).__name__)
            except Exception as error:
                error.add_note(text)
                raise
    assert {"QuadraticModel", "InputError"} <= outcomes


@pytest.mark.parametrize("suffix", SEEDS)
def test_random_models_are_read_as_highs_reads_them(suffix, tmp_path, monkeypatch):
    # Small batches make the table of words grow many times.
    monkeypatch.setattr(tokens, "BATCH", 16)
    path, rng = str(tmp_path / f"m.{suffix}"), np.random.default_rng(0)
    for _ in range(ROUNDS // 10):
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        size = int(rng.integers(1, 12))

        def numbers(count):
            return rng.normal(size=count) * 10.0 ** rng.integers(-3, 9, count)

        def interval():
            low, high = sorted(numbers(2))
            return [(low, high), (low, low), (-np.inf, high), (low, np.inf)][rng.integers(4)]

        for column, cost in enumerate(numbers(size)):
            solver.addCol(cost, *interval(), 0, [], [])
            solver.changeColIntegrality(column, highspy.HighsVarType(int(rng.integers(2))))
        for _ in range(rng.integers(6)):
            members = np.flatnonzero(rng.random(size) < 0.6)
            solver.addRow(*interval(), len(members), members, numbers(len(members)))
        solver.changeObjectiveOffset(rng.normal())
        solver.writeModel(path)
        solver.readModel(path)
        theirs, ours = solver.getLp(), read_file(path)
        entries = theirs.a_matrix_.value_, theirs.a_matrix_.index_, theirs.a_matrix_.start_
        matrix = sparse.csc_array(entries, shape=ours.matrix.shape, dtype=float)
        assert np.array_equal(ours.matrix.toarray(), matrix.toarray())
        assert (ours.column_names, ours.offset) == (theirs.col_names_, theirs.offset_)
        assert ours.integer.tolist() == (list(map(int, theirs.integrality_)) or [0] * size)
        for name in ("column_lower", "column_upper", "row_lower", "row_upper", "cost"):
            their_name = name.replace("column", "col").replace("cost", "col_cost") + "_"
            assert getattr(ours, name).tolist() == list(getattr(theirs, their_name))
