"""One contestant on one model, in its own process, under a watchdog, with its answers checked."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import time
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.solvers import CBC_GRACE, CONTESTANTS, Entry
from pyomo_submod import LinearModel

BUILD_SECONDS = 120.0
# Peers work to this tolerance, so their answers are judged by it.
TOLERANCE = 1e-6


@dataclass
class Trial:
    """`history` holds (seconds, objective); `objective` is the best verified one."""

    instance: str
    solver: str
    limit: float
    seed: int
    objective: float | None = None
    bound: float | None = None
    proven: bool = False
    seconds: float | None = None
    note: str = ""
    history: list[tuple[float, float]] = field(default_factory=list)

    @property
    def key(self) -> tuple[str, str, float, int]:
        return self.instance, self.solver, self.limit, self.seed


def run_trial(trial: Trial, pickled_model: Path) -> Trial:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["benchmarks.trial"])
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_compete, args=(trial, pickled_model, sender))
    process.start()
    sender.close()
    deadline = time.monotonic() + BUILD_SECONDS
    try:
        while receiver.poll(max(deadline - time.monotonic(), 0)):
            findings = receiver.recv()
            if findings.pop("started", False):
                deadline = time.monotonic() + trial.limit + CBC_GRACE + 1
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
    return trial


def _compete(trial: Trial, pickled_model: Path, sender: Connection) -> None:
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    model: LinearModel = pickle.loads(pickled_model.read_bytes())
    best = -np.inf

    def send(values: Any = None, at: float | None = None, **findings: Any) -> None:
        nonlocal best
        if values is not None:
            values = np.where(model.integer, np.round(values), values)
            objective = model.objective(values)
            if not _satisfies(model, values):
                findings |= {"note": "invalid solution", "history": [], "proven": False}
            elif model.sign * objective > best:
                best, findings["objective"] = model.sign * objective, objective
                if at is not None:
                    findings["history"] = [(at, objective)]
        sender.send(findings)

    CONTESTANTS[trial.solver].solve(Entry(model, trial.limit, trial.seed, send))


def _satisfies(model: LinearModel, values: Any) -> bool:
    sides = (
        (model.matrix @ values, model.row_lower, model.row_upper),
        (values, model.column_lower, model.column_upper),
    )
    return all(
        np.all((low - TOLERANCE <= at) & (at <= high + TOLERANCE)) for at, low, high in sides
    )
