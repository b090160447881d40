"""One seed, one model and the options it is solved under."""

import zlib
from dataclasses import dataclass

import numpy as np

import pyomo_submod as ps
from differential.costs import STYLES
from differential.disguises import DISGUISES, Disguised
from differential.draft import Draft
from differential.exact import ExactModel
from differential.families import FAMILIES
from differential.shapes import SHAPES
from differential.witness import find_witness
from pyomo_submod.exact.mip import cbc

HAS_CBC = bool(cbc.from_pulp() or cbc.from_cbcbox())
# Only a guard against a run that would never end. No verdict depends on it.
SECONDS = 3
# A family's first turn is plain, so that its own strategies and reductions are reached.
PLAIN_TURNS = 1
# Runs by the clock take other paths but cannot be repeated, so only the soak gets that far.
FIRST_TIMED_TURN = 30
SMALLEST, LARGEST = 40, 600
# Each round of seeds has every family once, and those of a few variables this many times.
SMALL_REPEATS = 40


@dataclass(frozen=True)
class Case:
    """`model` is `meaning.model` in floats. `status` is how HiGHS ended on the plain draft.

    With `provers_only`, few strategies that only search run, and of the others about that share.
    A false bound then shows, where otherwise the optimum would have been found before it could
    be cut off.
    """

    name: str
    model: ps.LinearModel
    meaning: Disguised
    status: str
    options: dict
    provers_only: float


def is_small(family):
    return FAMILIES[family].__module__.endswith(".small")


def case_for_seed(seed, largest=LARGEST):
    """Seeds go round the families."""
    small = list(filter(is_small, FAMILIES))
    names = [name for name in FAMILIES if name not in small]
    turn, place = divmod(seed, len(names) + SMALL_REPEATS * len(small))
    if place < len(names):
        return make_case(names[place], PLAIN_TURNS + turn, largest)
    repeat, place = divmod(place - len(names), len(small))
    return make_case(small[place], PLAIN_TURNS + SMALL_REPEATS * turn + repeat, largest)


def drafted(family, turn, largest=LARGEST, stretch=1):
    """Return the draft, with its big Ms `stretch` times what is enough, and its shapes."""
    draft = Draft(np.random.default_rng([zlib.crc32(family.encode()), turn]), stretch)
    FAMILIES[family](draft, int(SMALLEST * (largest / SMALLEST) ** (draft.rng.random() ** 1.5)))
    is_plain = turn < PLAIN_TURNS or len(draft.decisions) < 2
    count = 0 if is_plain else draft.one_of(*[0] * (20 if is_small(family) else 4), 1, 1, 2)
    shapes = [draft.one_of(*SHAPES) for _ in range(count)]
    for shape in shapes:
        SHAPES[shape](draft)
    return draft, shapes


def make_case(family, turn, largest=LARGEST):
    draft, labels = drafted(family, turn, largest)
    exact, is_plain = ExactModel.of(draft), turn < PLAIN_TURNS
    if draft.has_big_m:
        _mark_big_ms(exact, ExactModel.of(drafted(family, turn, largest, stretch=2)[0]))
    style = "plain" if is_plain or draft.chance(0.3) else draft.one_of(*STYLES)
    cost, tame_cost = STYLES[style](np.array(draft.cost), draft.rng)
    status, point = find_witness(exact, tame_cost)
    exact.cost = cost.tolist()
    # Costs that only rank the solutions alike may differ on whether the model is bounded.
    is_bounded = status == "kOptimal" and bool(np.all(np.abs(cost) <= 1e3 * np.abs(tame_cost)))
    meaning = Disguised(exact, point, is_bounded or status == "kInfeasible", draft)
    labels.append(style)
    for name, (apply, chance) in () if is_plain else DISGUISES.items():
        if draft.chance(chance):
            apply(meaning)
            labels.append(name)
    if meaning.point and not exact.admits(meaning.point):
        meaning.point = None
    offset = draft.one_of(0, 0, 0, -12.5, 1e6)
    model = exact.in_floats(meaning.written, meaning.no_bound, draft.chance(), offset)
    options, provers_only = _options(draft, turn, meaning), draft.one_of(0, 0, 1, 0.5)
    if is_plain:
        options, provers_only = {"iteration_limit": 4000, "time_limit": SECONDS}, 1
    return Case(
        f"{family} {turn} ({', '.join(labels)})", model, meaning, status, options, provers_only
    )


def _mark_big_ms(exact, stretched):
    """A row that changes with the big M has its switch in the one binary term that does."""
    for row, other in zip(exact.rows, stretched.rows, strict=True):
        moved = [column for column, factor in row.terms.items() if other.terms[column] != factor]
        if moved and (row.lower == -np.inf) != (row.upper == np.inf):
            row.switch = moved[0]
            row.idle_at = int((row.terms[row.switch] < 0) == (row.upper < np.inf))


def _options(draft, turn, meaning):
    options = {
        "iteration_limit": draft.one_of(*[10] * 4, *[30] * 4, 100, 100, 300, 1000),
        "time_limit": SECONDS,
        "seed": int(draft.whole(0, 99)),
        "algorithm": draft.one_of("auto", "auto", "auto", "greedy", "ordered"),
        "improve": draft.chance(0.95),
        "threads": 1 + draft.chance(0.03),
        "rel_gap": 0.05 * draft.chance(0.05),
        "abs_gap": 3 * draft.chance(0.03),
    }
    if draft.chance(0.006):
        options["solutions"] = 2
    if meaning.point and draft.chance(0.05):
        # The optimum, as another solver would have left it.
        noise = draft.rng.uniform(-1e-7, 1e-7, len(meaning.point))
        options["start"] = {f"x{at}": float(x) + noise[at] for at, x in enumerate(meaning.point)}
    if draft.chance(0.02 if draft.has_big_m else 0.008):
        solver = draft.one_of("highs", "cbc", "cbc", "cbc")
        options |= {"mip": solver if HAS_CBC else "highs", "improve": False, "time_limit": 1.5}
    elif turn >= FIRST_TIMED_TURN and draft.chance(0.004):
        options |= {"iteration_limit": None, "time_limit": 1.0}
    return options
