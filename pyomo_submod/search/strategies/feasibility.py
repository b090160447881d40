"""Row weighting on the whole instance, for a first solution."""

import math
from dataclasses import replace

import numpy as np

from pyomo_submod.bounds.lagrangian import evaluate, first_dual
from pyomo_submod.core.instance import no_service
from pyomo_submod.search.cores import build_core
from pyomo_submod.search.scheduler import BATCH, Slot, Steps, Strategy, Worker
from pyomo_submod.search.strategies.chains import chains_on, run_chains


def feasibility(worker: Worker, slot: Slot) -> Steps:
    """Look for any solution on the whole instance, while prices are still being found."""
    instance = worker.instance
    rows_alone = replace(instance, service=no_service(instance.size))
    length = 10 * BATCH + 20 * instance.entry_count
    while not worker.incumbent.has_value:
        # Rounds alternate between minding the costs and ignoring them.
        for weight in (instance.weight, np.zeros(instance.size)):
            plain = replace(rows_alone, weight=weight)
            dual = first_dual(plain) if weight.any() else evaluate(plain, np.zeros(plain.row_count))
            core = build_core(plain, dual, plain.size, -math.inf)
            start = np.zeros(core.instance.size, dtype=np.bool_)
            kernel = chains_on(core, start, 0.3, 0.01, worker.seed())
            for work in run_chains(worker, slot, core, kernel, length):
                if worker.incumbent.has_value:
                    return
                yield work
            yield instance.entry_count
        length *= 2


FEASIBILITY = Strategy("feasibility", feasibility)
