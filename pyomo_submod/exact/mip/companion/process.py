"""The parent's side of HiGHS in a child process.

HiGHS can go for many seconds without a callback, so a thread of it could neither share a core
with the search nor stop on time. A process can be paused and killed at any moment.
"""

import contextlib
import math
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip.conditioning import PRUNING
from pyomo_submod.exact.mip.guards import process_group
from pyomo_submod.exact.mip.posed import EXACT, FINISHED, Posed

POLL_SECONDS = 0.01


def can_start() -> bool:
    """Pausing takes POSIX signals, and in an embedding program `sys.executable` is no Python."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return os.name == "posix" and is_python and not getattr(sys, "frozen", False)


class CompanionFailed(Exception):
    """The process could not be started, or ended without a verdict."""


class Companion:
    """Use it in a `with` block, which kills the process. Costs are as `posed` states them.

    No solution costs less than `claimed`. Once `ended`, it was either `finished` or has failed.
    """

    def __init__(self, posed: Posed, seed: int) -> None:
        self.claimed = -math.inf
        self.ended = self.finished = False
        self._posed = posed
        self._settings = EXACT | {"output_flag": False, "threads": 1, "random_seed": seed}
        self._suggestion: Floats | None = None
        self._ready = False
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> "Companion":
        try:
            self._start()
        except OSError as error:
            raise CompanionFailed from error
        return self

    def _start(self) -> None:
        from multiprocessing import Pipe

        paths = os.pathsep.join(filter(None, map(str, sys.path)))
        script = str(Path(__file__).with_name("script.py"))
        with contextlib.ExitStack() as stack:
            self._line, theirs = Pipe()
            stack.enter_context(self._line)
            with theirs:
                self._child = subprocess.Popen(
                    [sys.executable, "-P", script, str(theirs.fileno())],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
                    process_group=stack.enter_context(process_group()),
                )
            stack.callback(self._child.wait)
            stack.callback(self._child.kill)
            self._stack = stack.pop_all()

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def suggest(self, values: Floats) -> None:
        """Pass a feasible point on at the next turn."""
        self._suggestion = values

    def run(self, seconds: float, clock: Clock) -> Floats | None:
        """Let HiGHS work for this long, or until it has a new solution, which is returned."""
        until, values = clock.elapsed() + seconds, None
        self._child.send_signal(signal.SIGCONT)
        try:
            while values is None and not self.ended and not clock.expired():
                if self._ready and self._suggestion is not None:
                    self._pass_on()
                if (left := until - clock.elapsed()) <= 0:
                    break
                if self._line.poll(min(left, POLL_SECONDS)):
                    values = self._hear(*self._line.recv())
        except (EOFError, OSError):
            self.ended = True
        finally:
            self._child.send_signal(signal.SIGSTOP)
        return values

    def _pass_on(self) -> None:
        # A child that has exited may have left its verdict in the pipe.
        with contextlib.suppress(ConnectionError):
            self._line.send(self._suggestion)
        self._suggestion = None

    def _hear(self, kind: str, number: float, values: Floats | None) -> Floats | None:
        if kind == "ready":
            start, self._suggestion = self._suggestion, None
            settings: dict[str, Any] = {"mip_heuristic_run_feasibility_jump": start is None}
            self._line.send((self._settings | settings, self._posed.arguments(), start))
            self._ready = True
        elif kind == "bound":
            # Infinity is a verdict, and only the status can give one.
            if self.claimed + PRUNING < number < math.inf:
                self.claimed = number
        elif kind != "solution":
            self.ended, self.finished = True, kind in FINISHED
            self.claimed = number if self.finished else self.claimed
        return values
