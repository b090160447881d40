"""Find the sections of an MPS file, and put one in the fixed format into the free format."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_submod.adapters.formats.lexer import FLUSH
from pyomo_submod.adapters.formats.tokens import SPACE, Tokens, as_number
from pyomo_submod.arrays import Indices, Mask
from pyomo_submod.errors import InputError

# Those that may have a word after them come first.
_WITH_ARGUMENT = ("name", "objsense", "objsens", "objname", "qsection", "qcmatrix", "csection")
SECTIONS = (
    *_WITH_ARGUMENT,
    *("rows", "lazycons", "usercuts", "columns", "rhs", "ranges", "bounds", "quadobj", "qmatrix"),
    *("sos", "sets", "indicators", "gencons", "pwlobj", "scenarios", "endata"),
)
_FIELDS = slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, None)
_GAPS = slice(3, 4), slice(12, 14), slice(22, 24), slice(36, 39), slice(47, 49)


class Lines(NamedTuple):
    """Each line's first token, and how many it has."""

    first: Indices
    size: Indices

    def where(self, chosen: Mask | slice) -> "Lines":
        return Lines(self.first[chosen], self.size[chosen])


class Section(NamedTuple):
    """`arguments` are the tokens after the section's word, in its own line."""

    name: str
    header: int
    arguments: range
    lines: Lines


def find_sections(tokens: Tokens) -> dict[str, list[Section]]:
    """A section's word begins a section only in a line that could not be data."""
    first = np.flatnonzero(tokens.places)
    lines = Lines(first, np.diff(first, append=len(tokens.words)))
    code = tokens.codes(SECTIONS)[tokens.words[first]]
    rows_begin = np.append((code == SECTIONS.index("rows")) & (lines.size == 1), True).argmax()
    possible = (lines.size == 1) | (np.arange(len(first)) < rows_begin)
    possible |= (code < len(_WITH_ARGUMENT)) & (lines.size == 2)
    possible |= (code == SECTIONS.index("csection")) & (tokens.places[first] == FLUSH)
    # Gurobi adds the level of laziness.
    has_level = (code == SECTIONS.index("lazycons")) & (lines.size == 2)
    has_level &= ~np.logical_or.accumulate((code == SECTIONS.index("columns")) & (lines.size == 1))
    possible |= has_level
    headers: list[int] = []
    for line in np.flatnonzero(possible & (code >= 0)).tolist():
        start, size = int(first[line]), int(lines.size[line])
        ends_in_number = not np.isnan(as_number(tokens.text(start + size - 1)))
        if line > rows_begin and ends_in_number and not has_level[line]:
            continue
        # The line after a bare OBJNAME is its name, whatever it says.
        after_bare = headers[-1:] == [line - 1] and lines.size[line - 1] == 1
        if after_bare and SECTIONS[code[line - 1]] == "objname":
            continue
        headers.append(line)
        if SECTIONS[code[line]] == "endata":
            break
    else:
        raise InputError(
            f"'{tokens.path}' is truncated, or not an .mps file: it has no ENDATA line."
        )
    if headers[0]:
        raise tokens.error(0, "expected NAME or ROWS")
    later = slice(headers[-1] + 1, None)
    is_section = possible[later] & (code[later] > 0) & (code[later] != SECTIONS.index("endata"))
    tokens.skip_notes(int(first[headers[-1]]), bool(is_section.any()))
    sections = defaultdict(list)
    for line, following in pairwise(headers):
        name, start = SECTIONS[code[line]].replace("objsense", "objsens"), int(first[line])
        arguments = range(start + 1, start + int(lines.size[line]))
        body = lines.where(slice(line + 1, following))
        sections[name].append(Section(name, start, arguments, body))
    return sections


def joined(sections: list[Section]) -> Lines:
    parts = [section.lines for section in sorted(sections, key=lambda section: section.header)]
    if len(parts) == 1:
        return parts[0]
    nothing = np.zeros(0, dtype=np.intp)
    return Lines(*map(np.concatenate, zip((nothing, nothing), *parts, strict=True)))


def from_fixed_format(text: str) -> str | None:
    """Respell a file whose fields keep to their columns, or return None if they do not.

    Only then may names hold spaces, and a blank name stand for the one above.
    """
    lines, section, above = [], "", ""
    for line in text.split("\n"):
        if not line.startswith(" ") or not line.strip():
            if line.strip() and not line.startswith("*"):
                section, above = line.split()[0].lower(), ""
        elif "'MARKER'" not in line and not section.startswith("obj"):
            comment = next((at for at in (14, 39) if line[at : at + 1] == "$"), None)
            line = line[:comment]
            if any(line[gap].strip() for gap in _GAPS):
                return None
            fields = [line[field].strip().replace(" ", SPACE) for field in _FIELDS]
            above = fields[1] = fields[1] or above
            line = " " + " ".join(fields)
        lines.append(line)
    return "\n".join(lines)
