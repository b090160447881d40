"""Under transitivity rows, move an item in the order or to another cluster."""

import numpy as np

from pyomo_submod.local.cooling import EXPONENTIAL_DRAWS
from pyomo_submod.local.pairwise.item_moves import Clustering, Ordering
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.strategies.pairwise.rounds import Schedule, cooling_rounds
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.structure.structure import Structure
from pyomo_submod.structure.transitive.detection import Transitive, find_transitive

CLUSTER_SCHEDULE = Schedule(hot_share=0.7, growth=1.4)
# The first round of an order takes this much work for each pair of items.
FIRST_WORK_PER_PAIR = 300
ORDER_GROWTH = 1.5


def _applies(structure: Structure) -> bool:
    found = structure.find(find_transitive)
    return found is not None and bool(found.worth.any())


def _run(context: Context) -> Steps:
    found = context.structure.find(find_transitive)
    assert found is not None
    yield from (_orders if found.is_order else _clusters)(context, found)


def _orders(context: Context, found: Transitive) -> Steps:
    """Run ever longer rounds: the first from the best point, and the rest from random orders."""
    size, typical = len(found.worth), float(np.abs(found.worth[found.worth != 0]).mean())
    seconds, point = (BATCH + FIRST_WORK_PER_PAIR * size**2) * SECONDS_PER_WORK, context.best.point
    start = context.rng.permutation(size) if point is None else found.order(point)
    while True:
        order, current, best = np.tile(start.astype(np.int32), (3, 1))
        kernel = Ordering(found.worth, order, current, best, 1e-9 * typical, context.seed())
        for done in context.progress(context.plan_round(seconds)):
            before = kernel.work
            kernel.run(BATCH, typical * (1 - done))
            yield kernel.work - before
        context.offer(found.point(np.argsort(kernel.best)))
        yield context.instance.entry_count
        start, seconds = context.rng.permutation(size), ORDER_GROWTH * seconds


def _clusters(context: Context, found: Transitive) -> Steps:
    size = len(found.worth)

    def fresh_kernel() -> Clustering:
        lists = np.array([*[np.arange(size)] * 4, np.ones(size)], dtype=np.int32)
        return Clustering(found.worth, found.worth.copy(), lists, EXPONENTIAL_DRAWS, context.seed())

    def offer(kernel: Clustering) -> None:
        context.offer(found.point(np.array(kernel.best)))

    too_hot = 3 * float(np.sqrt(np.square(found.worth).sum() / size))
    yield from cooling_rounds(context, fresh_kernel, offer, CLUSTER_SCHEDULE, too_hot, size)


ITEM_MOVES = Strategy("item moves", _run, _applies, _applies)
