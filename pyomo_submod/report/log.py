"""The log that `tee` asks for."""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.version import VERSION
from pyomo_submod.result import Progress, Result, relative_gap

# Rows come at least this far apart, and further as the solve gets long.
LEAST_INTERVAL = 0.1
INTERVAL_SHARE = 0.1
# On a terminal the last line is drawn again this often.
LIVE_INTERVAL = 0.1
ERASE = "\r\x1b[K"


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:.10g}"


def percent(gap: float | None) -> str:
    return "-" if gap is None else ">999%" if gap > 9.99 else f"{100 * gap:.2f}%"


def _figures(entry: Progress) -> str:
    gap = percent(relative_gap(entry.objective, entry.bound))
    return f"{entry.time:8.2f} {number(entry.objective):>16} {number(entry.bound):>16} {gap:>8}"


class Log:
    """A header, progress rows paced by the clock, and a summary; or nothing at all.

    On a terminal, a live line under the rows shows the latest state and the running time.
    """

    def __init__(self, enabled: bool, stream: TextIO | None = None) -> None:
        self._stream = (stream or sys.stdout) if enabled else None
        self._headed = False
        self._shown_at = -math.inf
        self._withheld: Progress | None = None
        self._notes: list[str] = []
        self._latest = Progress(0.0, None, None, "")
        self._lock = threading.Lock()
        self._is_live = False
        self._is_drawn = False

    @contextmanager
    def live(self, clock: Clock) -> Iterator[None]:
        """Keep the live line going, if this is a terminal, and leave no trace of it."""
        is_terminal = getattr(self._stream, "isatty", bool)() and os.environ.get("TERM") != "dumb"
        if not is_terminal:
            yield
            return
        done = threading.Event()

        def keep_drawing() -> None:
            while not done.wait(LIVE_INTERVAL):
                self._draw(clock.elapsed())

        drawer = threading.Thread(target=keep_drawing, name="submod-log", daemon=True)
        drawer.start()
        self._is_live = True
        try:
            yield
        finally:
            self._is_live = False
            done.set()
            drawer.join()
            if self._is_drawn:
                self._is_drawn = False
                print(ERASE, end="", file=self._stream, flush=True)

    def note(self, line: str) -> None:
        """Add a line to the header."""
        self._notes.append(line)

    def header(self, lines: Callable[[], list[str]]) -> None:
        if self._stream and not self._headed:
            self._headed = True
            self._write(f"pyomo-submod {VERSION}", *lines(), *self._notes, "")
            self._write(f"{'seconds':>8} {'objective':>16} {'bound':>16} {'gap':>8}  phase")

    def progress(self, entry: Progress) -> None:
        self._withheld = self._latest = entry
        if entry.time - self._shown_at >= max(LEAST_INTERVAL, INTERVAL_SHARE * entry.time):
            self._flush()
            if self._is_live:
                self._draw(entry.time)

    def summary(self, result: Result) -> None:
        self._flush()
        if result.strategies:
            self._write("", f"{'strategy':<22} {'seconds':>8} {'solutions':>10} {'bounds':>8}")
        for name, tally in result.strategies.items():
            self._write(f"{name:<22} {tally.seconds:8.2f} {tally.solutions:10} {tally.bounds:8}")
        self._write("", str(result))

    def _flush(self) -> None:
        if self._stream and (entry := self._withheld):
            self._write(f"{_figures(entry)}  {entry.phase}")
            self._shown_at, self._withheld = entry.time, None

    def _draw(self, now: float) -> None:
        if self._headed:
            line = _figures(self._latest._replace(time=now))
            with self._lock:
                self._is_drawn = True
                print(f"{ERASE}{line}  ...", end="", file=self._stream, flush=True)

    def _write(self, *lines: str) -> None:
        if self._stream:
            # A console's code page may lack characters of the user's names.
            encoding = getattr(self._stream, "encoding", None) or "utf-8"
            text = "\n".join(lines).encode(encoding, "backslashreplace").decode(encoding)
            with self._lock:
                print(ERASE * self._is_drawn + text, file=self._stream, flush=True)
                self._is_drawn = False
