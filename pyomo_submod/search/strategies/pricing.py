"""Wedelin's cost perturbation, for rows that mostly count."""

import numpy as np

from pyomo_submod.local.wedelin import Pricing
from pyomo_submod.search.cores import CoreMaker
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategies.chains import chains_on, run_chains
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy
from pyomo_submod.search.tuner import Tuner


def pricing(context: Context) -> Steps:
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
        small, regret = core.instance, core.typical_regret()
        reduced = incumbent.dual.reduced[core.part.kept]
        reduced += setting["noise"] * regret * rng.normal(size=small.size)
        kernel = Pricing(small.rows, small.lower, small.upper, reduced, core.price, small.scale)
        order = np.flatnonzero(small.counting).astype(np.int32)
        forgetting, reported = setting["forgetting"], -5 * context.instance.size
        for sweep in range(int(2 * setting["sweeps"])):
            push = forgetting * (0.3 + 2 * sweep / setting["sweeps"])
            if sweep % 4 == 0:
                rng.shuffle(order)
            if not kernel.sweep(order, push, 1 - forgetting, 0.02 * forgetting * regret):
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


PRICING = Strategy(
    "pricing",
    pricing,
    lambda structure: (
        structure.kind in ("partition", "covering", "assignment", "binary")
        and structure.instance.counting.mean() > 0.5
    ),
)
