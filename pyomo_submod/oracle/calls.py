"""Every call of a user's function goes through this module."""

import math
import random
import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pyomo_submod.core.clock import Clock, OutOfTime
from pyomo_submod.errors import OracleError, list_some

# Answers remembered before the memory is cleared; about 100 bytes each.
MAX_REMEMBERED = 1_000_000


class Calls:
    """Counts calls, checks the clock before each, and asks no question twice.

    A set is known by the exclusive or of its members' 128-bit codes, which can be kept up to
    date without touching the set.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.count = 0
        # Questions put, remembered ones included, and the time spent in the user's functions.
        self.questions = 0
        self.seconds = 0.0
        self._latest_seconds: dict[int, float] = {}
        self._answers: dict[tuple[int, int], Any] = {}
        self._codes: dict[Hashable, int] = {}
        self._random = random.Random(0)

    def check_clock(self, needed: float = 0.0) -> None:
        """Raise `OutOfTime` unless more than `needed` seconds remain."""
        if self.clock.remaining() <= needed:
            raise OutOfTime

    @contextmanager
    def under(self, clock: Clock) -> Iterator[None]:
        """Go by another clock for a while."""
        usual, self.clock = self.clock, clock
        try:
            yield
        finally:
            self.clock = usual

    def code(self, members: Iterable[Hashable]) -> int:
        total = 0
        for member in members:
            if member not in self._codes:
                self._codes[member] = self._random.getrandbits(128)
            total ^= self._codes[member]
        return total

    def value(self, function: Any, code: int, members: Callable[[], Iterable[Hashable]]) -> float:
        number: float = self._ask(function, code, members, "objective", _as_number)
        return number

    def allows(self, function: Any, code: int, members: Callable[[], Iterable[Hashable]]) -> bool:
        return bool(self._ask(function, code, members, "independence", _as_flag))

    def _ask(
        self,
        function: Callable[[frozenset[Any]], Any],
        code: int,
        members: Callable[[], Iterable[Hashable]],
        role: str,
        read: Callable[[Any], Any],
    ) -> Any:
        key = id(function), code
        self.questions += 1
        if key not in self._answers:
            # A call that would end after the deadline, if it took as long as the last, is not made.
            self.check_clock(self._latest_seconds.get(id(function), 0.0))
            if len(self._answers) >= MAX_REMEMBERED:
                self._answers.clear()
            asked = frozenset(members())
            self.count += 1
            began = time.perf_counter()
            try:
                answer = function(asked)
            except Exception as error:
                raise OracleError(
                    f"The {role} oracle raised {error!r} on {_show(asked)}."
                ) from error
            self._latest_seconds[id(function)] = time.perf_counter() - began
            self.seconds += self._latest_seconds[id(function)]
            try:
                self._answers[key] = read(answer)
            except (TypeError, ValueError):
                raise OracleError(
                    f"The {role} oracle returned {answer!r} for {_show(asked)}."
                ) from None
        return self._answers[key]


def _as_number(answer: Any) -> float:
    if isinstance(answer, str) or not math.isfinite(answer):
        raise ValueError
    return float(answer)


def _as_flag(answer: Any) -> bool:
    if not isinstance(answer, int | np.bool_ | np.integer):
        raise ValueError
    return bool(answer)


def _show(members: frozenset[Any]) -> str:
    return "{" + list_some(sorted(map(repr, members)), len(members)) + "}"
