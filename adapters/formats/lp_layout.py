"""Find the sections of an LP file, whose words may be the names of variables as well."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_submod.adapters.formats import lexer
from pyomo_submod.adapters.formats.tokens import Tokens
from pyomo_submod.arrays import Indices, Mask
from pyomo_submod.errors import InputError

_SPELLINGS = {
    "maximize": "max maximize maximise maximum",
    "minimize": "min minimize minimise minimum",
    "rows": "st st. s.t. s.t",
    "bounds": "bound bounds",
    "general": "gen general generals int integer integers",
    "binary": "bin binary binaries",
    "semi": "semi semis",
    "sos": "sos",
    "pwlobj": "pwlobj",
    "gencons": "gencons g.c.",
    "end": "end",
}
_WORDS = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_PHRASES = {
    ("subject", "to"): "rows",
    ("such", "that"): "rows",
    ("lazy", "constraints"): "lazy",
    ("user", "cuts"): "cuts",
    ("general", "constraints"): "gencons",
    ("semi", "-", "continuous"): "semi",
}
_KEYWORDS = ["inf", "infinity", "free", *sorted({*_WORDS, *(phrase[0] for phrase in _PHRASES)})]
OBJECTIVES = "maximize", "minimize"
LISTS = "general", "binary", "semi"


class Section(NamedTuple):
    name: str
    start: int
    stop: int


def find_sections(tokens: Tokens) -> list[Section]:
    """Also give the tokens "inf" and "free" their kinds."""
    code, kinds, places = tokens.codes(_KEYWORDS)[tokens.words], tokens.kinds, tokens.places
    at = np.flatnonzero(code >= 0)
    special = at[(code[at] <= 2) & (kinds[at] == lexer.NAME)]
    kinds[special] = np.where(code[special] == 2, lexer.FREE, lexer.INFINITY)
    at = at[code[at] > 2]
    in_formula = _in_formula(tokens, at)
    is_variable = tokens.among(tokens.words[at[in_formula]])
    candidates = at[(places[at] != lexer.LATER) & ~in_formula].tolist()
    ends = [t for t in candidates if code[t] == _KEYWORDS.index("end") and kinds[t] == lexer.NAME]
    if not ends:
        raise InputError(f"'{tokens.path}' is truncated, or not an .lp file: it has no End line.")

    # Each heading's section, first token and following token.
    found: list[tuple[str, int, int]] = []
    listed: set[str] = set()
    # The rows may begin in the line of the objective, as in "max x + y st".
    within = at[(places[at] == lexer.LATER) & ~in_formula & (kinds[at - 1] == lexer.NAME)]
    for token in sorted(candidates + within.tolist()):
        name, size = _heading(tokens, token)
        current, header, body = found[-1] if found else ("", 0, 0)
        if not name or token < body or (token and name in OBJECTIVES):
            continue
        if places[token] == lexer.LATER and (current not in OBJECTIVES or name != "rows"):
            continue
        if size == 1 and token and token != ends[-1]:
            if kinds[token] == lexer.LABEL:
                continue
            if is_variable[tokens.words[token]]:
                # Names are set off from headings by their indent, or else each is listed once.
                if places[token] != places[header]:
                    continue
                word = tokens.text(token)
                if current in LISTS and places[body] == places[header] and word not in listed:
                    listed.add(word)
                    continue
            if name == "rows" and current not in (*OBJECTIVES, "lazy", "cuts"):
                continue
        found.append((name, token, token + size))
        if name == "end":
            break
    if not found or found[0][1] or found[-1][0] != "end":
        raise tokens.error(0, "expected Minimize or Maximize")
    end = found[-1][1]
    has_sense = np.isin(kinds[end:], [lexer.LESS, lexer.GREATER, lexer.EQUAL, lexer.FREE]).any()
    has_heading = any(token > end and _heading(tokens, token)[0] for token in candidates[-1000:])
    tokens.skip_notes(end, bool(has_sense) or has_heading)
    pairs = pairwise(found)
    return [Section(name, start, stop) for (name, _, start), (_, stop, _) in pairs]


def _in_formula(tokens: Tokens, at: Indices) -> Mask:
    """Mark the words whose neighbours show them to be variables."""
    kinds, places = tokens.kinds, tokens.places
    before, after = np.maximum(at - 1, 0), np.minimum(at + 1, len(kinds) - 1)
    senses = [lexer.LESS, lexer.GREATER, lexer.EQUAL]
    same_line = np.isin(kinds[before], [lexer.NUMBER, lexer.LABEL, lexer.OPEN, *senses])
    led = np.isin(kinds[before], [lexer.PLUS, lexer.MINUS, lexer.TIMES])
    led |= same_line & (places[at] == lexer.LATER)
    follows = np.isin(kinds[after], [lexer.FREE, lexer.TIMES, lexer.POWER, lexer.PLUS, *senses])
    follows &= places[after] == lexer.LATER
    marked: Mask = (led | follows) & (kinds[at] == lexer.NAME) & (at > 0)
    return marked


def _ends_line(tokens: Tokens, token: int) -> bool:
    return token + 1 == len(tokens.words) or bool(tokens.places[token + 1] != lexer.LATER)


def _heading(tokens: Tokens, token: int) -> tuple[str | None, int]:
    """Return the section that these tokens would begin, and how many they are."""
    words = [tokens.text(token).lower()]
    while len(words) < 3 and not _ends_line(tokens, token + len(words) - 1):
        words.append(tokens.text(token + len(words)).lower())
        if tuple(words) in _PHRASES and tokens.kinds[token] != lexer.LABEL:
            name, last = _PHRASES[tuple(words)], token + len(words) - 1
            # Gurobi adds the level of laziness.
            has_level = name == "lazy" and not _ends_line(tokens, last)
            has_level = has_level and tokens.kinds[last + 1] == lexer.NUMBER
            return name, len(words) + (has_level and _ends_line(tokens, last + 1))
    return _WORDS.get(words[0]), 1
