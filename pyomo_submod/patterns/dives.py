"""Round the master's weights to one pattern for each copy."""

import math
from collections.abc import Generator

import numpy as np

from pyomo_submod.patterns.decomposition import Pattern
from pyomo_submod.patterns.relaxation import Relaxation

ROUNDS, MOST_WAITS = 3, 10
# The steps of a soft dive, and the bias that each adds, in typical prices.
ROSTER_STEPS, ROSTER_BIAS = 200, 0.002
KNAPSACK_STEPS, KNAPSACK_BIAS = 80, 0.005
# The share of the weight that a hard step fixes at least, and that any step fixes at most.
LEAST_FIXED, MOST_FIXED = 0.03, 0.2
WHOLE = 0.99


def dive(
    relaxation: Relaxation, rng: np.random.Generator, cutoff: float, budget: float
) -> Generator[int, None, list[Pattern] | None]:
    """Return the patterns fixed, or None if the dive cannot end or will not beat `cutoff`.

    A soft dive adds a growing bias towards the options that the weights already favour, and
    fixes a pattern only once it has all of its block's weight. Copies of one block cannot be told
    apart by a bias, so their heaviest patterns are fixed outright. So is whatever is left at the
    end of a soft dive, which hurries as it uses up its `budget` of work.
    """
    tables, master = relaxation.tables, relaxation.master
    is_roster = not tables.is_knapsack.all()
    steps = ROSTER_STEPS if is_roster else KNAPSACK_STEPS
    is_soft = 2 * (relaxation.remaining == 1).sum() > relaxation.remaining.sum()
    used, step, waits = relaxation.meter(), 0.0, 0
    fixed: list[Pattern] = []
    while relaxation.remaining.any():
        step = max(step + 1, steps * (used() / budget) ** 2)
        if is_soft and is_roster:
            master.lean(ROSTER_BIAS * master.scale * min(step, 5 * steps), 0.5)
        elif is_soft:
            growth = min(step, 2 * steps) * (1 + min(step / 30, 6) ** 2)
            master.lean(KNAPSACK_BIAS * master.scale * growth, 0.0)
        is_late = step >= steps
        yield from relaxation.rounds(1 if is_soft and is_late else ROUNDS)
        weight = relaxation.weight[relaxation.weighted(1e-6)[1]]
        if not len(weight):
            # The price of an item that is left over may need some rounds to open another bin.
            waits += 1
            if waits > MOST_WAITS or relaxation.infeasibility() < 0.1:
                break
            continue
        if not is_soft and relaxation.estimate() > cutoff:
            return None
        least = 0.0
        if is_late or not is_soft:
            least = max(1, LEAST_FIXED * weight.sum() * max(step / steps, 1))
        if weight.min() >= 0.9:
            most = math.inf
        elif least or is_roster:
            most = max(least, 1) + MOST_FIXED * weight.sum()
        else:
            continue
        added = _fix_heaviest(relaxation, rng, least, most)
        if added:
            fixed += added
            master.trim()
            if not (yield from relaxation.fill_empty_blocks()):
                return None
        elif least:
            break
    return None if relaxation.remaining[tables.is_optional == 0].any() else fixed


def _fix_heaviest(
    relaxation: Relaxation, rng: np.random.Generator, least: float, most: float
) -> list[Pattern]:
    """Fix the whole patterns, and then others of at least half weight until there are `least`."""
    blocks, slots = relaxation.weighted(1e-6)
    noise = 0.05 * rng.random(len(slots)) if least else 0.0
    order = np.argsort(-relaxation.weight[slots] - noise, kind="stable")
    fixed: list[Pattern] = []
    for block, slot in zip(blocks[order].tolist(), slots[order].tolist(), strict=True):
        needed = WHOLE if len(fixed) >= least else 0.5 if fixed else 0.0
        if len(fixed) >= most or relaxation.weight[slot] < needed - 0.05:
            break
        # A block that cannot stay empty takes a pattern even if that overfills a link.
        is_forced = not needed and not relaxation.tables.is_optional[block]
        while relaxation.remaining[block] and relaxation.weight[slot] >= needed:
            if not is_forced and not relaxation.master.fits(slot):
                break
            fixed.append(relaxation.fix(block, slot))
            needed, is_forced = WHOLE, False
    return fixed
