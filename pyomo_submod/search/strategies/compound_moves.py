"""The general local search: annealed, driven by row weights alone, or on the LP's core."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Floats, Point, largest, lengths, mask_of
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK, work_of
from pyomo_submod.search.selection import Arm, Selection
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.switch_rounds import close_switches, exchange_switches, governing_switches
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.search.walk_rounds import (
    SET_UP_WORK,
    AnnealingRounds,
    CutoffRounds,
    affordable,
    annealing_tuner,
    cutoff_tuner,
    dependent_data,
    offer_lifted,
    plain_data,
)
from pyomo_submod.structure.structure import Structure

# Each annealing round is this much longer than the last.
GROWTH = 1.3
CORE_GROWTH = 1.15
# A walk from zero often finds a better region than the first solution's, but it needs the time of
# this many first rounds to catch up. With less, it starts from the best point.
CATCHING_UP = 20
# The share of the rounds that start from the best point, and not from where the walk stopped.
FROM_BEST = 0.4
# The share of the rounds on a core that anneal. The others search under a cutoff.
CORE_ANNEALED = 0.6
CUTOFF_ROUND = 15 * BATCH


class TunedWalk(NamedTuple):
    rounds: AnnealingRounds
    tuner: Tuner


def annealed_moves(context: Context) -> Steps:
    """Anneal in ever longer rounds.

    Switches and extremes can be decisions, so that their rows gather weight, or dependent
    variables. Neither is better on all models, so a walk of each kind competes for the rounds.
    """
    instance, incumbent, structure = context.instance, context.best, context.structure
    if not affordable(context):
        return
    plain, wanted = structure.derive(plain_data), _first_round_seconds(instance)
    start = None if context.remaining() > CATCHING_UP * wanted else incumbent.point
    walks = [AnnealingRounds(context, instance, plain, start, context.offer)]
    yield SET_UP_WORK * instance.entry_count
    if affordable(context) and (dependent := structure.derive(dependent_data)) is not plain:
        walks.append(AnnealingRounds(context, instance, dependent, incumbent.point, context.offer))
    for rounds in walks:
        if not rounds.has_decisions:
            context.offer(rounds.best())
    arms = [
        Arm(TunedWalk(rounds, annealing_tuner(context.rng)))
        for rounds in walks
        if rounds.has_decisions
    ]
    selection = Selection(arms)
    while arms:
        # The last round takes all the time that is left, so it goes to the walk that has gained.
        seconds = context.plan_round(wanted)
        arm = selection.next() if seconds == wanted else max(arms, key=lambda arm: arm.credit)
        rounds, tuner = arm.choice
        may_restart = arm.spent > 0 and incumbent.point is not None
        if may_restart and (rounds.reached == -math.inf or context.rng.random() < FROM_BEST):
            rounds.go_to(np.asarray(incumbent.point))
        before, improvements = incumbent.value, context.improvements
        yield from rounds.run(tuner.draw(), seconds)
        tuner.report(rounds.reached - (before if before > -math.inf else 0.0))
        selection.charge(arm, seconds)
        if context.improvements > improvements:
            selection.reward(arm, incumbent.value - before)
        wanted *= GROWTH


def weighted_moves(context: Context) -> Steps:
    """Search for feasible points by row weights: below a cutoff, or with other switches on."""
    if not affordable(context):
        return
    cutoff = _below_cutoff(context)
    selection = Selection([Arm(cutoff)])
    if (switches := context.structure.derive(governing_switches)) is not None:
        selection.arms[:0] = [
            Arm(close_switches(context, switches), 3.0),
            Arm(exchange_switches(context, switches), 1.5),
        ]
    while arm := selection.next_of(lambda steps: steps is cutoff or context.best.point is not None):
        before, improvements = context.best.value, context.improvements
        if (work := next(arm.choice, None)) is None:
            selection.arms.remove(arm)
            continue
        selection.charge(arm, work * SECONDS_PER_WORK)
        if context.improvements > improvements:
            selection.reward(arm, context.best.value - before)
        yield work


def _below_cutoff(context: Context) -> Steps:
    incumbent = context.best
    known = incumbent.point

    def offer(values: Floats) -> None:
        nonlocal known
        if context.offer(values):
            known = incumbent.point

    rounds = CutoffRounds(context, context.structure, known, offer)
    tuner = cutoff_tuner(context.rng)
    yield SET_UP_WORK * context.instance.entry_count
    while rounds.has_decisions:
        if (latest := incumbent.point) is not None and latest is not known:
            rounds.go_to(known := latest)
        tuner.report((yield from rounds.run(tuner.draw(), CUTOFF_ROUND)))


def core_moves(context: Context) -> Steps:
    """Walk among the columns that the LP leaves in doubt, with the others fixed."""
    instance, incumbent = context.instance, context.best
    sizes = Tuner(context.rng, factor=(0.7, 3.0, 12.0))
    tuner, seconds = annealing_tuner(context.rng), _first_round_seconds(instance)
    while True:
        point, dual, lp_solution = incumbent.point, incumbent.dual, incumbent.lp_solution
        if point is None or dual is None or lp_solution is None:
            yield WAIT
            continue
        before = incumbent.value
        part = _core(instance, point, dual, lp_solution, sizes.draw()["factor"])
        yield 10 * instance.entry_count + SET_UP_WORK * part.instance.entry_count
        if part.instance.size and part.instance.row_count:
            yield from _core_round(context, part, point[part.kept], tuner, seconds)
        sizes.report(incumbent.value - before)
        seconds *= CORE_GROWTH


def _core_round(
    context: Context, part: Restriction, start: Point, tuner: Tuner, seconds: float
) -> Steps:
    core, offer, before = Structure(part.instance), offer_lifted(context, part), context.best.value
    if context.rng.random() < CORE_ANNEALED:
        annealed = AnnealingRounds(context, part.instance, plain_data(core), start, offer)
        if annealed.has_decisions:
            yield from annealed.run(tuner.draw(), seconds)
            tuner.report(annealed.reached - before)
    elif (cutoff := CutoffRounds(context, core, start, offer)).has_decisions:
        yield from cutoff.run(cutoff_tuner(context.rng).draw(), work_of(seconds / 3))


def _core(
    instance: Instance, point: Point, dual: Dual, lp_solution: Floats, factor: float
) -> Restriction:
    """Free the columns where the point and the LP differ, and those of least reduced cost."""
    box = instance.box
    count = int(factor * np.sum(point > box.lower)) + 20
    free = mask_of(largest(-np.abs(dual.reduced), count), instance.size)
    # Slacks stay free, or their soft rows would turn hard.
    free |= (np.abs(point - lp_solution) > 1e-3) | ~box.integer | (lengths(instance.columns) == 1)
    return restrict(instance, free, point)


def _first_round_seconds(instance: Instance) -> float:
    return (20 * BATCH + 300 * instance.entry_count) * SECONDS_PER_WORK


ANNEALED_MOVES = Strategy(
    "annealed moves", annealed_moves, on_kinds("covering", "binary", "mixed"), set_up=SET_UP_WORK
)
WEIGHTED_MOVES = Strategy(
    "weighted moves", weighted_moves, on_kinds("binary", "mixed"), set_up=SET_UP_WORK
)
CORE_MOVES = Strategy(
    "core moves",
    core_moves,
    on_kinds("partition", "covering", "assignment", "binary", "mixed"),
    set_up=SET_UP_WORK // 2,
)
