"""The solver "SUBMOD" for PuLP 3 and PuLP 4."""

import contextlib
import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pulp

from pyomo_submod.adapters import read
from pyomo_submod.adapters.log_file import run_with_log_file
from pyomo_submod.adapters.pulp_model import IS_PULP_4
from pyomo_submod.adapters.source import Source
from pyomo_submod.errors import InputError, MipNotFoundError, SubmodError, UnsupportedModelError
from pyomo_submod.options import Options, canonical_name, for_host, is_ignored, overlay
from pyomo_submod.result import Result

# Values of PuLP's keywords that ask for what this solver does anyway.
USUAL = (("keepFiles", False), ("timeMode", "elapsed"))


class PulpSubmodError(SubmodError, pulp.PulpSolverError):  # type: ignore[misc]
    """Through PuLP, each of our errors is also the one that PuLP's users catch."""


class PulpInputError(PulpSubmodError, InputError):
    pass


class PulpUnsupportedModelError(PulpSubmodError, UnsupportedModelError):
    pass


class PulpMipNotFoundError(PulpSubmodError, MipNotFoundError):
    pass


@contextlib.contextmanager
def _pulp_errors() -> Iterator[None]:
    try:
        yield
    except SubmodError as error:
        twins = [twin for twin in PulpSubmodError.__subclasses__() if type(error) in twin.__bases__]
        twin = twins[0] if twins else PulpSubmodError
        raise twin(*error.args).with_traceback(error.__traceback__) from error.__cause__


class SUBMOD(pulp.LpSolver):  # type: ignore[misc]
    """Pass to `LpProblem.solve`. Takes every option of `solve`, and PuLP's spellings of them.

    `result` holds the latest solve's `Result`, with the bound and gap that PuLP 3 cannot carry.
    """

    name = "SUBMOD"

    def __init__(
        self,
        mip: bool | str | None = True,
        msg: bool = False,
        timeLimit: float | None = None,
        options: dict[str, Any] | list[Any] | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(
            mip=mip is None or bool(mip), msg=msg, timeLimit=timeLimit, options=options, **settings
        )
        # PuLP's own `mip` is a flag. Ours travels with the other options, and so through toDict.
        if isinstance(mip, str):
            self.optionsDict["mip"] = mip
        self.result: Result | None = None
        with _pulp_errors():
            given = self._settings({})
            Options.parse({name: given[name] for name in given if not is_ignored(name)})

    def _settings(self, extra: dict[str, Any]) -> dict[str, Any]:
        listed = self.options if isinstance(self.options, dict) else _read_list(self.options)
        own = {"msg": self.msg, "timeLimit": self.timeLimit}
        given = for_host(overlay(own, listed, self.optionsDict, extra))
        if given.get("mip") == "cbc" and "path" in given:
            given.setdefault("mip_executable", given.pop("path"))
        return {name: given[name] for name in given if (name, given[name]) not in USUAL}

    def available(self) -> bool:
        return True

    def copy(self) -> "SUBMOD":
        own = {"mip": self.mip, "msg": self.msg, "timeLimit": self.timeLimit}
        return SUBMOD(options=copy.copy(self.options), **own | self.optionsDict)

    def actualSolve(self, lp: Any, **extra: Any) -> Any:
        began = pulp.apis.core.clocks() if IS_PULP_4 else None
        self.result = None
        try:
            with _pulp_errors():
                given = self._settings(extra)
                log_path = given.pop("logPath", None)
                options, model = Options.parse(given), lp if self.mip else _relaxation(lp)
                self.result = result = run_with_log_file(model, options, log_path).result
        except BaseException:
            # PuLP 3 pads an empty objective before it calls us, and does not undo that on errors.
            if not IS_PULP_4 and lp.dummyVar is not None and lp.objective is not None:
                lp.objective.pop(lp.dummyVar, None)
            raise
        if not IS_PULP_4:
            return lp.status
        statuses = pulp.LpSolveStatus
        status = {
            "proven": statuses.Optimal if result.status == "optimal" else statuses.Infeasible,
            "time_limit": statuses.TimeLimit,
            "iteration_limit": statuses.IterationLimit,
            "rel_gap": statuses.Optimal,
            "abs_gap": statuses.Optimal,
            "interrupted": statuses.Interrupted,
            "callback": statuses.Interrupted,
        }.get(result.stop_reason, statuses.Stopped)
        if result.status == "unbounded":
            status = statuses.Unbounded
        solved = result.objective is not None
        return self.buildStats(lp, status, solved, start=began, best_bound=result.bound)

    def actualResolve(self, lp: Any, **extra: Any) -> Any:
        return self.actualSolve(lp, **extra)


def _relaxation(problem: Any) -> Source:
    source = read(problem)
    source.model.integer[:] = False
    return replace(source, wants_duals=True)


def _read_list(options: Any) -> dict[str, Any]:
    """Read CBC's ["sec 5"], HiGHS's ["a=5"], GLPK's ["--tmlim", "5"] and Gurobi's [("Seed", 5)]."""
    settings: dict[str, Any] = {}
    awaiting = None
    for entry in [options] if isinstance(options, str) else options:
        if isinstance(entry, tuple | list) and len(entry) == 2:
            settings[entry[0]], awaiting = entry[1], None
            continue
        text = str(entry).strip()
        if awaiting and not text.startswith("--") and not _is_option(text.replace("=", " ")):
            settings[awaiting], awaiting = entry, None
            continue
        words = text.replace("=", " ", 1).split()
        if len(words) > 2 and len(words) % 2 == 0 and all(map(_is_option, words[::2])):
            settings.update(zip(words[::2], words[1::2], strict=True))
            awaiting = None
        elif words:
            name, *rest = text.replace("=", " ", 1).split(None, 1)
            settings[name], awaiting = (rest[0], None) if rest else (True, name)
    return settings


def _is_option(text: str) -> bool:
    """Tell whether `text` begins with the name of an option."""
    try:
        canonical_name(text.partition(" ")[0])
    except InputError:
        return False
    return True


if IS_PULP_4:
    pulp.apis.addSolver(SUBMOD)
else:
    pulp.apis._all_solvers.append(SUBMOD)
