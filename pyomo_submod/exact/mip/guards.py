"""Clean up after this process, even if a signal kills it.

A signal handler could not: it belongs to the user's program, cannot be set from a thread, and
never sees SIGKILL. A guard is a shell that waits on a pipe, which closes when this process ends.
"""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

_WAIT = "trap '' HUP INT TERM; read line; "
# A solver that is being killed at the same moment may still add a file.
_REMOVE = 'command -p rm -rf -- "$1" || { command -p sleep 1; command -p rm -rf -- "$1"; }'
_KILL_OWN_GROUP = "kill -s KILL 0"

# Our ends of the guards' pipes.
_lifelines: set[int] = set()


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    """Make a private folder that is removed on leaving, or when this process ends."""
    folder = Path(tempfile.gettempdir(), f"submod-{secrets.token_hex(8)}").absolute()
    with _guard(_REMOVE, str(folder)):
        folder.mkdir(mode=0o700)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def process_group() -> contextlib.AbstractContextManager[int | None]:
    """Give a `process_group` for `Popen` whose members are killed when this process ends."""
    return _guard(_KILL_OWN_GROUP)


@contextlib.contextmanager
def _guard(script: str, *arguments: str) -> Iterator[int | None]:
    """Run `script` if this process ends meanwhile. Yield the guard's group, or 0 with no shell."""
    if sys.platform == "win32":
        yield None
        return
    reading, writing = os.pipe()
    _lifelines.add(writing)
    guard = None
    try:
        with contextlib.suppress(OSError):
            guard = subprocess.Popen(
                ["/bin/sh", "-c", _WAIT + script, "submod-guard", *arguments],
                stdin=reading,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )
        yield guard.pid if guard else 0
    finally:
        if guard:
            guard.kill()
            guard.wait()
        _lifelines.discard(writing)
        os.close(writing)
        os.close(reading)


def _drop_lifelines() -> None:
    """A forked copy of this process must not keep the guards waiting."""
    while _lifelines:
        os.close(_lifelines.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_drop_lifelines)
