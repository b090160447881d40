"""Strategies for packing instances."""

import numpy as np

from pyomo_submod.arrays import Mask
from pyomo_submod.exact.lagrangian import Dual
from pyomo_submod.exact.relaxation import solution_size
from pyomo_submod.kernels.pricing import Pricing
from pyomo_submod.search.annealer import BONUS, Annealer
from pyomo_submod.search.construct import pack_in_order
from pyomo_submod.search.cooling import cooling_rounds
from pyomo_submod.search.cores import build_core
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.search.worker import BATCH, SECONDS_PER_WORK, WAIT, Slot, Steps, Worker

# A solution with fewer columns than this visits its optimum by chance at a steady temperature;
# a larger one has to be cooled.
SMALL_SOLUTION = 600
# Sweeps beyond which a tenure stands for having no anchors, as suits most models.
LONGEST_TENURE = 2000
# Beyond this ratio of bound to value the relaxation says little about good solutions.
LOOSE_RELAXATION = 1.25
# Cost perturbation, set on random hypergraphs with and without capacities: the core's size in
# solutions, how fast preferences fade, the tie-breaking push, and how hard the push is steered.
CORE = 2.0
FORGETTING = 0.7
NUDGE = 0.0014
STEERING = 2.7


def annealing(worker: Worker, slot: Slot) -> Steps:
    instance, incumbent = worker.instance, worker.incumbent
    annealer = Annealer(instance)
    if not annealer.suits_pricing:
        worker.scale_share("pricing", 0.05)
        worker.scale_share("relaxation", 0.2)
    start = np.zeros(instance.size, dtype=np.bool_) if incumbent.point is None else incumbent.point
    point, work = annealer.quench(start, worker.seed(), 5 * instance.entry_count)
    worker.offer(point, slot)
    yield work
    if point.sum() < SMALL_SOLUTION:
        yield from _steady_rounds(worker, slot, annealer, point)
    else:
        slot.share = 0.3 if annealer.suits_pricing else 1.0
        yield from cooling_rounds(worker, slot, annealer, point)


def _steady_rounds(worker: Worker, slot: Slot, annealer: Annealer, point: Mask) -> Steps:
    """Short rounds that learn their settings, among them how far to favour many or slim columns.

    An anchor's tenure and an evicted column's tabu are counted in sweeps.
    """
    instance, incumbent = worker.instance, worker.incumbent
    tuner = Tuner(
        worker.rng,
        temperature=(0.1, 0.18, 0.3),
        bonus=(0.08, BONUS, 2.0),
        slimness=(0.03, 0.15, 2.0),
        tenure=(20, 3 * LONGEST_TENURE, 3 * LONGEST_TENURE),
        tabu=(0.5, 4, 30),
    )
    length = 2.0 * BATCH + 30 * instance.entry_count
    while True:
        setting = tuner.draw()
        best = point if incumbent.point is None else incumbent.point
        guide = instance.weight + setting["bonus"] * annealer.unit(best)
        guide /= annealer.degree ** setting["slimness"]
        hot = setting["temperature"] * float(guide[best].mean() if best.any() else guide.mean())
        sweep = instance.size + annealer.degree.mean()
        tenure = int(setting["tenure"] * sweep) if setting["tenure"] < LONGEST_TENURE else 0
        # A fresh start, so that the score tells of these settings and not of the last round's.
        kernel = annealer.kernel(guide, np.zeros(instance.size, dtype=np.bool_), worker.seed())
        kernel.tabu = int(setting["tabu"] * sweep)
        while kernel.work < length:
            kernel.run(BATCH, hot * (1.1 - 0.35 * kernel.work / length), tenure)
            if kernel.record.value + instance.constant > incumbent.value:
                worker.offer(kernel.record.point(), slot)
            yield BATCH
        point, work = annealer.quench(kernel.record.point(), worker.seed(), int(length / 20))
        tuner.report(instance.value(point))
        worker.offer_with_parts(point, slot)
        length *= 1.06
        yield work + BATCH // 2


def pricing(worker: Worker, slot: Slot) -> Steps:
    """Ever slower runs of cost perturbation on a core, each rounded and quenched."""
    instance, incumbent = worker.instance, worker.incumbent
    while incumbent.dual is None:
        yield WAIT
    effort = 150 * instance.entry_count * SECONDS_PER_WORK
    while (dual := incumbent.dual).bound - instance.constant < LOOSE_RELAXATION * (
        incumbent.value - instance.constant
    ):
        value = incumbent.value
        yield from _pricing_round(worker, slot, dual, effort)
        slot.share = 1.0 if incumbent.value > value else max(0.7 * slot.share, 0.1)
        effort *= 3 if instance.entry_count > BATCH // 10 else 1.2


def _pricing_round(worker: Worker, slot: Slot, dual: Dual, effort: float) -> Steps:
    instance, rng = worker.instance, worker.rng
    size = max(int(CORE * solution_size(instance)), int(np.sum(dual.reduced > 0)) + 1)
    # Favoured columns are freed, never fixed: an inexact dual favours some that conflict.
    core = build_core(instance, dual, size, -np.inf, dual.reduced > 0)
    small = core.instance
    reduced = dual.reduced[core.part.kept] + 1e-3 * instance.scale * rng.random(small.size)
    kernel = Pricing(small.rows, small.lower, small.upper, reduced, core.price, instance.scale)
    order = np.arange(small.row_count, dtype=np.int32)
    yield 10 * instance.entry_count
    planned = 0.92 * worker.plan_round(effort)
    sweeps = planned / (SECONDS_PER_WORK * 10 * small.entry_count)
    # Beliefs freeze as the push nears 1. The more sweeps there are, the further below it to start.
    push = float(np.interp(np.log(sweeps), np.log([20, 300]), [0.9, 0.5]))
    most_violated, last = 0, 0.0
    for sweep, done in enumerate(worker.progress(planned)):
        before = kernel.work
        violated = kernel.sweep(order, FORGETTING * push, 1 - FORGETTING, NUDGE * instance.scale)
        if not violated and sweep > 2:
            break
        # Steer the push so that the violations die out just before the round ends.
        most_violated = violated if done < 0.1 else most_violated
        behind = violated > most_violated * (1 - done / 0.9)
        push *= float(np.exp((STEERING if behind else -STEERING / 3) * (done - last)))
        last = done
        yield kernel.work - before
    point = pack_in_order(small, np.asarray(kernel.belief))
    point, work = Annealer(small).quench(point, worker.seed(), 3 * small.entry_count)
    worker.offer_with_parts(core.part.lift(point), slot)
    yield work + 30 * instance.entry_count
