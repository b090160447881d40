"""The best set so far, with its bound and ranking."""

import math
from contextlib import suppress

from pyomo_submod.core.clock import Clock, OutOfTime
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.journal import Journal
from pyomo_submod.oracle.functions.base import SetFunction
from pyomo_submod.oracle.functions.user import ValueOracle
from pyomo_submod.oracle.ranking import Picks, greedy_order

# How long after the deadline, or Ctrl-C, the set in hand may still be recounted and ranked.
GRACE_SECONDS = 0.2


class Selection:
    """`instance` is the same problem, if it has that form; it knows which values can occur."""

    def __init__(
        self, function: SetFunction, instance: Instance | None, clock: Clock, journal: Journal
    ) -> None:
        self.edges: list[int] = []
        self.value = self.empty_value = function.value([])
        self.bound = math.inf
        # The edges with their gains, in some order, and whether that order is greedy's.
        self.picks: Picks | None = []
        self.is_ranked = True
        self._function = function
        self._instance = instance
        self._clock = clock
        self._deadline = clock.limit
        self._journal = journal

    def offer(
        self, edges: list[int], phase: str, value: float | None = None, picks: Picks | None = None
    ) -> bool:
        """Keep a set that is no worse. With no time to recount, its running `value` stands."""
        if picks is not None:
            value = self.empty_value + math.fsum(gain for _, gain in picks)
        clock = Clock() if value is None else self._grace()
        with self._function.calls.under(clock), suppress(OutOfTime):
            value = self._function.value(edges)
        if value is None or value < self.value or (self.is_ranked and edges == self.edges):
            return False
        self.edges, self.value, self.picks, self.is_ranked = edges, value, picks, False
        self._journal.record(value, self.bound, phase)
        return True

    def adopt(self, edges: list[int], value: float, bound: float) -> None:
        """Take over what a search has already verified and recorded."""
        self.edges, self.value, self.bound = edges, value, bound
        self.picks, self.is_ranked = None, False

    def tighten(self, bound: float, phase: str) -> None:
        if self._instance:
            bound = self._instance.round_bound(bound)
        self.bound = min(self.bound, bound)
        self._journal.record(self.value, self.bound, phase)

    def is_settled(self) -> bool:
        if self._instance:
            return self.bound < self._instance.next_value(self.value)
        if isinstance(oracle := self._function, ValueOracle):
            if self.value > self.bound + 1e-9 * abs(self.bound):
                oracle.fault = oracle.fault or "not submodular: a set beat its bound"
            if oracle.fault:
                return False
        return self.bound <= self.value + 1e-12 * abs(self.value)

    def rank(self) -> None:
        """Put the edges in greedy order, if there is time."""
        if not self.is_ranked:
            # Weights are ranked by one sort, which is quicker than any search for them was.
            clock = Clock() if self._function.linear else self._grace()
            with self._function.calls.under(clock), suppress(OutOfTime):
                self.picks, self.is_ranked = greedy_order(self._function, self.edges), True

    def time_ranking(self) -> float:
        """Rank the edges, and return about how long that takes for another such set."""
        calls = self._function.calls
        began, questions, in_calls = self._clock.elapsed(), calls.questions, calls.seconds
        picks = greedy_order(self._function, self.edges)
        if not self.is_ranked:
            self.picks, self.is_ranked = picks, True
        own = self._clock.elapsed() - began - (calls.seconds - in_calls)
        # A gain is two questions, of which one is new for a set that has not been seen.
        return own + (calls.questions - questions) / 2 * calls.seconds / max(calls.count, 1)

    def _grace(self) -> Clock:
        left = 0.0 if self._clock.interrupted else self._deadline - self._clock.elapsed()
        return Clock(left + GRACE_SECONDS)
