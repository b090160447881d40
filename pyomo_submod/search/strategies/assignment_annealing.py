"""Anneal over the options of assignment rows: timetables, seating plans and allocations."""

import math
from collections.abc import Generator

import numpy as np

from pyomo_submod.local.assignment.annealer import Annealer
from pyomo_submod.local.assignment.layout import Layout
from pyomo_submod.local.cooling import Cooling, temperature_accepting
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategies.pairwise.annealing import pairs_explain
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.structure.assignments.detection import find_assignments
from pyomo_submod.structure.structure import Structure

# The first round is short, so that a solution comes early. It lasts this long for each cell.
FIRST_SECONDS_PER_CELL = 5e-5
LEAST_SECONDS = 0.03
# One long cooling beats many short ones, so a round that gains is followed by a far longer one.
# Without a deadline the search may be stopped at any time, and the rounds grow slowly.
LEAP = 30.0
GROWTH = 2.5
# The search ends after this many rounds in a row that fall short of the other searches.
MOST_LOSSES = 3
# A round starts where this share of the uphill moves pass, hurries until few do, and ends at
# this fraction of the smallest step in cost.
FIRST_ACCEPTANCE = 0.5
BUSY = 0.02
COLD = 0.12
SMALLEST_STEPS = 0.01
# Points are offered no more often than every so many batches, as each is checked in Python.
BATCHES_PER_OFFER = 40
SET_UP_WORK = 60


def anneal_assignments(context: Context) -> Steps:
    found = context.structure.derive(find_assignments)
    assert found is not None and found.cells is not None
    layout = Layout(found.model, found.cells)
    yield SET_UP_WORK * context.instance.entry_count
    seconds = max(FIRST_SECONDS_PER_CELL * len(found.cells.item), LEAST_SECONDS)
    own_best, losses = -math.inf, 0
    while losses < MOST_LOSSES:
        value = yield from _cool(context, layout, context.plan_round(seconds))
        own_best = max(own_best, value)
        is_behind = context.best.has_value and (
            own_best == -math.inf or context.instance.next_value(own_best) <= context.best.value
        )
        losses = losses + 1 if is_behind else 0
        leads = context.explains and value > -math.inf and not is_behind
        seconds *= LEAP if leads and math.isfinite(context.remaining()) else GROWTH


def _cool(context: Context, layout: Layout, seconds: float) -> Generator[int, None, float]:
    """Anneal once from a random start, and return the value of the best point, if any."""
    model = layout.model
    walk = Annealer(layout, layout.random_choice(context.rng), context.seed())
    yield walk.run(BATCH, 1e6 * (np.abs(model.cost).sum() + layout.rows.price.sum()))
    steps = np.abs(np.asarray(walk.changes)[: walk.changed])
    steps = steps if len(steps) else np.ones(1)
    hot = temperature_accepting(steps, FIRST_ACCEPTANCE)
    cooling = Cooling(hot, COLD * float(np.quantile(steps, SMALLEST_STEPS)), BUSY)
    annealer = Annealer(layout, np.array(walk.state.choice), context.seed())
    accepted, offered, due = 0.0, math.inf, 0

    def offer() -> None:
        nonlocal offered
        if (
            annealer.best_cost < offered
            and -model.constant - annealer.best_cost > context.best.value
        ):
            offered = annealer.best_cost
            context.offer(model.point(layout.options[annealer.best]))

    for batch, done in enumerate(context.progress(seconds)):
        tried, changed = annealer.tried, annealer.changed
        work = annealer.run(BATCH, cooling.advance(done, accepted))
        accepted = (annealer.changed - changed) / (annealer.tried - tried)
        if batch >= due and annealer.best_cost < offered:
            offer()
            due = batch + BATCHES_PER_OFFER
        yield work
    offer()
    return float(-model.constant - annealer.best_cost)


def _applies(structure: Structure) -> bool:
    found = structure.derive(find_assignments)
    return found is not None and found.cells is not None and not pairs_explain(structure)


def _explains(structure: Structure) -> bool:
    found = structure.derive(find_assignments)
    return found is not None and found.is_whole_story


ASSIGNMENT_ANNEALING = Strategy(
    "assignment annealing", anneal_assignments, _applies, _explains, set_up=SET_UP_WORK
)
