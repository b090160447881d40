"""The stages of a diagnosis: decide feasibility, reduce the conflict, find the closest plan."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.core.clock import Clock
from pyomo_submod.model import LinearModel
from pyomo_submod.steering.attempts import Attempts, Subclock, is_refuted
from pyomo_submod.steering.conflicts.candidates import infeasible_in_relaxation, neighbourhoods_of
from pyomo_submod.steering.conflicts.deletion_filter import Conflict
from pyomo_submod.steering.conflicts.elastic import closest_plan
from pyomo_submod.steering.conflicts.feasibility import FeasibilityCheck

# Shares of the time that is left when each step begins.
SEARCH_SHARE = 0.1
CANDIDATE_SHARE = 0.3
CLOSEST_SHARE = 0.3
SHRINKING_SHARE = 0.75
# With no time limit, the first search ends after this many iterations.
SEARCH_ITERATIONS = 30_000


@dataclass(frozen=True)
class ConflictAndPlan:
    """`plan` is the closest found. `conflict` is None unless the model is proven infeasible."""

    plan: Floats
    conflict: Conflict | None = None


def find_conflict(model: LinearModel, attempts: Attempts, clock: Clock) -> ConflictAndPlan:
    """Diagnose a model whose variables each have some value within their bounds."""
    check, every_row = FeasibilityCheck(model, attempts), np.arange(len(model.row_lower))
    limit = attempts.options.iteration_limit
    found = attempts.solve(
        check.model,
        Subclock(clock, SEARCH_SHARE),
        SEARCH_ITERATIONS if limit is None else limit,
        first_only=True,
    )
    if found.values is not None:
        return ConflictAndPlan(found.values)
    named = np.array(list(dict.fromkeys(found.rows)), dtype=np.intp)
    rows = _confirmed(check, named, clock) if is_refuted(found) else None
    if rows is None and attempts.options.exact_cores:
        rows = _confirmed(
            check, infeasible_in_relaxation(model, Subclock(clock, CANDIDATE_SHARE)), clock
        )
    if rows is not None:
        conflict = Conflict(check, rows)
        conflict.shrink(Subclock(clock, SHRINKING_SHARE))
        return ConflictAndPlan(closest_plan(model, attempts, clock), conflict)

    # Any conflict now depends on integrality, and holds one of the rows that a plan violates.
    check.plan = plan = closest_plan(model, attempts, Subclock(clock, CLOSEST_SHARE))
    if not len(violated := check.violated(every_row, plan)):
        return ConflictAndPlan(plan)
    rows = every_row if is_refuted(found) else None
    for nearby in neighbourhoods_of(model, violated):
        is_whole = len(nearby) == len(every_row) and rows is None
        infeasible, witness = check.decide(
            nearby, Subclock(clock, 0.8 if is_whole else CANDIDATE_SHARE)
        )
        if witness is not None and not len(check.violated(every_row, witness)):
            return ConflictAndPlan(witness)
        if infeasible or clock.expired():
            rows = nearby if infeasible else rows
            break
    if rows is None:
        return ConflictAndPlan(plan)
    conflict = Conflict(check, rows)
    conflict.shrink(clock)
    return ConflictAndPlan(plan, conflict)


def _confirmed(check: FeasibilityCheck, rows: Indices | None, clock: Clock) -> Indices | None:
    if rows is None or not check.decide(rows, Subclock(clock, CANDIDATE_SHARE)).infeasible:
        return None
    return rows
