"""One seed, one model and the options it is solved under."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy import sparse

import pyomo_submod as ps
from differential import mixed_families  # noqa: F401 (it registers its families)
from differential.costs import STYLES
from differential.draft import Draft
from differential.families import FAMILIES
from differential.shapes import SHAPES
from pyomo_submod.mip import cbc

HAS_CBC = bool(cbc.from_pulp() or cbc.from_cbcbox())
# Only a guard against a run that would never end. No verdict depends on it.
SECONDS = 3


@dataclass(frozen=True)
class Case:
    """`referee_cost` is to be minimised.

    With `provers_only`, no strategy that only searches runs. A false bound then shows, where
    otherwise the optimum would have been found before it could be cut off.
    """

    name: str
    model: ps.LinearModel
    referee_cost: np.ndarray
    options: dict
    provers_only: bool


def case_for_seed(seed):
    """Seeds go round the families."""
    turn, place = divmod(seed, len(FAMILIES))
    return make_case(list(FAMILIES)[place], turn)


def make_case(family, turn):
    """The first turns of a family are without shapes, so that its own routines are reached."""
    rng = np.random.default_rng([zlib.crc32(family.encode()), turn])
    draft = Draft(rng)
    FAMILIES[family](draft, int(40 * 15 ** (rng.random() ** 1.5)))
    count = draft.one_of(0, 0, 0, 1, 1, 2, 2) if turn > 1 and len(draft.decisions) > 1 else 0
    shapes = [draft.one_of(*SHAPES) for _ in range(count)]
    for shape in shapes:
        SHAPES[shape](draft)
    style = draft.one_of(*STYLES) if turn else "plain"
    cost, referee_cost = STYLES[style](np.array(draft.cost), rng)
    order = rng.permutation(len(cost)) if draft.chance() else np.arange(len(cost))
    model = _spelled(draft, cost, order)
    options = _options(draft) if turn else {"iteration_limit": 2000, "time_limit": SECONDS}
    provers_only = turn == 0 or draft.chance()
    name = f"{family} {turn} ({', '.join([*shapes, style])})"
    return Case(name, model, referee_cost[order], options, provers_only)


def _spelled(draft, cost, order):
    """Write the draft in either sense, with rows scaled and negated and columns in `order`."""
    matrix, lower, upper = draft.arrays()
    factors = draft.one_of([1], [1], [1, -1], [1, -1, 8, -0.25, 2.0**-20, 2.0**20])
    factor = draft.rng.choice(factors, len(lower))
    sides = np.sort([factor * lower, factor * upper], axis=0)
    maximize = draft.chance()
    return ps.LinearModel(
        (-cost if maximize else cost)[order],
        (sparse.diags_array(factor.astype(float)) @ matrix)[:, order],
        *sides,
        maximize=maximize,
        offset=draft.one_of(0, 0, 0, -12.5, 1e6),
        column_lower=np.array(draft.lower)[order],
        column_upper=np.array(draft.upper)[order],
        integer=np.array(draft.integer)[order],
    )


def _options(draft):
    options = {
        "iteration_limit": draft.one_of(30, 500, 2000, 2000),
        "time_limit": SECONDS,
        "seed": int(draft.whole(0, 99)),
        "exact_cores": draft.chance(),
        "algorithm": draft.one_of("auto", "auto", "greedy", "ordered"),
        "improve": draft.chance(0.92),
        "threads": 1 + draft.chance(0.06),
        "rel_gap": 0.05 * draft.chance(0.06),
    }
    if draft.chance(0.06):
        solver = draft.one_of("highs", "cbc", "cbc")
        options |= {"mip": solver if HAS_CBC else "highs", "improve": False, "time_limit": 1.5}
    return options
