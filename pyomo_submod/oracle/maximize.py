"""Maximise a set function under a matroid constraint."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, mask_of
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.journal import Journal
from pyomo_submod.errors import InputError, OracleError, SubmodError
from pyomo_submod.options import Options
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.constraint import Constraint, Knapsack, components_allow, limit_rows
from pyomo_submod.oracle.functions.base import Objective, SetFunction
from pyomo_submod.oracle.functions.user import ValueOracle
from pyomo_submod.oracle.portfolio import as_instance, search_portfolio
from pyomo_submod.oracle.search import OracleSearch
from pyomo_submod.oracle.selection import GRACE_SECONDS, Selection
from pyomo_submod.paper.hybrid import hybrid_refusal
from pyomo_submod.report.log import Log
from pyomo_submod.result import Guarantee, Result

# Ranking and naming half a million chosen elements took this long for each.
WRITING_SECONDS_PER_ELEMENT = 2e-6


def maximize(objective: Any, constraint: Constraint, **options: Any) -> Result:
    """Choose a set that `constraint` allows and that makes `objective` large.

    Parameters
    ----------
    objective
        One of `objectives`. Elements of the ground set that it does not mention are worth 0.
    constraint
        One of `matroids`.
    **options
        Those of `solve`, except `mip`, `warmstart`, `start`, `on_solution` and `solutions`.

    Returns
    -------
    Result
        With the chosen elements in `selected`, their `ranking`, and the count of `oracle_calls`.
    """
    settings = Options.parse(options)
    _check_arguments(objective, constraint, settings)
    clock, log = Clock(settings.deadline), Log(settings.tee)
    journal = Journal(1.0, clock, log.progress)
    constraint, calls = objective._spelled(constraint), Calls(Clock())
    function, rows = objective._over(constraint.ground, calls), limit_rows(constraint)
    log.header(lambda: [f"maximise over {len(constraint.ground)} elements, k = {constraint.k}"])
    clock.limit -= min(_writing_seconds(rows), clock.limit / 2)
    with clock.catching_interrupts():
        best, reason, guarantee = _solve(function, constraint, rows, settings, clock, journal)
        _verify(best.edges, constraint, rows, calls)
        with clock.phase("ranking"):
            best.rank()
    selected = [constraint.ground[edge] for edge in best.edges]
    proven = reason == "proven"
    result = Result(
        "optimal" if proven else "feasible",
        reason,
        best.value,
        best.value if proven else journal.in_model_sense(max(best.bound, best.value)),
        guarantee,
        values=dict.fromkeys(map(str, selected), 1.0),
        history=journal.history,
        message="" if best.is_ranked else "There was no time to rank the selection greedily.",
        seed=settings.seed,
        phase_seconds=clock.phase_seconds,
        selected=frozenset(selected),
        oracle_calls=calls.count,
        ranking=_named_ranking(best, constraint),
    )
    result = replace(result, seconds=clock.elapsed())
    log.summary(result)
    return result


def _check_arguments(objective: Any, constraint: Any, options: Options) -> None:
    if not isinstance(objective, Objective):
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
    options.refuse("maximize", "start", "on_solution", "solutions", "duals")


def _writing_seconds(rows: tuple[ByColumn, Floats]) -> float:
    """Return the time to keep back for naming a very large selection, where the limits show one."""
    columns, capacity = rows
    if not columns.nnz or np.any(columns.data != 1):
        return 0.0
    most_chosen = min(capacity.sum() / columns.nnz, 1.0) * columns.shape[1]
    return max(WRITING_SECONDS_PER_ELEMENT * float(most_chosen) - GRACE_SECONDS, 0.0)


def _solve(
    function: SetFunction,
    constraint: Constraint,
    rows: tuple[ByColumn, Floats],
    options: Options,
    clock: Clock,
    journal: Journal,
) -> tuple[Selection, str, Guarantee | None]:
    instance = as_instance(function, rows, max(constraint.k, 1), options, clock)
    has_budget = any(isinstance(limit, Knapsack) for limit in constraint.limits)
    if instance and not constraint.components and not has_budget and instance.counting.all():
        found = search_portfolio(instance, [], options, clock, journal)
        best = Selection(function, None, clock, journal)
        best.adopt(found.edges, found.value, found.bound)
        return best, found.stop_reason, found.guarantee
    if options.algorithm == "hybrid":
        if isinstance(function, ValueOracle):
            raise hybrid_refusal("the objective is an oracle")
        if not function.linear:
            raise hybrid_refusal("the objective is not linear")
        raise hybrid_refusal(f"the constraint is {'a budget' if has_budget else 'another matroid'}")
    search = OracleSearch(function, constraint, rows, instance, options, clock, journal)
    reason = search.run()
    return search.best, reason, search.guarantee


def _verify(
    edges: list[int], constraint: Constraint, rows: tuple[ByColumn, Floats], calls: Calls
) -> None:
    columns, capacity = rows
    if np.any(columns @ mask_of(edges, columns.shape[1]).astype(np.float64) > capacity):
        raise SubmodError("The set found fails verification. Please report this fault.")
    if not components_allow(constraint, [constraint.ground[edge] for edge in edges], calls):
        raise OracleError("The chosen set is not independent, so an oracle is not a matroid.")


def _named_ranking(best: Selection, constraint: Constraint) -> list[tuple[Any, float]] | None:
    if best.picks is None:
        return None
    ranking = [(constraint.ground[edge], gain) for edge, gain in best.picks]
    # The first gain takes in the empty set's value, so that the gains sum to the objective.
    ranking[:1] = [(element, best.empty_value + gain) for element, gain in ranking[:1]]
    return ranking
