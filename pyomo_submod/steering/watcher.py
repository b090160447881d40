"""Show each better solution to `on_solution`, on the thread that called `solve`."""

import math
import threading
from collections import deque
from collections.abc import Iterator

import numpy as np

from pyomo_submod.arrays import Floats, Point
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.incumbent import Incumbent, Listener
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.postsolve import Postsolve
from pyomo_submod.exact.mip.cleaning import Cleaner
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.names import Names

# Improvements remembered for each solution that a pool is to hold.
KEPT_PER_SOLUTION = 4


class Watcher:
    """Other threads leave their points in a queue, which the caller empties between its turns.

    An exception from the callback stops the clock, and is raised once the search has ended.
    """

    def __init__(self, model: LinearModel, options: Options, clock: Clock) -> None:
        self._model = model
        self._callback = options.on_solution
        self._clock = clock
        self._caller = threading.get_ident()
        self._error_state = np.geterr()
        self._names = Names(model)
        self._cleaner = Cleaner(model) if self._callback else None
        self._waiting: deque[tuple[Postsolve, Point, float]] = deque()
        self._recent: deque[tuple[Postsolve, Point, float]] = deque(
            maxlen=min(KEPT_PER_SOLUTION * (options.solutions - 1), 10_000)
        )
        self._latest: Point | None = None
        self._shown = -math.inf
        self._last_shown: Floats | None = None
        self._accepted: Floats | None = None
        self._error: BaseException | None = None

    def added_to(self, listener: Listener) -> Listener:
        """Return a listener that calls `listener`, and also keeps points if they are wanted."""

        def listen(incumbent: Incumbent, phase: str) -> None:
            listener(incumbent, phase)
            if incumbent.point is not None and incumbent.point is not self._latest:
                self._latest = incumbent.point
                entry = incumbent.postsolve, incumbent.point, self._clock.elapsed()
                self._recent.append(entry)
                if self._callback:
                    self._waiting.append(entry)
            self._deliver()

        return listen if self._callback or self._recent.maxlen else listener

    def recent(self) -> Iterator[tuple[Floats, float]]:
        """The latest improvements and their times, the last first. They are not verified."""
        for postsolve, point, seconds in reversed(self._recent):
            yield self._model.completed(postsolve.up(point.astype(np.float64))), seconds

    def show(self, values: Floats | None, seconds: float) -> None:
        """Call back if `values` are feasible and better than any shown so far."""
        if values is None or not self._callback or not self._cleaner:
            return
        model = self._model
        if (values := self._cleaner.clean(model.completed(values))) is None:
            return
        values = model.completed(values)
        value = model.sign * model.objective(values)
        if value <= self._shown:
            return
        self._shown, self._last_shown = value, values
        try:
            with np.errstate(**self._error_state):
                if self._callback(self._names.solution(values, seconds)):
                    self._accepted = values
        except BaseException as error:
            self._error = error
        if self._accepted is not None or self._error is not None:
            self._callback = None
            self._clock.stop("callback")

    def conclude(self, finding: Finding, journal: Journal) -> None:
        """Deliver what is left. A run that was stopped ends on the solution it stopped at."""
        self._deliver()
        self.show(finding.values, self._clock.elapsed())
        if self._error is not None:
            raise self._error
        model, found = self._model, finding.values
        if self._accepted is None:
            # Cleaning can make an earlier solution the better one.
            if found is not None and self._shown > model.sign * model.objective(found):
                finding.values = self._last_shown
            return
        if found is None or model.sign * model.objective(found) > self._shown:
            finding.stop_reason, finding.guarantee = "callback", None
            journal.forget_beyond(self._shown)
        finding.values = self._accepted

    @property
    def stopped(self) -> bool:
        return self._accepted is not None

    def _deliver(self) -> None:
        while self._waiting and threading.get_ident() == self._caller:
            postsolve, point, seconds = self._waiting.popleft()
            self.show(postsolve.up(point.astype(np.float64)), seconds)
