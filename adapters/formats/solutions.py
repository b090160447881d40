"""Read a solution file of MIPLIB, SCIP, Gurobi, CBC or HiGHS as a start."""

import gzip
import math
import re
import zlib
from pathlib import Path

from pyomo_submod.adapters.files import decode
from pyomo_submod.errors import InputError
from pyomo_submod.result import Solution

MAX_BYTES = 2**29
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
# The line that gives the objective, in the files of MIPLIB, SCIP and Gurobi.
OBJECTIVE = re.compile(r"(?:=obj=|objective value\s*:|#\s*objective value\s*=)\s*(\S*)", re.I)
SCIP_STATUS = re.compile(r"solution status\s*:", re.I)
SCIP_COST = re.compile(r"\s*\(obj:[^)]*\)$")
NOTHING = re.compile(r"=infeas=|no solution available", re.I)
CBC_HEAD = re.compile(r"[A-Za-z].* - objective value\s+(\S+)$")
HIGHS_COLUMNS = re.compile(r"# Columns (-?\d+)(?: sparse)?$")

# A line's number and its text.
Line = tuple[int, str]


def read_solution(path: str) -> Solution | dict[str, float]:
    """A file that states its objective has left out only zeros. Any other is a partial start."""
    numbered = enumerate(map(str.strip, _read_text(path).split("\n")), 1)
    lines = [(number, text) for number, text in numbered if text]
    if not lines:
        raise InputError(f"The start '{path}' is empty.")
    first = lines[0][1]
    objective: str | None
    if first == "Model status":
        objective, entries = _highs(path, lines)
    elif head := CBC_HEAD.match(first):
        objective, entries = head[1], _cbc(path, lines[1:])
    else:
        objective, entries = _plain(path, lines)
    values: dict[str, float] = {}
    for number, text in entries:
        *name, value = text.rsplit(None, 1)
        if not name or not NUMBER.fullmatch(value) or math.isinf(float(value)):
            raise _misread(path, (number, text), "a name, a space and a number such as 1 or 2.5")
        if values.setdefault(name[0], float(value)) != float(value):
            raise InputError(f"'{path}', line {number}: '{name[0]}' has another value already.")
    if objective is None:
        if not values:
            raise InputError(f"The start '{path}' holds no values.")
        return values
    return Solution(float(objective) if NUMBER.fullmatch(objective) else math.nan, values)


def _read_text(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            is_packed = file.peek(2).startswith(b"\x1f\x8b")
            raw = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_BYTES + 1)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"The start '{path}' cannot be read: {cause}.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"The start '{path}' is over the limit of {MAX_BYTES // 2**20} MiB.")
    text = decode(raw).rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"The start '{path}' is not a text file.")
    return text


def _plain(path: str, lines: list[Line]) -> tuple[str | None, list[Line]]:
    objective, entries = None, []
    for number, text in lines:
        if NOTHING.match(text):
            raise _no_solution(path)
        if stated := OBJECTIVE.match(text):
            objective = stated[1]
        elif not text.startswith("#") and not SCIP_STATUS.match(text):
            entries.append((number, SCIP_COST.sub("", text)))
    return objective, entries


def _cbc(path: str, lines: list[Line]) -> list[Line]:
    """Lines of index, name, value and reduced cost. Rows, if listed, come before the columns."""
    entries: list[Line] = []
    last = -1
    for line in lines:
        words = line[1].removeprefix("**").split()
        if len(words) not in (3, 4) or not words[0].isdecimal():
            raise _misread(path, line, "an index, a name and a value, as CBC writes them")
        if int(words[0]) <= last:
            entries.clear()
        last = int(words[0])
        entries.append((line[0], " ".join(words[1:3])))
    return entries


def _highs(path: str, lines: list[Line]) -> tuple[str, list[Line]]:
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
            return objective, [(at, text.rsplit(None, int(count < 0))[0]) for at, text in block]
    raise _no_solution(path)


def _misread(path: str, line: Line, expected: str) -> InputError:
    return InputError(f"'{path}', line {line[0]}: expected {expected}, not {line[1][:60]!r}.")


def _no_solution(path: str) -> InputError:
    return InputError(f"The start '{path}' says that its solver found no solution.")
