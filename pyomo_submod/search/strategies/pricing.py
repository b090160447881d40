"""Wedelin's cost perturbation: prices are pushed apart until the columns they favour fit."""

import numpy as np

from pyomo_submod.bounds.relaxation import solution_size
from pyomo_submod.core.dual import Dual
from pyomo_submod.local.packing.annealer import Annealer
from pyomo_submod.local.wedelin import Pricing
from pyomo_submod.paper.parity import pack_in_order
from pyomo_submod.search.cores import CoreMaker, build_core
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.strategies.chains import chains_on, run_chains
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.tuner import Tuner

# Beyond this ratio of bound to value the relaxation says little about good solutions.
LOOSE_RELAXATION = 1.25
# On a huge instance the value is still close to greedy's when the prices come.
LOOSE_WHILE_UNSEARCHED = 1.5
# Cost perturbation, set on random hypergraphs with and without capacities: the core's size in
# solutions, how fast preferences fade, the tie-breaking push, and how hard the push is steered.
CORE = 2.0
FORGETTING = 0.7
NUDGE = 0.0014
STEERING = 2.7


def pricing(context: Context) -> Steps:
    return _on_packing(context) if context.instance.is_packing else _on_demands(context)


def _on_demands(context: Context) -> Steps:
    """Runs of cost perturbation on cores. Chains repair what a run leaves, side rows included."""
    incumbent, rng = context.best, context.rng
    maker = CoreMaker(context)
    tuner = Tuner(
        rng,
        core=(1.2, min(4, maker.largest), min(maker.largest, 400)),
        forgetting=(0.05, 0.4, 0.7),
        sweeps=(40, 100, 1000),
        noise=(0.003, 0.02, 0.1),
    )
    while True:
        if incumbent.dual is None:
            yield WAIT
            continue
        setting = tuner.draw()
        core = maker.make(incumbent.dual, setting["core"])
        small, reduced_cost = core.instance, core.typical_reduced_cost()
        reduced = incumbent.dual.reduced[core.part.kept]
        reduced += setting["noise"] * reduced_cost * rng.normal(size=small.size)
        kernel = Pricing(small.rows, small.lower, small.upper, reduced, core.price, small.scale)
        order = np.flatnonzero(small.counting).astype(np.int32)
        forgetting, reported = setting["forgetting"], -5 * context.instance.size
        for sweep in range(int(2 * setting["sweeps"])):
            push = forgetting * (0.3 + 2 * sweep / setting["sweeps"])
            if sweep % 4 == 0:
                rng.shuffle(order)
            if not kernel.sweep(order, push, 1 - forgetting, 0.02 * forgetting * reduced_cost):
                break
            if kernel.work - reported > BATCH:
                yield kernel.work - reported
                reported = kernel.work
        repair = chains_on(core, np.asarray(kernel.belief) > 0, 0.05, 0.01, context.seed())
        yield from run_chains(context, core, repair, BATCH / 4 + kernel.work / 10)
        tuner.report(repair.record.value + small.constant)
        if not repair.fewest_violated:
            context.offer_recombined(core.part.lift(repair.record.point()))
        yield BATCH // 2 + 20 * small.entry_count


def _on_packing(context: Context) -> Steps:
    """Ever slower runs of cost perturbation on a core, each rounded and quenched."""
    instance, incumbent = context.instance, context.best
    if not context.structure.find(Annealer).suits_pricing:
        return
    while incumbent.dual is None:
        yield WAIT
    effort = 150 * instance.entry_count * SECONDS_PER_WORK
    loose = LOOSE_RELAXATION if instance.entry_count < BATCH else LOOSE_WHILE_UNSEARCHED
    while (dual := incumbent.dual).bound - instance.constant < loose * (
        incumbent.value - instance.constant
    ):
        yield from _packing_round(context, dual, effort)
        effort *= 3 if instance.entry_count > BATCH // 10 else 1.2


def _packing_round(context: Context, dual: Dual, effort: float) -> Steps:
    instance, rng = context.instance, context.rng
    size = max(int(CORE * solution_size(instance)), int(np.sum(dual.reduced > 0)) + 1)
    # Favoured columns are freed, never fixed: an inexact dual favours some that conflict.
    core = build_core(instance, dual, size, -np.inf, dual.reduced > 0)
    small = core.instance
    reduced = dual.reduced[core.part.kept] + 1e-3 * instance.scale * rng.random(small.size)
    kernel = Pricing(small.rows, small.lower, small.upper, reduced, core.price, instance.scale)
    order = np.arange(small.row_count, dtype=np.int32)
    yield 10 * instance.entry_count
    planned = 0.92 * context.plan_round(effort)
    sweeps = planned / (SECONDS_PER_WORK * 10 * small.entry_count)
    # Beliefs freeze as the push nears 1. The more sweeps there are, the further below it to start.
    push = float(np.interp(np.log(sweeps), np.log([20, 300]), [0.9, 0.5]))
    most_violated, last = 0, 0.0
    for sweep, done in enumerate(context.progress(planned)):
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
    point, work = Annealer(small, brief=True).quench(point, context.seed(), 3 * small.entry_count)
    context.offer_recombined(core.part.lift(point))
    yield work + 30 * instance.entry_count


PRICING = Strategy("pricing", pricing, on_kinds("packing", "partition", "covering", "assignment"))
