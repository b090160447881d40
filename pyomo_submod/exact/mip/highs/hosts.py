"""The two places where HiGHS can run: a child process, and a thread of this one.

A process can be paused and killed at any moment, but takes a fifth of a second to start. A thread
starts at once, but heeds us only at HiGHS's callbacks, which on a large model are seconds apart.
"""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.highs import import_highspy
from pyomo_submod.exact.mip.guards import process_group
from pyomo_submod.exact.mip.highs import script

POLL_SECONDS = 0.01

# A kind, a cost or bound or text, and the values of a solution.
Message = tuple[str, Any, Floats | None]


class Task(NamedTuple):
    settings: dict[str, Any]
    # The arguments of HiGHS's `passModel`.
    problem: tuple[Any, ...]
    start: Floats | None


class Host(Protocol):
    """Making one starts HiGHS, or raises `OSError`. Only a running host may be listened to."""

    def receive(self, seconds: float) -> Message | None: ...
    def suggest(self, values: Floats) -> None: ...
    def pause(self, clock: Clock) -> None: ...
    def resume(self) -> None: ...
    def close(self) -> None: ...


def can_start_process() -> bool:
    """Pausing takes POSIX signals, and in an embedding program `sys.executable` is no Python."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return os.name == "posix" and is_python and not getattr(sys, "frozen", False)


class Process:
    def __init__(self, task: Task) -> None:
        self._task: Task | None = task
        self._suggestion: Floats | None = None
        # The child gets the standard library and the very packages that are loaded here, whatever
        # has become of `sys.path` and the working folder.
        folders = [str(Path(str(each.__file__)).parents[1]) for each in (np, import_highspy())]
        environment = {name: text for name, text in os.environ.items() if name != "PYTHONPATH"}
        with contextlib.ExitStack() as stack:
            self._line, theirs = Pipe()
            stack.enter_context(self._line)
            with theirs:
                self.child = subprocess.Popen(
                    [sys.executable, "-P", "-S", script.__file__, str(theirs.fileno()), *folders],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    env=environment | {"OPENBLAS_NUM_THREADS": "1"},
                    process_group=stack.enter_context(process_group()),
                )
            stack.callback(self.child.wait)
            stack.callback(self.child.kill)
            self._stack = stack.pop_all()

    def receive(self, seconds: float) -> Message | None:
        try:
            if self._task is None and self._suggestion is not None:
                values, self._suggestion = self._suggestion, None
                # A child that has exited may have left its verdict in the pipe.
                with contextlib.suppress(ConnectionError):
                    self._line.send(values)
            if not self._line.poll(seconds):
                return None
            message: Message = self._line.recv()
            if self._task is not None:
                self._line.send(tuple(self._task))
                self._task = None
                return None
        except (EOFError, OSError):
            return (
                "failed" if self._task is None else "not started",
                "its process ended without an answer",
                None,
            )
        return message

    def suggest(self, values: Floats) -> None:
        self._suggestion = values

    def pause(self, clock: Clock) -> None:
        self.child.send_signal(signal.SIGSTOP)

    def resume(self) -> None:
        self.child.send_signal(signal.SIGCONT)

    def close(self) -> None:
        self._stack.close()


class Thread:
    def __init__(self, task: Task) -> None:
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._relay = script.Relay(self._messages.put, self._wait_for_turn)
        self._changed = threading.Condition()
        self._may_run, self._is_idle, self._is_closed = True, False, False
        arguments = import_highspy().Highs(), task
        try:
            # Never a daemon, as it would be under Dask: Python aborts if it exits under HiGHS.
            threading.Thread(None, self._run, "highs", arguments, daemon=False).start()
        except RuntimeError as error:
            raise OSError(0, str(error)) from None

    def _run(self, solver: Any, task: Task) -> None:
        try:
            script.solve(solver, task, self._relay)
        except Exception as error:
            self._messages.put(("failed", repr(error), None))
        finally:
            with self._changed:
                self._is_idle = True
                self._changed.notify_all()

    def _wait_for_turn(self) -> bool:
        """Block while paused, and tell whether to give up."""
        if not self._may_run:
            with self._changed:
                self._is_idle = True
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._may_run)
                self._is_idle = False
        return self._is_closed

    def receive(self, seconds: float) -> Message | None:
        try:
            return self._messages.get(timeout=seconds)
        except queue.Empty:
            return None

    def suggest(self, values: Floats) -> None:
        self._relay.suggested.append(values)

    def pause(self, clock: Clock) -> None:
        """Return once HiGHS has stopped using its core."""
        self._may_run = False
        while not self._is_idle and not clock.expired():
            with self._changed:
                self._changed.wait_for(lambda: self._is_idle, POLL_SECONDS)

    def resume(self) -> None:
        with self._changed:
            self._may_run = True
            self._changed.notify_all()

    def close(self) -> None:
        self._is_closed = True
        self.resume()
