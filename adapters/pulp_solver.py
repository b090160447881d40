"""The solver "SUBMOD" for PuLP 3 and PuLP 4."""

from typing import Any

import pulp

from pyomo_submod.adapters import run
from pyomo_submod.adapters.pulp_model import IS_PULP_4
from pyomo_submod.errors import InputError
from pyomo_submod.options import Options, overlay
from pyomo_submod.result import Result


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
        options: dict[str, Any] | list[str] | None = None,
        **settings: Any,
    ) -> None:
        if mip is False:
            raise InputError(
                "SUBMOD does not solve relaxations: mip must be True, 'cbc' or 'highs'."
            )
        super().__init__(mip=True, msg=msg, timeLimit=timeLimit, options=options, **settings)
        # PuLP's own `mip` is a flag. Ours travels with the other options, and so through toDict.
        if isinstance(mip, str):
            self.optionsDict["mip"] = mip
        self.result: Result | None = None
        self._options({})

    def _options(self, extra: dict[str, Any]) -> Options:
        listed = self.options
        if not isinstance(listed, dict):
            listed = dict(text.replace("=", " ", 1).partition(" ")[::2] for text in listed)
        own = {"msg": self.msg, "timeLimit": self.timeLimit}
        return Options.parse(overlay(own, listed, self.optionsDict, extra))

    def available(self) -> bool:
        return True

    def copy(self) -> "SUBMOD":
        return SUBMOD(
            msg=self.msg, timeLimit=self.timeLimit, options=self.options.copy(), **self.optionsDict
        )

    def actualSolve(self, lp: Any, **extra: Any) -> Any:
        began = pulp.apis.core.clocks() if IS_PULP_4 else None
        self.result = None
        try:
            self.result = result = run(lp, self._options(extra)).result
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
            "rel_gap": statuses.GapLimit,
            "interrupted": statuses.Interrupted,
        }.get(result.stop_reason, statuses.Stopped)
        if result.status == "unbounded":
            status = statuses.Unbounded
        solved = result.objective is not None
        return self.buildStats(lp, status, solved, start=began, best_bound=result.bound)

    def actualResolve(self, lp: Any, **extra: Any) -> Any:
        return self.actualSolve(lp, **extra)


if IS_PULP_4:
    pulp.apis.addSolver(SUBMOD)
else:
    pulp.apis._all_solvers.append(SUBMOD)
