"""Independent searches on a concurrent.futures executor or a Dask cluster."""

import copy
import math
import os
import socket
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pyomo_submod.core.arrays import Point
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance
from pyomo_submod.errors import SubmodWarning
from pyomo_submod.mip.guards import temporary_folder
from pyomo_submod.options import Options
from pyomo_submod.search.threads import improve, merge

# Remote searches end this much of the time early, so that their answers arrive.
RETURN_SHARE = 0.05
POLL_SECONDS = 0.005
# How often a worker looks for a recall.
CHECK_SECONDS = 0.05


@dataclass(frozen=True)
class Recall:
    """Tells workers that the run is over, since a running future cannot be cancelled.

    It is a Dask event, or else a folder that vanishes, which only workers on `host` can see.
    """

    event: Any = None
    host: str = ""
    folder: Path | None = None

    def is_sent(self) -> bool:
        if self.folder is not None:
            return self.host == socket.gethostname() and not self.folder.exists()
        return self.event is not None and bool(self.event.is_set())


@contextmanager
def _recall_on_leaving(executor: Any) -> Iterator[Recall]:
    if hasattr(executor, "scatter"):
        from distributed import Event

        event = Event(client=executor)
        try:
            yield Recall(event)
        finally:
            # A cluster that is gone has no search left to stop.
            with suppress(Exception):
                event.set()
        return
    with ExitStack() as stack:
        folder = None
        with suppress(OSError):
            folder = stack.enter_context(temporary_folder())
        yield Recall(None, socket.gethostname(), folder)


class RecalledClock(Clock):
    """A worker's clock, which a recall interrupts."""

    def __init__(self, limit: float, recall: Recall) -> None:
        super().__init__(limit)
        self._recall = recall
        self._next_check = 0.0

    def remaining(self) -> float:
        if (now := self.elapsed()) >= self._next_check:
            self._next_check = now + CHECK_SECONDS
            self.interrupted = self.interrupted or self._recall.is_sent()
        return super().remaining()


def improve_with_executor(
    incumbent: Incumbent, options: Options, clock: Clock, stop_on_stall: bool
) -> str:
    """Search here and on every worker of `options.executor`, then combine the answers.

    The search here does not depend on any worker, so losing them all loses only their help.
    """
    here = replace(options, executor=None)
    futures: list[Any] = []
    lost = []
    stack = ExitStack()
    try:
        recall = stack.enter_context(_recall_on_leaving(options.executor))
        shipped = _ship(options.executor, incumbent.instance)
        seconds = clock.remaining() * (1 - RETURN_SHARE)
        for index in range(_worker_count(options.executor)):
            there = replace(here, seed=options.seed + 1_000_003 * (index + 1), threads=1)
            task = shipped, incumbent.point, there, seconds, time.time(), stop_on_stall, recall
            futures.append(options.executor.submit(_search, *task))
    except Exception as error:  # An executor may fail in any way it likes.
        lost.append(error)
    try:
        reason = improve(incumbent, here, clock, stop_on_stall)
        if reason in ("stalled", "iteration_limit"):
            while not all(future.done() for future in futures) and not clock.expired():
                time.sleep(POLL_SECONDS)
        for future in futures:
            if future.done():
                try:
                    _collect(incumbent, *future.result())
                except Exception as error:
                    lost.append(error)
    finally:
        for future in futures:
            future.cancel()
        stack.close()
    if lost:
        message = f"{len(lost)} search(es) on the executor were lost: {lost[0]!r}"
        warnings.warn(message, SubmodWarning, stacklevel=2)
    return "proven" if incumbent.settled else reason


def _ship(executor: Any, instance: Instance) -> Any:
    """Send the instance to a Dask cluster once; other executors get it with each one task.

    It goes as a task rather than by `scatter`, so that it outlives the worker that holds it.
    """
    if not hasattr(executor, "scatter"):
        return instance
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return executor.submit(copy.copy, instance, pure=False)


def _worker_count(executor: Any) -> int:
    if hasattr(executor, "nthreads"):
        return int(sum(executor.nthreads().values()))
    return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)


def _search(
    instance: Instance,
    start: Point | None,
    options: Options,
    seconds: float,
    sent_at: float,
    stop_on_stall: bool,
    recall: Recall,
) -> tuple[Point | None, float]:
    # Time spent in a queue counts. A clock that lags the caller's cannot lengthen the search.
    clock = RecalledClock(seconds - max(time.time() - sent_at, 0.0), recall)
    if clock.expired():
        return None, math.inf
    incumbent = Incumbent(instance)
    incumbent.is_helper = True
    if start is not None:
        incumbent.offer(start, "start")
    with np.errstate(all="ignore"):
        improve(incumbent, options, clock, stop_on_stall)
    return incumbent.point, incumbent.bound


def _collect(incumbent: Incumbent, point: Point | None, bound: float) -> None:
    theirs = Incumbent(incumbent.instance)
    if point is not None:
        theirs.offer(point, "executor")
    theirs.tighten(bound, "executor")
    merge(incumbent, theirs, "executor")
