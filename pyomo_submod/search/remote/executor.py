"""Searches on a concurrent.futures executor or a Dask cluster, beside the caller's own."""

import asyncio
import copy
import math
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_submod.arrays import Point
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance
from pyomo_submod.errors import SubmodWarning
from pyomo_submod.options import Options
from pyomo_submod.search.portfolio import WorkerIndex
from pyomo_submod.search.remote.boards import Board, open_board
from pyomo_submod.search.remote.courier import Courier, collect
from pyomo_submod.search.threads import improve

# Remote searches end this much of the time early, so that their answers arrive.
RETURN_SHARE = 0.03
POLL_SECONDS = 0.005


@dataclass(frozen=True)
class Commission:
    """What one worker is asked to do. `sent_at` is the caller's `time.time()`."""

    start: Point | None
    options: Options
    position: WorkerIndex
    seconds: float
    sent_at: float
    stop_on_stall: bool
    board: Board


def improve_with_executor(
    incumbent: Incumbent, options: Options, clock: Clock, stop_on_stall: bool
) -> str:
    """Search here and on every worker of `options.executor`, sharing the best point.

    The search here does not depend on any worker, so losing them all loses only their help.
    """
    here = replace(options, executor=None)
    futures: list[Any] = []
    lost: list[BaseException] = []
    board, stack = Board(), ExitStack()
    with _noting_failure(lost):
        board = stack.enter_context(open_board(options.executor))
        shipped = _ship(options.executor, incumbent.instance)
        seconds, count = clock.remaining() * (1 - RETURN_SHARE), _worker_count(options.executor)
        for index in range(count):
            there = replace(here, seed=options.seed + 1_000_003 * (index + 1), threads=1)
            position = WorkerIndex(index, count)
            task = Commission(
                incumbent.point, there, position, seconds, time.time(), stop_on_stall, board
            )
            futures.append(options.executor.submit(_search, shipped, task))
    try:
        courier = Courier(board, incumbent, clock, trades=options.iteration_limit is None)
        with courier.at_work():
            reason = improve(incumbent, here, clock, stop_on_stall, courier.deliver)
            if reason in ("stalled", "iteration_limit"):
                while any(map(_is_running, futures)) and not clock.expired():
                    courier.deliver()
                    time.sleep(POLL_SECONDS)
        courier.deliver()
        for future in futures:
            with _noting_failure(lost):
                if future.done():
                    collect(incumbent, *future.result())
    finally:
        for future in futures:
            with _noting_failure([] if lost else lost):
                future.cancel()
        with _noting_failure([]):
            stack.close()
    if lost:
        message = f"{len(lost)} search(es) on the executor were lost: {lost[0]!r}"
        warnings.warn(message, SubmodWarning, stacklevel=2)
    return "proven" if incumbent.settled else reason


@contextmanager
def _noting_failure(failures: list[BaseException]) -> Iterator[None]:
    """An executor may fail in any way it likes, and at any call, as when its client is closed."""
    try:
        yield
    except (Exception, asyncio.CancelledError) as error:
        failures.append(error)


def _is_running(future: Any) -> bool:
    with _noting_failure([]):
        return not future.done()
    return False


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


def _search(instance: Instance, task: Commission) -> tuple[Point | None, float]:
    # Time spent in a queue counts. A clock that lags the caller's cannot lengthen the search.
    clock = Clock(task.seconds - max(time.time() - task.sent_at, 0.0))
    incumbent = Incumbent(instance)
    incumbent.is_helper = True
    if task.start is not None:
        incumbent.offer(task.start, "start")
    courier = Courier(task.board, incumbent, clock, trades=task.options.iteration_limit is None)
    with courier.at_work(), np.errstate(all="ignore"):
        if clock.expired():
            return None, math.inf
        improve(incumbent, task.options, clock, task.stop_on_stall, courier.deliver, task.position)
    # The caller reads results only when its own search ends, and should have this point sooner.
    courier.make_round()
    return incumbent.point, incumbent.bound
