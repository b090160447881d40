"""Compound moves on three readings of an instance, and on its cores."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pyomo_submod.arrays import Floats, Point, largest, lengths, mask_of
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.search.scheduler import (
    BATCH,
    SECONDS_PER_WORK,
    WAIT,
    Slot,
    Steps,
    Strategy,
    Worker,
    work_of,
)
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.search.walk_rounds import (
    SET_UP_WORK,
    CutoffRounds,
    PricedRounds,
    affordable,
    cutoff_tuner,
    settings_tuner,
)

# Each round is this much longer than the last.
GROWTH = 1.35
CORE_GROWTH = 1.15
CUTOFF_ROUND = 15 * BATCH


def _priced(worker: Worker, slot: Slot, followers: bool, loyalty: float) -> Steps:
    """`loyalty` is the share of the rounds that start from the best point and not their own."""
    instance, incumbent = worker.instance, worker.incumbent
    if not affordable(worker):
        return
    offer = partial(worker.offer, slot=slot)
    rounds = PricedRounds(
        worker, instance, incumbent.point if followers else None, offer, followers
    )
    if not rounds.has_decisions:
        offer(rounds.best())
        return
    tuner, effort = settings_tuner(worker.rng, 0.01 if followers else 1e-3), _first_effort(instance)
    yield SET_UP_WORK * instance.entry_count
    while True:
        before = incumbent.value if incumbent.has_value else 0.0
        yield from rounds.run(tuner.draw(), worker.plan_round(effort))
        tuner.report(rounds.reached - before)
        lost = rounds.reached == -math.inf
        if incumbent.point is not None and (lost or worker.rng.random() < loyalty):
            rounds.go_to(incumbent.point)
        effort *= GROWTH


def _cutoff(worker: Worker, slot: Slot) -> Steps:
    instance, incumbent = worker.instance, worker.incumbent
    if not affordable(worker):
        return
    known = incumbent.point

    def offer(values: Floats) -> None:
        nonlocal known
        if worker.offer(values, slot):
            known = incumbent.point

    rounds, tuner = CutoffRounds(worker, instance, known, offer), cutoff_tuner(worker.rng)
    yield SET_UP_WORK * instance.entry_count
    while rounds.has_decisions:
        if (latest := incumbent.point) is not None and latest is not known:
            rounds.go_to(known := latest)
        tuner.report((yield from rounds.run(tuner.draw(), CUTOFF_ROUND)))


def _cores(worker: Worker, slot: Slot) -> Steps:
    """Walk among the columns that the prices leave in doubt, which steers as a cost would."""
    instance, incumbent = worker.instance, worker.incumbent
    # A core that leaves little out is no different from the whole, and gets less time.
    full_share = slot.share
    sizes = Tuner(worker.rng, factor=(0.7, 3.0, 12.0))
    settings, effort = settings_tuner(worker.rng, 3e-3), _first_effort(instance)
    while True:
        point, dual, lp_solution = incumbent.point, incumbent.dual, incumbent.lp_solution
        if point is None or dual is None or lp_solution is None:
            yield WAIT
            continue
        before = incumbent.value
        part = _core(instance, point, dual, lp_solution, sizes.draw()["factor"])
        slot.share = full_share * min(2 - 1.8 * part.instance.size / instance.size, 1.0)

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
        if cutoff.has_decisions:
            yield from cutoff.run(cutoff_tuner(worker.rng).draw(), work_of(effort / 3))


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
    "annealed moves", partial(_priced, followers=True, loyalty=0.6), set_up=SET_UP_WORK
)
WEIGHTED_MOVES = Strategy(
    "weighted moves", partial(_priced, followers=False, loyalty=0.2), set_up=SET_UP_WORK
)
CUTOFF_MOVES = Strategy("cutoff moves", _cutoff, set_up=SET_UP_WORK)
CORE_MOVES = Strategy("core moves", _cores, set_up=SET_UP_WORK // 2)
