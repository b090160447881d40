"""Solve one problem with HiGHS, and trade solutions meanwhile.

A thread calls `solve`. A child process runs this file as a script, which therefore imports nothing
from the package. Messages are (kind, content, values): "solution", "bound" and "log" as they
come, and last either HiGHS's status or "failed".
"""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

# Each message wakes the reader, and a tree can move its bound thousands of times a second.
BOUND_INTERVAL = 0.02
ERROR = -1
FEASIBLE_SOLUTION = 2


class Relay:
    """HiGHS's callbacks. `should_stop` may block, which pauses HiGHS."""

    def __init__(
        self, send: Callable[[Any], None], should_stop: Callable[[], bool] = lambda: False
    ) -> None:
        self.send = send
        self.suggested: deque[Any] = deque(maxlen=1)
        self._should_stop = should_stop
        self._reported_at = 0.0

    def take_suggestion(self, event: Any) -> None:
        if self.suggested:
            event.data_in.setSolution(self.suggested.pop())

    def report_solution(self, event: Any) -> None:
        found = event.data_out
        self.send(("solution", found.objective_function_value, found.mip_solution.copy()))

    def report_log(self, event: Any) -> None:
        self.send(("log", event.message, None))

    def poll(self, event: Any) -> None:
        if (now := time.monotonic()) > self._reported_at + BOUND_INTERVAL:
            self._reported_at = now
            self.send(("bound", event.data_out.mip_dual_bound, None))
        if self._should_stop():
            event.interrupt()


def solve(solver: Any, task: Any, relay: Relay) -> None:
    """`task` has the settings, the arguments of `passModel`, and a start or None."""
    import numpy as np

    settings, problem, start = task
    for name, setting in settings.items():
        if int(solver.setOptionValue(name, setting)) == ERROR:
            return relay.send(("failed", f"it refused {name}={setting!r}", None))
    if int(solver.passModel(*problem)) == ERROR:
        return relay.send(("failed", "it refused the model", None))
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.cbMipUserSolution.subscribe(relay.take_suggestion)
    solver.cbMipImprovingSolution.subscribe(relay.report_solution)
    solver.cbMipInterrupt.subscribe(relay.poll)
    if settings["output_flag"]:
        solver.cbLogging.subscribe(relay.report_log)
    solver.run()
    info, status = solver.getInfo(), solver.getModelStatus().name
    if problem[-1].any():
        relay.send(("bound", info.mip_dual_bound, None))
    if info.primal_solution_status != FEASIBLE_SOLUTION:
        return relay.send((status, np.inf, None))
    values = np.array(solver.getSolution().col_value)
    return relay.send((status, info.objective_function_value, values))


def main(descriptor: str, *folders: str) -> None:
    """Talk to the parent over a socket, and end as soon as the parent closes it."""
    sys.path += folders
    from multiprocessing.connection import Connection

    import highspy

    parent: Any = Connection(int(descriptor))
    parent.send(("ready", 0.0, None))
    task, relay = parent.recv(), Relay(parent.send)

    def listen() -> None:
        try:
            while True:
                relay.suggested.append(parent.recv())
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    solve(highspy.Highs(), task, relay)


if __name__ == "__main__":
    main(*sys.argv[1:])
