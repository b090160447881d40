"""What the MPS and LP formats may say, and what it means."""

import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import pytest
from specs import INF

import pyomo_submod as ps
from pyomo_submod.adapters.files import read_file
from pyomo_submod.adapters.formats.mps_layout import SECTIONS


@pytest.fixture
def read(tmp_path):
    def read(content, name=None):
        path = tmp_path / (name or ("m.mps" if "ENDATA" in content else "m.lp"))
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path)

    return read


def mps(head="", b="b", row="r", rows="", columns="", sides="", bounds=""):
    return (
        f"NAME a model\n{head}ROWS\n N cost\n L {row}\n{rows}COLUMNS\n a cost 8 {row} 1\n"
        f" {b} cost 13\n {b} {row} 2\n{columns}RHS\n RHS {row} 3\n{sides}BOUNDS\n{bounds}ENDATA\n"
    )


def lp(b="b", rows="", rest=""):
    return f"Maximize\n cost: 8 a + 13 {b}\nSubject To\n r: a + 2 {b} <= 3\n{rows}{rest}End\n"


def rows_of(model):
    sides = model.matrix.toarray().tolist(), model.row_lower, model.row_upper
    return dict(zip(model.row_names, zip(*sides, strict=True), strict=True))


def column(model, name="b"):
    at = model.column_names.index(name)
    return model.column_lower[at], model.column_upper[at], model.integer[at]


@pytest.mark.parametrize("indent", [" ", ""])
@pytest.mark.parametrize("word", [*SECTIONS, "RHS", "NAME", "MAX", "MARKER", "1", "$x", "x*"])
def test_any_word_may_name_a_row_or_column_of_an_mps_file(read, word, indent):
    text = mps(b=word, row=word, bounds=f" BV BND {word}\n")
    for sides in (text, text.replace(f" RHS {word} 3", f" {word} 3")):
        model = read(sides.replace("\n ", "\n" + indent))
        assert (model.cost.tolist(), model.maximize) == ([8, 13], False)
        assert (rows_of(model), column(model, word)) == ({word: ([1, 2], -INF, 3)}, (0, 1, True))


@pytest.mark.parametrize("indent", [" ", ""])
@pytest.mark.parametrize(
    "word",
    "end bin binary st max min bounds general int sos semi free inf subject e1 x[0] x[a,-1] "  # noqa: SIM905
    "x(1,-2) ~y a.b/c 1_a größe".split(),
)
def test_any_word_may_name_a_row_or_variable_of_an_lp_file(read, word, indent):
    rows = f" {word}: {word} - a >= -1\n {word} + a <= 9\n"
    rest = f"Bounds\n {word} <= 7\nGenerals\n {word}\n a\n"
    model = read(lp(word, rows, rest).replace("\n ", "\n" + indent))
    assert (model.column_names, model.cost.tolist()) == (["a", word], [8, 13])
    assert column(model, word) == (0, 7, True) and model.integer.all()
    assert rows_of(model) == {
        "r": ([1, 2], -INF, 3),
        word: ([-1, 1], -1, INF),
        "R3": ([1, 1], -INF, 9),
    }


@pytest.mark.parametrize("gap", [" ", "\n    ", "\n"])
@pytest.mark.parametrize("sense", ["MAX", "MAXIMIZE", "maximise", "MIN", "Minimize"])
def test_each_spelling_of_the_sense(read, sense, gap):
    assert read(mps(f"OBJSENSE{gap}{sense}\n")).maximize == (sense[1] in "Aa")


@pytest.mark.parametrize("head", ["OBJNAME rhs\n", "OBJNAME\n    rhs\n"])
def test_objname_picks_the_objective_and_its_constant(read, head):
    model = read(mps(head, rows=" N rhs\n", columns=" b rhs 40\n", sides=" RHS rhs -5 cost 9\n"))
    assert (model.cost.tolist(), model.offset, model.row_names) == ([0, 40], 5, ["r"])


@pytest.mark.parametrize(
    ("bounds", "right"),
    [
        (["BV B b", "FX B b 0"], (0, 0, True)),
        (["BV B b 1", "LO B b 1"], (1, 1, True)),
        (["BV b 1", "UP b 5"], (0, 1, True)),
        (["UP B b -2", "LO B b -9"], (-9, -2, False)),
        (["UP B b -2", "MI B b"], (-INF, -2, False)),
        (["FR B b", "UP B b 4"], (-INF, 4, False)),
        (["LI B b -1", "UI B b 1D1"], (-1, 10, True)),
        (["pl b", "lo b -1e30"], (-INF, INF, False)),
    ],
)
def test_bounds_in_any_order(read, bounds, right):
    for order in (bounds, bounds[::-1]):
        assert column(read(mps(bounds="".join(f" {line}\n" for line in order)))) == right


@pytest.mark.parametrize(("bounds", "upper"), [("", 1), (" LO B c 0\n", INF), (" UP B c 6\n", 6)])
def test_a_marked_integer_without_any_bound_is_binary(read, bounds, upper):
    marked = " M 'MARKER' 'INTORG'\n c r 1\n M 'MARKER' 'INTEND'\n d r 1\n"
    model = read(mps(columns=marked, bounds=bounds))
    assert (column(model, "c"), column(model, "d")) == ((0, upper, True), (0, INF, False))


@pytest.mark.parametrize(
    ("kind", "span", "right"),
    [("L", -2, (3, 5)), ("G", -2, (5, 7)), ("E", 2, (5, 7)), ("E", -2, (3, 5)), ("L", 0, (5, 5))],
)
def test_ranges(read, kind, span, right):
    model = read(mps(rows=f" {kind} s\n", sides=f" RHS s 5\nRANGES\n RNG s {span}\n"))
    assert rows_of(model)["s"][1:] == right


@pytest.mark.parametrize(
    ("text", "warning", "right"),
    [
        (mps(bounds=" UP B b -2\n"), "'b' has a negative upper", (-INF, -2, False)),
        (lp(rest="Bounds\n b <= -2\n"), "'b' has a negative upper", (0, -2, False)),
        (mps(bounds=" UP B b 2\n UP B b 3\n"), "'b' has two bounds", (0, 2, False)),
        (mps(bounds=" UP B a 2\n UP C b 3\n"), "first set in BOUNDS.*'C'", (0, INF, False)),
        (mps(sides=" OTHER r 9\n"), "first set in RHS.*'OTHER'", (0, INF, False)),
        (mps(bounds=" UP B bb 2\n"), "'bb' is in BOUNDS but not", (0, INF, False)),
    ],
)
def test_where_solvers_disagree_there_is_a_warning(read, text, warning, right):
    with pytest.warns(ps.SubmodWarning, match=warning):
        model = read(text)
    assert (column(model), model.row_upper.tolist()) == (right, [3])


def test_or_tools_leaves_out_an_infinite_lower_bound(read):
    text = lp(rest="Bounds\n b <= 5\n")
    assert column(read(text)) == (0, 5, False)
    assert column(read("\\ Generated by MPModelProtoExporter\n" + text)) == (-INF, 5, False)


def test_lazy_rows_are_rows_and_cuts_are_not(read):
    in_lp = lp(rows="Lazy Constraints\n s: b <= 0\nUser Cuts\n cut: a + b <= 4\n")
    in_mps = mps(rows="LAZYCONS\n L s\nUSERCUTS\n L cut\n", columns=" b s 1 cut 1\n")
    for text in (in_lp, in_mps):
        assert rows_of(read(text)) == {"r": ([1, 2], -INF, 3), "s": ([0, 1], -INF, 0)}


@pytest.mark.parametrize(
    ("row", "right"),
    [
        ("s: -1 <= a - b <= 2", ([1, -1], -1, 2)),
        ("s: 2 >= 3 a >= -inf", ([3, 0], -INF, 2)),
        ("s: 1 < a + b", ([1, 1], 1, INF)),
        ("s : 2a+1.5e1b-a+4=<5", ([1, 15], -INF, 1)),
        ("s:\n- 2\n a \\ b\n + - .5 * b\n=>\n- 1e30", ([-2, -0.5], -INF, INF)),
        ("s: a == 1;", ([1, 0], 1, 1)),
        ("s: >= -1", ([0, 0], -1, INF)),
        ("s: 0 <= 5", ([0, 0], -INF, 5)),
        ("2nd-shift: b >= 1", ([0, 1], 1, INF)),
        ("s: a + b - ~r_2 = 1\nBounds\n 0 <= ~r_2 <= 2", ([1, 1], 1, 3)),
    ],
)
def test_the_ways_to_write_a_row(read, row, right):
    assert rows_of(read(lp(rows=f" {row}\n")))[row.partition(":")[0].strip()] == right


@pytest.mark.parametrize(
    ("rest", "right"),
    [
        ("Bounds\n b Free", (-INF, INF, False)),
        ("Bounds\n -Infinity <= b <= +inf\n b <= 4", (-INF, 4, False)),
        ("Bounds\n 1 <= b\n -5 <= a", (1, INF, False)),
        ("Bounds\n b = 2\nIntegers b", (2, 2, True)),
        ("Binaries\n a b\nBounds\n b >= 1", (1, 1, True)),
        ("  bounds\n  5 >= b >= -1\n  bin\n  b\nsemi-continuous\nsos", (0, 1, True)),
    ],
)
def test_the_ways_to_write_a_bound(read, rest, right):
    assert column(read(lp(rest=rest + "\n"))) == right


@pytest.mark.parametrize(
    "start", ["max: 2 a + 1\nst\n", "MAXIMISE 1 + 2 a such that ", "max\n 2 a + 1\nSubject To:\n"]
)
def test_the_ways_to_begin(read, start):
    model = read(start + "a <= 3\nend")
    assert (model.maximize, model.cost.tolist(), model.offset) == (True, [2], 1)
    assert rows_of(model) == {"R1": ([1], -INF, 3)}


def test_the_fixed_format_with_blank_names_and_comments(read):
    model = read(
        "NAME\nROWS\n N  COST\n L  ROW ONE\nCOLUMNS\n"
        "    ITEM A    COST              -2.0   $ the cost\n"
        "              ROW ONE            1.0\n"
        "RHS\n              ROW ONE            4.0\nENDATA\n"
    )
    assert (model.column_names, rows_of(model)) == (["ITEM A"], {"ROW ONE": ([1], -INF, 4)})


def zipped(*names):
    def pack(data):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in names:
                archive.writestr(name, data)
        return buffer.getvalue()

    return pack


PACKED = [
    ("m.rew.gz", gzip.compress),
    ("m.mps.BZ2", bz2.compress),
    ("m.rlp.xz", lzma.compress),
    ("m.lp", bz2.compress),
    ("m.mps.zip", zipped("m")),
    ("m.zip", zipped("notes.txt", "__MACOSX/._m.lp", "folder/m.lp")),
]


@pytest.mark.parametrize(("name", "pack"), PACKED)
def test_packed_files_whole_and_cut_short(read, name, pack):
    packed = pack((mps() if ".mps" in name or ".rew" in name else lp()).encode())
    model = pickle.loads(pickle.dumps(read(packed, name)))
    assert rows_of(model) == {"r": ([1, 2], -INF, 3)}
    with pytest.raises(ps.InputError, match="truncated or damaged"):
        read(packed[:-25], name)


def test_an_archive_of_two_models_is_refused(read):
    with pytest.raises(ps.InputError, match="must hold one"):
        read(zipped("a.lp", "b.lp")(lp().encode()), "m.zip")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mps(rows=" G r\n"), "line 5: row 'r' is defined twice"),
        (mps(rows=" X s\n"), "line 5: .* not 'X'"),
        (mps(columns=" b r 1\n"), "line 9: .* second entry in row 'r'"),
        (mps(columns=" a r 1\n"), "line 9: column 'a' is defined twice"),
        (mps(columns=" c r 1_0\n"), "line 9: .* not '1_0'"),
        (mps(columns=" c r\n"), "line 9: expected a column"),
        (mps(sides=" RHS r 4\n"), "line 11: row 'r' comes twice"),
        (mps(bounds=" UP B b\n"), "line 12: .* not 'b'"),
        (mps(bounds=" XX B b 1\n"), "line 12: 'XX' is not a type"),
        (mps("OBJSENSE BIG\n"), "line 2: expected MAX or MIN"),
        (mps("OBJSENCE\n MAX\n"), "line 2: expected ROWS"),
        (mps("OBJNAME r\n"), "line 2: 'r' is not an N row"),
        (mps() + mps(), "line 13: the model goes on"),
        (lp(rows=" a <= 2 b\n - a <= 1\n"), "line 5: .* 'b'"),
        (lp(rows=" a b <= 2\n"), "line 5: .* 'b'"),
        (lp(rows=" s: a + b\n t: a <= 1\n"), "line 6: .* 't'"),
        (lp(rows=" 2,5 a <= 1\n"), "line 5: .* 'a'"),
        (lp(rows=" 1 <= a >= 2\n"), "line 5"),
        (lp(rest="Bounds\n a + b <= 1\n"), "line 6: expected a bound"),
        (lp(rest="Binaries\n a 3\n"), "line 6: .* not '3'"),
        (lp(rest="Binarys\n a b\n"), "line 6"),
        (lp() + lp(), "line 6: the model goes on"),
        ("End\n ~r_1\n", "holds no variables"),
        ("title\n" + lp(), "line 1: expected Minimize"),
    ],
)
def test_a_fault_is_shown_with_its_line(read, text, message):
    with pytest.raises(ps.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mps(bounds=" SC B b 4\n"), "semi-continuous variables: 'b'"),
        (lp(rest="Semi-Continuous\n b\n"), "semi-continuous variables: 'b'"),
        (mps(bounds="INDICATORS\n IF r b 1\n"), "indicator"),
        (lp(rows=" s: b = 1 -> a <= 1\n"), "indicator"),
        (mps(bounds="QCMATRIX r\n a b 1\n"), "quadratic constraints"),
        (mps(bounds="QSECTION r\n a b 1\n"), "quadratic constraints"),
        (lp(rows=" s: a + [ a * b ] <= 1\n"), "quadratic constraints: 's'"),
        ("Maximize multi-objectives\n a: Priority=1\n x\nSubject To\nEnd\n", "several objectives"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(read, text, message):
    with pytest.raises(ps.UnsupportedModelError, match=message):
        read(text)
