"""Strategies for instances with equalities, covering rows or side rows."""

import math
from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import Mask
from pyomo_submod.exact.lagrangian import Dual, evaluate, first_dual
from pyomo_submod.exact.relaxation import solution_size
from pyomo_submod.instance import no_service
from pyomo_submod.kernels.chains import Chains
from pyomo_submod.kernels.pricing import Pricing
from pyomo_submod.search.cores import Core, build_core, fillers
from pyomo_submod.search.incumbent import Incumbent
from pyomo_submod.search.parts import solve_part
from pyomo_submod.search.trees import enumerate_points
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.search.worker import BATCH, WAIT, Slot, Steps, Worker


class CoreMaker:
    """Cores for the latest prices that also hold the best point and a filler for each row."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._vertex = solution_size(worker.instance) + 20
        self._dual: Dual | None = None
        self._fillers = np.zeros(0, dtype=np.bool_)
        self.largest = max(worker.instance.size / self._vertex, 2.0)

    def make(self, dual: Dual, factor: float) -> Core:
        instance, incumbent = self._worker.instance, self._worker.incumbent
        if dual is not self._dual:
            self._dual, self._fillers = dual, fillers(instance, dual)
        also = self._fillers | (dual.reduced > 0)
        if incumbent.fraction is not None:
            also |= incumbent.fraction > 0
        if incumbent.point is not None:
            also |= incumbent.point
        return build_core(instance, dual, int(factor * self._vertex), incumbent.target, also)


def _chains(core: Core, start: Mask, growth: float, relief: float, seed: int) -> Chains:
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


def _run_chains(worker: Worker, slot: Slot, core: Core, kernel: Chains, length: float) -> Steps:
    """Run for `length`, and on while the record keeps improving."""
    end, progress = length, (-math.inf, -math.inf)
    while kernel.work < end and core.instance.size:
        batch = int(min(max(BATCH, core.instance.entry_count), length))
        kernel.run(batch)
        if (-kernel.fewest_violated, kernel.record.value) > progress:
            progress = -kernel.fewest_violated, kernel.record.value
            end = max(end, kernel.work + length / 2)
            incumbent = worker.incumbent
            if not incumbent.has_value or progress[1] + core.instance.constant > incumbent.value:
                worker.offer(core.part.lift(kernel.record.point()), slot)
        yield batch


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
            kernel = _chains(core, start, 0.3, 0.01, worker.seed())
            for work in _run_chains(worker, slot, core, kernel, length):
                if worker.incumbent.has_value:
                    return
                yield work
            yield instance.entry_count
        length *= 2


def chains(worker: Worker, slot: Slot) -> Steps:
    """Rounds of row-weighting search on cores, from the relaxation or from the best point."""
    incumbent, rng = worker.incumbent, worker.rng
    maker = CoreMaker(worker)
    tuner = Tuner(
        rng,
        core=(1.2, min(5, maker.largest), min(maker.largest, 400)),
        growth=(0.005, 0.05, 0.3),
        relief=(5e-4, 0.01, 0.05),
    )
    passes = 100.0
    while True:
        if incumbent.dual is None or incumbent.fraction is None:
            yield WAIT
            continue
        setting = tuner.draw()
        core = maker.make(incumbent.dual, setting["core"])
        resumed = incumbent.point if rng.random() < 0.4 else None
        start = incumbent.fraction > 0.5 if resumed is None else resumed
        kernel = _chains(
            core, start[core.part.kept], setting["growth"], setting["relief"], worker.seed()
        )
        yield 5 * worker.instance.size + 20 * core.instance.entry_count
        length = passes * (2e4 + 100 * solution_size(worker.instance))
        yield from _run_chains(worker, slot, core, kernel, length)
        if resumed is None:
            tuner.report(kernel.record.value + core.instance.constant)
        if not kernel.fewest_violated:
            worker.offer_with_parts(core.part.lift(kernel.record.point()), slot)
        passes *= 1.06


def pricing(worker: Worker, slot: Slot) -> Steps:
    """Runs of cost perturbation on cores. Chains repair what a run leaves, side rows included."""
    incumbent, rng = worker.incumbent, worker.rng
    maker = CoreMaker(worker)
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
        forgetting, reported = setting["forgetting"], -5 * worker.instance.size
        for sweep in range(int(2 * setting["sweeps"])):
            push = forgetting * (0.3 + 2 * sweep / setting["sweeps"])
            if sweep % 4 == 0:
                rng.shuffle(order)
            if not kernel.sweep(order, push, 1 - forgetting, 0.02 * forgetting * regret):
                break
            if kernel.work - reported > BATCH:
                yield kernel.work - reported
                reported = kernel.work
        repair = _chains(core, np.asarray(kernel.belief) > 0, 0.05, 0.01, worker.seed())
        yield from _run_chains(worker, slot, core, repair, BATCH / 4 + kernel.work / 10)
        tuner.report(repair.record.value + small.constant)
        if not repair.fewest_violated:
            worker.offer_with_parts(core.part.lift(repair.record.point()), slot)
        yield BATCH // 2 + 20 * small.entry_count


def probes(worker: Worker, slot: Slot) -> Steps:
    """Enumerate a core for a while, looking only for points far better than the best one.

    An ambitious target prunes so much more that it often finds what a modest one does not.
    """
    incumbent, rng = worker.incumbent, worker.rng
    maker = CoreMaker(worker)
    tuner = Tuner(rng, core=(2, max(maker.largest / 6, 2), maker.largest), gap=(0.15, 0.35, 0.9))
    length = 10.0 * BATCH + 100 * worker.instance.entry_count
    while True:
        if incumbent.dual is None or not incumbent.has_value:
            yield WAIT
            continue
        setting = tuner.draw()
        core = maker.make(incumbent.dual, setting["core"])
        inner = Incumbent(core.instance)
        inner.require(incumbent.bound - setting["gap"] * (incumbent.bound - incumbent.value))
        # Slightly different prices send each probe down different branches.
        noise = 0.01 * core.typical_regret() * rng.normal(size=len(core.price))
        steps = enumerate_points(inner, core.price + noise * core.instance.counting)
        left, value = length, inner.value
        for work in solve_part(worker, slot, core.part, inner, steps):
            yield work
            left = length if inner.value > value else left - work
            value = inner.value
            if left < 0:
                length *= 1.1
                break
        tuner.report(-math.inf if inner.point is None else inner.value)
        yield 5 * worker.instance.size
