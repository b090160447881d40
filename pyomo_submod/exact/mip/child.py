"""Run a solver as a child process that outlives neither its deadline nor this process."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO

from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip.guards import process_group

POLL_SECONDS = 0.01
# After the deadline the child is asked to stop, and has this long to write its answer.
GRACE_SECONDS = 0.4
LONGEST_LINE = 4096


def run_child(
    command: Sequence[str], folder: Path, clock: Clock, on_line: Callable[[str], None]
) -> int | None:
    """Pass each line of output to `on_line`; return the exit code, or None if it was killed."""
    reading, writing = _line_buffered_pipe()
    with open(reading, "rb", buffering=0) as output, contextlib.ExitStack() as stack:
        try:
            group = stack.enter_context(process_group())
            child = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=writing,
                stderr=writing,
                process_group=group,
            )
        finally:
            os.close(writing)
        reader = threading.Thread(target=_read_lines, args=(output, on_line), daemon=True)
        reader.start()
        try:
            while child.poll() is None and not clock.expired():
                time.sleep(POLL_SECONDS)
            if child.poll() is None and sys.platform != "win32":
                _signal_group(group or child.pid, signal.SIGINT)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(GRACE_SECONDS)
            return child.poll()
        finally:
            # The whole group, since the program may be a script that started the real one.
            if sys.platform != "win32":
                _signal_group(group or child.pid, signal.SIGKILL)
            child.kill()
            child.wait()
            reader.join(GRACE_SECONDS)


def _line_buffered_pipe() -> tuple[int, int]:
    """A terminal makes the child flush each line, so that a kill loses none of its log."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            return os.openpty()
    return os.pipe()


def _signal_group(group: int, number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)


def _read_lines(output: BinaryIO, on_line: Callable[[str], None]) -> None:
    # A terminal reports its end as an error.
    with contextlib.suppress(OSError, ValueError):
        while line := output.readline(LONGEST_LINE):
            on_line(line.decode("utf-8", errors="replace").rstrip())
