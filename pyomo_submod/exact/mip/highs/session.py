"""One run of HiGHS, and what it has claimed so far."""

import math
from collections.abc import Callable

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip.conditioning import PRUNING
from pyomo_submod.exact.mip.highs.hosts import (
    POLL_SECONDS,
    Host,
    Process,
    Task,
    Thread,
    can_start_process,
)
from pyomo_submod.exact.mip.posed import FINISHED


class Session:
    """It runs from when it is made, and must be closed. Costs are HiGHS's own.

    No solution costs less than `claimed`. Once `status` is set HiGHS has ended, and if that is
    "failed", `failure` says why. Where a process cannot be started, a thread takes over, if the
    problem `is_safe` to solve within this process.
    """

    def __init__(
        self,
        task: Task,
        wants_process: bool,
        is_safe: bool = True,
        on_log: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.claimed, self.cost = -math.inf, math.inf
        self.status: str | None = None
        self.failure = ""
        self._on_log = on_log
        self._task, self._is_safe = task, is_safe
        self.host: Host
        if wants_process and can_start_process():
            try:
                self.host = Process(task)
                return
            except OSError:
                pass
        self.host = self._thread()

    def _thread(self) -> Host:
        if not self._is_safe:
            raise OSError(0, "on these numbers it could crash this process")
        return Thread(self._task)

    @property
    def is_finished(self) -> bool:
        return self.status in FINISHED

    def listen(self, seconds: float, clock: Clock) -> Floats | None:
        """Take in messages for this long, or until one has a new solution, which is returned."""
        until = clock.elapsed() + seconds
        while self.status is None and not clock.expired():
            left = until - clock.elapsed()
            if (message := self.host.receive(min(max(left, 0.0), POLL_SECONDS))) is None:
                if left <= 0:
                    break
                continue
            kind, content, values = message
            if kind == "not started":
                self.host.close()
                self.host = self._thread()
            elif kind == "failed":
                self.status, self.failure = kind, content
            elif kind == "log":
                self._on_log(content)
            elif kind == "bound":
                # Infinity is a verdict, and only the status can give one.
                if self.claimed + PRUNING < content < math.inf:
                    self.claimed = content
            else:
                self.cost = content
                if kind != "solution":
                    self.status = kind
                if values is not None:
                    return values
        return None

    def close(self) -> None:
        self.host.close()
