"""Send a solve's log to a file, for PuLP's `logPath` and Pyomo's `logfile`."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TextIO, cast

from pyomo_submod.adapters import run
from pyomo_submod.errors import SubmodWarning
from pyomo_submod.options import Options
from pyomo_submod.report.run import Run


class _LogFile(io.TextIOBase):
    """A log that cannot be written is given up, and never ends the solve."""

    def __init__(self, path: Any, echoes: bool) -> None:
        self.failure: OSError | None = None
        self._echoes = echoes
        self._file: TextIO | None = None
        with self._noting_failure():
            self._file = open(path, "w", encoding="utf-8", buffering=1)  # noqa: SIM115

    def write(self, text: str) -> int:
        if self._echoes:
            encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
            print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)
        if self._file and not self.failure:
            with self._noting_failure():
                self._file.write(text)
        return len(text)

    def close(self) -> None:
        if self._file:
            with self._noting_failure():
                self._file.close()

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = error


def run_with_log_file(model: Any, options: Options, path: Any, load: bool = True) -> Run:
    """Solve, with the log in the file `path` if one is given, and on the console if `tee` is on."""
    if not path:
        return run(model, options, load)
    with _LogFile(path, options.tee) as log:
        solved = run(model, replace(options, tee=True), load, cast(TextIO, log))
    if log.failure:
        message = f"The log cannot be written to '{path}': {log.failure.strerror}."
        warnings.warn(message, SubmodWarning, stacklevel=2)
    return solved
