"""A notice board that the caller and every worker can reach.

It holds one note, and says whether the run is over, since a running future cannot be cancelled.
"""

import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyomo_submod.exact.mip.guards import temporary_folder

# How long a Dask scheduler may take to answer.
ANSWER_SECONDS = 2.0


class Board:
    """A board that nobody else sees. A note has a short title, which is cheap to read."""

    def is_closed(self) -> bool:
        return False

    def title(self) -> bytes:
        return b""

    def note(self) -> bytes:
        return b""

    def post(self, title: bytes, note: bytes) -> None:
        return None


@dataclass(frozen=True)
class FolderBoard(Board):
    """A private folder that vanishes with the run. Only workers on `host` see it."""

    host: str
    folder: Path

    def is_closed(self) -> bool:
        return self._is_here() and not self.folder.exists()

    def title(self) -> bytes:
        return self._read("title")

    def note(self) -> bytes:
        return self._read("note")

    def post(self, title: bytes, note: bytes) -> None:
        if self._is_here():
            self._write("note", note)
            self._write("title", title)

    def _is_here(self) -> bool:
        return self.host == socket.gethostname()

    def _read(self, name: str) -> bytes:
        path = self.folder / name
        return path.read_bytes() if self._is_here() and path.exists() else b""

    def _write(self, name: str, content: bytes) -> None:
        draft = self.folder / secrets.token_hex(8)
        draft.write_bytes(content)
        os.replace(draft, self.folder / name)


@dataclass(frozen=True)
class DaskBoard(Board):
    """An event and two variables, which the cluster's scheduler keeps."""

    closed: Any
    title_variable: Any
    note_variable: Any

    def is_closed(self) -> bool:
        return bool(self.closed.is_set())

    def title(self) -> bytes:
        return bytes(self.title_variable.get(ANSWER_SECONDS))

    def note(self) -> bytes:
        return bytes(self.note_variable.get(ANSWER_SECONDS))

    def post(self, title: bytes, note: bytes) -> None:
        self.note_variable.set(note)
        self.title_variable.set(title)


@contextmanager
def open_board(executor: Any) -> Iterator[Board]:
    """Give the board that suits `executor`, and close it on leaving."""
    if hasattr(executor, "scatter"):
        with _dask_board(executor) as board:
            yield board
        return
    with ExitStack() as stack:
        board = Board()
        with suppress(OSError):
            board = FolderBoard(socket.gethostname(), stack.enter_context(temporary_folder()))
        yield board


@contextmanager
def _dask_board(client: Any) -> Iterator[Board]:
    from distributed import Event, Variable

    board = DaskBoard(Event(client=client), Variable(client=client), Variable(client=client))
    board.post(b"", b"")
    try:
        yield board
    finally:
        # A cluster that is gone has no search left to stop. The variables are emptied and not
        # deleted, as a worker that has yet to see the event would wait for them.
        with suppress(Exception):
            board.closed.set()
            board.post(b"", b"")
