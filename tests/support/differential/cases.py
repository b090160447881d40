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
from pyomo_submod.exact.mip import cbc

HAS_CBC = bool(cbc.from_pulp() or cbc.from_cbcbox())
# Only a guard against a run that would never end. No verdict depends on it.
SECONDS = 3
# A family's first turns are plain, without HiGHS and with it, so that its own routines are reached.
PLAIN_TURNS = 2
# Runs by the clock take other paths but cannot be repeated, so only the soak gets that far.
FIRST_TIMED_TURN = 30


@dataclass(frozen=True)
class Case:
    """The referee minimises `referee_cost` over `twin`, the model without its big M.

    With `provers_only`, no strategy that only searches runs, and of the others about that share.
    A false bound then shows, where otherwise the optimum would have been found before it could
    be cut off.
    """

    name: str
    model: ps.LinearModel
    twin: ps.LinearModel
    referee_cost: np.ndarray
    options: dict
    provers_only: float


def case_for_seed(seed):
    """Seeds go round the families."""
    turn, place = divmod(seed, len(FAMILIES))
    return make_case(list(FAMILIES)[place], turn)


def make_case(family, turn, tight=False):
    rng = np.random.default_rng([zlib.crc32(family.encode()), turn])
    draft = Draft(rng, tight)
    FAMILIES[family](draft, int(40 * 15 ** (rng.random() ** 1.5)))
    count = (
        draft.one_of(0, 0, 0, 1, 1, 2, 2) if turn >= PLAIN_TURNS and len(draft.decisions) > 1 else 0
    )
    shapes = [draft.one_of(*SHAPES) for _ in range(count)]
    for shape in shapes:
        SHAPES[shape](draft)
    style = draft.one_of(*STYLES) if turn >= PLAIN_TURNS else "plain"
    cost, referee_cost = STYLES[style](np.array(draft.cost), rng)
    order = rng.permutation(len(cost)) if draft.chance() else np.arange(len(cost))
    units = draft.one_of([1], [1], [1], [0.1, 3], [1e-2, 1, 1e3]) if turn >= PLAIN_TURNS else [1]
    unit = np.where(draft.integer, 1.0, rng.choice(units, len(cost)))
    model = _spelled(draft, cost, unit, order)
    options, provers_only = _options(draft, turn), draft.one_of(0, 0, 1, 0.5)
    if turn < PLAIN_TURNS:
        options = {"iteration_limit": 4000, "time_limit": SECONDS, "exact_cores": turn > 0}
        provers_only = 1
    name = f"{family} {turn} ({', '.join([*shapes, style])})"
    twin = make_case(family, turn, True).model if draft.has_big_m and not tight else model
    return Case(name, model, twin, (referee_cost * unit)[order], options, provers_only)


def _spelled(draft, cost, unit, order):
    """Write the draft in either sense, with scaled rows and columns in `unit` and `order`."""
    matrix, lower, upper = draft.arrays()
    scalings = [1, -1, 8, -0.25, 2.0**-20, 2.0**20], [1, 0.1, -1 / 3, 1e-5, 1e5 / 7]
    factors = draft.one_of([1], [1], [1, -1], *scalings)
    factor = draft.rng.choice(factors, len(lower))
    sides = np.sort([factor * lower, factor * upper], axis=0)
    maximize = draft.chance()
    return ps.LinearModel(
        (unit * (-cost if maximize else cost))[order],
        (sparse.diags_array(factor.astype(float)) @ matrix @ sparse.diags_array(unit))[:, order],
        *sides,
        maximize=maximize,
        offset=draft.one_of(0, 0, 0, -12.5, 1e6),
        column_lower=(draft.lower / unit)[order],
        column_upper=(draft.upper / unit)[order],
        integer=np.array(draft.integer)[order],
    )


def _options(draft, turn):
    options = {
        "iteration_limit": draft.one_of(30, 500, 2000, 2000, 6000),
        "time_limit": SECONDS,
        "seed": int(draft.whole(0, 99)),
        "exact_cores": draft.chance(),
        "algorithm": draft.one_of("auto", "auto", "greedy", "ordered"),
        "improve": draft.chance(0.92),
        "threads": 1 + draft.chance(0.06),
        "rel_gap": 0.05 * draft.chance(0.06),
        "abs_gap": 3 * draft.chance(0.04),
    }
    if draft.chance(0.25 if draft.has_big_m else 0.06):
        solver = draft.one_of("highs", "cbc", "cbc")
        options |= {"mip": solver if HAS_CBC else "highs", "improve": False, "time_limit": 1.5}
    elif turn >= FIRST_TIMED_TURN and draft.chance(0.08):
        options |= {"iteration_limit": None, "time_limit": 1.0}
    return options
