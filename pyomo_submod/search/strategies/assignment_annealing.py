"""Anneal over the options of assignment rows: timetables, seating plans and allocations."""

import math
from collections.abc import Generator

import numpy as np

from pyomo_submod.arrays import Point
from pyomo_submod.local.assignment.annealer import AssignmentAnnealer
from pyomo_submod.local.assignment.tables import AssignmentTables
from pyomo_submod.local.cooling import Cooling, temperature_accepting
from pyomo_submod.search.effort import BATCH, work_of
from pyomo_submod.search.strategies.pairwise.annealing import pairs_explain
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.structure.assignments.detection import find_assignments
from pyomo_submod.structure.structure import Structure

# The first round is short, so that a solution comes early. It lasts this long for each cell,
# within a share of the time.
FIRST_SECONDS_PER_CELL = 5e-5
FIRST_SHARE = 0.025
LEAST_SECONDS = 0.02
# One long cooling beats many short ones, so a round that gains is followed by a far longer one.
# Without a deadline the search may be stopped at any time, and the rounds grow slowly.
LEAP = 100.0
GROWTH = 2.5
LAST_ROUND = 0.93
# The search ends after this many rounds in a row that fall short of the other searches.
# A round counts twice if they have a solution and this search has never had one.
MOST_LOSSES = 3
# A round starts where this share of the uphill moves pass, hurries until few do, and ends at
# this fraction of the smallest step in cost.
FIRST_ACCEPTANCE = 0.5
BUSY = 0.03
COLD = 0.13
FROZEN_AFTER = 0.6
BELOW_LAST_GAIN = 0.1
# Checking a point reads the whole matrix, so offers are this many times that work apart.
WORK_PER_OFFER = 50
SET_UP_WORK = 60


def anneal_assignments(context: Context) -> Steps:
    found = context.structure.derive(find_assignments)
    assert found is not None and found.cells is not None
    rounds = _Coolings(context, AssignmentTables(found.model, found.cells))
    yield SET_UP_WORK * context.instance.entry_count
    yield rounds.choose_temperatures()
    cells = np.count_nonzero(found.cells.item < found.model.row_items)
    seconds = min(FIRST_SECONDS_PER_CELL * cells, FIRST_SHARE * context.remaining())
    seconds = max(seconds, LEAST_SECONDS)
    own_best, losses = -math.inf, 0
    while losses < MOST_LOSSES:
        own_best = max(own_best, (yield from rounds.cool(seconds)))
        is_behind = context.best.has_value and (
            own_best == -math.inf or context.instance.next_value(own_best) <= context.best.value
        )
        losses = losses + (2 if own_best == -math.inf else 1) if is_behind else 0
        leads = context.explains and own_best > -math.inf and not is_behind
        context.catching_up = leads and context.remaining() > context.elapsed()
        seconds *= LEAP if leads and math.isfinite(context.remaining()) else GROWTH


class _Coolings:
    """Independent coolings, each from a random start."""

    def __init__(self, context: Context, tables: AssignmentTables) -> None:
        self._context, self._tables = context, tables
        self._hot = self._coldest = self._cold = 1.0

    def _annealer(self) -> AssignmentAnnealer:
        return AssignmentAnnealer(
            self._tables, self._tables.random_choice(self._context.rng), self._context.seed()
        )

    def choose_temperatures(self) -> int:
        """Sample the changes in cost along a random walk, and return the work."""
        tables, walk = self._tables, self._annealer()
        work = walk.run(BATCH, 1e6 * (1 + np.abs(tables.cost).sum() + tables.rows.price.sum()))
        steps = np.abs(np.asarray(walk.changes)[: walk.changed])
        unit = self._context.instance.granularity
        steps = steps if len(steps) else np.full(1, unit or self._context.instance.scale)
        self._hot = temperature_accepting(steps, FIRST_ACCEPTANCE)
        self._cold = self._coldest = COLD * (unit or float(steps.min()))
        return work

    def cool(self, seconds: float) -> Generator[int, None, float]:
        """Anneal once, and return the value of the best point, or minus infinity.

        The round gets these seconds of its own work, or the rest of the time if no longer round
        would fit after it.
        """
        context, annealer = self._context, self._annealer()
        cooling = Cooling(self._hot, self._cold, BUSY)
        left = max(LAST_ROUND * context.remaining(), 1e-3)
        budget = work_of(seconds) if left > 4 * seconds else math.inf
        accepted, spent, due = 0.0, 0, 0
        gained_at, spent_at_gain = self._cold, 0
        for passed in context.progress(left):
            if spent >= budget:
                break
            tried, changed, cost = annealer.tried, annealer.changed, annealer.best_cost
            work = annealer.run(BATCH, cooling.advance(max(passed, spent / budget), accepted))
            accepted, spent = (annealer.changed - changed) / (annealer.tried - tried), spent + work
            if annealer.best_cost < cost:
                gained_at, spent_at_gain = cooling.temperature, spent
            value = self._value(annealer)
            if spent >= due and value > -math.inf and value >= context.best.target:
                context.offer(self._point(annealer))
                due = spent + WORK_PER_OFFER * (BATCH + context.instance.entry_count)
            yield work
        # If the round was frozen for long, the next one need not get as cold.
        is_frozen = spent_at_gain < FROZEN_AFTER * spent
        self._cold = max(self._coldest, BELOW_LAST_GAIN * gained_at * is_frozen)
        if math.isfinite(annealer.best_cost):
            point = self._point(annealer)
            if not context.offer(point) and not len(context.instance.violated(point)):
                context.elite.add(point)
        return self._value(annealer)

    def _value(self, annealer: AssignmentAnnealer) -> float:
        return float(-self._tables.model.constant - annealer.best_cost)

    def _point(self, annealer: AssignmentAnnealer) -> Point:
        point = self._tables.model.point(self._tables.options[annealer.best])
        return self._context.instance.as_point(point)


def _applies(structure: Structure) -> bool:
    found = structure.derive(find_assignments)
    return found is not None and found.cells is not None and not pairs_explain(structure)


def _explains(structure: Structure) -> bool:
    found = structure.derive(find_assignments)
    return found is not None and found.explains


ASSIGNMENT_ANNEALING = Strategy(
    "assignment annealing", anneal_assignments, _applies, _explains, set_up=SET_UP_WORK
)
