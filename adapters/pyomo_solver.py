"""The solver "submod" for Pyomo's classic and new solver factories."""

import contextlib
import datetime
import io
import shlex
from dataclasses import fields
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.common.tee import TeeStream
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import (
    NoDualsError,
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    NoReducedCostsError,
    NoSolutionError,
)
from pyomo.core import Objective
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import (
    OptSolver,
    SolverResults,
)

from pyomo_submod.adapters import run
from pyomo_submod.adapters.log_file import run_with_log_file
from pyomo_submod.adapters.pyomo_model import write_values
from pyomo_submod.adapters.pyomo_results import attach_solutions, classic_results, new_results
from pyomo_submod.core.source import Duals, Source
from pyomo_submod.core.version import VERSION
from pyomo_submod.errors import InputError, SubmodError
from pyomo_submod.options import Options, canonical_name, for_host, overlay
from pyomo_submod.report.run import Run, host_status
from pyomo_submod.result import Result
from pyomo_submod.steering.duals import with_duals

# Keywords of the classic interface about model files, which this solver does not write.
FILE_KEYWORDS = frozenset(
    {"executable", "file_determinism", "io_options", "keepfiles", "logfile", "report_timing"}
    | {"solnfile", "solver_io", "suffixes", "symbolic_solver_labels", "timer", "validate"}
    | {"working_dir"}
)
VERSION_TUPLE = tuple(map(int, VERSION.split(".")[:3]))


class ClassicSolver(OptSolver):  # type: ignore[misc]
    """`pyomo.environ.SolverFactory("submod")`. `result` holds the latest solve's `Result`."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(type="submod")
        # These two are where scripts written for Pyomo's interfaces to HiGHS put their settings.
        self.config = Solver.CONFIG(implicit=True)
        self.highs_options: dict[str, Any] = {}
        self.config.load_solutions = keywords.pop("load_solutions", True)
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
        standing = _changed(self.config)
        loads = [standing.pop(name, True) for name in ("load_solutions", "load_solution")]
        load = keywords.pop("load_solutions", all(loads))
        logfile = keywords.get("logfile", standing.get("logfile"))
        if any(name in ("dual", "rc", ".*") for name in keywords.get("suffixes") or ()):
            standing["duals"] = True
        self.result = None
        layers = _options_in(standing), self.highs_options, self.options, _options_in(keywords)
        solved = run_with_log_file(model, Options.parse(for_host(overlay(*layers))), logfile, load)
        self.result = solved.result
        results = classic_results(solved)
        # Pyomo warns about loading a solution under any status but "ok".
        if solved.values is not None and solved.result.status != "unbounded":
            attach_solutions(results, solved, with_zeros=not load)
            if load and hasattr(model, "solutions"):
                # `pyomo solve` and `solutions.store_to` look for the solution here.
                model.solutions.load_from(results, select=None)
            if load:
                results.solution.clear()
                results._smap = None
        return results


def _changed(config: Any) -> dict[str, Any]:
    """The settings of `config` that differ from the defaults."""
    defaults = Solver.CONFIG.value()
    changed = {name: now for name, now in config.value().items() if now != defaults.get(name)}
    return changed | ({"tee": True} if "tee" in changed else {})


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
    if direct.get("timelimit") == 0:
        # Pyomo's classic solvers take this for no limit.
        del direct["timelimit"]
    # `pyomo solve` passes tee=False whether or not the user said so.
    return overlay({"tee": direct.pop("tee", None)}, *nested, direct)


class NothingToLoadError(NoFeasibleSolutionError, NoOptimalSolutionError, NoSolutionError):  # type: ignore[misc]
    """Pyomo's own solvers differ in which of the three they raise."""

    default_message = (
        "The solver does not currently have a valid solution. "
        + NoFeasibleSolutionError.default_message
    )


class Loader(SolutionLoader):  # type: ignore[misc]
    """The solutions of a solve, with ids from 0 for the best. Duals are found when asked for."""

    _active: int | None = None

    def __init__(self, model: Any, solved: Run) -> None:
        self._pyomo_model = model
        self._solved: Run | None = solved
        self._count = len(solved.result.solutions)
        self._priced = {0: solved} if solved.duals else {}

    def __getstate__(self) -> dict[str, Any]:
        """Leave the model behind: it is large, and one lambda among its rules would not pickle."""
        return vars(self) | {"_pyomo_model": None, "_solved": None, "_priced": {}}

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

    def _chosen(self) -> Run:
        if not self._count:
            raise NothingToLoadError
        if self._solved is None:
            raise SubmodError(
                "These results were unpickled, and have no model to load into. "
                "The values are in results.extra_info.result.values, by name."
            )
        return self._solved.choose(self._active or 0)

    def _duals(self, error: type[Exception]) -> tuple[Source, Duals]:
        if not self._count:
            raise error
        if (place := self._active or 0) not in self._priced:
            self._priced[place] = with_duals(self._chosen(), Options())
        if (priced := self._priced[place]).duals is None:
            raise error
        return priced.source, priced.duals

    def get_vars(self, vars_to_load: Any = None) -> Any:
        return _among(ComponentMap(self._chosen().assignment()), vars_to_load)

    def get_duals(self, cons_to_load: Any = None) -> dict[Any, float]:
        source, duals = self._duals(NoDualsError)
        prices = dict(zip(source.constraints, duals.rows.tolist(), strict=True))
        return _among(prices, cons_to_load)  # type: ignore[no-any-return]

    def get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        source, duals = self._duals(NoReducedCostsError)
        reduced = ComponentMap(zip(source.variables, duals.columns.tolist(), strict=True))
        return _among(reduced, vars_to_load)

    def load_vars(self, vars_to_load: Any = None) -> None:
        values = self.get_vars(vars_to_load)
        write_values(values.keys(), values.values())

    def load_import_suffixes(self) -> None:
        source = self._chosen().source
        if source.write_duals:
            source.write_duals(self._duals(NoDualsError)[1] if source.wants_duals else None)


def _among(numbers: Any, wanted: Any) -> Any:
    if wanted is None:
        return numbers
    return type(numbers)((each, numbers[each]) for each in wanted if each in numbers)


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
    config.declare("warmstart_discrete_vars", ConfigValue(description="HiGHS's name for warmstart"))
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
        standing = {name: config[name] for name in ("warmstart_discrete_vars", *ours)}
        tee = {"tee": bool(config.tee) or None}
        layers = standing, tee, config.solver_options.value(), given
        options = Options.parse(for_host(overlay(*layers)))
        began = datetime.datetime.now(datetime.UTC)
        kept = io.StringIO()
        with contextlib.ExitStack() as stack:
            log = stack.enter_context(TeeStream(*config.tee, kept)).STDOUT if config.tee else None
            solved = run(model, options, load=False, log=log)
        StaleFlagManager.mark_all_as_stale()
        has_objective = any(True for _ in model.component_data_objects(Objective, active=True))
        results = new_results(solved.result, has_objective)
        results.solver_log = kept.getvalue() or str(solved.result)
        results.solver_name, results.solver_version = "submod", VERSION_TUPLE
        results.solver_config = config
        results.solution_loader = Loader(model, solved)
        results.timing_info.start_timestamp = began
        results.timing_info.wall_time = solved.result.seconds
        # Pyomo fills in defaults at first use, and cannot pickle an entry until it has.
        results.value()
        if config.raise_exception_on_nonoptimal_result and host_status(solved.result) != "optimal":
            raise NoOptimalSolutionError
        if config.load_solutions:
            if solved.source.write_duals:
                solved.source.write_duals(solved.duals)
            if solved.values is None:
                error = NothingToLoadError()
                error.add_note(solved.result.message)
                raise error
            solved.load()
        return results


SolverFactory.register("submod", doc="Local search for packing, assignment and coverage models")(
    Solver, ClassicSolver
)
