"""How a search measures time: in seconds, or under an iteration limit in work done."""

from pyomo_submod.core.clock import Clock
from pyomo_submod.options import Options

# Work is counted in array entries visited. These turn it into iterations and rough seconds.
WORK_PER_ITERATION = 20_000
SECONDS_PER_WORK = 1.5e-9
# What a turn costs in Python alone, and a batch long enough to make that negligible.
TURN_WORK = 20_000
BATCH = 1_000_000


def work_of(seconds: float) -> int:
    return int(seconds / SECONDS_PER_WORK)


class Effort:
    """The seconds that one worker has spent and has left.

    Under an iteration limit they are derived from its work, so that a run can be repeated exactly.
    """

    def __init__(self, options: Options, clock: Clock) -> None:
        self.work = 0
        self.repeatable = options.iteration_limit is not None
        self._work_limit = (options.iteration_limit or 0) * WORK_PER_ITERATION
        self._clock = clock
        self._began = clock.elapsed()

    def elapsed(self) -> float:
        if self.repeatable:
            return self.work * SECONDS_PER_WORK
        return self._clock.elapsed() - self._began

    def remaining(self) -> float:
        if self.repeatable:
            return (self._work_limit - self.work) * SECONDS_PER_WORK
        return self._clock.remaining()
