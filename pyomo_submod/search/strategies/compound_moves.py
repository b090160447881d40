"""Compound moves on three readings of an instance, and on its cores."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pyomo_submod.core.arrays import Floats, Point, largest, lengths, mask_of
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.search.moves.rounds import SET_UP_WORK, CutoffRounds, PricedRounds, settings_tuner
from pyomo_submod.search.scheduler import (
    BATCH,
    SECONDS_PER_WORK,
    WAIT,
    Slot,
    Steps,
    Strategy,
    Worker,
)
from pyomo_submod.search.tuner import Tuner

# Each round is this much longer than the last.
GROWTH = 1.35
CORE_GROWTH = 1.15
# A core is worth having if it can leave out at least this share of the columns.
LEAST_LEFT_OUT = 0.5


def _priced(worker: Worker, slot: Slot, followers: bool) -> Steps:
    instance, incumbent = worker.instance, worker.incumbent
    if not _affordable(worker):
        return
    offer = partial(worker.offer, slot=slot)
    rounds = PricedRounds(worker, instance, incumbent.point, offer, followers)
    if not rounds.has_decisions:
        offer(rounds.best())
        return
    tuner, effort = settings_tuner(worker.rng, 0.01 if followers else 1e-3), _first_effort(instance)
    yield SET_UP_WORK * instance.entry_count
    while True:
        before = incumbent.value if incumbent.has_value else 0.0
        if incumbent.point is not None and worker.rng.random() < 0.5:
            rounds.go_to(incumbent.point)
        yield from rounds.run(tuner.draw(), worker.plan_round(effort))
        tuner.report(rounds.reached - before)
        effort *= GROWTH


def _cutoff(worker: Worker, slot: Slot) -> Steps:
    instance, incumbent = worker.instance, worker.incumbent
    if not _affordable(worker):
        return
    rounds = CutoffRounds(worker, instance, incumbent.point, partial(worker.offer, slot=slot))
    known = incumbent.point
    yield SET_UP_WORK * instance.entry_count
    while rounds.has_decisions:
        if incumbent.point is not None and incumbent.point is not known:
            rounds.go_to(incumbent.point)
        work = rounds.run_batch()
        known = incumbent.point
        yield work


def _cores(worker: Worker, slot: Slot) -> Steps:
    """Walk among the columns that the prices leave in doubt, which steers as a cost would."""
    instance, incumbent = worker.instance, worker.incumbent
    sizes = Tuner(worker.rng, factor=(1.3, 3.0, 10.0))
    settings, effort = settings_tuner(worker.rng, 3e-3), _first_effort(instance)
    while True:
        point, dual, fraction = incumbent.point, incumbent.dual, incumbent.fraction
        if point is None or dual is None or fraction is None:
            yield WAIT
            continue
        before = incumbent.value
        part = _core(instance, point, dual, fraction, sizes.draw()["factor"])
        if part.instance.size > (1 - LEAST_LEFT_OUT) * instance.size:
            slot.share /= 1.5

        def offer(values: Floats, part: Restriction = part) -> None:
            worker.offer(part.lift(part.instance.as_point(values)), slot)

        yield 10 * instance.entry_count + SET_UP_WORK * part.instance.entry_count
        yield from _core_round(worker, part.instance, point[part.kept], offer, settings, effort)
        sizes.report(incumbent.value - before)
        effort *= CORE_GROWTH


def _core_round(
    worker: Worker,
    core: Instance,
    start: Point,
    offer: Callable[[Floats], None],
    settings: Tuner,
    effort: float,
) -> Steps:
    if not core.size or not core.row_count:
        return
    before = worker.incumbent.value
    if worker.rng.random() < 0.6:
        priced = PricedRounds(worker, core, start, offer, followers=False)
        if priced.has_decisions:
            yield from priced.run(settings.draw(), effort)
            settings.report(priced.reached - before)
    else:
        cutoff = CutoffRounds(worker, core, start, offer)
        for _ in worker.progress(effort if cutoff.has_decisions else 0.0):
            yield cutoff.run_batch()


def _core(
    instance: Instance, point: Point, dual: Dual, fraction: Floats, factor: float
) -> Restriction:
    """Free what the point or the relaxation uses, and `factor` times as many of the next best."""
    box = instance.box
    used = (point > box.lower) | (fraction > box.lower + 1e-3)
    count = int(factor * used.sum()) + 20
    free = used | mask_of(largest(np.where(used, np.inf, dual.reduced), count), instance.size)
    # Slacks and other small helpers stay, or rows would turn hard.
    return restrict(instance, free | ~box.integer | (lengths(instance.columns) == 1), point)


def _affordable(worker: Worker) -> bool:
    needed = SET_UP_WORK * worker.instance.entry_count * SECONDS_PER_WORK
    return worker.repeatable or worker.clock.remaining() > needed


def _first_effort(instance: Instance) -> float:
    return (20 * BATCH + 300 * instance.entry_count) * SECONDS_PER_WORK


ANNEALED_MOVES = Strategy("annealed moves", partial(_priced, followers=True))
WEIGHTED_MOVES = Strategy("weighted moves", partial(_priced, followers=False))
CUTOFF_MOVES = Strategy("cutoff moves", _cutoff)
CORE_MOVES = Strategy("core moves", _cores)
