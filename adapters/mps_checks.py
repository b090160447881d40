"""Catch the faults in an MPS file that HiGHS would read past."""

import re
from pathlib import Path

from pyomo_submod.errors import InputError

_NUMBER = r"[+-]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[ed][+-]?+\d++)?+|inf(?:inity)?+)"
_SECTION = re.compile(r"(?im)^(COLUMNS|RHS|RANGES|BOUNDS|ENDATA|[A-Z]{3,10}(?= |$))[ \t]*(\S*)$")
_BLANK_OR_COMMENT = r"\*.*|[ \t]*+"
_ONE_PAIR = rf"[ \t]*+\S++[ \t]++(?:\S++[ \t]++)?{_NUMBER}[ \t]*+"
_TWO_PAIRS = rf"[ \t]*+\S++[ \t]++(?:\S++[ \t]++)?{_NUMBER}[ \t]++\S++[ \t]++{_NUMBER}[ \t]*+"
# Names with spaces are possible only in the fixed format, whose numbers have their own columns.
_FIXED = rf" .{{2}} .{{8}}  .{{8}}   *+{_NUMBER}(?: ++.{{1,8}}   *+{_NUMBER})? *+"
_ENTRY = rf"{_ONE_PAIR}|{_TWO_PAIRS}|{_FIXED}|.*'MARKER'.*"
_BOUND = rf".*[ \t]{_NUMBER}[ \t]*+|[ \t]*+(?:BV|FR|MI|PL)[ \t].*"
_GOOD_LINES = {
    section: re.compile(rf"(?:(?:{line}|{_BLANK_OR_COMMENT})\n)*+", re.IGNORECASE | re.ASCII)
    for section, line in {
        "COLUMNS": _ENTRY,
        "RHS": _ENTRY,
        "RANGES": _ENTRY,
        "BOUNDS": _BOUND,
    }.items()
}


def check_numbers(path: Path, text: str) -> None:
    """Raise at the first data line without a proper number; HiGHS would read 2,5 as 2."""
    position = 0
    while header := _SECTION.search(text, position):
        position = header.end()
        good_lines = _GOOD_LINES.get(header[1].upper())
        if good_lines and (checked := good_lines.match(text, position)):
            position = checked.end()
            if position < len(text) and not _SECTION.match(text, position):
                number, line = text.count("\n", 0, position) + 1, text[position : position + 200]
                raise InputError(
                    f"'{path}', line {number}: expected names and plain numbers such as 1.5, "
                    f"not {line.splitlines()[0].strip()!r}."
                )


def check_fixed_format(path: Path, text: str) -> None:
    """HiGHS takes an unknown row for a name with spaces, and starts again in the fixed format."""
    section, rows = "", set()
    for number, line in enumerate(text.splitlines(), 1):
        fields = line.split()
        if not fields or line.startswith("*"):
            continue
        if not line[0].isspace():
            section = fields[0].upper()
        elif section == "ROWS":
            rows.add(line.split(None, 1)[-1].strip())
        elif section == "COLUMNS" and "'MARKER'" not in line:
            fixed = (
                not (line[:4] + line[12:14] + line[22:24]).strip() and line[14:22].strip() in rows
            )
            if not fixed and (unknown := [name for name in fields[1::2] if name not in rows]):
                raise InputError(f"'{path}', line {number}: row '{unknown[0]}' is not in ROWS.")
