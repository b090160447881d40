"""Read a file in CPLEX's LP format, with the liberties that other programs take."""

import re
from pathlib import Path

import numpy as np
from scipy import sparse

from pyomo_submod.adapters.formats.lp_layout import LISTS, OBJECTIVES, Section, find_sections
from pyomo_submod.adapters.formats.refusals import refuse
from pyomo_submod.adapters.formats.tokens import Tokens, as_bounds
from pyomo_submod.adapters.quadratic import Products, linearised
from pyomo_submod.core.arrays import ByRow, Floats, Indices, Mask
from pyomo_submod.kernels import lexer
from pyomo_submod.kernels.statements import Statements
from pyomo_submod.model import LinearModel

_REFUSED = {
    "sos": "SOS constraints",
    "gencons": "general constraints",
    "pwlobj": "a piecewise-linear objective",
    "semi": "semi-continuous variables",
}
_EXPECTED = {
    "bounds": "a bound such as '0 <= x <= 5' or 'x free'",
    "rows": "a row such as 'name: 2 x - y <= 3.5'",
    "objective": "an objective such as 'name: 2 x - y', and then 'Subject To'",
}
_GLPK_RANGE = re.compile(r"~r_\d+")


class _Part:
    """The statements of one section."""

    def __init__(self, tokens: Tokens, section: Section, numbers: Floats) -> None:
        span = slice(section.start, section.stop)
        read = Statements(tokens.words[span], tokens.kinds[span], tokens.places[span], numbers)
        self.role = "objective" if section.name in OBJECTIVES else section.name
        self.role = "rows" if section.name in ("lazy", "cuts") else self.role
        is_bounds = self.role == "bounds"
        if not (
            read.read_objective() if self.role == "objective" else read.read_relations(is_bounds)
        ):
            token = min(section.start + read.at, section.stop - 1)
            near = "".join(map(tokens.text, range(token - 1, min(token + 2, section.stop))))
            if "->" in near:
                raise refuse(tokens.path, "indicator constraints")
            if "multi-" in "".join(map(tokens.text, range(section.start, token)[:2])).lower():
                raise refuse(tokens.path, "several objectives")
            complaint = (
                f"expected {_EXPECTED[self.role]}, but got as far as '{tokens.text(token)[:80]}'"
            )
            raise tokens.error(token, complaint)
        self.constant = read.constant
        self.variable = np.asarray(read.variable)[: read.term_count]
        self.factor = np.asarray(read.factor)[: read.term_count]
        self.coefficient = np.asarray(read.coefficient)[: read.term_count]
        self.lower = as_bounds(np.asarray(read.lower)[: read.count])
        self.upper = as_bounds(np.asarray(read.upper)[: read.count])
        self.first_token = section.start + np.asarray(read.first_token)[: read.count]
        self.term_start = np.append(0, np.asarray(read.term_end)[: read.count])


def read_lp(path: Path, text: str) -> tuple[LinearModel, list[str]]:
    """Return the model, and what to warn of."""
    tokens = Tokens(path, text, is_lp=True)
    sections = find_sections(tokens)
    for name, start, stop in sections:
        if name in _REFUSED and stop > start:
            raise refuse(
                path, _REFUSED[name], tokens.spelled(tokens.words[start:stop]) * (name == "semi")
            )
    numbers = tokens.values(tokens.words[tokens.kinds == lexer.NUMBER])

    def parts(*names: str) -> list[_Part]:
        return [_Part(tokens, section, numbers) for section in sections if section.name in names]

    (objective,) = parts(*OBJECTIVES) or [_Part(tokens, Section("minimize", 0, 0), numbers)]
    rows = parts("rows", "lazy") or [_Part(tokens, Section("rows", 0, 0), numbers)]
    # Cuts are checked and left out: by their definition they exclude no solution.
    parts("cuts")
    bounds = parts("bounds")
    words = _variables(tokens, sections, [objective, *rows, *bounds])
    column_of, count = tokens.lookup(words), len(words)
    lower, upper, integer = _read_columns(tokens, sections, bounds, words)
    matrix, row_lower, row_upper, row_names = _read_rows(tokens, rows, column_of, count)
    linear, columns = objective.factor < 0, column_of[objective.variable]
    cost = np.bincount(columns[linear], objective.coefficient[linear], count)
    products = Products(
        columns[~linear], column_of[objective.factor[~linear]], objective.coefficient[~linear]
    )
    names = tokens.spelled(words)
    if "~r_" in text and linear.all():
        plain = ~integer & (cost == 0) & [bool(_GLPK_RANGE.fullmatch(name)) for name in names]
        kept = _fold_ranges(matrix, (row_lower, row_upper), (lower, upper), plain)
        cost, matrix, names = cost[kept], matrix[:, kept], tokens.spelled(words[kept])
        lower, upper, integer = lower[kept], upper[kept], integer[kept]
    model = LinearModel(
        cost,
        matrix,
        row_lower,
        row_upper,
        maximize=bool(sections) and sections[0].name == "maximize",
        offset=objective.constant,
        column_lower=lower,
        column_upper=upper,
        integer=integer,
        column_names=names,
        row_names=row_names,
        name=path.name,
    )
    return linearised(model, products), tokens.doubts


def _variables(tokens: Tokens, sections: list[Section], parts: list[_Part]) -> Indices:
    """The words that name variables, in the order in which they first appear."""
    used: list[Indices] = [
        words for part in parts for words in (part.variable, part.factor[part.factor >= 0])
    ]
    for name, start, stop in sections:
        if name in LISTS:
            wrong = ~np.isin(tokens.kinds[start:stop], [lexer.NAME, lexer.INFINITY, lexer.FREE])
            tokens.forbid(wrong, np.arange(start, stop), "expected names of variables, not '{}'")
            used.append(tokens.words[start:stop])
    return np.flatnonzero(tokens.among(np.concatenate(used)))


def _read_rows(
    tokens: Tokens, parts: list[_Part], column_of: Indices, count: int
) -> tuple[ByRow, Floats, Floats, list[str]]:
    first = np.concatenate([part.first_token for part in parts])
    names = tokens.spelled(tokens.words[first])
    for row in np.flatnonzero(tokens.kinds[first] != lexer.LABEL).tolist():
        names[row] = f"R{row + 1}"
    sizes = np.concatenate([np.diff(part.term_start) for part in parts])
    is_product = np.concatenate([part.factor >= 0 for part in parts])
    if is_product.any():
        bent = np.unique(np.repeat(np.arange(len(sizes)), sizes)[is_product])
        raise refuse(tokens.path, "quadratic constraints", [names[row] for row in bent])
    entries = (
        np.concatenate([part.coefficient for part in parts]),
        np.concatenate([column_of[part.variable] for part in parts]),
        np.append(0, np.cumsum(sizes)),
    )
    lower = np.concatenate([part.lower for part in parts])
    upper = np.concatenate([part.upper for part in parts])
    lower[np.isnan(lower)], upper[np.isnan(upper)] = -np.inf, np.inf
    return sparse.csr_array(entries, shape=(len(first), count)), lower, upper, names


def _read_columns(
    tokens: Tokens, sections: list[Section], bounds: list[_Part], words: Indices
) -> tuple[Floats, Floats, Mask]:
    """A later bound replaces an earlier one, and a binary keeps those within [0, 1]."""
    column_of = tokens.lookup(words)
    lower, upper = np.full(len(words), np.nan), np.full(len(words), np.inf)
    for part in bounds:
        tokens.forbid(part.factor >= 0, part.first_token, f"expected {_EXPECTED['bounds']}")
        for bound, given in ((lower, part.lower), (upper, part.upper)):
            bound[column_of[part.variable[~np.isnan(given)]]] = given[~np.isnan(given)]
    message = "{} has a negative upper bound alone; as in CBC, its lower bound stays 0"
    tokens.doubt(words[np.isnan(lower) & (upper < 0)], message)
    lower[np.isnan(lower)] = 0.0
    integer = np.zeros(len(words), dtype=np.bool_)
    for name, start, stop in sections:
        if name in LISTS:
            listed = column_of[tokens.words[start:stop]]
            integer[listed] = True
            if name == "binary":
                lower[listed], upper[listed] = lower[listed].clip(0), upper[listed].clip(max=1)
    return lower, upper, integer


def _fold_ranges(
    matrix: ByRow, rows: tuple[Floats, Floats], columns: tuple[Floats, Floats], plain: Mask
) -> Indices:
    """GLPK writes a range as an equality less a bounded variable. Widen the `rows` in its place.

    Return the columns that remain.
    """
    by_column = matrix.tocsc()
    slacks = np.flatnonzero(plain & (np.diff(by_column.indptr) == 1))
    slacks = slacks[by_column.data[by_column.indptr[slacks]] == -1]
    slacks = slacks[columns[0][slacks] <= columns[1][slacks]]
    with np.errstate(invalid="ignore"):
        for side, bound in zip(rows, columns, strict=True):
            np.add.at(side, by_column.indices[by_column.indptr[slacks]], bound[slacks])
    return np.setdiff1d(np.arange(len(plain)), slacks)
