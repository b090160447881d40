"""Families whose decisions are binary."""

import itertools
import math

import numpy as np

from differential.draft import INF
from differential.families import family


def _sets(draft, size, row_count, fewest, most, sign, planted=()):
    """Add columns that are sets of rows, worth about their length. Return each row's members."""
    rows = np.arange(row_count)
    sets = [*planted, *(draft.some(rows, fewest, most) for _ in range(size - len(planted)))]
    x = draft.decide([sign * (10 * len(held) + draft.whole(1, 30)) for held in sets])
    members = [[] for _ in rows]
    for column, held in zip(x, sets, strict=True):
        for row in held:
            members[row].append(column)
    return members


def _partition_of(draft, row_count):
    return np.array_split(draft.rng.permutation(row_count), row_count // 3)


def _edges(draft, nodes, density):
    return [pair for pair in itertools.combinations(range(nodes), 2) if draft.chance(density)]


@family
def set_packing(draft, size):
    most = draft.one_of(1, 1, 3)
    for members in _sets(draft, size, draft.whole(10, 30), 2, 4, -1):
        draft.row(members, upper=draft.whole(1, most))


@family
def auction(draft, size):
    """Most bids conflict. Sometimes the first needs a costly set-up."""
    for members in _sets(draft, min(size, 200), 40, 7, 11, -1):
        draft.row(members, upper=1)
    if draft.chance():
        draft.cost[0] = 0
        draft.at_most(0, 1, draft.columns([500])[0], 1)


@family
def independent_set(draft, size):
    size = min(size, 70)
    x = draft.decide(-draft.whole(1, draft.one_of(1, 20), size))
    for one, other in _edges(draft, size, draft.one_of(3 / size, 5 / size, 0.15)):
        draft.row(x[[one, other]], upper=1)


@family
def matching(draft, size):
    lower = draft.one_of(-INF, -INF, 1)
    for members in _sets(draft, size, 2 * draft.whole(8, 20) + (lower < 0), 2, 2, -1):
        draft.row(members, lower=lower, upper=1)


@family
def assignment(draft, size):
    side = math.isqrt(size)
    x = draft.decide(draft.whole(1, 99, (side, side)))
    spare = draft.one_of(0, 0, 1)
    for line in range(side):
        draft.row(x[line], lower=1, upper=1)
        draft.row(x[:, line], lower=1 - spare, upper=1 + spare)


@family
def three_index_assignment(draft, size):
    side = min(round(size ** (1 / 3)) + 1, 7)
    x = draft.decide(draft.whole(1, 99, (side,) * 3))
    for axis, line in itertools.product(range(3), range(side)):
        draft.row(x.take(line, axis), lower=1, upper=1)


@family
def set_partitioning(draft, size):
    row_count = draft.whole(9, 24)
    planted = _partition_of(draft, row_count) if draft.chance(0.8) else ()
    for members in _sets(draft, size, row_count, 2, 5, 1, planted):
        draft.row(members, lower=1, upper=1)


@family
def wide_partitioning(draft, _):
    """So many columns for each row that the relaxation is sifted."""
    for members in _sets(draft, 600, 6, 1, 3, 1):
        draft.row(members, lower=1, upper=1)


@family
def set_covering(draft, size):
    most = draft.one_of(1, 1, 2)
    for members in _sets(draft, size, 24, 2, 5, 1, _partition_of(draft, 24)):
        draft.row(members, lower=min(draft.whole(1, most), len(members)))


@family
def knapsacks(draft, size):
    x = draft.decide(-draft.whole(10, 60, min(size, 120)))
    for _ in range(draft.whole(1, 3)):
        load = draft.whole(draft.one_of(1, 25), 30, len(x)) * draft.one_of(1, 0.1, math.pi)
        draft.row(x, load, upper=float(load.sum()) * draft.one_of(0.04, 0.1, 0.5))


@family
def generalised_assignment(draft, size):
    agents = draft.whole(3, 5)
    jobs = min(size // agents, 18)
    x, load = draft.decide(draft.whole(10, 50, (agents, jobs))), draft.whole(5, 25, (agents, jobs))
    for job in range(jobs):
        draft.row(x[:, job], lower=1, upper=1)
    for agent in range(agents):
        draft.row(x[agent], load[agent], upper=int(0.85 * load[agent].sum() / agents))


@family
def side_rows(draft, size):
    """Rows of any sign and sense, which a hidden point satisfies."""
    x = draft.decide(draft.whole(-30, 30, min(size, 150)))
    hidden = draft.whole(0, 1, len(x))
    for _ in range(len(x) // 2):
        members = draft.some(x, 2, 6)
        coefficients = draft.rng.choice([-7, -2, -1, -1, 1, 1, 1, 3, 40], len(members))
        level = coefficients @ hidden[members]
        sides = (-INF, level), (level, INF), (level - 1, level + 2), (level, level)
        draft.row(members, coefficients, *draft.one_of(*sides[:3], *sides))


@family
def tied_lessons(draft, size):
    """Lessons that a sum ties to their block, and sums that only look as if they did."""
    x = draft.decide(draft.whole(-20, 20, min(size, 60)))
    for _ in range(len(x) // 4):
        block, *lessons = draft.some(x, 3, 5)
        sizes = draft.one_of(np.ones(len(lessons)), draft.whole(1, 4, len(lessons)))
        sizes[0] *= draft.one_of(1, 1, 1, -1)
        total = sizes.sum() + draft.one_of(0, 0, 0, -1)
        draft.row([*lessons, block], [*sizes, -total], *draft.one_of((0, 0), (0, 0), (-1, 0)))
    draft.row(x, upper=len(x) // 2)


@family
def overfull(draft, size):
    """More jobs than places, or an odd number to pair: infeasible, but by no single row."""
    if draft.chance():
        for members in _sets(draft, size, 13, 2, 2, 1):
            draft.row(members, lower=1, upper=1)
        return
    side = math.isqrt(size)
    x = draft.decide(draft.whole(1, 99, (side + 1, side)))
    for line in x:
        draft.row(line, lower=1)
    for line in x.T:
        draft.row(line, upper=1)


def _limit_sites(draft, sites):
    count = draft.whole(2, 4)
    match draft.whole(0, 3):
        case 0:
            draft.row(sites, lower=count, upper=count)
        case 1 | 2:
            draft.row(sites, upper=count)
        case 3:
            draft.row(sites, draft.whole(2, 6, len(sites)), upper=4 * count)


@family
def coverage(draft, size):
    sites = draft.decide(draft.whole(0, draft.one_of(0, 9), min(size // 3, 30)))
    penalised, whole = draft.chance(), draft.chance()
    for worth in draft.whole(1, 30, min(size - len(sites), 120)):
        near = draft.some(sites, 1, 4)
        client = draft.columns([worth if penalised else -worth], integer=whole)[0]
        if penalised:
            draft.row([*near, client], lower=1)
        else:
            draft.row([*near, client], [-1] * len(near) + [1], upper=0)
    _limit_sites(draft, sites)


def _location(draft, size, whole):
    """Clients that each take one site. Return the sites and the assignments by client."""
    site_count = draft.whole(5, 10)
    sites = draft.decide(draft.whole(0, draft.one_of(0, 60), site_count))
    distance = draft.whole(1, 50, (min(size // site_count, 24), site_count))
    optional = draft.chance(0.2)
    serve = draft.columns(distance - 40 * optional, integer=whole)
    for client in serve:
        draft.row(client, lower=-INF if optional else 1, upper=1)
    return sites, serve


@family
def facility_location(draft, size):
    sites, serve = _location(draft, size, draft.chance())
    pooled = draft.chance(0.3)
    for site, offers in zip(sites, serve.T, strict=True):
        for group in [offers] if pooled else offers:
            draft.at_most(group, 1, site, len(offers) if pooled else 1)
    _limit_sites(draft, sites)


@family
def capacitated_location(draft, size):
    sites, serve = _location(draft, min(size, 120), draft.chance(0.8))
    demand, count = draft.whole(1, draft.one_of(1, 9), len(serve)), draft.whole(3, 4)
    linked, switched = draft.one_of((True, True), (True, False), (False, True))
    for site, offers in zip(sites, serve.T, strict=True):
        room = math.ceil(demand.sum() / count * draft.one_of(1.1, 1.3, 1.6))
        if switched:
            draft.at_most(offers, demand, site, room)
        else:
            draft.row(offers, demand, upper=room)
        for offer in offers if linked else ():
            draft.at_most(offer, 1, site, 1)
    if draft.chance(0.7):
        draft.row(sites, lower=draft.one_of(-INF, count), upper=count)


def _switches(draft, items, count):
    """Items that each take one of `count` switches. Return those and the choices by item."""
    used = draft.columns(draft.whole(5, draft.one_of(5, 5, 9), count))
    x = draft.decide(draft.whole(0, draft.one_of(0, 0, 0, 2), (items, count)))
    upper = draft.one_of(1, 1, INF)
    for choices in x:
        draft.row(choices, lower=1, upper=upper)
    return used, x


@family
def colouring(draft, size):
    nodes = draft.one_of(min(size // 5, 13), 18, 22)
    used, x = _switches(draft, nodes, nodes // 3 + draft.whole(1, 3))
    edges, spelling = _edges(draft, nodes, 0.4), draft.whole(0, 2)
    for switch, members in zip(used, x.T, strict=True):
        for pair in edges:
            if spelling == 0:
                draft.at_most(members[list(pair)], 1, switch, 1)
            # A colour that forgets a conflict spoils the clique bound.
            elif draft.chance(0.99):
                draft.row(members[list(pair)], upper=1)
        for group in [members] if spelling == 1 else members:
            draft.at_most(group, 1, switch, nodes if spelling == 1 else 1)


@family
def bin_packing(draft, size):
    items = min(size // 5, 14)
    used, x = _switches(draft, items, items // 2 + 2)
    load, varied = draft.whole(5, draft.one_of(20, 32), items), draft.chance(0.4)
    for switch, members in zip(used, x.T, strict=True):
        sizes = load + varied * draft.whole(-3, 3, items)
        draft.at_most(members, sizes, switch, 50 + varied * draft.whole(-10, 20))


@family
def fewest_workers(draft, size):
    """Shifts that overlap in time, each of which needs one or two qualified workers."""
    shifts, workers = min(size // 6, 16), 8
    used = draft.columns(draft.whole(5, draft.one_of(5, 9), workers))
    x = draft.decide(np.zeros((shifts, workers)))
    able, begin = draft.rng.random(x.shape) < 0.8, draft.whole(0, 11, shifts)
    for choices, qualified in zip(x, able, strict=True):
        need = draft.one_of(1, 1, 1, 2)
        draft.row(choices[qualified], lower=need, upper=need)
    for switch, members in zip(used, x.T, strict=True):
        for hour in np.unique(begin):
            draft.row(members[(begin <= hour) & (hour < begin + 2)], upper=1)
        draft.at_most(members, 1, switch, draft.one_of(3, shifts))
