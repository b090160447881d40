"""Anneal a placement: by flips where no row ties the binaries, and else by moves and swaps."""

import numpy as np

from pyomo_submod.local.pairwise.annealers import FlipAnnealer, MoveAnnealer
from pyomo_submod.local.pairwise.annealing import Flips, PairwiseMoves
from pyomo_submod.local.pairwise.multilevel import suits_coarsening
from pyomo_submod.local.pairwise.permutations import Permutations
from pyomo_submod.search.strategies.pairwise.rounds import Schedule, cooling_rounds
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.structure.pairwise.detection import Pairwise, find_pairwise
from pyomo_submod.structure.pairwise.placement import Placement
from pyomo_submod.structure.structure import Structure

# Flips gain from recombining many rounds. Groups take shape while it is still hot, and starting
# at a share of 0.12 lost 2% on capacitated clustering.
FLIPS = Schedule(hot_share=0.35, growth=1.5)
MOVES = Schedule(hot_share=0.7, growth=3.0)


def _applies(structure: Structure) -> bool:
    found = structure.find(find_pairwise)
    if found is None:
        return False
    return not Permutations.suits(found.placement) and not suits_coarsening(found.placement)


def pairs_explain(structure: Structure) -> bool:
    found = structure.find(find_pairwise)
    return found is not None and found.placement.is_about_pairs()


def _run(context: Context) -> Steps:
    found = context.structure.find(find_pairwise)
    assert found is not None
    yield from (_flips if FlipAnnealer.suits(found.placement) else _moves)(context, found)


def _flips(context: Context, found: Pairwise) -> Steps:
    placement = found.placement
    annealer = FlipAnnealer(placement)

    def fresh_kernel() -> Flips:
        return annealer.kernel(placement.random_groups(context.rng), context.seed())

    def offer(kernel: Flips) -> None:
        groups = annealer.best(kernel)
        if (point := context.best.point) is not None:
            best = found.groups(point)
            worse, better = sorted((best, groups), key=placement.value)
            groups = annealer.recombine(better, worse)
        context.offer(found.point(groups))

    yield from cooling_rounds(
        context, fresh_kernel, offer, FLIPS, _too_hot(placement), placement.item_count
    )


def _moves(context: Context, found: Pairwise) -> Steps:
    placement = found.placement
    too_hot = _too_hot(placement)
    annealer = MoveAnnealer(
        placement, too_hot / placement.typical_load, placement.side_rows.nnz > 0
    )

    def fresh_kernel() -> PairwiseMoves:
        # A start that keeps to the side rows matters, and the heat erases the rest.
        point = context.best.point
        groups = placement.random_groups(context.rng) if point is None else found.groups(point)
        return annealer.kernel(groups, context.seed())

    def offer(kernel: PairwiseMoves) -> None:
        context.offer(found.point(annealer.best(kernel)))

    yield from cooling_rounds(context, fresh_kernel, offer, MOVES, too_hot, placement.item_count)


def _too_hot(placement: Placement) -> float:
    """Return a temperature above the size of a typical move's gain at a random point."""
    squares = np.square(placement.pairs.data).sum() / placement.worth.size
    spread = placement.worth[np.isfinite(placement.worth)].std()
    return float(3 * np.sqrt(squares) + spread) or 1.0


PAIRWISE_ANNEALING = Strategy("pairwise annealing", _run, _applies, pairs_explain)
