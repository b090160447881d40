"""The options, declared once for every front end."""

import math
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import Field, dataclass, field, fields
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from pyomo_submod.errors import InputError, SubmodWarning
from pyomo_submod.options.foreign import DEFAULTS, is_foreign, shared_option, shared_spellings
from pyomo_submod.result import Result, Solution

MAX_THREADS = 256
# How long a solve may take when it is given no limit.
DEFAULT_SECONDS = 60.0

# Spellings that Pyomo, PuLP and their users bring along.
ALIASES = {
    "timelimit": "time_limit",
    "timeLimit": "time_limit",
    "gapRel": "rel_gap",
    "warmStart": "warmstart",
    "msg": "tee",
    "gapAbs": "abs_gap",
}


@dataclass(frozen=True)
class Rule:
    """How to read one option. Text is accepted too, as command lines pass nothing else."""

    expected: str
    read: Callable[[Any], Any]
    is_flag: bool = False


def _number(expected: str, holds: Callable[[float], bool], whole: bool = False) -> Rule:
    def read(value: Any) -> float | int:
        if isinstance(value, bool) or not isinstance(value, Real | str):
            raise ValueError
        number = float(value)
        if not holds(number) or (whole and not number.is_integer()):
            raise ValueError
        return int(number) if whole else number

    return Rule(expected, read)


def _choice(*choices: str) -> Rule:
    def read(value: Any) -> str:
        return choices[choices.index(str(value).lower())]

    return Rule("one of " + ", ".join(choices), read)


def _read_flag(value: Any) -> bool:
    if isinstance(value, str):
        return ("false", "true", "no", "yes", "0", "1").index(value.lower()) % 2 == 1
    if isinstance(value, int | np.bool_ | np.integer) and value in (0, 1):
        return bool(value)
    raise ValueError


def _read_executor(value: Any) -> Any:
    if not callable(getattr(value, "submit", None)):
        raise ValueError
    return value


def _read_callback(value: Any) -> Any:
    if not callable(value):
        raise ValueError
    return value


def _read_start(value: Any) -> Any:
    """Return a path, a `Solution`, or a dict of name to number."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Result):
        return Solution(value.objective or 0.0, value.values) if value.values else {}
    if isinstance(value, Solution):
        return Solution(value.objective, _read_start(value.values), value.seconds)
    if not hasattr(value, "items"):
        raise ValueError
    named = {}
    for name, number in value.items():
        if number is not None:
            if not isinstance(number, Real | np.bool_) or math.isinf(number):
                raise InputError(f"The start gives '{name}' {number!r}, not a finite number.")
            named[str(name)] = float(number)
    return named


_FLAG = Rule("True or False", _read_flag, is_flag=True)
_NOT_NEGATIVE = _number("a number, zero or more", lambda number: number >= 0)
_COUNT = _number("a whole number, zero or more", lambda number: number >= 0, whole=True)
_POSITIVE = _number("a whole number, one or more", lambda number: number >= 1, whole=True)
_FRACTION = _number("a number between 0 and 1", lambda number: 0 < number < 1)
_ABOVE_ONE = _number("a finite number above 1", lambda number: 1 < number < math.inf)
_THREADS = _number(
    f"a whole number from 1 to {MAX_THREADS}", lambda number: 1 <= number <= MAX_THREADS, whole=True
)


class _NotGiven(int):
    """A default that can be told from the same number given by the user."""


def _option(default: Any, rule: Rule, meaning: str) -> Any:
    return field(default=default, metadata={"rule": rule, "meaning": meaning})


@dataclass(frozen=True)
class Options:
    """Validated options. Build them with `Options.parse`."""

    algorithm: str = _option(
        "auto",
        _choice("auto", "ordered", "hybrid", "greedy"),
        "what runs before the improvement; auto is greedy, then ordered if all rows are capacities",
    )
    improve: bool = _option(True, _FLAG, "search on from the first solution")
    alpha: float | None = _option(None, _ABOVE_ONE, "the factor by which a swap must gain")
    delta: float = _option(0.01, _FRACTION, "the ordered search's cut-off for light edges")
    epsilon: float = _option(0.1, _FRACTION, "the precision of the hybrid's unweighted step")
    time_limit: float | None = _option(None, _NOT_NEGATIVE, "wall seconds for the whole call")
    iteration_limit: int | None = _option(None, _COUNT, "repeatable limit on the search's work")
    rel_gap: float = _option(0.0, _NOT_NEGATIVE, "stop once the proven gap is this small")
    seed: int = _option(0, _COUNT, "seed of every random choice")
    threads: int = _option(_NotGiven(1), _THREADS, "searches that run at once")
    warmstart: bool = _option(False, _FLAG, "start from the values on the model")
    exact_cores: bool = _option(True, _FLAG, "let HiGHS solve subproblems and finish proofs")
    mip: str | None = _option(None, _choice("cbc", "highs"), "continue exactly from the solution")
    mip_executable: str | None = _option(None, Rule("a path", os.fspath), "the CBC program to run")
    executor: Any = _option(
        None,
        Rule("a concurrent.futures.Executor or a Dask client", _read_executor),
        "where to run further independent searches",
    )
    tee: bool = _option(False, _FLAG, "print a log")
    abs_gap: float = _option(0.0, _NOT_NEGATIVE, "stop once bound and objective are this close")
    start: Any = _option(
        None,
        Rule("a dict of name to value, a Solution or a solution file", _read_start),
        "values to complete, repair and start from",
    )
    on_solution: Callable[[Solution], Any] | None = _option(
        None, Rule("a function", _read_callback), "called with each better solution"
    )
    solutions: int = _option(1, _POSITIVE, "how many solutions to keep")
    min_distance: int = _option(1, _POSITIVE, "integer variables in which kept solutions differ")
    pool_gap: float | None = _option(None, _NOT_NEGATIVE, "keep only solutions this near the best")
    duals: bool = _option(False, _FLAG, "find duals and reduced costs, with any integers fixed")

    @property
    def stops_on_stall(self) -> bool:
        return self.time_limit is None and self.iteration_limit is None

    @property
    def may_use_spare_core(self) -> bool:
        alone = self.iteration_limit is None and self.executor is None
        return alone and isinstance(self.threads, _NotGiven)

    @property
    def deadline(self) -> float | None:
        return DEFAULT_SECONDS if self.stops_on_stall else self.time_limit

    def refuse(self, verb: str, *names: str) -> None:
        """Raise if any of these options is set."""
        for name in names:
            if getattr(self, name) != getattr(Options, name):
                raise InputError(f"Option '{name}' is for solve; {verb} does not take it.")

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Options":
        """Validate options in any accepted spelling. `None` stands for the default.

        Another solver's setting that means nothing here is ignored with a warning.
        """
        declared = {option.name: option for option in fields(cls)}
        values = {}
        for spelling, value in given.items():
            name = canonical_name(spelling)
            if _asks_for_default(spelling, value):
                continue
            if name in declared:
                values[name] = _read(declared[name], spelling, value)
            else:
                message = f"Option '{spelling}' means nothing to this solver and is ignored."
                warnings.warn(message, SubmodWarning, stacklevel=3)
        if values.get("time_limit") == math.inf:
            del values["time_limit"]
        return cls(**values)


def overlay(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge options in any spelling; a later layer wins wherever it is not `None`."""
    return {
        canonical_name(spelling): value
        for layer in layers
        for spelling, value in layer.items()
        if not _asks_for_default(spelling, value)
    }


def is_ignored(spelling: str) -> bool:
    """Tell whether `spelling` is another solver's setting that means nothing here."""
    return _our_name(spelling) is None and is_foreign(spelling)


def canonical_name(spelling: str) -> str:
    """Return the option that `spelling` means, or raise with the nearest known one.

    A setting that `is_ignored` keeps its spelling.
    """
    if name := _our_name(spelling):
        return name
    if is_foreign(spelling):
        return spelling
    known, name = list(Options.__dataclass_fields__), _plain(spelling).lower()
    meanings = {option: option for option in known} | shared_spellings()
    meanings |= {alias.lower(): option for alias, option in ALIASES.items()}
    nearest = get_close_matches(name, meanings, n=1, cutoff=0.8)
    nearest = nearest or get_close_matches(name, known, n=1, cutoff=0.55)
    hint = f"The options are {', '.join(known)}."
    if nearest:
        hint = f"Did you mean '{meanings[nearest[0]]}'?"
    raise InputError(f"Unknown option '{spelling}'. {hint}")


def for_host(given: Mapping[str, Any]) -> dict[str, Any]:
    """Through Pyomo and PuLP, `threads=0` leaves the choice to us, as to their own solvers."""
    is_default = str(given.get("threads")) in DEFAULTS["threads"]
    return {name: given[name] for name in given if name != "threads" or not is_default}


def _plain(spelling: str) -> str:
    return str(spelling).lstrip("-").replace("-", "_")


def _our_name(spelling: str) -> str | None:
    name = ALIASES.get(spelling, _plain(spelling))
    return name if name in Options.__dataclass_fields__ else shared_option(spelling)


def _asks_for_default(spelling: str, value: Any) -> bool:
    name = shared_option(spelling)
    if name in DEFAULTS and spelling not in ALIASES and spelling != name:
        return value is None or str(value) in DEFAULTS[name]
    return value is None


def _read(option: Field[Any], spelling: str, value: Any) -> Any:
    rule: Rule = option.metadata["rule"]
    try:
        return rule.read(value)
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"Option '{spelling}' must be {rule.expected}, not {value!r}.") from None
