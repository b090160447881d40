"""The strategies, and the weight that each starts with within its budget."""

from typing import NamedTuple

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
from pyomo_submod.search.strategy import Strategy
from pyomo_submod.structure.structure import Structure

# Among equals the earlier starts first.
PORTFOLIO: list[tuple[Strategy, float]] = [
    # Searches for one structure each.
    (swaps.SWAPS, 1),
    (covering.COVERING, 5),
    (thresholds.THRESHOLDS, 6),
    (annealing.ANNEALING, 1),
    (packing_pricing.PACKING_PRICING, 1),
    # Searches for any rows.
    (repair_dives.REPAIR_DIVES, 1),
    (compound_moves.WEIGHTED_MOVES, 1),
    (compound_moves.ANNEALED_MOVES, 1),
    (switch_moves.SWITCH_MOVES, 1),
    (switch_moves.FEWER_SWITCHES, 2),
    (compound_moves.CUTOFF_MOVES, 0.7),
    (compound_moves.CORE_MOVES, 1),
    (learning.LEARNING, 1),
    (learning.REBUILDING, 1),
    (chains.FEASIBILITY, 0.3),
    (chains.CHAINS, 1),
    (neighbourhoods.NEIGHBOURHOODS, 1),
    (neighbourhoods.REPARTITIONS, 2.5),
    (dives.DIVES, 1),
    (pricing.PRICING, 1),
    (probes.PROBES, 3),
    (exact_neighbourhoods.EXACT_NEIGHBOURHOODS, 1.5),
    (finish.COMPLETION, 0.5),
    # Bounds and proofs.
    (relaxation.RELAXATION, 2),
    (client_prices.CLIENT_PRICES, 1),
    (expanded.EXPANDED, 1),
    (dense_tree.DENSE_TREE, 3),
    (switch_bounds.SWITCH_BOUNDS, 1),
    (cuts.CUTS, 0.5),
    (growing_tree.GROWING_TREE, 1),
    (exact_cores.EXACT_CORES, 0.15),
    (finish.FINISH, 1),
]
# The part of its weight that a strategy keeps on the workers that do not specialise in it.
OTHERS_WEIGHT = 0.15


class WorkerIndex(NamedTuple):
    """Which of how many parallel workers one is."""

    place: int = 0
    among: int = 1


def table_for(structure: Structure, rank: int, index: WorkerIndex) -> list[tuple[Strategy, float]]:
    """Return one worker's strategies. Only the thread of rank 0 runs those that prove."""
    table = [line for line in PORTFOLIO if rank == 0 or not line[0].proves]
    # On the other kinds a few strategies do nearly all the finding, and every worker runs them.
    if index.among == 1 or structure.kind not in ("binary", "mixed"):
        return table
    general = [
        strategy
        for strategy, _ in table
        if not strategy.proves and strategy.applies(structure) and not strategy.explains(structure)
    ]
    groups = min(index.among, len(general) // 2 + 1)
    others = set(general) - set(general[index.place % groups :: groups])
    return [(one, weight * OTHERS_WEIGHT if one in others else weight) for one, weight in table]
