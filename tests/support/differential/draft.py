"""A minimisation under construction, with small whole costs."""

import numpy as np
from scipy import sparse

INF = np.inf


class Draft:
    """Shapes build on the binary `decisions`, and on the columns `derived` by earlier shapes."""

    def __init__(self, rng, stretch=1):
        self.rng = rng
        self.stretch, self.has_big_m = stretch, False
        self.cost, self.lower, self.upper, self.integer = [], [], [], []
        self.rows = []
        self.decisions = np.zeros(0, dtype=int)
        self.derived = []

    def columns(self, cost, lower=0, upper=1, integer=True):
        """Add a column for each cost; return their indices in the same shape."""
        cost, first = np.asarray(cost, dtype=float), len(self.cost)
        lists = self.cost, self.lower, self.upper, self.integer
        for held, given in zip(lists, (cost, lower, upper, integer), strict=True):
            held.extend(np.broadcast_to(given, cost.shape).ravel().tolist())
        return first + np.arange(cost.size).reshape(cost.shape)

    def decide(self, cost):
        added = self.columns(cost)
        self.decisions = np.append(self.decisions, added)
        return added

    def derive(self, cost, lower=0, upper=INF, integer=False):
        self.derived.append(int(self.columns(cost, lower, upper, integer)))
        return self.derived[-1]

    def total(self, among, unit=False):
        """Return the columns and coefficients of a sum over some of `among`."""
        members = self.some(among, 2, 12)
        return members, np.ones(len(members)) if unit else self.whole(1, 9, len(members))

    def terms(self):
        """What a new shape sums over: most often what an earlier one derived, if anything."""
        nested = len(self.derived) > 1 and self.chance(0.7)
        return np.array(self.derived) if nested else self.decisions

    def row(self, columns, coefficients=1, lower=-INF, upper=INF):
        columns = np.asarray(columns, dtype=int).ravel()
        coefficients = np.broadcast_to(np.asarray(coefficients, float).ravel(), columns.shape)
        self.rows.append((columns, coefficients, lower, upper))

    def at_most(self, columns, coefficients, switch, room):
        """Add `coefficients @ columns <= room * switch`."""
        columns = np.atleast_1d(columns)
        sizes = np.broadcast_to(coefficients, columns.shape)
        self.row([*columns, switch], [*sizes, -room], upper=0)

    def big_m(self, enough):
        """An M that is `enough` to switch its rows off. A disguise makes it larger."""
        self.has_big_m = True
        return enough * self.stretch

    def some(self, columns, fewest, most):
        """Pick from `fewest` to `most` of the columns."""
        columns = np.ravel(columns)
        return self.rng.choice(columns, min(self.whole(fewest, most), len(columns)), replace=False)

    def whole(self, least, most, shape=None):
        return self.rng.integers(least, most + 1, shape)

    def chance(self, probability=0.5):
        return bool(self.rng.random() < probability)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def arrays(self):
        """Return the matrix and the rows' lower and upper bounds."""
        columns, coefficients, lower, upper = zip(*self.rows, strict=True)
        start = np.cumsum([0, *map(len, columns)])
        entries = np.concatenate(coefficients), np.concatenate(columns), start
        matrix = sparse.csr_array(entries, shape=(len(lower), len(self.cost)))
        return matrix, np.array(lower, dtype=float), np.array(upper, dtype=float)
