"""Coverage and facility-location models in each spelling."""

import itertools

import numpy as np
from specs import INF, Spec

SITES, CLIENTS = 7, 9
SITE_ROWS = {
    "at most p": [([1] * SITES, -INF, 2)],
    "exactly p": [([1] * SITES, 3, 3)],
    "quotas": [([1, 1, 1, 0, 0, 0, 0], 1, 1), ([0, 0, 0, 1, 1, 1, 1], -INF, 2)],
    "conflicts": [
        ([1] * SITES, -INF, 3),
        ([1, 1, 0, 0, 0, 0, 0], -INF, 1),
        ([0, 1, 1, 0, 0, 0, 1], -INF, 1),
    ],
    "budget": [([3, 5, 2, 4, 6, 2, 3], -INF, 8)],
}


def build(cost, site_rows, terms, continuous, **keywords):
    """`terms` are rows as ({column: coefficient}, lower, upper); the sites come first."""
    size = len(cost)
    rows = [(a + [0] * (size - SITES), low, high) for a, low, high in site_rows]
    rows += [
        ([entries.get(column, 0) for column in range(size)], low, high)
        for entries, low, high in terms
    ]
    return Spec(
        cost, rows, continuous=frozenset(range(SITES, size) if continuous else ()), **keywords
    )


def open_sets(site_rows):
    points = itertools.product((0, 1), repeat=SITES)
    return [np.array(point, bool) for point in points if Spec([0] * SITES, site_rows).allows(point)]


def coverage(seed, site_rows, spelling, continuous):
    rng = np.random.default_rng(seed)
    reach = rng.random((CLIENTS, SITES)) < 0.3
    demand = rng.integers(1, 20, CLIENTS)
    own, site, lower, upper = {
        "plain": (1, -1, -INF, 0),
        "other side": (-1, 1, 0, INF),
        "scaled": (0.3, -0.3, -INF, 0),
        "loose": (1, -4, -INF, 0),
        "slack": (1, 1, 1, INF),
    }[spelling]
    terms = [
        ({SITES + c: own} | dict.fromkeys(np.flatnonzero(reach[c]), site), lower, upper)
        for c in range(CLIENTS)
    ]
    best = max(demand[reach[:, opened].any(axis=1)].sum() for opened in open_sets(site_rows))
    slack = spelling == "slack"
    spec = build([0] * SITES + demand.tolist(), site_rows, terms, continuous, maximize=not slack)
    return spec, demand.sum() - best if slack else best


def facility(seed, site_rows, spelling, continuous, big_m=CLIENTS):
    rng = np.random.default_rng(seed)
    pairs = [
        (c, s)
        for c in range(CLIENTS)
        for s in range(SITES)
        if "sparse" not in spelling or rng.random() < 0.7 or s == 1
    ]
    optional = "optional" in spelling
    worth = {pair: int(rng.integers(1, 30)) for pair in pairs}
    opening = rng.integers(0, 9, SITES) * ("costs" in spelling) * (-1 if optional else 1)
    column = {pair: SITES + index for index, pair in enumerate(pairs)}
    demand = (-INF, 1) if optional else (1, INF) if "at least" in spelling else (1, 1)
    terms = [({column[p]: 1 for p in pairs if p[0] == c}, *demand) for c in range(CLIENTS)]
    if "aggregated" in spelling or "both" in spelling:
        terms += [
            ({column[p]: 1 for p in pairs if p[1] == s} | {s: -big_m}, -INF, 0)
            for s in range(SITES)
        ]
    if "aggregated" not in spelling:
        terms += [({column[pair]: -2, pair[1]: 2}, 0, INF) for pair in pairs]

    def value(opened):
        offers = [
            [worth[c, s] for s in np.flatnonzero(opened) if (c, s) in worth] for c in range(CLIENTS)
        ]
        return opening @ opened + sum(max([0, *o]) if optional else min([INF, *o]) for o in offers)

    best = (max if optional else min)(map(value, open_sets(site_rows)))
    return build(
        opening.tolist() + list(worth.values()), site_rows, terms, continuous, maximize=optional
    ), best
