"""The whole solve when the objective or a matroid lives in Python."""

import math
import warnings
from contextlib import suppress

import numpy as np

from pyomo_submod import objectives
from pyomo_submod.core.arrays import Floats, mask_of
from pyomo_submod.core.clock import Clock, OutOfTime
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.journal import Journal
from pyomo_submod.errors import OracleError, SubmodWarning
from pyomo_submod.kernels.oracles import Gains, SparseGains
from pyomo_submod.options import Options
from pyomo_submod.oracle.bounds import best_total
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.constraint import (
    PYTHON_WORK,
    Constraint,
    ConstraintState,
    allows,
    limit_rows,
)
from pyomo_submod.oracle.exchange import Exchange, feasible_sets
from pyomo_submod.oracle.gains import OracleGains, ValueOracle
from pyomo_submod.paper import ratios
from pyomo_submod.paper.first_solution import constructions
from pyomo_submod.paper.parity import Parity
from pyomo_submod.result import Guarantee
from pyomo_submod.search.stopping import gap_reached

# Up to this many elements, every feasible set is tried.
ENUMERABLE = 12
# With no limit given, the search stalls after this many moves an element without gain. Moves
# cost oracle calls, so it also stalls after this long, or a third of the time so far.
PATIENCE_MOVES = 20
PATIENCE_SECONDS = 0.5
NOTABLE_GAIN = 4e-3


class OracleSearch:
    """`objective` is a user's oracle, or a built-in one as an instance over the ground set."""

    def __init__(
        self,
        objective: objectives.Oracle | Instance,
        constraint: Constraint,
        options: Options,
        clock: Clock,
        journal: Journal,
    ) -> None:
        self.calls = Calls(Clock())
        self.constraint = constraint
        self.options = options
        self.clock = clock
        self.journal = journal
        self.size = len(constraint.ground)
        self.rows = limit_rows(constraint)
        self.objective = (
            objective
            if isinstance(objective, Instance)
            else ValueOracle(objective.f, constraint.ground, self.calls)
        )
        if not allows(constraint, [], self.calls):
            raise OracleError("The independence oracle rejects the empty set, as no matroid does.")
        self.best: list[int] = []
        self.value = self.empty_value = self.value_of([])
        self.bound = math.inf
        self.guarantee: Guarantee | None = None
        self.journal.record(self.value, self.bound, "start")

    def run(self) -> str:
        """Search, and return the reason for stopping."""
        self.calls.clock = self.clock
        reason = None
        try:
            with suppress(OutOfTime):
                reason = self._search()
        except KeyboardInterrupt:
            self.clock.interrupted = True
        self.calls.clock = Clock()
        if isinstance(self.objective, ValueOracle) and self.objective.fault:
            message = f"The objective is {self.objective.fault}. No ratio or bound is claimed."
            warnings.warn(message, SubmodWarning, stacklevel=3)
            self.guarantee, self.bound = None, math.inf
            self.journal.history[:] = [point._replace(bound=None) for point in self.journal.history]
            reason = "completed" if reason in ("proven", "rel_gap", "abs_gap") else reason
        if not allows(self.constraint, [self.constraint.ground[e] for e in self.best], self.calls):
            raise OracleError("The chosen set is not independent, so an oracle is not a matroid.")
        return reason or self.clock.stop_reason()

    def new_gains(self) -> Gains:
        if isinstance(self.objective, Instance):
            return SparseGains(self.objective.weight, self.objective.service)
        return OracleGains(self.objective)

    def new_matroid(self) -> ConstraintState:
        return ConstraintState(self.constraint, self.rows, self.calls)

    def value_of(self, edges: list[int]) -> float:
        if isinstance(self.objective, Instance):
            return self.objective.value(mask_of(edges, self.size))
        return self.objective.value(self.objective.code_of(edges), lambda: edges)

    def parity(self) -> Parity:
        gains, matroid = self.new_gains(), self.new_matroid()
        alone = np.zeros(self.size)
        # Even if time runs out here, the best single element so far is an answer.
        for edge in range(self.size):
            if matroid.fits(edge):
                alone[edge] = gains.gain(edge)
                if self.empty_value + alone[edge] > self.value:
                    self.best, self.value = [edge], self.value_of([edge])
        return Parity(
            lambda: (self.new_gains(), self.new_matroid()),
            alone,
            self.constraint.k,
            linear=isinstance(self.objective, Instance) and self.objective.is_linear,
            has_ratio=self.empty_value >= 0,
            work=PYTHON_WORK * self.size // 10,
        )

    def _search(self) -> str | None:
        with self.clock.phase("construction"):
            problem = self.parity()
            self.journal.record(self.value, self.bound, "start")
            earned, finished = None, True
            for built in constructions(problem, self.options, self.clock):
                self._offer(np.flatnonzero(built.point).tolist(), built.algorithm)
                earned, finished = ratios.smallest(earned, built.guarantee), built.finished
        with self.clock.phase("bound"):
            if isinstance(self.objective, ValueOracle):
                self.objective.check_monotone(sorted(self.objective.used))
            self.guarantee = earned
            self._find_bound(problem)
        if self._settled():
            return "proven"
        if not self.options.improve:
            return "completed" if finished else None
        with self.clock.phase("search"):
            return self._enumerate() if self.size <= ENUMERABLE else self._improve(problem.alone)

    def _offer(self, edges: list[int], phase: str) -> None:
        # A set in hand is worth one more call, even when the time is up.
        self.calls.clock = Clock()
        value = self.value_of(edges)
        self.calls.clock = self.clock
        if value >= self.value:
            self.best, self.value = edges, value
            self.journal.record(value, self.bound, phase)

    def _tighten(self, bound: float, phase: str) -> None:
        if isinstance(self.objective, Instance):
            bound = self.objective.round_bound(bound)
        self.bound = min(self.bound, bound)
        self.journal.record(self.value, self.bound, phase)

    def _find_bound(self, problem: Parity) -> None:
        """For any set S, the optimum is at most f(S) plus the best total of gains against S."""
        if self.guarantee:
            gained = self.value - self.empty_value
            self._tighten(self.empty_value + self.guarantee.ratio * gained, self.guarantee.source)
        bases = [(self.empty_value, problem.alone)]
        if not problem.linear:
            gains = self.new_gains()
            for edge in self.best:
                gains.add(edge)
            outside = ~mask_of(self.best, self.size)
            marginals = np.array([gains.gain(e) if outside[e] else 0.0 for e in range(self.size)])
            bases.append((self.value, marginals))
        for value, gains_there in bases:
            total = best_total(self.constraint, self.rows, gains_there, self.calls, self.clock)
            self._tighten(value + total, "marginal gains")

    def _settled(self) -> bool:
        if isinstance(self.objective, Instance):
            return self.bound < self.objective.next_value(self.value)
        if self.value > self.bound + 1e-9 * abs(self.bound):
            self.objective.fault = self.objective.fault or "not submodular: a set beat its bound"
        return not self.objective.fault and self.bound <= self.value + 1e-12 * abs(self.value)

    def _enumerate(self) -> str:
        for edges in feasible_sets(self.new_matroid(), self.size, []):
            if self.value_of(edges) > self.value:
                self._offer(edges, "enumeration")
        self._tighten(self.value, "enumeration")
        return "proven"

    def _improve(self, alone: Floats) -> str | None:
        options, clock = self.options, self.clock
        exchange = Exchange(self.new_gains(), self.new_matroid(), alone, self.best, options.seed)
        unit = (self.value - self.empty_value) / max(len(self.best), 1)
        record, notable, notable_move, notable_time = 0.0, 0.0, 0, clock.elapsed()
        for move, _ in enumerate(exchange.moves(unit, refill=self.constraint.k > 1)):
            if exchange.gained > record + 1e-12 * unit:
                record = exchange.gained
                self._offer(sorted(exchange.chosen), "exchange")
                if self._settled():
                    return "proven"
            if record > notable + NOTABLE_GAIN * abs(self.value):
                notable, notable_move, notable_time = record, move, clock.elapsed()
            if (options.rel_gap or options.abs_gap) and (
                reason := gap_reached(self.value, self.bound, options)
            ):
                return reason
            if options.iteration_limit is not None and move + 1 >= options.iteration_limit:
                return "iteration_limit"
            if options.stops_on_stall and (
                move - notable_move > PATIENCE_MOVES * self.size + 2000
                or clock.elapsed() - notable_time > max(PATIENCE_SECONDS, notable_time / 3)
            ):
                break
            clock.check()
        return "stalled"
