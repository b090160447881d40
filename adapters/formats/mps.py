"""Read an MPS file, free or fixed. Where solvers disagree, this follows CBC and warns."""

import re
from pathlib import Path

import numpy as np
from scipy import sparse

from pyomo_submod.adapters.formats.mps_layout import (
    Lines,
    Section,
    find_sections,
    from_fixed_format,
    joined,
)
from pyomo_submod.adapters.formats.ordered_sets import SetList
from pyomo_submod.adapters.formats.refusals import refuse
from pyomo_submod.adapters.formats.tokens import Tokens, as_bounds, repeats
from pyomo_submod.adapters.quadratic import Products, linearised
from pyomo_submod.adapters.sos import with_sets
from pyomo_submod.arrays import Floats, Indices, Mask
from pyomo_submod.errors import InputError
from pyomo_submod.model import LinearModel

_REFUSED = {
    "scenarios": "several scenarios",
    "qcmatrix": "quadratic constraints",
    "csection": "conic constraints",
    "indicators": "indicator constraints",
    "gencons": "general constraints",
    "pwlobj": "a piecewise-linear objective",
}
# Those up to "si" have a number.
_BOUND_TYPES = ["up", "ui", "lo", "li", "fx", "sc", "si", "fr", "mi", "pl", "bv"]


def read_mps(path: Path, text: str, is_partial: bool = False) -> tuple[LinearModel, list[str]]:
    """Return the model, and what to warn of."""
    try:
        return _Reader(path, text, is_partial).read()
    except InputError as error:
        if (respelled := from_fixed_format(text)) is None:
            raise
        try:
            return _Reader(path, respelled, is_partial).read()
        except InputError as other:
            # The format that got further is the one that was meant.
            raise max(error, other, key=_line_of) from None


def _line_of(error: InputError) -> int:
    found = re.search(r"', line (\d+): ", str(error))
    return int(found[1]) if found else 0


class _Reader:
    def __init__(self, path: Path, text: str, is_partial: bool) -> None:
        self.tokens = Tokens(path, text, is_lp=False, is_partial=is_partial)
        self.sections = find_sections(self.tokens)
        self.commented_sign = _commented_maximum(text)

    def read(self) -> tuple[LinearModel, list[str]]:
        tokens, sections = self.tokens, self.sections
        for name, what in _REFUSED.items():
            if len(joined(sections[name]).first):
                raise refuse(tokens.path, what)
        for section in sections["name"]:
            # The name may have the second line of the file to itself.
            if len(section.lines.first) > (not section.arguments and not section.header):
                raise tokens.error(int(section.lines.first[0]), "expected ROWS")
        self._read_rows()
        matrix, integer = self._read_columns()
        side, span = self._row_numbers("rhs", 0.0), self._row_numbers("ranges", np.nan)
        lower, upper, integer = self._read_bounds(integer)
        matrix.resize((len(side), len(integer)))
        cost, offset = np.zeros(len(integer)), 0.0
        if self.objective is not None:
            cost, offset = matrix[[self.objective]].toarray()[0], 0.0 - side[self.objective]
        row_lower, row_upper = _row_limits(self.row_type, side, span)
        maximize, sign = self._sense()
        kept = np.flatnonzero(self.is_constraint)
        model = LinearModel(
            sign * cost,
            matrix[kept],
            row_lower[kept],
            row_upper[kept],
            maximize=maximize,
            offset=offset,
            column_lower=lower,
            column_upper=upper,
            integer=integer,
            column_names=tokens.spelled(self.column_words),
            row_names=tokens.spelled(self.row_words[kept]),
            name=tokens.path.name,
        )
        sets, column_of = SetList(tokens), tokens.lookup(self.column_words)
        sets.read_mps(joined(sections["sos"] + sections["sets"]), column_of)
        model = with_sets(linearised(model, self._products()), sets.by_column(column_of))
        return model, tokens.doubts

    def _setting(self, name: str) -> int | None:
        """Return the token that follows OBJSENSE or OBJNAME, in its line or the next."""
        found: list[int] = []
        for section in self.sections[name]:
            last = section.header + len(section.arguments) + int(section.lines.size.sum())
            found += range(section.header + 1, last + 1)
        if len(found) > 1:
            raise self.tokens.error(found[1], "expected a new section")
        return found[0] if found else None

    def _sense(self) -> tuple[bool, int]:
        token = self._setting("objsens")
        if token is None:
            return self.commented_sign != 0, self.commented_sign or 1
        sense = re.fullmatch(r"(max|min)(imi[sz]e|imum)?", self.tokens.text(token).lower())
        if not sense:
            raise self.tokens.error(token, "expected MAX or MIN")
        return sense[1] == "max", 1

    def _read_rows(self) -> None:
        tokens, sections = self.tokens, self.sections
        lines = joined(sections["rows"] + sections["lazycons"] + sections["usercuts"])
        weighted = lines.first[lines.size == 6]
        if (self._spelling(weighted) == "n").any() and len(tokens.numbers(weighted + 3)):
            raise refuse(tokens.path, "several objectives")
        tokens.forbid(lines.size != 2, lines.first, "expected a row's type and name")
        self.row_type = self._spelling(lines.first)
        known = np.isin(self.row_type, list("nelg"))
        tokens.forbid(~known, lines.first, "a row's type is N, E, L or G, not '{}'")
        self.row_words = tokens.words[lines.first + 1]
        tokens.forbid(repeats(self.row_words), lines.first + 1, "row '{}' is defined twice")
        self.row_of = tokens.lookup(self.row_words)
        free = self.row_type == "n"
        self.is_constraint = ~free & ~np.isin(lines.first, joined(sections["usercuts"]).first)
        self.objective = int(free.argmax()) if free.any() else None
        if (named := self._setting("objname")) is not None and not tokens.is_partial:
            self.objective = int(self.row_of[tokens.words[named]])
            if self.objective < 0 or not free[self.objective]:
                raise tokens.error(named, f"'{tokens.text(named)}' is not an N row")

    def _spelling(self, at: Indices) -> np.ndarray[tuple[int], np.dtype[np.str_]]:
        """The lower-case start of each of these tokens, which should be short keywords."""
        words = self.tokens.words[at]
        distinct = np.flatnonzero(self.tokens.among(words))
        texts = np.array([text.lower()[:9] for text in self.tokens.spelled(distinct)], np.str_)
        return texts[self.tokens.lookup(distinct)[words]]

    def _entries(self, start: Indices, size: Indices) -> tuple[Indices, Indices, Indices, Floats]:
        """Read `size` tokens of rows and numbers from each `start`.

        Return each pair's line, token, row and number.
        """
        line = np.repeat(np.arange(len(start), dtype=np.int32), size // 2)
        at = start[line]
        at[1:] += 2 * (line[1:] == line[:-1])
        rows = self.row_of[self.tokens.words[at]]
        self.tokens.forbid(rows < 0, at, "row '{}' is not in ROWS")
        return line, at, rows, self.tokens.numbers(at + 1)

    def _read_columns(self) -> tuple[sparse.csr_array, Mask]:
        tokens = self.tokens
        lines, integer = self._without_markers(joined(self.sections["columns"]))
        wrong = (lines.size != 3) & (lines.size != 5)
        tokens.forbid(wrong, lines.first, "expected a column, and one or two rows with numbers")
        names = tokens.words[lines.first]
        begins = np.diff(names, prepend=-1) != 0
        self.column_words = names[begins]
        complaint = "column '{}' is defined twice; its lines must be together"
        tokens.forbid(repeats(self.column_words), lines.first[begins], complaint)
        line, at, rows, numbers = self._entries(lines.first + 1, lines.size - 1)
        columns = (np.cumsum(begins, dtype=np.int32) - 1)[line]
        shape = len(self.row_words), len(self.column_words)
        matrix = sparse.coo_array((numbers, (rows, columns)), shape=shape).tocsr()
        if matrix.nnz < len(numbers):
            twice = repeats(columns.astype(np.int64) * shape[0] + rows)
            tokens.forbid(twice, at, "this column has a second entry in row '{}'")
        return matrix, integer[begins]

    def _without_markers(self, lines: Lines) -> tuple[Lines, Mask]:
        """Return the other lines, and which of them lie between INTORG and INTEND."""
        tokens = self.tokens
        second = tokens.words[lines.first + (lines.size > 1)]
        distinct = np.flatnonzero(tokens.among(second) & (self.row_of < 0))
        marks = [text.upper().strip("'\"") == "MARKER" for text in tokens.spelled(distinct)]
        is_marker = tokens.among(distinct[np.array(marks, np.bool_)])[second]
        last = (lines.first + lines.size - 1)[is_marker]
        kinds = np.char.strip(self._spelling(last), "'\"")
        if (kinds == "sosorg").any():
            raise refuse(tokens.path, "SOS markers")
        tokens.forbid(~np.isin(kinds, ["intorg", "intend"]), last, "expected 'INTORG' or 'INTEND'")
        integer = np.append(False, kinds == "intorg")[np.cumsum(is_marker, dtype=np.int32)]
        return lines.where(~is_marker), integer[~is_marker]

    def _first_set(self, lines: Lines, named: Mask, field: int, section: str) -> Mask:
        """Mark the lines of the first set, and those that name none."""
        sets = self.tokens.words[lines.first + field]
        chosen: Mask = ~named | (sets == sets[named.argmax()]) if named.any() else ~named
        message = f"only the first set in {section.upper()} is read, as in CBC, and not {{}}"
        self.tokens.doubt((lines.first + field)[~chosen], message)
        return chosen

    def _row_numbers(self, section: str, default: float) -> Floats:
        tokens, lines = self.tokens, joined(self.sections[section])
        wrong = (lines.size < 2) | (lines.size > 5)
        tokens.forbid(wrong, lines.first, "expected one or two rows with numbers")
        lines = lines.where(self._first_set(lines, lines.size % 2 == 1, 0, section))
        _, at, rows, numbers = self._entries(lines.first + lines.size % 2, lines.size)
        tokens.forbid(repeats(rows), at, f"row '{{}}' comes twice in {section.upper()}")
        if section == "ranges":
            tokens.doubt(at[self.row_type[rows] == "n"], "the range of the N row {} is ignored")
        by_row = np.full(len(self.row_words), default)
        by_row[rows] = numbers
        return by_row

    def _read_bounds(self, marked: Mask) -> tuple[Floats, Floats, Mask]:
        """Every bound that is given holds, so their order does not matter."""
        tokens = self.tokens
        kinds, at, numbers = self._bound_lines()
        words = tokens.words[at]
        is_unknown = tokens.lookup(self.column_words)[words] < 0
        unknown = words[is_unknown]
        tokens.doubt(at[is_unknown], "{} is in BOUNDS but not in COLUMNS, and so in no row")
        self.column_words = np.append(self.column_words, unknown[~repeats(unknown)])
        columns, count = tokens.lookup(self.column_words)[words], len(self.column_words)

        def of(*names: str) -> Mask:
            return np.isin(kinds, [_BOUND_TYPES.index(name) for name in names])

        if of("sc", "si").any():
            raise refuse(
                tokens.path, "semi-continuous variables", tokens.spelled(words[of("sc", "si")])
            )
        binary = of("bv")
        lower, upper = np.full(count, np.nan), np.full(count, np.nan)
        for bound, tighter, given, without, of_binary in (
            (lower, np.fmax, of("lo", "li", "fx"), of("mi", "fr"), 0.0),
            (upper, np.fmin, of("up", "ui", "fx"), of("pl", "fr"), 1.0),
        ):
            bound[columns[without]] = np.inf if bound is upper else -np.inf
            tighter.at(bound, columns[given], numbers[given])
            looser = given & (numbers != bound[columns])
            tokens.doubt(at[looser], "{} has two bounds on one side; the tighter one holds")
            tighter.at(bound, columns[binary], of_binary)
        integer = np.append(marked, np.zeros(count - len(marked), np.bool_))
        upper[integer & np.isnan(lower) & np.isnan(upper)] = 1.0
        integer[columns[of("bv", "li", "ui")]] = True
        negative = np.isnan(lower) & (upper < 0)
        message = "{} has a negative upper bound alone; as in CBC, it then has no lower bound"
        tokens.doubt(at[negative[columns]], message)
        lower[negative] = -np.inf
        lower[np.isnan(lower)], upper[np.isnan(upper)] = 0.0, np.inf
        return as_bounds(lower), as_bounds(upper), integer

    def _bound_lines(self) -> tuple[Indices, Indices, Floats]:
        """Return each bound's type, its column's token, and its number if it has one."""
        tokens, lines = self.tokens, joined(self.sections["bounds"])
        spelling, kinds = self._spelling(lines.first), np.full(len(lines.first), -1)
        for code, name in enumerate(_BOUND_TYPES):
            kinds[spelling == name] = code
        tokens.forbid(kinds < 0, lines.first, "'{}' is not a type of bound")
        valued = kinds <= _BOUND_TYPES.index("fx")
        wrong = (lines.size < 2 + valued) | (lines.size > 4)
        tokens.forbid(wrong, lines.first, "expected a bound's type, set, column and number")
        # "BV a b" names a set and a column, unless it can only be a column and a number.
        is_column = tokens.among(self.column_words)
        second, last = tokens.words[lines.first + 1], tokens.words[lines.first + lines.size - 1]
        unsure = (lines.size == 3) & ~valued & is_column[second] & ~is_column[last]
        unsure &= ~np.isnan(tokens.values(last[unsure])[last])
        named = (lines.size == 4) | ((lines.size == 3) & ~valued & ~unsure)
        chosen = self._first_set(lines, named, 1, "bounds")
        at, valued = (lines.first + 1 + named)[chosen], valued[chosen]
        numbers = np.full(len(at), np.nan)
        numbers[valued] = tokens.numbers(at[valued] + 1)
        return kinds[chosen], at, numbers

    def _products(self) -> Products:
        """QMATRIX lists all of Q in x'Qx / 2, and the other sections list one triangle."""
        tokens, sections = self.tokens, self.sections
        if not all(map(self._is_objective, sections["qsection"])):
            raise refuse(tokens.path, "quadratic constraints")
        lines = joined(sections["quadobj"] + sections["qsection"] + sections["qmatrix"])
        tokens.forbid(lines.size != 3, lines.first, "expected two columns and a number")
        at = lines.first[:, None] + np.arange(2)
        factors = tokens.lookup(self.column_words)[tokens.words[at]]
        tokens.forbid(factors < 0, at, "column '{}' is not in COLUMNS")
        left, right = factors.T
        halved = (left == right) | np.isin(lines.first, joined(sections["qmatrix"]).first)
        return Products(left, right, tokens.numbers(lines.first + 2) / (1 + halved))

    def _is_objective(self, section: Section) -> bool:
        rows = self.row_of[self.tokens.words[list(section.arguments)]]
        return bool(np.all(rows == self.objective))


def _row_limits(
    kind: np.ndarray[tuple[int], np.dtype[np.str_]], side: Floats, span: Floats
) -> tuple[Floats, Floats]:
    """A range reaches down from an L row, up from a G row, and by its sign from an E row."""
    reach = np.where(np.isnan(span), np.where(kind == "e", 0.0, np.inf), np.abs(as_bounds(span)))
    down = (kind == "l") | ((kind == "e") & (span < 0))
    with np.errstate(invalid="ignore"):
        far = np.where(down, side - reach, side + reach)
    far[np.isinf(reach)] = np.where(down, -np.inf, np.inf)[np.isinf(reach)]
    return as_bounds(np.where(down, far, side)), as_bounds(np.where(down, side, far))


def _commented_maximum(text: str) -> int:
    """Return the sign that restores the costs of a maximisation written by PuLP, else 0.

    PuLP records the sense of an MPS file in a comment alone. Under the same comment PuLP 4
    negates the costs and PuLP 3 does not; only their exponents tell them apart (e0, e+00).
    """
    if not re.match(r"(?i)\s*\*SENSE:\s*max", text):
        return 0
    number = re.search(r"[ -]\d\.\d{12}e(?:\+\d\d|-0\d|(?P<unpadded>\d+|-\d))\s", text)
    return -1 if number and number["unpadded"] else 1
