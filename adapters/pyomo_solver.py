"""The solver "submod" for Pyomo's classic and new solver factories."""

import contextlib
import datetime
import io
import math
import shlex
from dataclasses import fields
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.common.tee import TeeStream
from pyomo.contrib.solver.common import results as new
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import (
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    NoSolutionError,
)
from pyomo.core import maximize, minimize
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import (
    OptSolver,
    Solution,
    SolutionStatus,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from pyomo_submod.adapters import run
from pyomo_submod.adapters.log_file import run_with_log_file
from pyomo_submod.adapters.pyomo_model import write_values
from pyomo_submod.core.version import VERSION
from pyomo_submod.errors import InputError, SubmodError
from pyomo_submod.options import Options, canonical_name, overlay
from pyomo_submod.report.run import Run
from pyomo_submod.result import Result

# Keywords of the classic interface about model files and suffixes, of which this solver has none.
FILE_KEYWORDS = frozenset(
    {"executable", "file_determinism", "io_options", "keepfiles", "logfile", "report_timing"}
    | {"solnfile", "solver_io", "suffixes", "symbolic_solver_labels", "validate"}
)
VERSION_TUPLE = tuple(map(int, VERSION.split(".")[:3]))


class ClassicSolver(OptSolver):  # type: ignore[misc]
    """`pyomo.environ.SolverFactory("submod")`. `result` holds the latest solve's `Result`."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(type="submod")
        self._load_by_default = keywords.pop("load_solutions", True)
        self._capabilities.linear = self._capabilities.integer = True
        self.options.update(_options_in(keywords))
        self.result: Result | None = None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return VERSION_TUPLE

    def warm_start_capable(self) -> bool:
        return True

    def set_options(self, options: Any) -> None:
        self.options.update(_as_dict(options))

    def solve(self, model: Any, **keywords: Any) -> SolverResults:
        load = keywords.pop("load_solutions", self._load_by_default)
        self.result = None
        options = Options.parse(overlay(self.options, _options_in(keywords)))
        solved = run_with_log_file(model, options, keywords.get("logfile"), load)
        self.result = solved.result
        results = _classic_results(solved)
        # Pyomo warns about loading a solution under any status but "ok".
        if solved.values is not None and solved.result.status != "unbounded":
            count, symbols = len(solved.result.solutions), SymbolMap()
            # Pyomo numbers these from 1 but loads them from 0, which it takes to mean the last.
            for place in (*range(1, count), 0):
                _attach_solution(results, solved, place, symbols, complete=not load or count > 1)
            if load and hasattr(model, "solutions"):
                # `pyomo solve` and `solutions.store_to` look for the solution here.
                model.solutions.load_from(results, select=None)
            if load:
                results.solution.clear()
                results._smap = None
        return results


def _as_dict(options: Any) -> dict[str, Any]:
    if isinstance(options, str):
        pairs = [setting.partition("=") for setting in shlex.split(options.strip("\"'"))]
        if not all(equals for _, equals, _ in pairs):
            raise InputError(f"Solver options must read name=value, not {options!r}.")
        return {name: text for name, _, text in pairs}
    return {name: setting for name, setting in (options or {}).items() if setting is not None}


def _options_in(keywords: dict[str, Any]) -> dict[str, Any]:
    nested = [
        _as_dict(keywords.pop(name, None))
        for name in ("options", "solver_options", "options_string")
    ]
    keywords.pop("raise_exception_on_nonoptimal_result", None)
    direct = {name: keywords[name] for name in keywords if name not in FILE_KEYWORDS}
    # `pyomo solve` passes tee=False whether or not the user said so.
    return overlay({"tee": direct.pop("tee", None)}, *nested, direct)


def _classic_results(solved: Run) -> SolverResults:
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
    }[result.status]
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


def _attach_solution(
    results: SolverResults, solved: Run, place: int, symbols: Any, complete: bool
) -> None:
    """Add a solution in the form `load_from` takes; zeros are left out unless `complete`."""
    result, solution = solved.result, Solution()
    is_optimal = result.status == "optimal" and place == 0
    solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    if result.bound is not None:
        solution.gap = abs(result.bound - result.solutions[place].objective)
    for column, (variable, number) in enumerate(solved.choose(place).assignment()):
        if (number or complete) and not variable.fixed:
            if place == 0:
                symbols.addSymbol(variable, f"x{column}")
            solution.variable[f"x{column}"] = {"Value": number}
    solution.symbol_map = symbols
    solution._cuid = False
    results.solution.insert(solution)
    results._smap = symbols


class NothingToLoadError(NoFeasibleSolutionError, NoOptimalSolutionError, NoSolutionError):  # type: ignore[misc]
    """Pyomo's own solvers differ in which of the three they raise."""

    default_message = (
        "The solver does not currently have a valid solution. "
        + NoFeasibleSolutionError.default_message
    )


class Loader(SolutionLoader):  # type: ignore[misc]
    """The solutions of a solve, with ids from 0 for the best. They have no duals to import."""

    _active: int | None = None

    def __init__(self, model: Any, solved: Run) -> None:
        self._pyomo_model = model
        self._solved: Run | None = solved
        self._count = len(solved.result.solutions)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the model behind: it is large, and one lambda among its rules would not pickle."""
        return vars(self) | {"_pyomo_model": None, "_solved": None}

    def __deepcopy__(self, _memo: dict[int, Any]) -> "Loader":
        return self

    def get_number_of_solutions(self) -> int:
        return self._count

    def get_solution_ids(self) -> list[int | None]:
        return [None] if self._count == 1 else list(range(self._count))

    def _set_solution_id(self, solution_id: int | None) -> int | None:
        if solution_id is not None and solution_id not in range(self._count):
            raise InputError(f"There is no solution {solution_id!r} among the {self._count} kept.")
        previous, self._active = self._active, solution_id
        return previous

    def get_vars(self, vars_to_load: Any = None) -> Any:
        if not self._count:
            raise NothingToLoadError
        if self._solved is None:
            raise SubmodError(
                "These results were unpickled, and have no model to load into. "
                "The values are in results.extra_info.result.values, by name."
            )
        values = ComponentMap(self._solved.choose(self._active or 0).assignment())
        if vars_to_load is None:
            return values
        return ComponentMap(
            (variable, values[variable]) for variable in vars_to_load if variable in values
        )

    def load_vars(self, vars_to_load: Any = None) -> None:
        values = self.get_vars(vars_to_load)
        write_values(values.keys(), values.values())

    def load_import_suffixes(self) -> None:
        self._collect_and_clear_import_suffixes()


class Config(SolverConfig):  # type: ignore[misc]
    """Results carry their configuration, so it pickles without its streams and live objects."""

    def __reduce_ex__(self, _protocol: Any) -> Any:
        changed = {"tee": False, "solver_options": _storable(self.solver_options.value())}
        return _config_with, (_storable(self.value()) | changed,)

    def __deepcopy__(self, _memo: dict[int, Any]) -> Any:
        return self(preserve_implicit=True)


def _storable(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        name: setting
        for name, setting in settings.items()
        if setting is not None and name != "executor" and not callable(setting)
    }


def _config_with(settings: dict[str, Any]) -> Any:
    return Solver.CONFIG(value=settings)


def _config() -> Any:
    config = Config()
    config.get("raise_exception_on_nonoptimal_result").set_default_value(False)
    config.raise_exception_on_nonoptimal_result = False
    for option in fields(Options):
        if option.name not in config:
            config.declare(option.name, ConfigValue(description=option.metadata["meaning"]))
    return config


class Solver(SolverBase):  # type: ignore[misc]
    """The same solver for `pyomo.contrib.solver`. `results.extra_info.result` is the `Result`."""

    CONFIG = _config()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION_TUPLE

    def solve(self, model: Any, **keywords: Any) -> Any:
        ours = {option.name for option in fields(Options)} - {"tee"}
        given = {
            canonical_name(name): keywords.pop(name)
            for name in list(keywords)
            if name in ours or name not in self.config
        }
        config = self.config(value=keywords, preserve_implicit=True)
        standing = {name: config[name] for name in ours}
        tee = {"tee": bool(config.tee) or None}
        options = Options.parse(overlay(standing, tee, config.solver_options.value(), given))
        began = datetime.datetime.now(datetime.UTC)
        kept = io.StringIO()
        with contextlib.ExitStack() as stack:
            log = stack.enter_context(TeeStream(*config.tee, kept)).STDOUT if config.tee else None
            solved = run(model, options, load=False, log=log)
        StaleFlagManager.mark_all_as_stale()
        results = _new_results(solved.result)
        results.solver_log = kept.getvalue() or str(solved.result)
        results.solver_name, results.solver_version = "submod", VERSION_TUPLE
        results.solver_config = config
        results.solution_loader = Loader(model, solved)
        results.timing_info.start_timestamp = began
        results.timing_info.wall_time = solved.result.seconds
        # Pyomo fills in defaults at first use, and cannot pickle an entry until it has.
        results.value()
        if config.raise_exception_on_nonoptimal_result and solved.result.status != "optimal":
            raise NoOptimalSolutionError
        if config.load_solutions:
            if solved.values is None:
                error = NothingToLoadError()
                error.add_note(solved.result.message)
                raise error
            solved.load()
            results.solution_loader.load_import_suffixes()
        return results


def _new_results(result: Result) -> Any:
    conditions = new.TerminationCondition
    results = new.Results()
    # Pyomo reads "convergenceCriteriaSatisfied" as optimal, so only a proof may map to it.
    results.termination_condition = {
        "proven": conditions.convergenceCriteriaSatisfied,
        "time_limit": conditions.maxTimeLimit,
        "interrupted": conditions.interrupted,
        "callback": conditions.interrupted,
        "rel_gap": conditions.objectiveLimit,
        "abs_gap": conditions.objectiveLimit,
    }.get(result.stop_reason, conditions.iterationLimit)
    if result.status == "infeasible":
        results.termination_condition = conditions.provenInfeasible
    if result.status == "unbounded":
        results.termination_condition = conditions.unbounded
    results.solution_status = {
        "optimal": new.SolutionStatus.optimal,
        "feasible": new.SolutionStatus.feasible,
        "unbounded": new.SolutionStatus.feasible,
    }.get(result.status, new.SolutionStatus.noSolution)
    results.incumbent_objective, results.objective_bound = result.objective, result.bound
    results.extra_info.declare("result", ConfigValue(default=None, visibility=10)).set_value(result)
    return results


SolverFactory.register("submod", doc="Local search for packing, assignment and coverage models")(
    Solver, ClassicSolver
)
