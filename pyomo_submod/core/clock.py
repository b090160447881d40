"""The deadline of one call, and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class OutOfTime(Exception):
    """Unwinds a search that cannot poll, once the clock has run out."""


class Clock:
    """Wall time since the call began. `limit` may be moved to give a phase its share."""

    def __init__(self, limit: float | None = None) -> None:
        self.started = time.perf_counter()
        self.limit = math.inf if limit is None else limit
        self.interrupted = False
        self.phase_seconds: dict[str, float] = {}
        self._cause = "interrupted"

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.elapsed(), 0.0)

    def expired(self) -> bool:
        return self.remaining() == 0

    def check(self) -> None:
        if self.expired():
            raise OutOfTime

    def stop(self, reason: str) -> None:
        """Expire now, as Ctrl-C would, but for this reason."""
        self.interrupted, self._cause = True, reason

    def stop_reason(self) -> str:
        """Say why the clock expired."""
        return self._cause if self.interrupted else "time_limit"

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Bring the deadline forward to a fraction of the time that remains."""
        limit = self.limit
        self.limit = min(limit, self.elapsed() + fraction * self.remaining())
        try:
            yield
        finally:
            self.limit = limit

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = self.elapsed()
        try:
            yield
        finally:
            self.phase_seconds[name] = self.phase_seconds.get(name, 0.0) + self.elapsed() - began

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Make the first Ctrl-C expire the clock, and the second raise as usual.

        A program that installed its own handler keeps it.
        """

        def expire(_number: int, _frame: FrameType | None) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return
        signal.signal(signal.SIGINT, expire)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
