"""Maximise a set function under a matroid constraint."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_submod import objectives
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, restrict
from pyomo_submod.core.journal import Journal
from pyomo_submod.errors import InputError, SubmodError, list_some
from pyomo_submod.options import Options
from pyomo_submod.oracle.constraint import Constraint, limit_rows
from pyomo_submod.oracle.search import OracleSearch
from pyomo_submod.paper.hybrid import hybrid_refusal
from pyomo_submod.report.log import Log
from pyomo_submod.result import Result
from pyomo_submod.search.phases import search


def maximize(objective: Any, constraint: Constraint, **options: Any) -> Result:
    """Choose a set that `constraint` allows and that makes `objective` large.

    Parameters
    ----------
    objective
        One of `objectives`. Elements of the ground set that it does not mention are worth 0.
    constraint
        One of `matroids`.
    **options
        Those of `solve`, except `mip` and `warmstart`, which need a model.

    Returns
    -------
    Result
        With the chosen elements in `selected`, and the count of `oracle_calls`.
    """
    settings = Options.parse(options)
    _check_arguments(objective, constraint, settings)
    clock, log = Clock(settings.deadline), Log(settings.tee)
    journal = Journal(1.0, clock, log.progress)
    if not isinstance(objective, objectives.Oracle):
        constraint = constraint.spelled_like(objective.elements)
        objective = _as_instance(objective, constraint)
    log.header(lambda: [f"maximise over {len(constraint.ground)} elements, k = {constraint.k}"])
    with clock.catching_interrupts():
        if (
            isinstance(objective, Instance)
            and not constraint.components
            and objective.counting.all()
        ):
            with np.errstate(all="ignore"):
                chosen, result = _solve_compiled(objective, settings, clock, journal)
        else:
            chosen, result = _solve_with_oracles(objective, constraint, settings, clock, journal)
    selected = [constraint.ground[edge] for edge in chosen]
    proven = result.stop_reason == "proven"
    result = replace(
        result,
        status="optimal" if proven else "feasible",
        bound=result.objective if proven else result.bound,
        seconds=clock.elapsed(),
        values=dict.fromkeys(map(str, selected), 1.0),
        history=journal.history,
        seed=settings.seed,
        phase_seconds=clock.phase_seconds,
        selected=frozenset(selected),
    )
    log.summary(result)
    return result


def _check_arguments(objective: Any, constraint: Any, options: Options) -> None:
    kinds = objectives.Linear, objectives.Coverage, objectives.FacilityLocation, objectives.Oracle
    if not isinstance(objective, kinds):
        raise InputError(
            f"The objective must be one of ps.objectives, not {type(objective).__name__}. "
            "Wrap a function as objectives.Oracle(f)."
        )
    if not isinstance(constraint, Constraint):
        raise InputError(
            f"The constraint must be one of ps.matroids, not {type(constraint).__name__}."
        )
    if options.mip or options.warmstart:
        raise InputError("Options 'mip' and 'warmstart' need a model; maximize does not take them.")


def _as_instance(objective: Any, constraint: Constraint) -> Instance:
    ground: set[Hashable] = set(constraint.ground)
    unvalued = [element for element in constraint.ground if element not in objective.elements]
    outside = [element for element in objective.elements if element not in ground]
    if unvalued and outside:
        raise InputError(
            f"The objective has {list_some(map(repr, outside), len(outside))} and the constraint "
            f"has {list_some(map(repr, unvalued), len(unvalued))}; each is missing from the other."
        )
    weight, service = objective._arrays(constraint.ground)
    columns, upper = limit_rows(constraint)
    lower = np.full(len(upper), -np.inf)
    return Instance(weight, columns, lower, upper, service, declared_k=constraint.k)


def _solve_compiled(
    instance: Instance, options: Options, clock: Clock, journal: Journal
) -> tuple[list[int], Result]:
    part = restrict(instance, instance.alone > 0, np.zeros(instance.size, dtype=np.bool_))
    found = search(Incumbent(part.instance, journal.listen), options, clock, options.stops_on_stall)
    best = found.incumbent.point
    if best is None or len(instance.violated(point := part.lift(best))):
        raise SubmodError("The set found fails verification. Please report this fault.")
    bound = journal.in_model_sense(found.incumbent.bound)
    result = Result("feasible", found.stop_reason, instance.value(point), bound, found.guarantee)
    return np.flatnonzero(point).tolist(), replace(result, oracle_calls=0)


def _solve_with_oracles(
    objective: objectives.Oracle | Instance,
    constraint: Constraint,
    options: Options,
    clock: Clock,
    journal: Journal,
) -> tuple[list[int], Result]:
    if options.algorithm == "hybrid":
        is_oracle = isinstance(objective, objectives.Oracle)
        raise hybrid_refusal(
            "the objective is an oracle" if is_oracle else "the constraint is another matroid"
        )
    found = OracleSearch(objective, constraint, options, clock, journal)
    reason = found.run()
    bound = journal.in_model_sense(max(found.bound, found.value))
    result = Result("feasible", reason, found.value, bound, found.guarantee)
    return found.best, replace(result, oracle_calls=found.calls.count)
