"""Read a start: a solution file of MIPLIB, SCIP, Gurobi, CPLEX, CBC or HiGHS, or a table."""

import contextlib
import gzip
import json
import math
import re
import warnings
import zlib
from functools import partial
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from pyomo_submod.adapters.files import ZIP_MARKS, decode, read_checked
from pyomo_submod.adapters.formats import spreadsheets
from pyomo_submod.adapters.formats.spreadsheets import Entry, is_number, misread
from pyomo_submod.errors import InputError, SubmodWarning
from pyomo_submod.result import Solution

MAX_BYTES = 2**29
# The line that gives the objective, in the files of MIPLIB, SCIP and Gurobi.
OBJECTIVE = re.compile(r"(?:=obj=|objective value\s*+:|#\s*+objective value\s*+=)\s*+(\S*)", re.I)
PLAIN_HEADS = ("=obj= ", "# Solution for", "# Objective value", "# MIP start")
SCIP_STATUS = re.compile(r"solution status\s*+:", re.I)
NOTHING = re.compile(r"=infeas=|no solution available", re.I)
CBC_HEAD = re.compile(r"[A-Za-z].{0,200} - objective value\s++(\S++)$")
HIGHS_COLUMNS = re.compile(r"# Columns (-?\d{1,12})(?: sparse)?$")

# A line's number and its text.
Line = tuple[int, str]


def read_solution(path: str) -> Solution | dict[str, float]:
    """A file that states its objective has left out only zeros. Any other is a partial start."""
    text = _read_text(path)
    if text.startswith(("<?xml", "<CPLEXSolution")):
        objective, entries, separator = *_cplex(path, text), None
    elif re.match(r'\{\s*+"', text):
        objective, entries, separator = *_json(path, text), None
    else:
        objective, entries, separator = _by_line(path, text)
    values: dict[str, float] = {}
    numbers = spreadsheets.as_numbers(path, entries, separator)
    for (at, name, _), number in zip(entries, numbers, strict=True):
        if values.setdefault(name, number) != number:
            raise InputError(f"'{path}', line {at}: '{name}' has another value already.")
    if objective is None:
        if not values:
            raise InputError(f"The start '{path}' holds no values.")
        return values
    with contextlib.suppress(ValueError):
        return Solution(float(objective), values)
    return Solution(math.nan, values)


def _read_text(path: str) -> str:
    try:
        with Path(path).open("rb") as plain:
            if plain.peek(4).startswith(ZIP_MARKS):
                raise InputError(f"The start '{path}' is a workbook or an archive. Save it as CSV.")
            file: IO[bytes] | Any = gzip.open(plain) if plain.peek(2)[:2] == b"\x1f\x8b" else plain  # noqa: SIM115
            raw = read_checked(file, MAX_BYTES, partial(_check_beginning, path))
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"The start '{path}' cannot be read: {cause}.") from None
    if raw is None:
        raise InputError(f"The start '{path}' is over the limit of {MAX_BYTES // 2**20} MiB.")
    return _as_text(path, decode(raw).rstrip("\x1a"))


def _as_text(path: str, text: str) -> str:
    if "\0" in text:
        raise InputError(f"The start '{path}' is not a text file.")
    return text


def _check_beginning(path: str, text: str) -> None:
    """Refuse junk before the rest of a large file is read."""
    text = _as_text(path, text)
    if text.startswith(("<?xml", "<CPLEXSolution", "{", "Model status")):
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SubmodWarning)
        _, entries, _ = _by_line(path, text.rpartition("\n")[0] or text[:1000])
    for at, name, value in entries:
        if not is_number(value):
            raise misread(path, at, f"{name} {value}", "a name and a number such as 1 or 2.5")
    if len({name for _, name, _ in entries}) < len(text) // 4096:
        raise InputError(f"The start '{path}' is large, but names hardly any variables.")


def _by_line(path: str, text: str) -> tuple[str | None, list[Entry], str | None]:
    """Return the stated objective, the entries, and what separates a table's cells."""
    every = text.split("\n")
    lines = [(at, line) for at, raw in enumerate(every, 1) if (line := raw.strip(" \t"))]
    if not lines:
        raise InputError(f"The start '{path}' is empty.")
    first = lines[0][1]
    if first == "Model status":
        return *_highs(path, lines), None
    if head := CBC_HEAD.match(first):
        return head[1], _cbc(path, lines[1:]), None
    is_plain = first.startswith(PLAIN_HEADS) or SCIP_STATUS.match(first)
    if is_plain or (separator := spreadsheets.separator_of(every)) is None:
        return *_plain(path, lines), None
    entries = spreadsheets.table_entries(path, every, separator)
    stated = [value for _, name, value in entries[:1] if name == "=obj="]
    return stated[0] if stated else None, entries[len(stated) :], separator


def _plain(path: str, lines: list[Line]) -> tuple[str | None, list[Entry]]:
    objective, entries = None, list[Entry]()
    for at, text in lines:
        if NOTHING.match(text):
            raise _no_solution(path)
        if stated := OBJECTIVE.match(text):
            objective = stated[1]
        elif not _is_comment(text) and not SCIP_STATUS.match(text):
            if text.endswith(")") and "(obj:" in text:
                text = text.rpartition("(obj:")[0].rstrip()
            entry = _entry(path, at, text)
            if entries or not spreadsheets.VALUE_HEADINGS.fullmatch(entry[2]):
                entries.append(entry)
    return objective, entries


def _is_comment(text: str) -> bool:
    """A name may begin with '#' too, as in "#a 1"."""
    if not text.startswith("#"):
        return False
    words = text.split()
    return len(words) != 2 or words[0] == "#" or not is_number(words[1])


def _entry(path: str, at: int, text: str) -> Entry:
    name, _, value = text.replace("\t", " ").rpartition(" ")
    if not (name := name.rstrip(" ")):
        raise misread(path, at, text, "a name and a number such as 1 or 2.5")
    if name.startswith('"') and name.endswith('"'):
        with contextlib.suppress(ValueError):
            name = json.loads(name)
    return at, name, value


def as_written(name: str) -> str:
    """Spell a name so that it is read back unchanged: as it is, or else quoted as in JSON."""
    line = f"{name} 1"
    is_special = _is_comment(line) or any(
        pattern.match(line) for pattern in (OBJECTIVE, SCIP_STATUS, NOTHING)
    )
    is_plain = name.isprintable() and name == name.strip() and "\u2212" not in name
    return name if name[:1] not in '"' and is_plain and not is_special else json.dumps(name)


def _cbc(path: str, lines: list[Line]) -> list[Entry]:
    """Lines of index, name, value and reduced cost. Rows, if listed, come before the columns."""
    entries: list[Entry] = []
    last = -1
    for at, text in lines:
        words = text.removeprefix("**").split()
        if len(words) not in (3, 4) or not words[0].isdecimal() or len(words[0]) > 12:
            raise misread(path, at, text, "an index, a name and a value, as CBC writes them")
        if int(words[0]) <= last:
            entries.clear()
        last = int(words[0])
        entries.append((at, words[1], words[2]))
    return entries


def _highs(path: str, lines: list[Line]) -> tuple[str, list[Entry]]:
    """The first block of columns. A negative count marks the sparse style, which adds indices."""
    objective = ""
    for place, (_, text) in enumerate(lines):
        if text.startswith("Objective "):
            objective = text.split()[1]
        elif text.startswith("# Dual"):
            break
        elif heading := HIGHS_COLUMNS.match(text):
            count = int(heading[1])
            block = lines[place + 1 : place + 1 + abs(count)]
            if len(block) < abs(count):
                raise InputError(f"The start '{path}' ends before its {abs(count)} columns do.")
            cut = int(count < 0)
            return objective, [_entry(path, at, line.rsplit(None, cut)[0]) for at, line in block]
    raise _no_solution(path)


def _cplex(path: str, text: str) -> tuple[str | None, list[Entry]]:
    """The first solution in a .sol or .mst file."""
    try:
        if "<!DOCTYPE" in text:
            raise ElementTree.ParseError("it defines entities")
        solution = next(ElementTree.fromstring(text).iter("CPLEXSolution"), None)
    except ElementTree.ParseError as error:
        raise InputError(f"The start '{path}' is not XML as CPLEX writes it: {error}.") from None
    if solution is None:
        raise _no_solution(path)
    stated = [header.get("objectiveValue") for header in solution.iter("header")]
    variables = solution.iter("variable")
    entries = [(1, each.get("name", ""), each.get("value", "")) for each in variables]
    return stated[0] if stated else None, entries


def _json(path: str, text: str) -> tuple[str | None, list[Entry]]:
    """Gurobi's JSON, the output of our `--json`, or an object of names and values."""
    try:
        data = json.loads(text)
        objective, values = None, data
        if "SolutionInfo" in data:
            objective = data["SolutionInfo"].get("ObjVal", math.nan)
            values = {each["VarName"]: each["X"] for each in data["Vars"]}
        elif isinstance(data.get("values"), dict):
            objective, values = data.get("objective"), data["values"]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"The start '{path}' is not a solution in JSON: {error!r}.") from None
    entries = [(1, str(name), str(value)) for name, value in values.items() if value is not None]
    return None if objective is None else str(objective), entries


def _no_solution(path: str) -> InputError:
    return InputError(f"The start '{path}' says that its solver found no solution.")
