"""HiGHS on the whole instance, and on the continuous columns of each new best point."""

from pyomo_submod.mip.completion import Completion, has_continuous
from pyomo_submod.search.scheduler import WAIT, Slot, Steps, Strategy, Worker
from pyomo_submod.search.subproblems import solve_by_highs


def finish(worker: Worker, slot: Slot) -> Steps:
    effort = 0.3
    while True:
        yield from solve_by_highs(worker, worker.incumbent, effort, slot.name)
        effort *= 3


def complete(worker: Worker, slot: Slot) -> Steps:
    """Re-solve the continuous columns whenever the best point has changed."""
    completion, incumbent = Completion(worker.instance, worker.clock), worker.incumbent
    seen = None
    while True:
        point, before = incumbent.point, completion.work
        if point is None or point is seen:
            yield WAIT
            continue
        seen, completed = point, completion.complete(point)
        if completed is not None and worker.instance.value(completed) >= incumbent.target:
            worker.offer(completed, slot)
        yield completion.work - before


FINISH = Strategy("HiGHS finish", finish, uses_highs=True, proves=True)
COMPLETION = Strategy("HiGHS completion", complete, applies=has_continuous)
