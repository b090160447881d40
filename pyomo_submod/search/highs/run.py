"""One run of HiGHS on what is left of the instance, trading solutions with our search."""

import math
from functools import cache
from typing import Any

from pyomo_submod.arrays import Floats, Point
from pyomo_submod.core.highs import quiet_solver
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.exact.mip.highs.hosts import Process, Task
from pyomo_submod.exact.mip.highs.script import ERROR
from pyomo_submod.exact.mip.highs.session import Session
from pyomo_submod.exact.mip.posed import Posed
from pyomo_submod.exact.mip.subproblem import verified
from pyomo_submod.search.parts.remainder import Remainder
from pyomo_submod.search.strategy import Context

# For a thread, and so for a small instance. It cannot be paused within the three heuristics, which
# solve sub-MIPs, and our own neighbourhoods do their job. Together these settings took a quarter
# off the time of the everyday benchmark models.
LEAN = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
    "mip_pool_soft_limit": 500,
    "mip_find_analytic_centre": False,
}


@cache
def _lean_settings() -> dict[str, Any]:
    """Those that the installed HiGHS has."""
    solver = quiet_solver()
    return {name: LEAN[name] for name in LEAN if int(solver.getOptionType(name)[0]) != ERROR}


class HighsRun:
    """It runs from when it is made, and must be closed. Making it may raise `OSError`."""

    def __init__(self, context: Context, remainder: Remainder, in_process: bool) -> None:
        self.is_over = self.is_refuted = False
        self.is_lean = not in_process
        self.bound = math.inf
        self._context, self._remainder = context, remainder
        self._posed = Posed(remainder.instance, context.best.value)
        if not self._posed.problem.is_safe:
            raise OSError("HiGHS could crash on rows whose coefficients differ so much")
        self._completion = Completion(remainder.instance, context.clock)
        self._shared: Point | None = context.best.point
        start = None if self._shared is None else remainder.down(self._shared)
        settings: dict[str, Any] = self._posed.settings | {
            "output_flag": False,
            "threads": 1,
            "random_seed": context.options.seed % 2**31,
            "mip_heuristic_run_feasibility_jump": start is None,
        }
        settings |= _lean_settings() if self.is_lean else {}
        *problem, integer = self._posed.arguments()
        if not context.instance.is_linear:
            # Whole sites make the clients' columns whole. Were those declared so, HiGHS would
            # spend many times as long on cuts for them.
            integer[context.instance.size :] = 0
        self._session = Session(Task(settings, (*problem, integer), start), in_process)

    @property
    def is_in_process(self) -> bool:
        return isinstance(self._session.host, Process)

    def take_turn(self, seconds: float) -> None:
        """Let HiGHS work for about this long, and leave it paused."""
        clock = self._context.clock
        until = clock.elapsed() + seconds
        self.resume()
        try:
            while not self.is_over and not clock.expired() and clock.elapsed() < until:
                self.trade(until - clock.elapsed())
        finally:
            if not self.is_over:
                self.pause()

    def trade(self, seconds: float) -> None:
        """Pass on our best point, and wait this long at most for what a running HiGHS finds."""
        best, session, posed = self._context.best, self._session, self._posed
        if (point := best.point) is not None and point is not self._shared:
            self._shared = point
            session.host.suggest(self._remainder.down(point))
        if (values := session.listen(seconds, self._context.clock)) is not None:
            self._offer(values)
        claimed = session.cost if session.is_finished else session.claimed
        if posed.is_refuted(claimed, best.value):
            self.is_over = self.is_refuted = True
            return
        if session.is_finished:
            self.bound = posed.verdict(claimed, best.value)
        else:
            self.bound = posed.running_bound(claimed)
        self._context.tighten(self.bound)
        self.is_over = session.status is not None or best.settled

    def _offer(self, values: Floats) -> None:
        if not (instance := self._context.instance).is_linear:
            self._context.offer(values[: instance.size] > 0.5)
        elif (found := verified(self._posed, values, self._completion)) is not None:
            self._context.offer(self._remainder.up(found))

    def pause(self) -> None:
        self._session.host.pause(self._context.clock)

    def resume(self) -> None:
        self._session.host.resume()

    def close(self) -> None:
        self._session.close()
