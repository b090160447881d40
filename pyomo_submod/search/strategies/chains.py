"""Row weighting with flips chained through shared rows, on cores of columns."""

import math

import numpy as np

from pyomo_submod.arrays import Mask
from pyomo_submod.bounds.relaxation import solution_size
from pyomo_submod.local.chains import Chains
from pyomo_submod.search.cores import Core, CoreMaker
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.tuner import Tuner


def chains_on(core: Core, start: Mask, growth: float, relief: float, seed: int) -> Chains:
    small = core.instance
    pressure = core.typical_reduced_cost()
    kernel = Chains(
        small.columns,
        small.lower,
        small.upper,
        small.weight,
        core.price,
        pressure,
        growth,
        relief,
        seed,
    )
    kernel.load(start.view(np.uint8))
    return kernel


def run_chains(context: Context, core: Core, kernel: Chains, length: float) -> Steps:
    """Run for `length`, and on while the record keeps improving."""
    end, progress = length, (-math.inf, -math.inf)
    while kernel.work < end and core.instance.size:
        batch = int(min(max(BATCH, core.instance.entry_count), length))
        kernel.run(batch)
        if (-kernel.fewest_violated, kernel.record.value) > progress:
            progress = -kernel.fewest_violated, kernel.record.value
            end = max(end, kernel.work + length / 2)
            incumbent = context.best
            if not incumbent.has_value or progress[1] + core.instance.constant > incumbent.value:
                context.offer(core.part.lift(kernel.record.point()))
        yield batch


def chains(context: Context) -> Steps:
    """Rounds of row-weighting search on cores, from the relaxation or from the best point."""
    incumbent, rng = context.best, context.rng
    maker = CoreMaker(context)
    tuner = Tuner(
        rng,
        core=(1.2, min(5, maker.largest), min(maker.largest, 400)),
        growth=(0.005, 0.05, 0.3),
        relief=(5e-4, 0.01, 0.05),
    )
    passes = 100.0
    while True:
        if incumbent.dual is None or incumbent.lp_solution is None:
            yield WAIT
            continue
        setting = tuner.draw()
        core = maker.make(incumbent.dual, setting["core"])
        resumed = incumbent.point if rng.random() < 0.4 else None
        start = incumbent.lp_solution > 0.5 if resumed is None else resumed
        kernel = chains_on(
            core, start[core.part.kept], setting["growth"], setting["relief"], context.seed()
        )
        yield 5 * context.instance.size + 20 * core.instance.entry_count
        length = passes * (2e4 + 100 * solution_size(context.instance))
        yield from run_chains(context, core, kernel, length)
        if resumed is None:
            tuner.report(kernel.record.value + core.instance.constant)
        if not kernel.fewest_violated:
            context.offer_recombined(core.part.lift(kernel.record.point()))
        passes *= 1.06


CHAINS = Strategy("chains", chains, on_kinds("partition", "covering", "assignment", "binary"))
