"""Families with continuous or general-integer variables of their own."""

import itertools
import math

import numpy as np

from differential.draft import INF
from differential.families import family


@family
def load_balance(draft, size):
    machines = draft.whole(3, 4)
    x = draft.decide(np.zeros((min(size // machines, 12), machines)))
    makespan = draft.derive(10, draft.one_of(0, -INF), INF, draft.chance(0.3))
    for choices in x:
        draft.row(choices, lower=1, upper=1)
    for jobs in x.T:
        draft.at_most(jobs, draft.whole(2, 30, len(jobs)), makespan, 1)


@family
def p_centre(draft, size):
    sites = draft.decide(np.zeros(draft.whole(5, 8)))
    serve = draft.columns(np.zeros((min(size // 6, 14), len(sites))), integer=draft.chance(0.8))
    radius, count = draft.derive(1), draft.whole(2, 3)
    draft.row(sites, lower=draft.one_of(-INF, count), upper=count)
    for offers in serve:
        draft.row(offers, lower=1, upper=1)
        draft.at_most(offers, draft.whole(1, 60, len(sites)), radius, 1)
        for offer, site in zip(offers, sites, strict=True):
            draft.at_most(offer, 1, site, 1)


@family
def p_dispersion(draft, _):
    sites, big = draft.decide(np.zeros(draft.whole(8, 12))), draft.big_m(60)
    nearest, count = draft.derive(-1), draft.whole(3, 4)
    draft.row(sites, lower=count, upper=count)
    for pair in itertools.combinations(sites, 2):
        draft.row([nearest, *pair], [1, big, big], upper=draft.whole(1, 60) + 2 * big)


@family
def soft_roster(draft, size):
    days, whole = draft.whole(4, 7), draft.chance()
    x = draft.decide(draft.whole(0, 5, (min(size // (2 * days), 7), days, 2)))
    for nurse in x:
        draft.row(nurse, lower=2, upper=days - 1)
        for day in range(days):
            draft.row(nurse[day], upper=1)
            draft.row([nurse[day - 1, 1], nurse[day, 0]], upper=1)
    for staff in x.reshape(len(x), -1).T:
        under, over = (draft.derive(cost, 0, INF, whole) for cost in (30, 4))
        demand = draft.whole(1, 4)
        draft.row([*staff, under, over], [1] * len(staff) + [1, -1], demand, demand)


@family
def max_cut(draft, size):
    nodes = min(size // 3, 16)
    x, whole = draft.decide(np.zeros(nodes)), draft.chance()
    for _ in range(2 * nodes):
        ends, cut = draft.some(x, 2, 2), draft.derive(-draft.whole(1, 20), 0, 1, whole)
        draft.row([cut, *ends], [1, -1, -1], upper=0)
        draft.row([cut, *ends], upper=2)


@family
def cutting_stock(draft, size):
    upper, scale = draft.one_of(20, INF), draft.one_of(1, 1, 1000)
    patterns = draft.columns(draft.whole(20, 30, min(size, 60)), 0, upper if scale == 1 else INF)
    for _ in range(draft.whole(3, 7)):
        draft.row(*draft.total(patterns), lower=scale * draft.whole(5, 40))


def _around_a_hidden_point(draft, size, integer):
    """Rows of any sense over columns with any bounds. Free columns may make it unbounded."""
    bounds = [(0, 9), (0, 9), (-4, 6), (0, 1)]
    bounds += draft.one_of([], [(0, INF)], [(-INF, INF), (-INF, 5)])
    lower, upper = np.transpose([draft.one_of(*bounds) for _ in range(size)])
    x = draft.columns(draft.whole(-9, 20, size), lower, upper, integer)
    draft.decisions = x[integer & (lower == 0) & (upper == 1)]
    hidden = np.clip(draft.whole(-3, 5, size), lower, upper)
    for _ in range(size):
        members = draft.some(x, 1, 5)
        coefficients = draft.rng.choice([-3, -1, -1, 0.5, 1, 1, 2, 7], len(members))
        level = coefficients @ hidden[members]
        sides = (-INF, level + 1), (level - 2, INF), (level - 4, level + 2.5), (level, level)
        draft.row(members, coefficients, *draft.one_of(*sides[:3], *sides))
    return x


@family
def integer_rows(draft, size):
    _around_a_hidden_point(draft, min(size, 50), True)


@family
def mixed_rows(draft, size):
    _around_a_hidden_point(draft, min(size, 70), draft.rng.random(min(size, 70)) < 0.5)


@family
def linear_programme(draft, size):
    _around_a_hidden_point(draft, size, False)


@family
def transport(draft, size):
    """A pure LP, infeasible if supply falls short."""
    side = math.isqrt(size)
    shipped = draft.columns(draft.whole(1, 50, (side, side)), 0, INF, False)
    for line in range(side):
        draft.row(shipped[line], upper=draft.whole(10, 50) / 2)
        demand = draft.whole(5, 40) / 2
        draft.row(shipped[:, line], lower=demand, upper=draft.one_of(demand, INF))


@family
def with_a_ray(draft, size):
    """Two columns that gain without limit together, on rows that may have no whole solution."""
    x = _around_a_hidden_point(draft, min(size, 40), draft.rng.random(min(size, 40)) < 0.7)
    ray = draft.columns([-5, draft.one_of(2, 2, 5, 6)], 0, INF, draft.chance())
    draft.row([*ray, x[0]], [1, -1, 1], upper=3)
    if draft.chance(0.4):
        halves = draft.columns([0, 0, 0], 0, draft.one_of(1, 9))
        for pair in itertools.combinations(halves, 2):
            draft.row(pair, lower=1, upper=1)


@family
def lot_sizing(draft, size):
    periods, big = min(size // 3, 14), draft.big_m(250)
    set_up, before = draft.decide(draft.whole(20, 60, periods)), []
    for switch in set_up:
        made, stock = draft.columns(draft.whole(1, 3, 2), 0, INF, False)
        demand = draft.whole(0, 30) / 2
        draft.row([made, stock, *before], [1, -1, *[1] * len(before)], demand, demand)
        draft.at_most(made, 1, switch, big)
        before = [stock]


@family
def sequencing(draft, _):
    """Start times on one machine, ordered by big-M rows."""
    length = draft.whole(1, 9, draft.whole(4, 5)) * draft.one_of(1, 1, 0.1, 0.01)
    start = draft.columns(draft.whole(1, 9, len(length)), 0, INF, draft.chance(0.3))
    big = draft.big_m(50)
    for one, other in itertools.combinations(range(len(length)), 2):
        row = [start[one], start[other], draft.decide([0])[0]]
        draft.row(row, [1, -1, big], upper=big - length[one])
        draft.row(row, [-1, 1, -big], upper=-length[other])


@family
def indicators(draft, _):
    """Rewarded binaries that each switch on one row over the same few columns."""
    x, big = draft.columns(draft.whole(-9, 9, 5), -10, 10, draft.chance()), draft.big_m(500)
    for switch in draft.decide(-draft.whole(1, 30, 14)):
        draft.row([*x, switch], [*draft.whole(-9, 9, 5), big], upper=big + draft.whole(-30, 5))


@family
def partial_coverage(draft, size):
    """Capped coverage under quotas, which has a ratio."""
    sites = draft.decide(np.zeros(min(size // 2, 24)))
    for worth in draft.whole(1, 30, min(size // 2, 40)):
        members, sizes = draft.total(sites)
        draft.row([draft.derive(-worth, 0, 1), *members], [1, *(-sizes / 10)], upper=0)
    for quota in np.array_split(sites, draft.whole(1, 3)):
        draft.row(quota, upper=draft.whole(1, 3))
