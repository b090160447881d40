"""A finished solve as the results of Pyomo's classic interface, and of its new one."""

import math
from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.contrib.solver.common import results as new
from pyomo.core import maximize, minimize
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.opt.results.solution import SolutionSet

from pyomo_submod.report.run import Run, host_status
from pyomo_submod.result import Result


class BestFirst(SolutionSet):  # type: ignore[misc]
    """Pyomo's own set is called from 1, yet loaded from 0, which it takes to mean the last."""

    def __call__(self, i: int = 0) -> Any:
        return self[i]


def classic_results(solved: Run) -> SolverResults:
    result, model = solved.result, solved.source.model
    timed_out = result.stop_reason == "time_limit"
    results = SolverResults()
    results.solver.name = "submod"
    results.solver.status, results.solver.termination_condition = {
        "optimal": (SolverStatus.ok, TerminationCondition.optimal),
        "feasible": (SolverStatus.ok, TerminationCondition.feasible),
        "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
        "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
        "no_solution": (
            SolverStatus.warning,
            TerminationCondition.maxTimeLimit if timed_out else TerminationCondition.noSolution,
        ),
    }[host_status(result)]
    results.solver.termination_message = result.message or result.stop_reason
    results.solver.wallclock_time = results.solver.time = result.seconds
    problem = results.problem
    problem.name = model.name
    problem.sense = maximize if model.maximize else minimize
    problem.number_of_constraints, problem.number_of_variables = model.own_shape
    problem.number_of_nonzeros = int(model.compact.matrix.indptr[model.own_shape[0]])
    low, high = (result.objective, result.bound)[:: int(model.sign)]
    problem.lower_bound = -math.inf if low is None else low
    problem.upper_bound = math.inf if high is None else high
    return results


def attach_solutions(results: SolverResults, solved: Run, with_zeros: bool) -> None:
    """Add the solutions, best first, in the form that `load_from` takes."""
    result, symbols = solved.result, SymbolMap()
    if len(result.solutions) > 1:
        results.solution.__class__ = BestFirst
    for place, kept in enumerate(result.solutions):
        solution = Solution()
        is_optimal = host_status(result) == "optimal" and place == 0
        solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        if result.bound is not None:
            solution.gap = abs(result.bound - kept.objective)
        duals = solved.duals if place == 0 else None
        for column, (variable, number) in enumerate(solved.choose(place).assignment()):
            if (number or with_zeros or duals or result.solutions[1:]) and not variable.fixed:
                if place == 0:
                    symbols.addSymbol(variable, f"x{column}")
                reduced = {"Rc": float(duals.columns[column])} if duals else {}
                solution.variable[f"x{column}"] = {"Value": number} | reduced
        for row, price in enumerate(duals.rows.tolist() if duals else ()):
            symbols.addSymbol(solved.source.constraints[row], f"c{row}")
            solution.constraint[f"c{row}"] = {"Dual": price}
        solution._cuid = False
        results.solution.insert(solution)
    results._smap = symbols


def new_results(result: Result, has_objective: bool) -> Any:
    conditions, status = new.TerminationCondition, host_status(result)
    results = new.Results()
    # Pyomo reads "convergenceCriteriaSatisfied" as optimal, so only a proof may map to it.
    verdicts = {
        "optimal": conditions.convergenceCriteriaSatisfied,
        "infeasible": conditions.provenInfeasible,
        "unbounded": conditions.unbounded,
    }
    stopped_by = {
        "time_limit": conditions.maxTimeLimit,
        "interrupted": conditions.interrupted,
        "callback": conditions.interrupted,
    }.get(result.stop_reason, conditions.iterationLimit)
    results.termination_condition = verdicts.get(status, stopped_by)
    results.solution_status = {
        "optimal": new.SolutionStatus.optimal,
        "feasible": new.SolutionStatus.feasible,
        "unbounded": new.SolutionStatus.feasible,
    }.get(status, new.SolutionStatus.noSolution)
    if has_objective:
        results.incumbent_objective, results.objective_bound = result.objective, result.bound
    results.extra_info.declare("result", ConfigValue(default=None, visibility=10)).set_value(result)
    return results
