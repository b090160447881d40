"""Rounds of compound moves on three readings of an instance."""

import math
from functools import partial

import numpy as np

from pyomo_submod.core.arrays import Floats
from pyomo_submod.mip.completion import Completion
from pyomo_submod.search.moves.cutoff import with_cutoff
from pyomo_submod.search.moves.layout import Layout
from pyomo_submod.search.moves.walk import Walk
from pyomo_submod.search.scheduler import BATCH, SECONDS_PER_WORK, Slot, Steps, Strategy, Worker
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.translate.landscape import Landscape
from pyomo_submod.translate.recognisers.switches import count_switches
from pyomo_submod.translate.recognition import RECOGNISERS, recognise

# Work for each entry of reading an instance and laying it out, which cannot be interrupted.
SET_UP_WORK = 150
# Over a round the share of uphill moves falls by this factor, and rounds lengthen by this one.
COOLING = 30.0
GROWTH = 1.35
# Within this factor of a typical cost, the pressure can still ease off in a moment.
MOST_PRESSURE = 1e5


def _priced_rounds(worker: Worker, slot: Slot, followers: bool) -> Steps:
    """Anneal the cost, or without `followers`, leave it to the row weights to escape."""
    instance, incumbent = worker.instance, worker.incumbent
    if not _affordable(worker):
        return
    landscape = recognise(instance, RECOGNISERS if followers else RECOGNISERS[:-1])
    yield SET_UP_WORK // 2 * instance.entry_count
    layout = Layout(landscape)
    if not len(layout.decisions):
        worker.offer(_filled(landscape, _walk(worker, layout)), slot)
        return
    walk, unit = _walk(worker, layout), layout.cost_unit()
    walk.repairs.pressure, walk.most_pressure = 3 * unit, MOST_PRESSURE * unit
    walk.temperature, walk.hottest = 0.1 * unit, 2 * unit
    has_remainder = not landscape.box.integer[layout.decisions].all()
    completion = Completion(instance, worker.clock) if has_remainder else None
    tuner = Tuner(
        worker.rng,
        acceptance=(1e-3, 0.01, 0.1) if followers else (1e-5, 1e-3, 0.01),
        relief=(3e-5, 3e-4, 3e-3),
        growth=(0.02, 0.1, 0.5),
        depth=(1.0, 3.0, 8.0),
        focus=(0.1, 0.4, 0.8),
    )
    effort = (20 * BATCH + 300 * instance.entry_count) * SECONDS_PER_WORK
    batch = max(BATCH, 10 * instance.entry_count)
    yield SET_UP_WORK // 2 * instance.entry_count
    while True:
        setting, before = tuner.draw(), incumbent.value
        walk.relief, walk.growth = setting["relief"], setting["growth"]
        walk.depth, walk.focus = setting["depth"], setting["focus"]
        walk.position.best_cost = offered = math.inf
        if incumbent.point is not None and worker.rng.random() < 0.5:
            walk.position.load(incumbent.point.astype(np.float64))
            walk.position.best_cost = math.inf
        for done in worker.progress(worker.plan_round(effort)):
            walk.acceptance = setting["acceptance"] * COOLING**-done
            walk.run(batch)
            if walk.position.best_cost < offered and -walk.position.best_cost >= incumbent.target:
                offered = walk.position.best_cost
                worker.offer(_filled(landscape, walk), slot)
            yield batch
        tuner.report(-walk.position.best_cost - max(before, -1e300))
        effort *= GROWTH
        if completion is not None:
            yield from _complete(worker, slot, completion, _filled(landscape, walk))


def _cutoff_rounds(worker: Worker, slot: Slot) -> Steps:
    """Look only for feasible points, with the cost as one more row that each of them lowers."""
    instance, incumbent = worker.instance, worker.incumbent
    if not _affordable(worker):
        return
    landscape = with_cutoff(recognise(instance, [count_switches]))
    layout = Layout(landscape)
    walk = _walk(worker, layout)
    walk.cutoff_row, walk.focus = layout.hard_count - 1, 0.9
    walk.least_stride = instance.granularity or 1e-5 * instance.scale
    batch = max(BATCH, 10 * instance.entry_count)
    known, saves = incumbent.point, 0
    yield SET_UP_WORK * instance.entry_count
    while True:
        if incumbent.point is not None and incumbent.point is not known:
            known = incumbent.point
            walk.restart(known.astype(np.float64))
            saves = walk.solutions
        walk.run(batch)
        if walk.solutions > saves:
            saves = walk.solutions
            if worker.offer(_filled(landscape, walk), slot):
                known = incumbent.point
        yield batch


def _affordable(worker: Worker) -> bool:
    needed = SET_UP_WORK * worker.instance.entry_count * SECONDS_PER_WORK
    return worker.repeatable or worker.clock.remaining() > needed


def _walk(worker: Worker, layout: Layout) -> Walk:
    """Start from the best point, or from the point nearest to zero."""
    point = worker.incumbent.point
    start = np.zeros(worker.instance.size) if point is None else point.astype(np.float64)
    return Walk(layout, layout.landscape.box.nearest(start), worker.seed())


def _filled(landscape: Landscape, walk: Walk) -> Floats:
    return landscape.postsolve.up(np.array(walk.position.best))


def _complete(worker: Worker, slot: Slot, completion: Completion, point: Floats) -> Steps:
    before = completion.work
    if (completed := completion.complete(point)) is not None:
        worker.offer(completed, slot)
    yield completion.work - before


ANNEALED_MOVES = Strategy("annealed moves", partial(_priced_rounds, followers=True))
WEIGHTED_MOVES = Strategy("weighted moves", partial(_priced_rounds, followers=False))
CUTOFF_MOVES = Strategy("cutoff moves", _cutoff_rounds)
