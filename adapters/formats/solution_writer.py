"""Keep the best solution of a run in a file, in MIPLIB's format."""

import contextlib
import os
import secrets
import threading
import time
from pathlib import Path

from pyomo_submod.adapters.formats.solutions import as_written
from pyomo_submod.errors import InputError
from pyomo_submod.result import Solution

# After each write the file rests this long, or this many times as long as the write took.
LEAST_REST = 0.05
REST_PER_WRITE = 10


def as_text(solution: Solution) -> str:
    named = ((as_written(name), value) for name, value in solution.values.items())
    pairs = [("=obj=", solution.objective), *named]
    return "".join(f"{name} {repr(float(value)).removesuffix('.0')}\n" for name, value in pairs)


class SolutionFile:
    """As a context, gives a function that takes each better solution.

    A thread writes the latest one, so the search never waits for the disk. The file is replaced
    in one step, and a run that finds nothing leaves it as it was.
    """

    def __init__(self, path: str, model_path: str) -> None:
        self._given = path
        self._path = Path(os.path.realpath(path))
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"The solution file '{path}' is a folder or a device, not a file.")
        if self._path == Path(os.path.realpath(model_path)):
            raise InputError(f"The solution file '{path}' would overwrite the model.")
        self._draft = self._path.with_name(f".submod-{secrets.token_hex(4)}.tmp")
        self._latest: Solution | None = None
        self._written: Solution | None = None
        self._news, self._ended = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._follow, name="solution file", daemon=True)

    def __enter__(self) -> "SolutionFile":
        try:
            self._draft.touch(exist_ok=False)
            self._draft.unlink()
        except OSError as error:
            raise self._unwritable(error) from None
        self._thread.start()
        return self

    def __call__(self, solution: Solution) -> None:
        self._latest = solution
        self._news.set()

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._news.set()
        self._thread.join()
        try:
            self._write()
        except OSError as error:
            raise self._unwritable(error) from None

    def _follow(self) -> None:
        while not self._ended.is_set() and self._news.wait():
            self._news.clear()
            began = time.perf_counter()
            # A write that fails is tried again at the end, and reported then.
            with contextlib.suppress(OSError):
                self._write()
            self._ended.wait(max(LEAST_REST, REST_PER_WRITE * (time.perf_counter() - began)))

    def _write(self) -> None:
        solution = self._latest
        if solution is None or solution is self._written:
            return
        try:
            with self._draft.open("x", encoding="utf-8", newline="\n") as file:
                file.write(as_text(solution))
                file.flush()
                os.fsync(file.fileno())
            if self._path.exists():
                self._draft.chmod(self._path.stat().st_mode & 0o777)
            self._draft.replace(self._path)
        finally:
            self._draft.unlink(missing_ok=True)
        self._written = solution

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"The solution file '{self._given}' cannot be written: {error.strerror}.")
