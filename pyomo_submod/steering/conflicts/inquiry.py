"""The order of work in a diagnosis: decide, narrow down, and come closest."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.core.clock import Clock
from pyomo_submod.model import LinearModel
from pyomo_submod.steering.attempts import Attempts, Subclock, is_refuted
from pyomo_submod.steering.conflicts.elastic import closest_plan
from pyomo_submod.steering.conflicts.referee import Referee
from pyomo_submod.steering.conflicts.shrinking import Conflict
from pyomo_submod.steering.conflicts.suspects import circles_around, clashing_in_relaxation

# Shares of the time that is left when each step begins.
SEARCH_SHARE = 0.1
SUSPECT_SHARE = 0.3
CLOSEST_SHARE = 0.3
SHRINKING_SHARE = 0.75
# With no time limit, the first search ends after this many iterations.
SEARCH_ITERATIONS = 30_000


@dataclass(frozen=True)
class Findings:
    """`plan` is the closest found. `conflict` is None unless the model is proven infeasible."""

    plan: Floats
    conflict: Conflict | None = None


def inquire(model: LinearModel, attempts: Attempts, clock: Clock) -> Findings:
    """Diagnose a model whose variables each have some value within their bounds."""
    referee, every_row = Referee(model, attempts), np.arange(len(model.row_lower))
    limit = attempts.options.iteration_limit
    found = attempts.solve(
        referee.model,
        Subclock(clock, SEARCH_SHARE),
        SEARCH_ITERATIONS if limit is None else limit,
        first_only=True,
    )
    if found.values is not None:
        return Findings(found.values)
    named = np.array(list(dict.fromkeys(found.rows)), dtype=np.intp)
    rows = _confirmed(referee, named, clock) if is_refuted(found) else None
    if rows is None and attempts.options.exact_cores:
        rows = _confirmed(
            referee, clashing_in_relaxation(model, Subclock(clock, SUSPECT_SHARE)), clock
        )
    if rows is not None:
        conflict = Conflict(referee, rows)
        conflict.shrink(Subclock(clock, SHRINKING_SHARE))
        return Findings(closest_plan(model, attempts, clock), conflict)

    # The clash, if there is one, lies in the integers, and holds a row that any plan breaks.
    referee.plan = plan = closest_plan(model, attempts, Subclock(clock, CLOSEST_SHARE))
    if not len(broken := referee.broken(every_row, plan)):
        return Findings(plan)
    rows = every_row if is_refuted(found) else None
    for circle in circles_around(model, broken):
        is_whole = len(circle) == len(every_row) and rows is None
        clash, witness = referee.judge(circle, Subclock(clock, 0.8 if is_whole else SUSPECT_SHARE))
        if witness is not None and not len(referee.broken(every_row, witness)):
            return Findings(witness)
        if clash or clock.expired():
            rows = circle if clash else rows
            break
    if rows is None:
        return Findings(plan)
    conflict = Conflict(referee, rows)
    conflict.shrink(clock)
    return Findings(plan, conflict)


def _confirmed(referee: Referee, rows: Indices | None, clock: Clock) -> Indices | None:
    if rows is None or not referee.judge(rows, Subclock(clock, SUSPECT_SHARE)).clash:
        return None
    return rows
