"""Compound moves on three readings of an instance, and on its cores."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pyomo_submod.arrays import Floats, Point, largest, lengths, mask_of
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK, work_of
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.search.walk_rounds import (
    SET_UP_WORK,
    AnnealingRounds,
    CutoffRounds,
    affordable,
    annealing_tuner,
    cutoff_tuner,
    dependent_data,
    plain_data,
)
from pyomo_submod.structure.structure import Structure

# Each round is this much longer than the last.
GROWTH = 1.35
CORE_GROWTH = 1.15
CUTOFF_ROUND = 15 * BATCH


def _priced(context: Context, dependents: bool, loyalty: float) -> Steps:
    """`loyalty` is the share of the rounds that start from the best point and not their own."""
    instance, incumbent = context.instance, context.best
    if not affordable(context):
        return
    offer = context.offer
    rounds = AnnealingRounds(
        context,
        instance,
        context.structure.derive(dependent_data if dependents else plain_data),
        incumbent.point if dependents else None,
        offer,
    )
    if not rounds.has_decisions:
        offer(rounds.best())
        return
    tuner, effort = (
        annealing_tuner(context.rng, 0.01 if dependents else 1e-3),
        _first_effort(instance),
    )
    yield SET_UP_WORK * instance.entry_count
    while True:
        before = incumbent.value if incumbent.has_value else 0.0
        yield from rounds.run(tuner.draw(), context.plan_round(effort))
        tuner.report(rounds.reached - before)
        lost = rounds.reached == -math.inf
        if incumbent.point is not None and (lost or context.rng.random() < loyalty):
            rounds.go_to(incumbent.point)
        effort *= GROWTH


def _cutoff(context: Context) -> Steps:
    instance, incumbent = context.instance, context.best
    if not affordable(context):
        return
    known = incumbent.point

    def offer(values: Floats) -> None:
        nonlocal known
        if context.offer(values):
            known = incumbent.point

    rounds, tuner = (
        CutoffRounds(context, context.structure, known, offer),
        cutoff_tuner(context.rng),
    )
    yield SET_UP_WORK * instance.entry_count
    while rounds.has_decisions:
        if (latest := incumbent.point) is not None and latest is not known:
            rounds.go_to(known := latest)
        tuner.report((yield from rounds.run(tuner.draw(), CUTOFF_ROUND)))


def _cores(context: Context) -> Steps:
    """Walk among the columns that the prices leave in doubt, which steers as a cost would."""
    instance, incumbent = context.instance, context.best
    sizes = Tuner(context.rng, factor=(0.7, 3.0, 12.0))
    settings, effort = annealing_tuner(context.rng, 3e-3), _first_effort(instance)
    while True:
        point, dual, lp_solution = incumbent.point, incumbent.dual, incumbent.lp_solution
        if point is None or dual is None or lp_solution is None:
            yield WAIT
            continue
        before = incumbent.value
        part = _core(instance, point, dual, lp_solution, sizes.draw()["factor"])

        def offer(values: Floats, part: Restriction = part) -> None:
            context.offer(part.lift(part.instance.as_point(values)))

        yield 10 * instance.entry_count + SET_UP_WORK * part.instance.entry_count
        yield from _core_round(context, part.instance, point[part.kept], offer, settings, effort)
        sizes.report(incumbent.value - before)
        effort *= CORE_GROWTH


def _core_round(
    context: Context,
    core: Instance,
    start: Point,
    offer: Callable[[Floats], None],
    settings: Tuner,
    effort: float,
) -> Steps:
    if not core.size or not core.row_count:
        return
    before = context.best.value
    if context.rng.random() < 0.6:
        priced = AnnealingRounds(context, core, plain_data(Structure(core)), start, offer)
        if priced.has_decisions:
            yield from priced.run(settings.draw(), effort)
            settings.report(priced.reached - before)
    else:
        cutoff = CutoffRounds(context, Structure(core), start, offer)
        if cutoff.has_decisions:
            yield from cutoff.run(cutoff_tuner(context.rng).draw(), work_of(effort / 3))


def _core(
    instance: Instance, point: Point, dual: Dual, lp_solution: Floats, factor: float
) -> Restriction:
    """Free the columns where point and relaxation differ, and those of least regret besides."""
    box = instance.box
    count = int(factor * np.sum(point > box.lower)) + 20
    free = mask_of(largest(-np.abs(dual.reduced), count), instance.size)
    # Slacks stay, or their rows would turn hard.
    free |= (np.abs(point - lp_solution) > 1e-3) | ~box.integer | (lengths(instance.columns) == 1)
    return restrict(instance, free, point)


def _first_effort(instance: Instance) -> float:
    return (20 * BATCH + 300 * instance.entry_count) * SECONDS_PER_WORK


ANNEALED_MOVES = Strategy(
    "annealed moves",
    partial(_priced, dependents=True, loyalty=0.6),
    on_kinds("binary", "mixed"),
    set_up=SET_UP_WORK,
)
WEIGHTED_MOVES = Strategy(
    "weighted moves",
    partial(_priced, dependents=False, loyalty=0.2),
    on_kinds("covering", "binary", "mixed"),
    set_up=SET_UP_WORK,
)
CUTOFF_MOVES = Strategy("cutoff moves", _cutoff, on_kinds("binary", "mixed"), set_up=SET_UP_WORK)
CORE_MOVES = Strategy(
    "core moves",
    _cores,
    on_kinds("covering", "assignment", "binary", "mixed"),
    set_up=SET_UP_WORK // 2,
)
