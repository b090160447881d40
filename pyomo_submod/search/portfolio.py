"""Which strategies an instance gets, and in what proportion."""

from typing import NamedTuple

import numpy as np

from pyomo_submod.core.instance import Instance
from pyomo_submod.options import Options
from pyomo_submod.search.scheduler import Slot, slots_for
from pyomo_submod.search.strategies import (
    annealing,
    chains,
    client_prices,
    compound_moves,
    covering,
    cuts,
    dense_tree,
    dives,
    exact_cores,
    exact_neighbourhoods,
    expanded,
    finish,
    growing_tree,
    learning,
    neighbourhoods,
    packing_pricing,
    pricing,
    probes,
    relaxation,
    repair_dives,
    swaps,
    switch_bounds,
    switch_moves,
    thresholds,
)

KINDS = ("location", "packing", "partition", "covering", "assignment", "coupled", "mixed")
# The share of each strategy for each kind of instance. Among equals the earlier starts first.
# fmt: off
PORTFOLIO = [
    #                                           locat. pack.  part.  cover. assign. coupled mixed
    (swaps.SWAPS,                               (1.0,  0,     0,     0,     0,      0,      0)),
    (covering.COVERING,                         (0,    0,     0,     5.0,   0,      0,      0)),
    (repair_dives.REPAIR_DIVES,                 (0,    0,     1.0,   1.0,   1.0,    1.0,    1.0)),
    (thresholds.THRESHOLDS,                     (0,    0,     0,     0,     0,      0,      6.0)),
    (compound_moves.WEIGHTED_MOVES,             (0,    0,     0,     0.3,   0.3,    1.0,    1.0)),
    (compound_moves.ANNEALED_MOVES,             (0,    0,     0,     0,     0,      1.0,    1.0)),
    (switch_moves.SWITCH_MOVES,                 (0,    0,     0,     0,     0,      1.0,    1.0)),
    (switch_moves.FEWER_SWITCHES,               (0,    0,     0,     0,     0,      2.0,    2.0)),
    (compound_moves.CUTOFF_MOVES,               (0,    0,     0,     0.2,   0.2,    0.7,    0.7)),
    (compound_moves.CORE_MOVES,                 (0,    0,     0.2,   0.5,   0.7,    1.0,    1.0)),
    (learning.LEARNING,                         (0,    0,     0,     0,     0.2,    1.0,    1.0)),
    (learning.REBUILDING,                       (0,    0,     0,     0,     0.2,    1.0,    1.0)),
    (chains.FEASIBILITY,                        (0.3,  0,     0.3,   0.3,   0.3,    0,      0)),
    (client_prices.CLIENT_PRICES,               (0.5,  0,     0,     0,     0,      0,      0)),
    (expanded.EXPANDED,                         (1.0,  0,     0,     0,     0,      0,      0)),
    (annealing.ANNEALING,                       (0,    1.0,   0,     0,     0,      0,      0)),
    (packing_pricing.PACKING_PRICING,           (0,    1.0,   0,     0,     0,      0,      0)),
    (dense_tree.DENSE_TREE,                     (0,    1.5,   0,     0,     0,      0,      0)),
    (chains.CHAINS,                             (0,    0,     1.0,   1.0,   1.0,    0.5,    0)),
    (neighbourhoods.NEIGHBOURHOODS,             (0,    0,     1.0,   1.0,   1.0,    0.5,    0)),
    (neighbourhoods.REPARTITIONS,               (0,    0,     2.5,   0,     0,      0,      0)),
    (dives.DIVES,                               (0,    0,     1.0,   0.5,   1.0,    0.5,    0)),
    (pricing.PRICING,                           (0,    0,     1.0,   0.5,   1.0,    0.5,    0)),
    (probes.PROBES,                             (0,    0,     3.0,   0,     0,      0,      0)),
    (relaxation.RELAXATION,                     (0,    1.0,   4.0,   4.0,   4.0,    2.0,    2.5)),
    (switch_bounds.SWITCH_BOUNDS,               (0,    0,     0,     0,     0,      1.5,    1.5)),
    (cuts.CUTS,                                 (0,    0.3,   0,     0,     0,      0,      0)),
    (growing_tree.GROWING_TREE,                 (0,    0.12,  2.0,   2.0,   2.0,    0.7,    0)),
    (exact_cores.EXACT_CORES,                   (0,    0.03,  0.2,   0.2,   0.3,    0.3,    0)),
    (exact_neighbourhoods.EXACT_NEIGHBOURHOODS, (0,    0.021, 0.35,  0.5,   0.5,    1.3,    2.5)),
    (finish.COMPLETION,                         (0,    0,     0,     0,     0,      0,      0.5)),
    # The finish keeps to an allowance of its own, and this share lets it have that.
    (finish.FINISH,                             (100,  100,   100,   100,   100,    100,    100)),
]
# fmt: on
# What a worker gives to a strategy that was dealt to another. Credit can still raise it.
FOREIGN_PRIORITY = 0.15


class Seat(NamedTuple):
    """A worker's place among those that share the strategies."""

    place: int = 0
    among: int = 1


def kind_of(instance: Instance) -> str:
    if not instance.is_binary:
        return "mixed"
    if not instance.is_linear:
        return "location"
    if instance.is_packing:
        return "packing"
    equal = np.ceil(instance.lower) == np.floor(instance.upper)
    if instance.counting.all():
        return "partition" if equal.mean() > 0.5 else "covering"
    # Choices under a few budgets: no row lets one column make room for another.
    is_assignment = instance.positive.all() and instance.counting.mean() > 0.5
    return "assignment" if is_assignment else "coupled"


def plan(instance: Instance, options: Options, rank: int, seat: Seat) -> list[Slot]:
    """Return the strategies of one worker. Only the thread of rank 0 runs those that prove."""
    kind = kind_of(instance)
    table = ((strategy, shares[KINDS.index(kind)]) for strategy, shares in PORTFOLIO)
    slots = slots_for(table, instance, options)
    # On the other kinds a few strategies do nearly all the finding, and every worker runs them.
    if seat.among > 1 and kind in ("coupled", "mixed"):
        _favour_own(slots, seat)
    return [slot for slot in slots if rank == 0 or not slot.strategy.proves]


def _favour_own(slots: list[Slot], seat: Seat) -> None:
    """Deal out the strategies that do not prove, each to the seat with the least load so far."""
    finders = [slot for slot in slots if not slot.strategy.proves]
    load = [0.0] * min(seat.among, len(finders) // 2 + 1)
    load[0] = sum(min(slot.share, 1.0) for slot in slots if slot.strategy.proves)
    # Seats beyond those dealt to repeat them, apart from the first, which mostly proves.
    place = seat.place if seat.place < len(load) else 1 + seat.place % max(len(load) - 1, 1)
    for slot in finders:
        owner = load.index(min(load))
        load[owner] += slot.share
        if owner != place:
            slot.priority = FOREIGN_PRIORITY
