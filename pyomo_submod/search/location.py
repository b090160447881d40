"""Strategies for instances with clients: coverage and facility location."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import by_column, by_row, lengths, line_of_entry, reduce_lines
from pyomo_submod.exact.client_prices import subgradient_bounds
from pyomo_submod.instance import Instance, no_service
from pyomo_submod.kernels.location import Location
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.search.worker import BATCH, SECONDS_PER_WORK, TURN_WORK, Slot, Steps, Worker

# Set on geometric covering and p-median models: a round's first temperature, the fraction of it
# that the round cools to, and how much longer each round is than the last.
HOT = 0.055
COOLING = 0.13
GROWTH = 1.5


def swaps(worker: Worker, slot: Slot) -> Steps:
    """Ever longer rounds of annealing over swaps, which learn their own temperature."""
    instance, incumbent = worker.instance, worker.incumbent
    kernel = Location(
        instance.service,
        instance.weight,
        instance.columns,
        instance.lower,
        instance.upper,
        worker.seed(),
    )
    # Under disjoint counting rows, swaps reach every solution without leaving the feasible ones.
    connected = lengths(instance.columns).max() <= 1 and bool(instance.counting.all())
    tuner = Tuner(worker.rng, temperature=(0.01, HOT, 0.15), easing=(1e-6, 1e-4, 1e-2))
    effort = (BATCH + 10 * instance.entry_count) * SECONDS_PER_WORK
    while True:
        setting = tuner.draw()
        start = (
            np.array(kernel.rows.chosen, np.bool_) if incumbent.point is None else incumbent.point
        )
        kernel.load(start.view(np.uint8))
        # A temperature is in units of what an open site is worth.
        worth = (np.asarray(kernel.loss)[:-1] + np.abs(instance.weight))[start]
        unit = float(worth.mean()) if worth.any() else instance.scale
        kernel.pressure = 4 * float(np.abs(instance.alone).max()) if connected else 2 * unit
        easing = 0.0 if connected else setting["easing"]
        planned = worker.plan_round(effort)
        hot = unit * (setting["temperature"] if planned < 0.2 else HOT)
        reached = -np.inf
        for done in worker.progress(planned):
            temperature = hot * COOLING ** (done / 0.9) if done < 0.9 else 0.0
            batch = int(min(BATCH, planned / SECONDS_PER_WORK / 12))
            kernel.run(batch, temperature, easing)
            if kernel.record.value + instance.constant > incumbent.value:
                worker.offer(kernel.record.point(), slot)
            if done > 0.5 and not kernel.rows.violated_count:
                reached = max(reached, kernel.value)
            yield batch
        tuner.report(reached)
        effort *= GROWTH if instance.entry_count > BATCH // 20 else 1.15
        yield TURN_WORK


def client_prices(worker: Worker, slot: Slot) -> Steps:
    """Lower the Lagrangian bound, and offer the sites that it opens."""
    incumbent, full_share = worker.incumbent, slot.share
    for step, (bound, opened, work) in enumerate(
        subgradient_bounds(worker.instance, lambda: incumbent.value)
    ):
        incumbent.tighten(bound, slot.name)
        slot.share = full_share / (1 + step / 500)
        if step % 10 == 9:
            worker.offer(opened, slot)
        yield work


def expand(instance: Instance) -> Instance:
    """Return a linear instance with the same optimum, whose first columns are the sites."""
    service = by_row(instance.service)
    highest = reduce_lines(service, np.maximum, service.data, 0.0)
    flat = reduce_lines(service, np.minimum, service.data, 0.0) == highest
    # A client whose offers are all equal needs one column: covered <= the sum of its sites.
    covering = by_row(service[flat & (lengths(service) > 0)]).sign()
    graded = by_row(service[~flat])
    offers = np.arange(graded.nnz)
    ones = np.ones(graded.nnz)
    site_of = sparse.coo_array((ones, (offers, graded.indices)), (graded.nnz, instance.size))
    one_each = sparse.coo_array(
        (ones, (line_of_entry(graded), offers)), (graded.shape[0], graded.nnz)
    )
    columns = sparse.block_array(
        [
            [instance.columns, None, None],
            [-covering, sparse.eye_array(covering.shape[0]), None],
            [-site_of, None, sparse.eye_array(graded.nnz)],
            [None, None, one_each],
        ]
    )
    weight = np.concatenate((instance.weight, highest[flat & (lengths(service) > 0)], graded.data))
    added = np.append(np.zeros(covering.shape[0] + graded.nnz), np.ones(graded.shape[0]))
    lower = np.append(instance.lower, np.full(len(added), -np.inf))
    upper = np.append(instance.upper, added)
    columns = by_column(columns)
    columns.eliminate_zeros()
    return Instance(weight, columns, lower, upper, no_service(len(weight)), instance.constant)
