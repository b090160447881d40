"""Ways to turn small whole costs into awkward ones.

Each returns the costs, and costs that HiGHS resolves and that rank the solutions about alike.
"""

import numpy as np

STYLES = {}
SENTINELS = (1e6, 1e9, 999_999_999, 1e16, 1e20)


def style(restyle):
    STYLES[restyle.__name__] = restyle
    return restyle


def _same(cost):
    return cost, cost


@style
def plain(cost, _):
    return _same(cost)


@style
def real(cost, rng):
    cost = cost * rng.uniform(0.9, 1.1, len(cost))
    return cost * rng.choice([0.01, 1, 1e4]), cost


@style
def cents(cost, rng):
    return _same(np.round(cost * rng.uniform(0.9, 1.1, len(cost)), 2))


@style
def fractions(cost, rng):
    """A cost for each minute, or at 7%."""
    return cost * rng.choice([1 / 60, 0.07, 1 / 3]), cost


@style
def nearly_whole(cost, rng):
    return _same(cost + 5e-11 * (rng.random(len(cost)) < 0.3) * (cost != 0))


@style
def negative(cost, rng):
    return _same(np.where(rng.random(len(cost)) < 0.15, -cost, cost))


@style
def zero(cost, rng):
    return _same(np.where(rng.random(len(cost)) < rng.choice([0.3, 0.3, 1]), 0.0, cost))


@style
def tied(cost, _):
    return _same(np.sign(cost) * np.ceil(np.abs(cost) / 25))


@style
def huge(cost, rng):
    return cost * rng.choice([1e9, np.pi * 1e12]), cost


@style
def tiny(cost, rng):
    return cost * rng.choice([1e-9, np.pi * 1e-12]), cost


@style
def offset(cost, rng):
    common, step = [(1e10, 1), (1e7, 1), (1, 1e-8), (1e3, 1e-4)][rng.integers(4)]
    return np.sign(cost) * common + step * cost, np.sign(cost) * 2000 + cost


def _with_sentinels(cost, rng, share, sizes):
    never = rng.random(len(cost)) < share
    if rng.random() < 0.3:
        cost = cost * rng.uniform(0.9, 1.1, len(cost))
    besides = cost * (rng.random() < 0.3)
    marked = rng.choice(SENTINELS) * sizes + besides
    return np.where(never, marked, cost), np.where(never, 5000 * sizes + besides, cost)


@style
def sentinel(cost, rng):
    return _with_sentinels(cost, rng, 0.2, 1)


@style
def unavoidable_sentinel(cost, rng):
    return _with_sentinels(cost, rng, rng.choice([0.6, 0.8]), 1)


@style
def weighted_sentinel(cost, rng):
    """A demand times a forbidden distance."""
    sizes = rng.integers(1, 6, len(cost)) if rng.random() < 0.5 else rng.uniform(1, 5, len(cost))
    return _with_sentinels(cost, rng, rng.choice([0.2, 0.7]), sizes)


@style
def signed_sentinel(cost, rng):
    """Some columns are wanted, and others shunned, at any price."""
    return _with_sentinels(cost, rng, 0.1, rng.choice([-1, 1], len(cost)))
