"""Solve a problem with HiGHS, and trade solutions with the parent. This file runs as a script.

It sends (kind, cost or bound, values): "ready", then "solution" and "bound" as they come, and
last HiGHS's status. It receives the problem, and then any number of solutions.
"""

import os
import sys
import threading
import time
from collections import deque
from multiprocessing.connection import Connection
from typing import Any

import highspy
import numpy as np

# Each message wakes the parent, and a tree can move its bound thousands of times a second.
BOUND_INTERVAL = 0.02


class Relay:
    def __init__(self, parent: "Connection[Any, Any]") -> None:
        self._parent = parent
        self._suggested: deque[Any] = deque(maxlen=1)
        self._reported_at = 0.0

    def listen(self) -> None:
        try:
            while True:
                self._suggested.append(self._parent.recv())
        finally:
            os._exit(0)

    def take_suggestion(self, event: Any) -> None:
        if self._suggested:
            event.data_in.setSolution(self._suggested.pop())

    def report_solution(self, event: Any) -> None:
        found = event.data_out
        self._parent.send(
            ("solution", found.objective_function_value, np.array(found.mip_solution))
        )

    def report_bound(self, event: Any) -> None:
        if (now := time.monotonic()) > self._reported_at + BOUND_INTERVAL:
            self._reported_at = now
            self._parent.send(("bound", event.data_out.mip_dual_bound, None))


def main(parent: "Connection[Any, Any]") -> None:
    parent.send(("ready", 0.0, None))
    settings, problem, start = parent.recv()
    relay = Relay(parent)
    threading.Thread(target=relay.listen, daemon=True).start()
    solver = highspy.Highs()
    for name, setting in settings.items():
        solver.setOptionValue(name, setting)
    solver.passModel(*problem)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.cbMipUserSolution.subscribe(relay.take_suggestion)
    solver.cbMipImprovingSolution.subscribe(relay.report_solution)
    solver.cbMipInterrupt.subscribe(relay.report_bound)
    solver.run()
    info, status = solver.getInfo(), solver.getModelStatus().name
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        parent.send(
            (status, info.objective_function_value, np.array(solver.getSolution().col_value))
        )
    else:
        parent.send((status, np.inf, None))


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])))
