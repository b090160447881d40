"""Annealing for packings too large to reach their optimum at a steady temperature."""

from collections.abc import Generator

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Indices, Mask, mask_of
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.local.packing.annealer import BONUS, Annealer
from pyomo_submod.paper.parity import pack_in_order
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.recombine import largest_place, recombine
from pyomo_submod.search.strategy import Context, Steps

# First and last temperatures. A round to be recombined runs hotter, to differ in more places.
LONG_COOLING = (0.13, 0.035)
SHORT_COOLING = (0.17, 0.06)
# Conflicts are local if no connected place holds more than this share of what a round changed.
# Geometric models stay near 0.05, and random ones above 0.6.
LOCAL = 0.25
# Short rounds in a region before the cuts between the threads' regions move.
ROUNDS_PER_REGION = 32
ROUNDS_PER_OFFER = 8


def cooling_rounds(context: Context, annealer: Annealer, start: Mask) -> Steps:
    """Where conflicts are local, many short rounds recombined beat one long round."""
    effort = 100 * context.instance.entry_count * SECONDS_PER_WORK
    point = yield from _cool(context, annealer, start, effort, LONG_COOLING)
    context.offer_recombined(point)
    if largest_place(context.instance, start, point) < LOCAL:
        yield from _short_rounds(context, annealer, 0.6 * effort)
    else:
        yield from _long_rounds(context, annealer, 4 * effort)


def _cool(
    context: Context, annealer: Annealer, start: Mask, effort: float, cooling: tuple[float, float]
) -> Generator[int, None, Mask]:
    instance, unit = annealer.instance, annealer.unit(start)
    kernel = annealer.kernel(instance.weight + BONUS * unit, start, context.seed())
    hot, cold = cooling
    for done in context.progress(0.9 * effort):
        kernel.run(BATCH, (1 + BONUS) * unit * hot * (cold / hot) ** done)
        yield BATCH
    chosen = np.array(kernel.chosen, dtype=np.bool_)
    length = min(kernel.work // 16, 50 * instance.entry_count)
    point, work = annealer.quench(chosen, context.seed(), length)
    yield work + 10 * instance.entry_count
    return point


def _long_rounds(context: Context, annealer: Annealer, effort: float) -> Steps:
    """Ever longer rounds, the last of which ends with the time."""
    while (start := context.best.point) is not None:
        point = yield from _cool(context, annealer, start, context.plan_round(effort), LONG_COOLING)
        context.offer_recombined(point)
        effort *= 4


def _short_rounds(context: Context, annealer: Annealer, effort: float) -> Steps:
    """Rounds that lengthen only when they stop gaining. Threads take a region each."""
    instance, incumbent = context.instance, context.best
    order = _local_order(annealer) if context.options.threads > 1 else None
    visit = 0
    while (start := incumbent.point) is not None:
        before, visit = incumbent.value, visit + 1
        if order is None:
            point = yield from _cool(context, annealer, start, effort, SHORT_COOLING)
            context.offer_recombined(point)
        else:
            part = restrict(instance, _region(context, order, visit), start)
            if part.instance.size:
                yield from _region_rounds(context, part, start[part.kept], effort)
            yield instance.entry_count
        effort *= 1.0 if incumbent.value > before else 1.2


def _region_rounds(context: Context, part: Restriction, best: Mask, effort: float) -> Steps:
    """Recombine within the region and publish seldom, as publishing holds the GIL."""
    annealer = Annealer(part.instance)
    effort *= part.instance.size / context.instance.size
    for done in range(1, ROUNDS_PER_REGION + 1):
        point = yield from _cool(context, annealer, best, effort, SHORT_COOLING)
        best = recombine(part.instance, best, point)
        due = done % ROUNDS_PER_OFFER == 0 or context.remaining() < 4 * effort
        if due and (latest := context.best.point) is not None:
            context.offer_recombined(_overlay(context.instance, latest, part.kept, best))


def _region(context: Context, order: Indices, visit: int) -> Mask:
    """This worker's slice of the order. The cuts move from visit to visit, alike for all."""
    threads = context.options.threads
    slices = np.array_split(np.roll(order, visit % 3 * len(order) // (20 * threads)), threads)
    return mask_of(slices[context.rank], len(order))


def _overlay(instance: Instance, base: Mask, region: Indices, inside: Mask) -> Mask:
    """Put a region's packing onto the latest point, which other threads may have changed."""
    rank = base.astype(np.float64)
    rank[region] = 2.0 * inside
    return pack_in_order(instance, rank + instance.weight / (2 * instance.weight.max()))


def _local_order(annealer: Annealer) -> Indices | None:
    """Order the columns so that conflicts are near each other, if the instance allows it."""
    if annealer.graph is None:
        return None
    start, neighbour = annealer.graph
    size = annealer.instance.size
    graph = sparse.csr_array((np.ones(len(neighbour), np.int8), neighbour, start), (size, size))
    order: Indices = sparse.csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True)
    place = np.argsort(order)
    reach = np.abs(np.repeat(place, np.diff(start)) - place[neighbour]).max(initial=0)
    return order if reach < size / 20 else None
