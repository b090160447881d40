"""Independent searches on a concurrent.futures executor or a Dask cluster."""

import copy
import os
import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_submod.core.arrays import Mask
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance
from pyomo_submod.errors import SubmodWarning
from pyomo_submod.options import Options
from pyomo_submod.search.threads import improve, merge

# Remote searches end this much of the time early, so that their answers arrive.
RETURN_SHARE = 0.05
POLL_SECONDS = 0.005


def improve_with_executor(
    incumbent: Incumbent, options: Options, clock: Clock, stop_on_stall: bool
) -> str:
    """Search here and on every worker of `options.executor`, then combine the answers.

    The search here does not depend on any worker, so losing them all loses only their help.
    """
    here = replace(options, executor=None)
    futures, lost = [], []
    try:
        shipped = _ship(options.executor, incumbent.instance)
        seconds = clock.remaining() * (1 - RETURN_SHARE)
        for index in range(_worker_count(options.executor)):
            there = replace(here, seed=options.seed + 1_000_003 * (index + 1), threads=1)
            task = shipped, incumbent.point, there, seconds, time.time(), stop_on_stall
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
    start: Mask | None,
    options: Options,
    seconds: float,
    sent_at: float,
    stop_on_stall: bool,
) -> tuple[Mask | None, float]:
    # Time spent in a queue counts. A clock that lags the caller's cannot lengthen the search.
    clock = Clock(seconds - max(time.time() - sent_at, 0.0))
    incumbent = Incumbent(instance)
    if start is not None:
        incumbent.offer(start, "start")
    with np.errstate(all="ignore"):
        improve(incumbent, options, clock, stop_on_stall)
    return incumbent.point, incumbent.bound


def _collect(incumbent: Incumbent, point: Mask | None, bound: float) -> None:
    theirs = Incumbent(incumbent.instance)
    if point is not None:
        theirs.offer(point, "executor")
    theirs.tighten(bound, "executor")
    merge(incumbent, theirs, "executor")
