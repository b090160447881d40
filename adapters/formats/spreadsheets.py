"""Read names and values from a table, as a spreadsheet, pandas or a person saves it."""

import csv
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice

from pyomo_submod.errors import InputError, SubmodWarning

# A line's number, a name, and its value as written.
Entry = tuple[int, str, str]
Row = tuple[int, list[str]]

SEPARATORS = "\t;,|"
SAMPLE_LINES = 50
NAME_HEADINGS = re.compile(r"(var(iable)?|col(umn)?)?[ _]?(name)?s?|nom|nombre|key", re.I)
VALUE_HEADINGS = re.compile(
    r"(var|start|initial|solution)?[ _]?(val(ue)?s?|start)|solution|level|x|wert|valeur|valor", re.I
)
_PLAIN = re.compile(r"[-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eE][-+]?\d++)?", re.ASCII)
# Thousands set off by one mark, and perhaps decimals after another.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[., '\u2019\u202f])\d{3}(?P<more>(?P=mark)\d{3})*+"
    r"(?P<decimals>(?!(?P=mark))[.,]\d++)?",
    re.ASCII,
)
_FLAGS = {"true": 1.0, "false": 0.0}


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text)) or text.lower() in _FLAGS


def separator_of(lines: Sequence[str]) -> str | None:
    """Return what splits the most lines into names and numbers, or None if spaces do."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")):
        return declared[1]
    sample = list(islice(filter(str.strip, lines), SAMPLE_LINES))

    def score(separator: str | None) -> int:
        if separator is None:
            return sum(len(words) > 1 and is_number(words[-1]) for words in map(str.split, sample))
        rows = _rows("", [line[:10_000] for line in sample], separator)
        return sum(len(cells) > 1 and any(map(is_number, cells)) for _, cells in rows)

    best = max((*SEPARATORS, None), key=score)
    return best if score(best) else None


def table_entries(path: str, lines: Sequence[str], separator: str) -> list[Entry]:
    """A name without a value is left out, and so left open."""
    rows = [row for row in _rows(path, lines, separator) if any(row[1])]
    rows = [(at, cells) for at, cells in rows if not cells[0].startswith(("# ", "sep="))]
    if _lies_across(rows):
        pairs = zip(rows[0][1], rows[1][1], strict=False)
        return [(rows[1][0], _name(name), value) for name, value in pairs if name and value]
    name_at, value_at, rows = _columns(path, rows)
    entries = []
    for at, cells in rows:
        name, value = (cells[place] if place < len(cells) else "" for place in (name_at, value_at))
        if value_at >= len(cells) or (value and not name):
            raise misread(path, at, separator.join(cells), "a name and a number")
        if value:
            entries.append((at, _name(name), value))
    return entries


def _rows(path: str, lines: Sequence[str], separator: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip(" \t") for cell in _rejoined(cells, separator)]
    except csv.Error:
        if path:
            raise InputError(f"'{path}', line {reader.line_num}: a cell is far too long.") from None


def _rejoined(cells: list[str], separator: str) -> list[str]:
    """Mend a name such as x[1,2] that was typed without quotes."""
    groups: list[list[str]] = []
    depth = 0
    for cell in cells:
        if depth <= 0:
            groups.append([])
            depth = 0
        groups[-1].append(cell)
        depth += cell.count("[") + cell.count("(") - cell.count("]") - cell.count(")")
    return cells if depth > 0 else [separator.join(group) for group in groups]


def _lies_across(rows: list[Row]) -> bool:
    """Tell whether one row has all the names, and the next all the values."""
    if len(rows) != 2 or any(map(is_number, rows[0][1])):
        return False
    headings, values = ([cell for cell in cells if cell] for _, cells in rows)
    is_header = len(headings) <= 3 and bool(VALUE_HEADINGS.fullmatch(headings[-1]))
    return len(values) > 1 and all(map(is_number, values)) and not is_header


def _columns(path: str, rows: list[Row]) -> tuple[int, int, list[Row]]:
    """Find the columns of names and of values, and the rows below any title and header."""
    for place, (_, cells) in enumerate(rows[:SAMPLE_LINES]):
        values = [at for at, cell in enumerate(cells) if VALUE_HEADINGS.fullmatch(cell)]
        names = [at for at, cell in enumerate(cells) if cell and NAME_HEADINGS.fullmatch(cell)]
        if names and values:
            return names[0], values[-1], rows[place + 1 :]
        if any(map(is_number, cells[1:])):
            break
    first = next((at for at, row in enumerate(rows) if any(map(is_number, row[1][1:]))), 0)
    body = rows[first:]
    filled = sorted({at for _, cells in body for at, cell in enumerate(cells) if cell})
    if len(filled) != 2:
        at, cells = next((row for row in body if sum(map(bool, row[1])) > 2), rows[first])
        expected = "two columns, or a header that marks them as 'name' and 'value'"
        raise misread(path, at, " | ".join(cells), expected)
    for at, cells in rows[:first]:
        name, value = (cells[place] if place < len(cells) else "" for place in filled)
        if value or is_number(name.rpartition(" ")[2]):
            _note_heading(path, at, name, value)
    return filled[0], filled[1], body


def _note_heading(path: str, at: int, name: str, value: str) -> None:
    """Warn of a line above the values that may be a mistyped value and no heading."""
    if not (NAME_HEADINGS.fullmatch(name) or VALUE_HEADINGS.fullmatch(value)):
        message = f"'{path}', line {at}: {name[:60]!r} and {value[:60]!r} are taken for headings."
        warnings.warn(message, SubmodWarning, stacklevel=2)


def _name(cell: str) -> str:
    """Undo what keeps a spreadsheet from reading a name as a formula or a number."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if re.match(r"'[-=+@\d]", cell) and not cell.endswith("'") else cell


def as_numbers(path: str, entries: Sequence[Entry], separator: str | None) -> list[float]:
    """Read values with a decimal point or comma. Where 1,234 could mean either, others decide."""
    marks = {mark for _, _, text in entries if (mark := _decimal_mark(text))}
    numbers = []
    for at, name, text in entries:
        grouped, mark = _GROUPED.fullmatch(text), _decimal_mark(text)
        if grouped and mark is None and grouped["mark"] in ".,":
            # A point is decimal, unless the file says otherwise or is one of a comma country.
            usual = {"."} if grouped["mark"] == "." and separator != ";" else set()
            if len(marks or usual) != 1:
                raise InputError(
                    f"'{path}', line {at}: {text} may have decimals or thousands. "
                    "Save the values without a mark for thousands, or with a fourth decimal."
                )
            (mark,) = marks or usual
        digits = re.sub(rf"[^-+\d{mark or ''}]", "", text) if grouped else text
        number = _FLAGS.get(text.lower())
        if number is None:
            number = float(digits.replace(",", ".")) if is_number(text) else math.inf
        if math.isinf(number):
            raise misread(path, at, f"{name} {text}", "a name and a number such as 1 or 2.5")
        numbers.append(number)
    return numbers


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that this number shows beyond doubt, if any."""
    if grouped := _GROUPED.fullmatch(text):
        if grouped["decimals"]:
            return grouped["decimals"][0]
        return {".": ",", ",": "."}.get(grouped["mark"]) if grouped["more"] else None
    return next((mark for mark in ".," if mark in text), None)


def misread(path: str, at: int, text: str, expected: str) -> InputError:
    return InputError(f"'{path}', line {at}: expected {expected}, not {text[:60]!r}.")
