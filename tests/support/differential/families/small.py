"""Families of a few variables, whose difficulty is all in the numbers once they are disguised."""

import numpy as np

from differential.draft import INF
from differential.families import family


@family
def few_rows(draft, _):
    """Rows of any sense, most of them tight at a hidden point whose values are simple fractions."""
    count = draft.whole(2, 6)
    integer = draft.rng.random(count) < draft.one_of(0, 0.5, 0.7, 1)
    hidden = draft.whole(-6, 12, count) / np.where(integer, 1, draft.one_of(1, 2, 3, 7, 10))
    lower = [draft.one_of(np.floor(at), np.floor(at) - 4, min(0, at // 1), -INF) for at in hidden]
    upper = [draft.one_of(np.ceil(at), np.ceil(at) + 3, 1000, 1000, INF) for at in hidden]
    x = draft.columns(draft.whole(-30, 30, count), lower, upper, integer)
    for _ in range(draft.whole(2, 5)):
        members = draft.some(x, 1, 4)
        coefficients = draft.rng.choice([-15, -7, -3, -1, -1, 1, 1, 2, 4, 5, 10], len(members))
        level = coefficients @ hidden[members] + draft.chance(0.05)
        sides = (-INF, level), (level, INF), (level, level), (level - 2, level + 1)
        draft.row(members, coefficients, *draft.one_of(*sides))


@family
def open_cover(draft, _):
    """Counts that cover demands, drafted as changes to a large plan that nearly does."""
    count = draft.whole(2, 3)
    yields = draft.whole(1, 15, (count, count))
    cost = draft.whole(1, 3, count) @ yields
    spare = draft.whole(0, 2)
    plan = draft.one_of(10**6, 72_582_246, 233_089_693, 10**9)
    x = draft.columns(cost, -plan, INF, draft.rng.random(count) < 0.9)
    extra = draft.columns(draft.whole(10, 90, spare), 0, draft.one_of(1, 9))
    for line in yields:
        draft.row([*x, *extra], [*line, *draft.whole(1, 15, spare)], lower=draft.whole(-40, 40))


@family
def fixed_charge(draft, _):
    """Sites that ship nothing while they are closed."""
    opened = draft.decide(draft.whole(20, 90, draft.whole(2, 4)))
    demand, shares = draft.whole(2, 9, draft.whole(2, 5)), draft.chance()
    costs = draft.whole(1, 20, (len(demand), len(opened)))
    shipped = draft.columns(costs, 0, draft.one_of(INF, 1 if shares else 9), draft.chance(0.2))
    for amounts, need in zip(shipped, demand, strict=True):
        total = 1 if shares else need
        draft.row(amounts, lower=total, upper=draft.one_of(total, INF))
    room = draft.one_of(draft.big_m(50), 0.55 * demand.sum())
    for site, amounts in zip(opened, shipped.T, strict=True):
        draft.at_most(amounts, demand if shares else 1, site, room)


@family
def exact_fit(draft, _):
    """Pieces of one or two sizes that fill a limit exactly, directly or through a named total."""
    x = draft.decide(-draft.whole(1, 9, draft.whole(5, 12)))
    sizes = draft.whole(1, draft.one_of(1, 1, 2), len(x))
    limit = sizes[: draft.whole(2, len(x) - 1)].sum()
    sides = draft.one_of((-INF, limit), (limit, limit))
    if draft.chance():
        draft.row(x, sizes, *sides)
        return
    total = draft.columns([draft.one_of(0, 0.25)], 0, INF, False)[0]
    draft.row([*x, total], [*sizes, -1], 0, 0)
    match draft.whole(0, 2):
        case 0:
            draft.lower[total], draft.upper[total] = max(sides[0], 0), limit
        case 1:
            draft.row([total], 1, *sides)
        case 2:
            factor = draft.one_of(1, 10)
            draft.at_most(total, factor, draft.decide([1])[0], factor * limit)
