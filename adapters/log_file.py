"""Send a solve's log to a file, for PuLP's `logPath` and Pyomo's `logfile`."""

import contextlib
import io
import sys
import warnings
from dataclasses import replace
from typing import Any, TextIO, cast

from pyomo_submod.adapters import run
from pyomo_submod.errors import SubmodWarning
from pyomo_submod.options import Options
from pyomo_submod.report.run import Run


class _FileAndConsole(io.TextIOBase):
    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, text: str) -> int:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)
        return self._file.write(text)


def run_with_log_file(model: Any, options: Options, path: Any, load: bool = True) -> Run:
    """Solve, with the log in the file `path` if one is given, and on the console if `tee` is on."""
    with contextlib.ExitStack() as stack:
        log = None
        if path:
            try:
                file = stack.enter_context(open(path, "w", encoding="utf-8", buffering=1))
            except OSError as error:
                message = f"The log cannot be written to '{path}': {error.strerror}."
                warnings.warn(message, SubmodWarning, stacklevel=2)
            else:
                log = cast(TextIO, _FileAndConsole(file)) if options.tee else file
                options = replace(options, tee=True)
        return run(model, options, load, log)
