"""Nothing in a model file is dropped in silence, and junk is refused cheaply."""

import gzip
import tracemalloc

import pytest

import pyomo_submod as ps
from pyomo_submod import adapters
from pyomo_submod.adapters import files
from pyomo_submod.adapters.formats.solutions import read_solution

LP = "Maximize\n 3 x + 2 y\nSubject To\n c: 2 x + 2 y <= 3\n{}End\n{}"
MPS = "NAME m\nROWS\n N o\n L c\nCOLUMNS\n x o -1 c 1\nRHS\n b c 3\n{}ENDATA\n{}"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / ("model.mps" if "ROWS" in text else "model.lp")
        path.write_text(text)
        return path

    return save


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LP.format("", " d: x <= 1\n"), "line 6: the model goes on after End"),
        (LP.format("", "\nBinary\n x\n"), "line 7: the model goes on after End"),
        (LP.format("", "x free\n"), "line 6: the model goes on after End"),
        (LP.format("", "").replace("3 x", "3,5x"), "line 2: write a decimal point"),
        (MPS.format("", "BOUNDS\n UP b x 1\n"), "line 10: the model goes on after ENDATA"),
        (MPS.format("SOS\n S1 s\n z 1\n", ""), "line 11: column 'z' is not in COLUMNS"),
        (LP.format("SOS\n s: x:1 y:2\n", ""), "line 6: expected S1 or S2"),
    ],
)
def test_what_would_change_the_model_is_an_error(saved, text, message):
    with pytest.raises(ps.InputError, match=message):
        ps.solve(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LP.format("", "sent by Ann\n"), "line 6: text after End is ignored"),
        (MPS.format("", " UP b x 1\n"), "line 10: text after ENDATA is ignored"),
        (LP.format("Binary\n X y\n", ""), "line 6: 'X' is in no row"),
        (LP.format("Binary\n x, y\n", ""), "line 6: 'x,' is"),
        (LP.format("General\n x;y\n", ""), "line 6: 'x;y' is in no row"),
        (LP.format("General\n x\nBinarys\n y\n", ""), "line 7: 'Binarys' is in no row"),
        (LP.format("Bounds\n x <= 1\n yy <= 1\n", ""), "line 7: 'yy' is in no row"),
        (LP.format("Bounds\n x <= 1\n x <= 2\n", ""), "line 6: 'x' has two bounds"),
        (LP.format("", "").replace("2 y\n", "2 y;\n").replace("<= 3", "+ y; <= 3"), "line 2: 'y;'"),
        (MPS.format("BOUNDS\n UP b X 1\n", ""), "line 10: 'X' is in BOUNDS but not in COLUMNS"),
        (MPS.format("RANGES\n r o 1\n", ""), "line 10: the range of the N row 'o' is ignored"),
    ],
)
def test_what_looks_like_a_slip_is_a_warning_with_its_line(saved, text, message):
    with pytest.warns(ps.SubmodWarning) as caught:
        adapters.read(saved(text))
    assert any(message in str(warning.message) for warning in caught)


def test_comments_may_follow_the_end(saved):
    assert ps.solve(saved(LP.format("", "\\ d: x <= 1\n\x1a"))).objective == 4.5
    assert ps.solve(saved(MPS.format("", "* BOUNDS\n"))).objective == -3


@pytest.mark.parametrize(
    "text",
    [
        "\\ Model m\nMaximize\n  x[a,-2] + y + z + 0 unused\n   + 5 Constant\nSubject To\n"
        " empty: <= 1\nLazy Constraints\n a: y <= 3\nLazy Constraints 2\n b: z <= 2\n"
        "Lazy Constraints 3\n c: x[a,-2] <= 1\nUser Cuts\n d: z <= 9\nBounds\n unused <= 3\n"
        " Constant = 1\nSOS\n s0:  S1 :: y:-1 z:2.5\nEnd\n",
        "\\ENCODING=ISO-8859-1\nMaximize\n obj1: x(a,1)#0 + y#1 + _e1#2\n       + 5\nSubject To\n"
        " rg#0:  y#1 - Rgrg#0  = 1\nUser Cuts\n u1: _e1#2 <= 40\nLazy Constraints\n"
        " l1: _e1#2 <= 2\nBounds\n 0 <= Rgrg#0 <= 2\nBinaries\n x(a,1)#0 \n"
        "SOS\n two: S1 ::  y#1 : -1  _e1#2 : 2.5\nEnd\n",
        "NAME my model\nOBJSENSE MAX\nROWS\n N  OBJ\nLAZYCONS\n L  a\nLAZYCONS 2\n L  b\n"
        "LAZYCONS 3\n L  c\nCOLUMNS\n x OBJ 1 c 1\n y OBJ 1 a 1\n z OBJ 1 b 1\n"
        "RHS\n RHS1 OBJ -5 a 3\n RHS1 b 2 c 1\nSOS\n S1 s0\n    y  -1\n    z  2.5\nENDATA\n",
    ],
    ids=["Gurobi LP", "CPLEX LP", "Gurobi MPS"],
)
def test_the_spellings_of_gurobi_and_cplex(saved, text):
    assert ps.solve(saved(text)).objective == 9


@pytest.mark.parametrize(
    ("name", "head", "junk"),
    [
        ("m.mps.gz", "", "x\n"),
        ("m.mps.gz", "NAME m\nROWS\n", " N x\n"),
        ("m.mps.gz", MPS.format("", ""), "x y\n"),
        ("m.mps.gz", "", "\0"),
        ("m.lp.gz", "", " "),
        ("m.lp.gz", "", "x"),
        ("m.lp.gz", "Maximize\n x\nSubject To\n", "x y "),
        ("start.gz", "", "x\n"),
        ("start.gz", "", "x,y\n"),
        ("start.gz", "", "x 1\n"),
        ("start.gz", "x ", "1"),
    ],
)
def test_packed_junk_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, name, head, junk):
    monkeypatch.setattr(files, "TRIAL_BYTES", (2**14,))
    block = gzip.compress(junk.encode() * (2**20 // len(junk)), 1)
    (path := tmp_path / name).write_bytes(gzip.compress(head.encode()) + block * 100)
    tracemalloc.start()
    try:
        with pytest.raises(ps.InputError):
            (read_solution if name == "start.gz" else adapters.read)(str(path))
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_good_file_is_never_refused_for_its_beginning(tmp_path, monkeypatch, suffix):
    lp = (
        "Max\n o: 2 a + [ 2 a * end ] / 2\nst\n r: 1 <= a + 2 end <= 3\n -3 a >= -4\nBounds\n"
        " -1 <= a <= 1\nBinary\n a\n end\nSOS\n s: S1:: a:1 end:2\nEnd\n"
    )
    mps = "NAME\nOBJNAME o\nROWS\n" + "".join(f" L r{row}\n" for row in range(9)) + MPS[12:]
    text = lp if suffix == "lp" else mps.format("BOUNDS\n UP b x 1\n", "")
    (path := tmp_path / f"m.{suffix}").write_text(text)
    whole = adapters.read(path).model.matrix.shape
    monkeypatch.setattr(files, "TRIAL_RATIO", 1)
    monkeypatch.setattr(files, "TRIAL_BYTES", range(1, len(text) - 8))
    assert adapters.read(path).model.matrix.shape == whole
