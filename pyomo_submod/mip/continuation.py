"""Let a MIP solver continue from what the search found."""

import math

import numpy as np

from pyomo_submod.core.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.journal import Journal
from pyomo_submod.mip.solvers import MipSolver
from pyomo_submod.model import LinearModel
from pyomo_submod.options import DEFAULT_SECONDS, Options
from pyomo_submod.result import MipReport, relative_gap
from pyomo_submod.translate.translation import Translation


def continue_exactly(
    mip: MipSolver,
    model: LinearModel,
    translation: Translation,
    finding: Finding,
    options: Options,
    clock: Clock,
    journal: Journal,
) -> None:
    if finding.stop_reason in ("proven", "rel_gap", "abs_gap", "interrupted"):
        finding.mip = MipReport(
            mip.name, None, f"not run ({finding.stop_reason.replace('_', ' ')})"
        )
        return
    if clock.limit == math.inf:
        clock.limit = clock.elapsed() + DEFAULT_SECONDS
    instance = translation.instance

    def tidy(values: Floats) -> Floats:
        """Rebuild linking variables exactly from the binaries."""
        return translation.postsolve.up(translation.project(values).astype(np.float64))

    outcome = mip.solve(model, finding.values, options, clock, tidy)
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
    else:
        finding.stop_reason = clock.stop_reason() if outcome.timed_out else "completed"
