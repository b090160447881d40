"""One contestant on one model, in its own process, under a watchdog, with its answers checked."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import time
from collections.abc import Iterable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.entry import Entry
from benchmarks.results import Trial
from benchmarks.solvers import CONTESTANTS
from pyomo_submod import LinearModel
from pyomo_submod.arrays import Floats

BUILD_SECONDS = 120.0
# Peers work to this tolerance, so their answers are judged by it.
TOLERANCE = 1e-6


def preload(solvers: Iterable[str]) -> None:
    """Import once what every trial would. It takes effect only before the first trial."""
    modules = sorted({CONTESTANTS[solver].module for solver in solvers})
    multiprocessing.set_forkserver_preload(["benchmarks.summary", __name__, *modules])


def run_trial(trial: Trial, pickled_model: Path, core: int | None = None) -> Trial:
    """Fill in `trial`. With `core`, the contestant and its children are held to that one."""
    context = multiprocessing.get_context("forkserver")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_compete, args=(trial, pickled_model, core, sender))
    process.start()
    sender.close()
    deadline = time.monotonic() + BUILD_SECONDS
    try:
        while receiver.poll(max(deadline - time.monotonic(), 0)):
            findings = receiver.recv()
            if findings.pop("started", False):
                deadline = time.monotonic() + trial.limit + CONTESTANTS[trial.solver].grace
            trial.history += findings.pop("history", [])
            for name, value in findings.items():
                setattr(trial, name, value)
        trial.note = "stopped by the watchdog"
    except EOFError:
        if trial.seconds is None:
            trial.note = trial.note or "crashed"
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid or 0, signal.SIGKILL)
        process.join()
    trial.history = improvements(trial)
    return trial


def improvements(trial: Trial) -> list[tuple[float, float]]:
    """The history's steps forward. It may come from a log, so it ends at the verified value."""
    if trial.objective is None:
        return []
    steps: list[tuple[float, float]] = []
    for at, value in [*trial.history, (trial.seconds or trial.limit, trial.objective)]:
        gain = min(trial.sign * value, trial.sign * trial.objective)
        if not steps or gain > trial.sign * steps[-1][1]:
            steps.append((round(at, 4), trial.sign * gain))
    return steps


def satisfies(model: LinearModel, values: Floats) -> bool:
    sides = (
        (model.matrix @ values, model.row_lower, model.row_upper),
        (values, model.column_lower, model.column_upper),
    )
    return all(
        np.all((low - TOLERANCE <= at) & (at <= high + TOLERANCE)) for at, low, high in sides
    )


def _compete(trial: Trial, pickled_model: Path, core: int | None, sender: Connection) -> None:
    os.setsid()
    if core is not None:
        os.sched_setaffinity(0, {core})
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    model: LinearModel = pickle.loads(pickled_model.read_bytes())
    best = -np.inf

    def send(values: Any = None, at: float | None = None, **findings: Any) -> None:
        nonlocal best
        if values is not None:
            # Unless a peer has needed their linear form, products are multiplied out here.
            judged = model.compact
            values = values[: len(judged.cost)]
            values = np.where(judged.integer, np.round(values), values)
            objective = judged.objective(values)
            if not satisfies(judged, values):
                findings |= {"note": "invalid solution", "history": [], "proven": False}
            elif model.sign * objective > best:
                best, findings["objective"] = model.sign * objective, objective
                if at is not None:
                    findings["history"] = [(at, objective)]
        sender.send(findings)

    try:
        CONTESTANTS[trial.solver].solve(Entry(model, trial.limit, trial.seed, send, trial.best))
    except Exception as error:
        send(note=repr(error)[:200])
