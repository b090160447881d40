"""Which strategies an instance gets, and in what proportion."""

from functools import partial

from pyomo_submod.exact.polynomial import is_bipartite, solve_matching
from pyomo_submod.exact.relaxation import is_wide
from pyomo_submod.instance import Instance
from pyomo_submod.options import Options
from pyomo_submod.search import general, location, packing, parts, relaxing, trees
from pyomo_submod.search.dives import dives
from pyomo_submod.search.incumbent import Incumbent
from pyomo_submod.search.neighbourhoods import neighbourhoods
from pyomo_submod.search.worker import Slot, Steps, Worker

# Up to this many entries an instance is first tried by enumeration alone, for this long.
SMALL_ENTRIES = 3000
OPENING_EFFORT = 0.02
# Up to this many rows the simplex method on sifted columns beats the first-order method.
FEW_ROWS = 300


def plan(instance: Instance, options: Options, rank: int) -> list[Slot]:
    """Return the strategies of one worker. Only the first computes bounds; the rest use them."""
    if not instance.is_linear:
        slots = [Slot("swaps", location.swaps, 1.0), Slot("feasibility", general.feasibility, 0.3)]
        if rank == 0:
            slots.append(Slot("client prices", location.client_prices, 0.5))
            if instance.entry_count <= parts.MAX_EXACT_ENTRIES // 3:
                slots.append(Slot("expanded model", _expanded, 1.0, turn=0.005))
        return slots
    by_tree = partial(neighbourhoods, solver=parts.solve_by_tree, effort=0.02)
    by_highs = partial(neighbourhoods, solver=parts.solve_by_highs, effort=0.3)
    if instance.is_packing:
        slots = [Slot("annealing", packing.annealing, 1.0), Slot("pricing", packing.pricing, 1.0)]
        if rank == 0:
            slots.append(Slot("dense tree", trees.dense_tree, 1.5, turn=0.02))
        exact_share = 0.03
    else:
        slots = [
            Slot("feasibility", general.feasibility, 0.3),
            Slot("chains", general.chains, 1.0),
            Slot("neighbourhoods", by_tree, 1.0),
            Slot("dives", dives, 1.0),
        ]
        if instance.counting.mean() > 0.5:
            slots.append(Slot("pricing", general.pricing, 1.0))
        if trees.is_short_partitioning(instance):
            slots.append(Slot("probes", general.probes, 3.0))
        exact_share = 0.5
    if rank == 0:
        slots += proving_slots(instance, options, exact_share)
    if options.exact_cores:
        slots.append(Slot("exact neighbourhoods", by_highs, 0.7 * exact_share, turn=0.2))
    return slots


def proving_slots(instance: Instance, options: Options, share: float) -> list[Slot]:
    wide = instance.row_count <= FEW_ROWS and is_wide(instance)
    relaxation = relaxing.simplex if options.exact_cores and wide else relaxing.relaxing
    slots = [
        Slot("relaxation", relaxation, 1.0 if instance.is_packing else 4.0),
        Slot("tree", parts.growing_tree, 4 * share),
    ]
    if options.exact_cores:
        delay = 0.01 if instance.entry_count <= SMALL_ENTRIES else 0.1
        slots.append(Slot("exact core", parts.exact_cores, share, turn=delay))
    return slots


def opening(worker: Worker) -> Steps:
    """Settle a small or polynomial instance before the portfolio starts."""
    instance, incumbent = worker.instance, worker.incumbent
    if not instance.is_linear:
        return
    if instance.entry_count <= SMALL_ENTRIES:
        yield from parts.solve_by_tree(worker, incumbent, OPENING_EFFORT)
    if not worker.options.exact_cores or incumbent.settled:
        return
    if is_bipartite(instance):
        yield from relaxing.exact_relaxation(worker, Slot("bipartite LP", relaxing.simplex, 1.0))
    elif (matching := solve_matching(instance, worker.clock.remaining())) is not None:
        incumbent.offer(matching, "matching")
        incumbent.tighten(-float("inf"), "matching")


def _expanded(worker: Worker, slot: Slot) -> Steps:
    """Prove a small location instance optimal on its linear form."""
    outer = worker.incumbent
    inner = Incumbent(location.expand(worker.instance))
    slots = proving_slots(inner.instance, worker.options, 1.0)
    nested = Worker(inner, slots, worker.options, worker.clock)
    while nested.slots and not inner.settled:
        inner.require(outer.value)
        work = nested.step()
        if inner.point is not None and inner.value > outer.value:
            worker.offer(inner.point[: worker.instance.size], slot)
        outer.tighten(inner.bound, slot.name)
        slot.share = 1 / (1 + nested.effort())
        yield work
