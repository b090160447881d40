"""Blocks tied by links, each with the spellings and the near misses that a pricer could misread."""

import itertools

import numpy as np

from differential.draft import INF
from differential.families import family


def _link(draft, members, demand, coefficients=1):
    """A demand that is hard, a range, or soft on either side with slacks that may be limited."""
    members = list(np.ravel(members))
    coefficients = list(np.broadcast_to(coefficients, len(members)))
    for sign, cost in ((1, draft.whole(5, 40)), (-1, draft.whole(0, 6))):
        if draft.chance(0.7):
            limit, whole = draft.one_of(INF, INF, 1, 2), draft.chance()
            members.append(draft.derive(cost, 0, limit, whole))
            coefficients.append(sign * draft.one_of(1, 1, 1, 2))
    draft.row(members, coefficients, demand, draft.one_of(demand, demand + 1, INF))


def _soft_or_hard(draft, members, coefficients, upper, is_soft):
    members = np.ravel(members)
    coefficients = np.broadcast_to(np.ravel(coefficients), members.shape)
    if is_soft:
        slack = draft.derive(draft.whole(1, 6), 0, draft.one_of(1, INF), draft.chance())
        members, coefficients = [*members, slack], [*coefficients, -1]
    draft.row(members, coefficients, upper=upper)


def _total_of_hours(draft, nurse, hours, spelling):
    members, hours = nurse.ravel(), np.tile(hours, len(nurse))
    fair = hours.mean() * draft.whole(2, 4)
    if spelling == "range":
        draft.row(members, hours, fair - hours.max(), fair + hours.max())
    elif spelling == "soft":
        _soft_or_hard(draft, members, hours, fair, True)
    else:
        # Where the two limits cross, one deviation makes up for both rows at once.
        deviation, shift = draft.derive(draft.whole(1, 3)), draft.one_of(0, 0, 2, -2)
        draft.row([*members, deviation], [*hours, -1], upper=fair + shift)
        draft.row([*members, deviation], [*hours, 1], lower=fair)


@family
def block_roster(draft, size):
    days = draft.whole(5, 8)
    nurses = int(np.clip(size // (2 * days), 3, 5))
    wishes = draft.whole(-2, 5, (1 if draft.chance(0.25) else nurses, days, 2))
    x = draft.decide(np.broadcast_to(wishes, (nurses, days, 2)))
    hours = draft.one_of((1, 1), (8, 10), (7.5, 9.25), (7.123, 9.5))
    is_soft, is_whole, may_rest = draft.chance(), draft.chance(), draft.chance(0.2)
    spelling, weekend_cost = draft.one_of("range", "soft", "deviation"), draft.one_of(0, 2, -1)
    for nurse in x:
        for day in range(days):
            draft.row(nurse[day], upper=1)
            draft.row([nurse[day - 1, 1], nurse[day, 0]], upper=1)
        for day in range(days - 3):
            _soft_or_hard(draft, nurse[day : day + 4], 1, 3, is_soft)
            _soft_or_hard(draft, nurse[day : day + 3], [-1, -1, 1, 1, -1, -1], 0, is_soft)
        weekends = draft.columns([weekend_cost] * 2, integer=is_whole)
        for weekend, day in zip(np.repeat(weekends, 2), (0, 1, -2, -1), strict=True):
            draft.at_most(nurse[day], 1, weekend, draft.one_of(1, 1, 1, 1, 1, 2))
        draft.row(weekends, upper=draft.one_of(1, 1, 1.5))
        if may_rest:
            draft.at_most(nurse.ravel(), 1, draft.columns(draft.whole(1, 9)), days)
        else:
            _total_of_hours(draft, nurse, hours, spelling)
    skill = draft.one_of(1, 1, draft.whole(1, 3, nurses))
    for staff in x.reshape(nurses, -1).T:
        _link(draft, staff, draft.one_of(0, 1, 1), skill)
    if draft.chance(0.3):
        draft.row(x, draft.whole(3, 9, x.size), upper=7 * days)


@family
def block_bins(draft, size):
    bins, dimensions = draft.whole(4, 6), draft.one_of(1, 1, 2, 3)
    items = int(np.clip(size // bins, 6, 11))
    most = draft.one_of(1, 1, 3)
    sizes = draft.whole(2, 9, (dimensions, items)) + draft.one_of(0, 0, 0.1, 1 / 3)
    if draft.chance(0.25):
        sizes[-1, 0] = draft.one_of(0, -2)
    room = np.ceil(sizes.sum(axis=1).max() * (1 + most) / 2 / (bins - draft.one_of(0.5, 1, 2)))
    x = draft.columns(np.zeros((items, bins)), upper=most)
    used = draft.decide(draft.one_of(np.ones(bins), np.ones(bins), draft.whole(1, 3, bins)))
    for item in x:
        demand = draft.whole(1, most)
        draft.row(item, lower=demand, upper=draft.one_of(demand, demand, INF))
    rivals = [pair for pair in itertools.combinations(range(items), 2) if draft.chance(0.06)]
    for contents, switch in zip(x.T, used, strict=True):
        for weights in sizes:
            draft.at_most(contents, weights, switch, room)
        for pair in rivals if most == 1 else ():
            draft.row(contents[list(pair)], upper=1)
    if draft.chance(0.4):
        for earlier, later in itertools.pairwise(used):
            draft.at_most(later, 1, earlier, 1)


@family
def block_sites(draft, size):
    sites = draft.whole(4, 6)
    clients = int(np.clip(size // sites, 7, 14))
    x = draft.decide(draft.whole(draft.one_of(1, -6), 20, (clients, sites)))
    demands = draft.whole(2, 12, (draft.one_of(1, sites), clients)) * draft.one_of(1, 1, 0.7)
    demands = np.broadcast_to(demands, (sites, clients))
    spelling = draft.one_of("agents", "fixed costs", "medians", "least loads")
    opened = draft.decide(draft.whole(0, 30, sites)) if spelling != "agents" else None
    for offers in x:
        if draft.chance(0.15):
            _link(draft, offers, 1)
        else:
            draft.row(offers, lower=draft.one_of(1, 1, 1, 1, -INF), upper=1)
    for site, (served, weights) in enumerate(zip(x.T, demands, strict=True)):
        room = np.ceil(weights.sum() * draft.rng.uniform(1.1, 2.6) / sites)
        if opened is None:
            _soft_or_hard(draft, served, weights, room, draft.chance(0.2))
            continue
        draft.at_most(served, weights, opened[site], room)
        if spelling == "least loads":
            draft.at_most(served, -weights, opened[site], -room / 2)
        for offer in served if draft.chance() else ():
            draft.at_most(offer, 1, opened[site], 1)
    if spelling == "medians":
        draft.row(opened, lower=draft.one_of(-INF, sites - 1), upper=sites - 1)
