"""Carry points between one search and the board, so that no search waits on a network."""

import math
import struct
import threading
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from pyomo_submod.arrays import Point
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.search.remote.boards import Board
from pyomo_submod.search.threads import merge

ROUND_SECONDS = 0.1
PHASE = "executor"
VALUE = struct.Struct("<d")


class Courier:
    """Keeps the best point of all on the board, titled with its value.

    Two searches may post at once and leave the worse point there. The next round mends that.
    With `trades` off it only watches for the end of the run, which keeps a search repeatable.
    """

    def __init__(self, board: Board, incumbent: Incumbent, clock: Clock, trades: bool) -> None:
        self._board, self._incumbent, self._clock, self._trades = board, incumbent, clock, trades
        self._inbox: deque[Point] = deque(maxlen=1)
        self._fetched = -math.inf

    @contextmanager
    def at_work(self) -> Iterator[None]:
        # Dask finds a worker's client only from the thread of the task, so that goes first.
        self.make_round()
        done = threading.Event()

        def keep_going() -> None:
            while not done.wait(ROUND_SECONDS):
                self.make_round()

        thread = threading.Thread(target=keep_going, name="submod-courier", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join(ROUND_SECONDS)

    def make_round(self) -> None:
        # A board that fails costs only the exchange: the searches still report at their end.
        with suppress(Exception):
            if self._incumbent.is_helper and self._board.is_closed():
                self._clock.interrupted = True
            elif self._trades:
                self._trade()

    def deliver(self) -> None:
        """Offer what has arrived. The search calls this, so listeners run on its thread."""
        if self._inbox:
            collect(self._incumbent, self._inbox.pop(), math.inf)

    def _trade(self) -> None:
        title, incumbent = self._board.title(), self._incumbent
        posted = VALUE.unpack(title)[0] if title else -math.inf
        value, point = incumbent.value, incumbent.point
        if point is not None and value > posted:
            self._board.post(VALUE.pack(value), zlib.compress(point.tobytes(), 1))
        elif posted > max(value, self._fetched):
            kind = np.bool_ if incumbent.instance.is_binary else np.float64
            self._inbox.append(np.frombuffer(zlib.decompress(self._board.note()), kind).copy())
            self._fetched = posted


def collect(incumbent: Incumbent, point: Point | None, bound: float) -> None:
    """Take in another search's point, which is checked like any other, and its bound."""
    theirs = Incumbent(incumbent.instance)
    if point is not None:
        theirs.offer(point, PHASE)
    theirs.tighten(bound, PHASE)
    merge(incumbent, theirs, PHASE)
