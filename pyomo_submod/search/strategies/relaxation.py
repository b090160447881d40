"""Solve the linear relaxation, for its bound and its prices."""

from pyomo_submod.bounds.relaxation import is_wide
from pyomo_submod.bounds.relaxing import FINAL_ERROR, relax, try_to_refute
from pyomo_submod.bounds.simplex import sift
from pyomo_submod.search.scheduler import BATCH, Slot, Steps, Strategy, Worker

# Up to this many rows the simplex method on sifted columns beats the first-order method.
FEW_ROWS = 300
# After this part of the run, the strategies that wait for prices get them as they are.
LATE = 0.3


def _first_order(worker: Worker, slot: Slot) -> Steps:
    """Run `relax`, with a share that falls as the bound stops moving."""
    incumbent, full_share = worker.incumbent, slot.share
    polishing = 0
    needed = 0

    def is_late() -> bool:
        return worker.effort() > LATE * (worker.effort() + worker.effort_left())

    for work in relax(incumbent, FINAL_ERROR, is_late):
        if incumbent.dual is None:
            needed += work
        else:
            polishing += work
            slot.share = full_share / (1 + polishing / (2 * needed + BATCH)) ** 2
        yield work


def exact_relaxation(worker: Worker, slot: Slot) -> Steps:
    """Solve the relaxation with HiGHS, and offer its solution in case that is whole."""
    incumbent = worker.incumbent
    for stage in sift(worker.instance, worker.clock):
        incumbent.tighten(stage.dual.bound, slot.name)
        if stage.lp_solution is not None:
            incumbent.dual, incumbent.lp_solution = stage.dual, stage.lp_solution
            worker.offer(stage.lp_solution > 0.5, slot)
        elif stage.stuck:
            try_to_refute(incumbent, stage.dual.price)
        yield stage.work


def _relaxation(worker: Worker, slot: Slot) -> Steps:
    instance = worker.instance
    if worker.options.exact_cores and instance.row_count <= FEW_ROWS and is_wide(instance):
        yield from exact_relaxation(worker, slot)
        if worker.incumbent.dual is not None:
            return
    yield from _first_order(worker, slot)


RELAXATION = Strategy("relaxation", _relaxation, proves=True)
BIPARTITE_LP = Strategy("bipartite LP", exact_relaxation, uses_highs=True, proves=True)
