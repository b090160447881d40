"""Row weighting with flips chained through shared rows: on cores, and for a first solution."""

import math
from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import Mask
from pyomo_submod.bounds.lagrangian import evaluate, first_dual
from pyomo_submod.bounds.relaxation import solution_size
from pyomo_submod.core.instance import no_service
from pyomo_submod.local.chains import Chains
from pyomo_submod.search.cores import Core, CoreMaker, build_core
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.tuner import Tuner


def chains_on(core: Core, start: Mask, growth: float, relief: float, seed: int) -> Chains:
    small = core.instance
    pressure = core.typical_regret()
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


def feasibility(context: Context) -> Steps:
    """Look for any solution on the whole instance, while prices are still being found."""
    instance = context.instance
    rows_alone = replace(instance, service=no_service(instance.size))
    length = 10 * BATCH + 20 * instance.entry_count
    while not context.best.has_value:
        # Rounds alternate between minding the costs and ignoring them.
        for weight in (instance.weight, np.zeros(instance.size)):
            plain = replace(rows_alone, weight=weight)
            dual = first_dual(plain) if weight.any() else evaluate(plain, np.zeros(plain.row_count))
            core = build_core(plain, dual, plain.size, -math.inf)
            start = np.zeros(core.instance.size, dtype=np.bool_)
            kernel = chains_on(core, start, 0.3, 0.01, context.seed())
            for work in run_chains(context, core, kernel, length):
                if context.best.has_value:
                    return
                yield work
            yield instance.entry_count
        length *= 2


FEASIBILITY = Strategy(
    "feasibility", feasibility, on_kinds("location", "partition", "covering", "assignment")
)
CHAINS = Strategy("chains", chains, on_kinds("partition", "covering", "assignment", "binary"))
