"""The whole solve, for any objective and constraint: first solution, bound and improvement."""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats
from pyomo_submod.core.clock import Clock, OutOfTime
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.journal import Journal
from pyomo_submod.errors import OracleError, SubmodWarning
from pyomo_submod.options import Options
from pyomo_submod.oracle.annealing import OracleAnnealing
from pyomo_submod.oracle.bounds import best_total
from pyomo_submod.oracle.budget import Budgets, cost_benefit_greedy
from pyomo_submod.oracle.constraint import (
    PYTHON_WORK,
    Constraint,
    ConstraintState,
    components_allow,
    within,
)
from pyomo_submod.oracle.functions.base import SetFunction
from pyomo_submod.oracle.functions.user import ValueOracle
from pyomo_submod.oracle.portfolio import search_portfolio
from pyomo_submod.oracle.selection import Selection
from pyomo_submod.paper import ratios
from pyomo_submod.paper.first_solution import constructions
from pyomo_submod.paper.oracles import Capacities, Gains, Independence
from pyomo_submod.paper.parity import Construction, Parity
from pyomo_submod.result import Guarantee
from pyomo_submod.search.stopping import gap_reached

# Up to this many elements, every feasible set is tried.
ENUMERABLE = 12
# With no limit given, the search stalls after this many moves an element without gain. Moves
# cost oracle calls, so it also stalls after this long, or a third of the time so far.
PATIENCE_MOVES = 20
PATIENCE_SECONDS = 0.5
NOTABLE_GAIN = 4e-3
# The part of the time that the bound may take when improvement follows.
BOUND_SHARE = 0.5


class OracleSearch:
    """`instance` is the same problem, if it has that form and is small enough to be made one."""

    def __init__(
        self,
        function: SetFunction,
        constraint: Constraint,
        rows: tuple[ByColumn, Floats],
        instance: Instance | None,
        options: Options,
        clock: Clock,
        journal: Journal,
    ) -> None:
        self.function = function
        self.calls = function.calls
        self.constraint = constraint
        self.rows = rows
        self.budgets = Budgets(constraint, rows)
        self.instance = instance
        self.options = options
        self.clock = clock
        self.journal = journal
        if not components_allow(constraint, [], self.calls):
            raise OracleError("The independence oracle rejects the empty set, as no matroid does.")
        self.best = Selection(function, instance, clock, journal)
        journal.record(self.best.value, self.best.bound, "start")
        self.guarantee: Guarantee | None = None

    def run(self) -> str:
        """Search, and return the reason for stopping."""
        reason = None
        try:
            with self.calls.under(self.clock), suppress(OutOfTime):
                reason = self._search()
        except KeyboardInterrupt:
            self.clock.interrupted = True
        if isinstance(self.function, ValueOracle) and self.function.fault:
            message = f"The objective is {self.function.fault}. No ratio or bound is claimed."
            warnings.warn(message, SubmodWarning, stacklevel=4)
            self.guarantee, self.best.bound = None, math.inf
            self.journal.history[:] = [point._replace(bound=None) for point in self.journal.history]
            reason = "completed" if reason in ("proven", "rel_gap", "abs_gap") else reason
        return reason or self.clock.stop_reason()

    def _search(self) -> str | None:
        with self.clock.phase("construction"):
            problem = self._parity()
            earned, finished = None, True
            for built in self._constructions(problem):
                edges = np.flatnonzero(built.point).tolist()
                if self.best.offer(edges, built.algorithm, picks=built.picks):
                    # Without evictions, the ordered search takes its edges as greedy would.
                    by_gain = built.algorithm in ("greedy", "ordered")
                    self.best.is_ranked = by_gain and built.picks is not None
                earned, finished = ratios.smallest(earned, built.guarantee), built.finished
        with self.clock.phase("bound"):
            if isinstance(self.function, ValueOracle):
                self.function.check_monotone(sorted(self.function.used))
            self.guarantee = earned
            with self.clock.share(BOUND_SHARE if self.options.improve else 1), suppress(OutOfTime):
                self._find_bound(problem)
        if self.best.is_settled():
            return "proven"
        if not self.options.improve:
            return "completed" if finished else None
        self.calls.check_clock()
        only_rows = self.budgets.are_given and not self.constraint.components
        if only_rows and self.instance and self.function.size > ENUMERABLE:
            return self._hand_to_portfolio(self.instance)
        with self.clock.phase("search"):
            if self.function.size <= ENUMERABLE:
                return self._enumerate()
            # Whatever set the search ends with has still to be ranked.
            reserve = 1.5 * self.best.time_ranking() if self.clock.limit < math.inf else 0.0
            self.calls.check_clock(reserve)
            with self.clock.share(1 - reserve / max(self.clock.remaining(), reserve, 1e-9)):
                return self._improve(problem.alone)

    def _start(self) -> tuple[Gains, Independence]:
        is_compiled = not self.constraint.components
        return self.function.new_gains(), Capacities(*self.rows) if is_compiled else self._matroid()

    def _matroid(self) -> ConstraintState:
        return ConstraintState(self.constraint, self.rows, self.calls)

    def _parity(self) -> Parity:
        function = self.function
        self.calls.check_clock()
        alone, asks_user = np.zeros(function.size), isinstance(function, ValueOracle)
        possible = within(*self.rows)
        try:
            if asks_user or self.constraint.components:
                gains, matroid = self._start()
                for edge in np.flatnonzero(possible).tolist():
                    alone[edge] = gains.gain(edge) if matroid.fits(edge) else 0.0
            else:
                alone = np.where(possible, function.alone(), 0.0)
        finally:
            # Even if time runs out here, the best single element so far is an answer.
            if alone.max(initial=0.0) > 0:
                single = int(alone.argmax())
                self.best.offer([single], "start", picks=[(single, float(alone[single]))])
                self.best.is_ranked = True
        return Parity(
            self._start,
            alone,
            max(self.constraint.k, 1),
            linear=function.linear,
            has_ratio=self.best.empty_value >= 0,
            work=PYTHON_WORK * function.size // 10,
        )

    def _constructions(self, problem: Parity) -> Iterator[Construction]:
        if self.budgets.count:
            yield cost_benefit_greedy(problem, self.budgets, self.clock)
            if self.clock.expired():
                return
            problem = replace(problem, has_ratio=False)
        yield from constructions(problem, self.options, self.clock)

    def _find_bound(self, problem: Parity) -> None:
        """For any set S, the optimum is at most f(S) plus the best total of gains against S."""
        best = self.best
        if self.guarantee:
            gained = best.value - best.empty_value
            best.tighten(best.empty_value + self.guarantee.ratio * gained, self.guarantee.source)
        for total in best_total(self.constraint, self.rows, problem.alone, self.calls):
            best.tighten(best.empty_value + total, "marginal gains")
        if problem.linear:
            return
        gains = self.function.new_gains()
        for edge in best.edges:
            self.calls.check_clock()
            gains.add(edge)
        marginals = np.where(problem.alone > 0, self.function.marginals(gains), 0.0)
        marginals[best.edges] = 0.0
        for total in best_total(self.constraint, self.rows, marginals, self.calls):
            best.tighten(best.value + total, "marginal gains")

    def _enumerate(self) -> str:
        for edges in _feasible_sets(self._matroid(), self.function.size, []):
            if (value := self.function.value(edges)) > self.best.value:
                self.best.offer(edges, "enumeration", value)
        self.best.tighten(self.best.value, "enumeration")
        return "proven"

    def _hand_to_portfolio(self, instance: Instance) -> str:
        options = replace(self.options, algorithm="auto")
        found = search_portfolio(instance, self.best.edges, options, self.clock, self.journal)
        self.best.offer(found.edges, "search", found.value)
        self.best.tighten(found.bound, "search")
        return found.stop_reason

    def _annealing(self, alone: Floats) -> OracleAnnealing:
        cost = self.budgets.share if self.budgets.count else None
        is_matroid = self.constraint.k <= 1 and not self.budgets.count
        search = OracleAnnealing(
            self.function, self._matroid(), alone, cost, is_matroid, self.options.seed
        )
        for edge in self.best.edges:
            self.calls.check_clock()
            search.flip(edge)
        return search

    def _improve(self, alone: Floats) -> str:
        options, clock, best = self.options, self.clock, self.best
        search, start = self._annealing(alone), best.value
        unit = (start - best.empty_value) / max(len(best.edges), 1)
        record, notable, notable_move, notable_time = 0.0, 0.0, 0, clock.elapsed()
        # Recounting a set costs a part of a move for each member, so not every new best is offered.
        waiting: list[int] | None = None
        interval = 1 + len(best.edges) // 8
        try:
            for move, _ in enumerate(search.moves(unit), 1):
                if search.gained > record + 1e-11 * unit:
                    record, waiting = search.gained, list(search.chosen)
                if waiting and move % interval == 0:
                    best.offer(sorted(waiting), "exchange", start + record)
                    waiting = None
                    if best.is_settled():
                        return "proven"
                if record > notable + NOTABLE_GAIN * abs(best.value):
                    notable, notable_move, notable_time = record, move, clock.elapsed()
                if (options.rel_gap or options.abs_gap) and (
                    reason := gap_reached(best.value, best.bound, options)
                ):
                    return reason
                if options.iteration_limit is not None and move >= options.iteration_limit:
                    return "iteration_limit"
                if options.stops_on_stall and (
                    move - notable_move > PATIENCE_MOVES * self.function.size + 2000
                    or clock.elapsed() - notable_time > max(PATIENCE_SECONDS, notable_time / 3)
                ):
                    break
                clock.check()
        finally:
            if waiting:
                best.offer(sorted(waiting), "exchange", start + record)
        return "stalled"


def _feasible_sets(matroid: ConstraintState, size: int, chosen: list[int]) -> Iterator[list[int]]:
    """Yield every feasible set that extends `chosen`, which `matroid` holds, by later edges."""
    yield chosen
    for edge in range(chosen[-1] + 1 if chosen else 0, size):
        if matroid.fits(edge):
            matroid.add(edge)
            yield from _feasible_sets(matroid, size, [*chosen, edge])
            matroid.remove(edge)
