"""Run workers until a stop rule fires: alone, on threads, or in lock step."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import TypeAlias

import numpy as np

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.options import Options
from pyomo_submod.search.effort import BATCH, WORK_PER_ITERATION
from pyomo_submod.search.elite import EliteSet
from pyomo_submod.search.opening import opening
from pyomo_submod.search.portfolio import WorkerIndex, table_for
from pyomo_submod.search.recombine import recombine
from pyomo_submod.search.scheduler import Worker
from pyomo_submod.search.stopping import StopRule, gap_reached
from pyomo_submod.search.strategy import Context
from pyomo_submod.structure.structure import Structure

# Work between the exchanges of repeatable threads.
EPOCH = 20 * BATCH

# Makes the worker of a rank, on the incumbent that it is to use.
WorkerMaker: TypeAlias = Callable[[Incumbent, int], Worker]


def improve(
    incumbent: Incumbent,
    options: Options,
    clock: Clock,
    stop_on_stall: bool,
    between_turns: Callable[[], None] = lambda: None,
    index: WorkerIndex | None = None,
) -> str:
    """Search from what `incumbent` holds; return the reason for stopping.

    `index` is given to an executor's worker, which has one thread.
    """
    stop = StopRule(incumbent, options, clock, stop_on_stall)
    structure = Structure(incumbent.instance)
    # Threads that must repeat exactly share nothing between their exchanges.
    elite = EliteSet(incumbent.instance) if options.iteration_limit is None else None

    def make_worker(held: Incumbent, rank: int) -> Worker:
        table = table_for(structure, rank, index or WorkerIndex(rank, options.threads))
        return Worker(Context(held, options, clock, rank, structure, elite), table)

    with clock.share(0.8):
        for _ in opening(Context(incumbent, options, clock, 0, structure)):
            if incumbent.settled or clock.expired():
                break
    if incumbent.settled:
        return "proven"
    if options.iteration_limit is None:
        return _run_freely(incumbent, options, clock, stop, make_worker, between_turns)
    work_limit = options.iteration_limit * WORK_PER_ITERATION
    return _run_in_step(incumbent, options, clock, stop, make_worker, work_limit)


def _run_freely(
    incumbent: Incumbent,
    options: Options,
    clock: Clock,
    stop: StopRule,
    make_worker: WorkerMaker,
    between_turns: Callable[[], None],
) -> str:
    """All threads share the incumbent. The caller's thread works too, and so sees Ctrl-C."""
    finished = threading.Event()

    def assist(rank: int) -> None:
        worker = make_worker(incumbent, rank)
        with np.errstate(all="ignore"):
            while not finished.is_set() and not clock.expired():
                worker.step()

    worker, announced = make_worker(incumbent, 0), incumbent.point
    with closing(worker), ThreadPoolExecutor(options.threads) as pool:
        helpers = [pool.submit(assist, rank) for rank in range(1, options.threads)]
        try:
            while (reason := stop()) is None:
                worker.step()
                between_turns()
                if helpers and incumbent.point is not announced:
                    announced = incumbent.point
                    incumbent.announce_again()
        finally:
            finished.set()
    for helper in helpers:
        helper.result()
    return reason


def _run_in_step(
    incumbent: Incumbent,
    options: Options,
    clock: Clock,
    stop: StopRule,
    make_worker: WorkerMaker,
    work_limit: int,
) -> str:
    """Each thread keeps its own incumbent, and they are merged at fixed amounts of work."""
    own = [incumbent, *(Incumbent(incumbent.instance) for _ in range(1, options.threads))]
    workers = [make_worker(held, rank) for rank, held in enumerate(own)]

    def run_until(worker: Worker, work: int) -> None:
        held = worker.context.best
        with np.errstate(all="ignore"):
            while worker.context.effort.work < work and not held.settled and not clock.expired():
                if gap_reached(held.value, held.bound, options):
                    return
                worker.step()

    reached = 0
    with closing(workers[0]), ThreadPoolExecutor(options.threads) as pool:
        while (reason := stop()) is None and reached < work_limit:
            reached = min(reached + EPOCH, work_limit)
            for held in own[1:]:
                held.absorb(incumbent, "thread")
            helpers = [pool.submit(run_until, worker, reached) for worker in workers[1:]]
            run_until(workers[0], reached)
            for helper, held in zip(helpers, own[1:], strict=True):
                helper.result()
                merge(incumbent, held, "thread")
    for held in own[1:]:
        for name, tally in held.tallies.items():
            incumbent.count(name, tally)
    return reason or "iteration_limit"


def merge(incumbent: Incumbent, other: Incumbent, phase: str) -> None:
    """Absorb another search, taking the better of the two points wherever they differ."""
    instance = incumbent.instance
    if (
        instance.is_linear
        and instance.is_binary
        and incumbent.point is not None
        and other.point is not None
    ):
        incumbent.offer(recombine(instance, incumbent.point, other.point), phase)
    incumbent.absorb(other, phase)
