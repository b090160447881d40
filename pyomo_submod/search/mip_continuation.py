"""Let a MIP solver continue from what the search found."""

import math

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.journal import Journal
from pyomo_submod.exact.mip.pace import MIP_SHARE
from pyomo_submod.exact.mip.solvers import MipSolver
from pyomo_submod.model import LinearModel
from pyomo_submod.options import DEFAULT_SECONDS, Options
from pyomo_submod.result import MipReport, relative_gap
from pyomo_submod.translate.translation import Translation

# Reasons to stop that leave nothing for a MIP solver to do.
FINAL = ("proven", "rel_gap", "abs_gap", "interrupted", "callback")
# To write a model, and for CBC to read it, solve its LP and take the start. With less than this
# for each non-zero, it took the start on none of the benchmark models.
START_SECONDS_PER_ENTRY = 1e-5
# If that is more than this part of the time, the search is better off keeping it.
MOST_FOR_START = 0.3


def reserved_seconds(model: LinearModel, options: Options, clock: Clock) -> float | None:
    """The time that the search leaves for the MIP solver, or None if that is not to run."""
    if not options.mip:
        return None
    left = clock.remaining()
    if math.isinf(left):
        return 0.0
    needed = START_SECONDS_PER_ENTRY * model.matrix.nnz
    if not options.improve:
        return left / 2
    return max(MIP_SHARE * left, needed) if needed <= MOST_FOR_START * left else None


def not_run(mip: MipSolver, finding: Finding) -> MipReport:
    reason = "it could not have taken the start in time, so the search went on"
    if finding.stop_reason in FINAL:
        reason = finding.stop_reason.replace("_", " ")
    return MipReport(mip.name, None, f"not run ({reason})")


def continue_exactly(
    mip: MipSolver,
    model: LinearModel,
    translation: Translation,
    finding: Finding,
    options: Options,
    clock: Clock,
    journal: Journal,
    grace: float = math.inf,
) -> None:
    """Add the solver's work to `finding`. It is "stalled" if it stops gaining after `grace`."""
    if finding.stop_reason in FINAL:
        finding.mip = not_run(mip, finding)
        return
    if clock.limit == math.inf:
        clock.limit = clock.elapsed() + DEFAULT_SECONDS
    instance = translation.instance
    outcome = mip.solve(model, finding.values, options, clock, grace)
    finding.mip = outcome.report
    if outcome.values is not None:
        finding.values = outcome.values
    value = -math.inf if finding.values is None else model.sign * model.objective(finding.values)
    finding.bound = max(min(finding.bound, instance.round_bound(outcome.bound)), value)
    journal.splice(outcome.trail, value, finding.bound, mip.name)
    gap = relative_gap(value, finding.bound) if math.isfinite(value) else None
    if finding.bound == -math.inf or (
        gap is not None and finding.bound < instance.next_value(value)
    ):
        finding.stop_reason = "proven"
        finding.rows, finding.cause = [], f"{mip.name} proved the model infeasible"
    elif gap is not None and gap <= options.rel_gap:
        finding.stop_reason = "rel_gap"
    elif gap is not None and finding.bound - value <= options.abs_gap:
        finding.stop_reason = "abs_gap"
    elif outcome.dismissed and not clock.expired():
        finding.stop_reason = "stalled"
    else:
        finding.stop_reason = clock.stop_reason() if outcome.timed_out else "completed"
