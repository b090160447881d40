"""Continue with a MIP solver, and keep only what survives checking."""

import copy
import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyomo_submod.arrays import Floats, dot
from pyomo_submod.core.clock import Clock, OutOfTime
from pyomo_submod.core.steps import ABSOLUTE_GAIN
from pyomo_submod.core.verify import usable_bounds
from pyomo_submod.errors import SubmodWarning
from pyomo_submod.exact.mip.cbc import WIDEST_CBC_ROW, find_cbc, run_cbc_privately
from pyomo_submod.exact.mip.cleaning import Cleaner
from pyomo_submod.exact.mip.conditioning import PRUNING, WIDEST_ROW, without_loose_bounds
from pyomo_submod.exact.mip.handover import LOG_PRECISION, Claims, Job, Runner
from pyomo_submod.exact.mip.highs.continuation import run_highs
from pyomo_submod.exact.mip.pace import Probation
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.result import MipReport


@dataclass(frozen=True)
class MipOutcome:
    """`values` are verified and better than the start. Values and bounds are to be maximised."""

    values: Floats | None
    bound: float
    trail: list[tuple[float, float, float]]
    timed_out: bool
    report: MipReport
    dismissed: bool


@dataclass(frozen=True)
class MipSolver:
    name: str
    runner: Runner
    widest_row: float = WIDEST_ROW

    def solve(
        self,
        model: LinearModel,
        start: Floats | None,
        options: Options,
        clock: Clock,
        grace: float = math.inf,
    ) -> MipOutcome:
        """Solve from `start`, or cold.

        After `grace` seconds the solver is stopped as soon as it is not gaining.
        """
        # The solvers measure the gap without the constant, and against the larger side.
        rel_gap = 0.0 if model.offset else options.rel_gap / (1 + options.rel_gap)
        posed = copy.copy(model)
        posed.column_lower, posed.column_upper = without_loose_bounds(*usable_bounds(model))
        job = Job(posed, start, rel_gap, options.threads, options.abs_gap, self.widest_row)
        claims = Claims()
        if rel_gap and job.problem.shift:
            job = replace(job, rel_gap=0.0)
        start_cost = math.inf if start is None else dot(job.cost, start)
        clock = probation = Probation(clock, grace, claims, start_cost)
        fault = None
        with suppress(OutOfTime):
            try:
                self.runner(job, clock, claims)
            except OSError as error:
                fault = f"could not be run ({error.strerror})"
        timed_out = claims.timed_out or (clock.expired() and not claims.finished)
        values = _verified(model, claims.values)
        if claims.values is not None:
            job.problem.observe(claims.values)
        cost = math.inf if values is None else dot(job.cost, values)
        fault = fault or _fault(claims, timed_out, values, cost, start_cost)
        if fault:
            warnings.warn(
                f"{self.name} {fault}; its claims are ignored.", SubmodWarning, stacklevel=2
            )

        bound, outcome = claims.bound, "stopped at the limit"
        if probation.dismissed:
            outcome = "stopped as it was not gaining, and the search went on"
        if start is not None and claims.start_cost is None and not claims.start_refused:
            outcome += "; it had not yet taken the start"
        if claims.finished:
            bound, outcome = _pruned_at(job, claims.values, values), "finished"
            if values is not None:
                bound -= max(options.rel_gap * abs(bound) if job.rel_gap else 0.0, job.cost_gap)
        if job.problem.doubt(bound):
            outcome += "; its bound is weakened, as it cannot resolve these numbers"
        accepted = None if claims.start_cost is None else _agree(claims.start_cost, start_cost)
        if start is None or claims.start_refused:
            accepted = None if start is None else False
        trail = [
            (time, job.value_of(found), job.bound_of(low)) for time, found, low in claims.trail
        ]
        return MipOutcome(
            values if cost < start_cost else None,
            math.inf if fault else job.bound_of(bound),
            [] if fault else trail,
            timed_out,
            MipReport(self.name, accepted, fault or outcome),
            probation.dismissed,
        )


def find_mip_solver(name: str, executable: str | None) -> MipSolver:
    """Return the solver, or raise `MipNotFoundError`."""
    if name == "highs":
        return MipSolver("highs", run_highs)
    return MipSolver("cbc", partial(run_cbc_privately, find_cbc(executable)), WIDEST_CBC_ROW)


def _verified(model: LinearModel, values: Floats | None) -> Floats | None:
    if values is None or not np.all(np.abs(values - np.round(values))[model.integer] < 1e-4):
        return None
    return Cleaner(model).clean(values)


def _pruned_at(job: Job, raw: Floats | None, values: Floats | None) -> float:
    """The cost below which a finished solver ruled everything out.

    That is the cost of its own point, which may profit from values that are not quite whole.
    """
    if raw is None or values is None:
        return math.inf
    cost, gain = dot(job.cost, values), job.cost * (values - raw)
    # CBC writes continuous values to eight digits.
    unwritten = 1e-7 * dot(np.abs(job.cost * raw), ~job.model.integer)
    # They may also use up the rows' tolerance.
    blur = ABSOLUTE_GAIN * min(job.problem.typical, 1.0) / job.problem.unit
    noise = PRUNING + unwritten + blur * bool(job.cost[~job.model.integer].any())
    return cost - float(gain.sum()) if gain.sum() > noise else cost


def _agree(logged: float, cost: float) -> bool:
    """A solver may better a start by re-solving its continuous variables, but not worsen it."""
    return logged <= cost + LOG_PRECISION * max(abs(cost), 1.0)


def _fault(
    claims: Claims, timed_out: bool, values: Floats | None, cost: float, start_cost: float
) -> str | None:
    """Say how the solver failed or contradicted a verified solution, if it did."""
    if not claims.finished and not timed_out:
        return f"ended without an answer (exit code {claims.exit_code})"
    if claims.finished and claims.values is not None and values is None:
        return "returned a solution that fails verification"
    if claims.finished and not _agree(cost, start_cost):
        return "claimed an optimum worse than a known solution"
    if not _agree(claims.bound, min(cost, start_cost)):
        return "claimed a bound that a known solution beats"
    return None
