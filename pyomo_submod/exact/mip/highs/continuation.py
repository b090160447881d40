"""Run HiGHS as the MIP solver that continues from our solution."""

import math
import os
import re
from contextlib import closing

from pyomo_submod.arrays import by_column, dot
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip.handover import Claims, Job
from pyomo_submod.exact.mip.highs.hosts import POLL_SECONDS, Task
from pyomo_submod.exact.mip.highs.session import Session

START_ACCEPTED = re.compile(r"MIP start solution is feasible, objective value is (\S+)")
START_JUDGED = re.compile(r"Assessing feasibility of MIP.*: (in)?feasible")


def run_highs(job: Job, clock: Clock, claims: Claims) -> None:
    def read_log(line: str) -> None:
        if accepted := START_ACCEPTED.search(line):
            claims.start_cost = float(accepted[1])
        elif (judged := START_JUDGED.search(line)) and job.start is not None:
            claims.start_refused = bool(judged[1])
            claims.start_cost = None if judged[1] else dot(job.cost, job.start)

    task = _task(job, clock)
    clock.check()
    with closing(Session(task, True, job.problem.is_safe, read_log)) as session:
        while session.status is None and not clock.expired():
            if (values := session.listen(POLL_SECONDS, clock)) is not None:
                claims.values = values
                claims.note(clock, cost=session.cost)
            if math.isfinite(session.claimed):
                claims.note(clock, bound=session.claimed - 1e-9 * abs(session.claimed))
    if session.failure:
        raise OSError(0, session.failure)
    claims.finished, claims.timed_out = session.is_finished, session.status == "kTimeLimit"


def _task(job: Job, clock: Clock) -> Task:
    model, problem = job.model, job.problem
    settings = {
        # Only the log tells whether the start was taken, and HiGHS 1.13 calls back with its log
        # only while it writes one somewhere.
        "log_to_console": False,
        "log_file": os.devnull,
        "output_flag": True,
        # The child cannot unpickle the subclass of int that marks a default.
        "threads": int(job.threads),
        "time_limit": 0.95 * clock.remaining(),
        "mip_rel_gap": job.rel_gap,
        "mip_abs_gap": job.cost_gap,
        "mip_feasibility_tolerance": 1e-7,
    }
    columns, bounds = by_column(problem.matrix), (model.column_lower, model.column_upper)
    arguments = highs.arguments(job.cost, columns, problem.row_bounds, bounds, model.integer)
    return Task(settings, arguments, job.start)
