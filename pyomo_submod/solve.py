"""One call, from a model to a verified `Result`. Every front end comes here."""

from collections.abc import Callable
from dataclasses import replace
from typing import TextIO

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.bounds.rays import find_ray
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.source import Source
from pyomo_submod.exact.mip.solvers import find_mip_solver
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.pipeline import Pipeline, find_quietly
from pyomo_submod.report.log import Log
from pyomo_submod.report.outcome import as_result
from pyomo_submod.report.run import Run
from pyomo_submod.result import Result
from pyomo_submod.steering.attempts import Attempts
from pyomo_submod.steering.pool.filling import fill_pool
from pyomo_submod.steering.quadratic import form_to_search
from pyomo_submod.steering.rays import solve_along
from pyomo_submod.steering.repair import repaired
from pyomo_submod.steering.starts import keep_start, starting_values
from pyomo_submod.steering.watcher import Watcher

# The most of the time that the best solution takes when others are wanted too.
BEST_SHARE = 0.5


def solve_source(
    read: Callable[[], Source], options: Options, load: bool = True, log: TextIO | None = None
) -> Run:
    """Read a model, solve it, and write the answer back unless `load` is false."""
    clock = Clock(options.deadline)
    with clock.phase("reading"):
        source = read()
    if source.is_file:
        clock = Clock(options.deadline)
    start = starting_values(source, options)
    printer = Log(options.tee, log)
    # Loading is covered too, so that Ctrl-C cannot leave half a solution on the model.
    with clock.catching_interrupts(), printer.live(clock):
        solved = Run(source, *solve_model(source.model, start, options, clock, printer))
        if load:
            solved.load()
    solved = replace(solved, result=replace(solved.result, seconds=clock.elapsed()))
    printer.summary(solved.result)
    return solved


def solve_model(
    model: LinearModel, start: Floats | None, options: Options, clock: Clock, log: Log
) -> tuple[Result, Floats | None]:
    """Return the result and a value for each variable. Nothing is written to the user's model."""
    as_read, model = model, form_to_search(model, options)
    start = None if start is None else model.completed(start)
    if (ray := find_ray(model, clock)) is not None:
        return solve_along(solve_model, ray, model, start, options, clock)
    mip = find_mip_solver(options.mip, options.mip_executable) if options.mip else None
    journal = Journal(model.sign, clock, log.progress)
    watcher = Watcher(model, options, clock)
    # The searches may be sent to other processes, where the user's objects cannot follow.
    options = replace(options, start=None, on_solution=None)
    attempts = Attempts(find_quietly, options)
    with np.errstate(all="ignore"):
        if start is not None:
            with clock.phase("start"):
                start, account = repaired(model, start, attempts, clock)
            log.note(account)
        with clock.share(BEST_SHARE if options.solutions > 1 else 1.0):
            finding = Pipeline(log, watcher, mip).find(model, start, options, clock, journal)
        if start is not None:
            keep_start(model, start, finding, journal)
        watcher.show(finding.values, clock.elapsed())
        if options.solutions > 1 and not clock.interrupted:
            with clock.phase("pool"):
                fill_pool(model, finding, watcher.recent(), attempts, clock, journal)
        watcher.conclude(finding, journal)
    if finding.values is not None:
        finding.values = model.completed(finding.values)
        journal.end_at(model.sign * model.objective(finding.values))
    result = as_result(model, finding, options, clock, journal)
    values = None if finding.values is None else as_read.completed(finding.values)
    return replace(result, stop_reason="callback") if watcher.stopped else result, values
