"""Models with pairwise costs or transitivity rows, in the ways that people write them."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

import pyomo_submod as ps
from pyomo_submod.adapters.quadratic import Products, linearised

INF = np.inf


@dataclass
class Quadratic:
    """A maximisation. Rows are ({column: coefficient}, lower, upper), products (a, b, weight)."""

    cost: list
    rows: list = field(default_factory=list)
    products: list = field(default_factory=list)
    continuous: list = field(default_factory=list)

    def column(self, cost, integer=True):
        self.continuous += [] if integer else [len(self.cost)]
        self.cost.append(cost)
        return len(self.cost) - 1

    def copy(self):
        return Quadratic(*map(list, (self.cost, self.rows, self.products, self.continuous)))

    def matrix(self):
        entries = [(r, *term) for r, row in enumerate(self.rows) for term in row[0].items()]
        row, column, data = np.array(entries).reshape(-1, 3).T
        shape = len(self.rows), len(self.cost)
        return sparse.csr_array((data, (row.astype(int), column.astype(int))), shape=shape)

    def model(self, maximize=True, **more):
        sign = 1 if maximize else -1
        linear = ps.LinearModel(
            sign * np.array(self.cost, dtype=float),
            self.matrix(),
            [row[1] for row in self.rows],
            [row[2] for row in self.rows],
            maximize=maximize,
            integer=~np.isin(np.arange(len(self.cost)), self.continuous),
            **more,
        )
        left, right, weight = np.array(self.products).reshape(-1, 3).T
        return linearised(linear, Products(left.astype(int), right.astype(int), sign * weight))

    def values(self, points):
        """The value of each point, or minus infinity where it breaks a row."""
        points = np.atleast_2d(points).astype(float)
        values = points @ np.array(self.cost, dtype=float)
        for a, b, weight in self.products:
            values += weight * points[:, a] * points[:, b]
        for (_, lower, upper), load in zip(self.rows, self.matrix() @ points.T, strict=True):
            values[(load < lower - 1e-12) | (load > upper + 1e-12)] = -INF
        return values

    def optimum(self):
        return self.values(list(itertools.product((0, 1), repeat=len(self.cost)))).max()

    def shuffled(self, seed=0):
        rng = np.random.default_rng(seed)
        new = rng.permutation(len(self.cost)).tolist()
        rows = [({new[j]: a for j, a in terms.items()}, *sides) for terms, *sides in self.rows]
        return Quadratic(
            [self.cost[j] for j in np.argsort(new)],
            [rows[r] for r in rng.permutation(len(rows))],
            [(new[a], new[b], weight) for a, b, weight in self.products],
            [new[j] for j in self.continuous],
        )

    def by_hand(self, spelling):
        """Replace each product by a column and rows."""
        linear = replace(self.copy(), products=[])
        for a, b, weight in self.products:
            SPELLINGS[spelling](linear, a, b, weight)
        return linear


def _three_rows(model, a, b, weight, integer=True):
    z = model.column(weight, integer)
    model.rows += [
        ({z: 1, a: -1}, -INF, 0),
        ({b: 1, z: -1}, 0, INF),
        ({a: 1, b: 1, z: -1}, -INF, 1),
    ]


def _needed_rows(model, a, b, weight):
    _three_rows(model, a, b, weight, integer=False)
    del model.rows[slice(-1, None) if weight > 0 else slice(-3, -1)]


def _summed_rows(model, a, b, weight):
    model.rows.append(({a: 3, b: 3, model.column(weight): -6}, 0, 3))


def _difference(model, a, b, weight):
    """Return a column for a != b, as a b = (a + b - [a != b]) / 2."""
    model.cost[a] += weight / 2
    model.cost[b] += weight / 2
    return model.column(-weight / 2, integer=False)


def _exclusive_or(model, a, b, weight):
    z = _difference(model, a, b, weight)
    if weight > 0:
        model.rows += [({z: 1, a: -1, b: 1}, 0, INF), ({z: 1, a: 1, b: -1}, 0, INF)]
    else:
        model.rows += [({z: 1, a: -1, b: -1}, -INF, 0), ({z: 1, a: 1, b: 1}, -INF, 2)]


def _two_slacks(model, a, b, weight):
    if weight < 0:
        return _exclusive_or(model, a, b, weight)
    over, under = _difference(model, a, b, weight), model.column(-weight / 2, integer=False)
    return model.rows.append(({a: 1, b: -1, over: -1, under: 1}, 0, 0))


SPELLINGS = {
    "three rows": _three_rows,
    "needed rows": _needed_rows,
    "summed rows": _summed_rows,
    "exclusive or": _exclusive_or,
    "two slacks": _two_slacks,
}


def _weights(rng, pairs, low=-9):
    return [(a, b, int(rng.integers(low, 9)) or 9) for a, b in pairs]


def _ones(columns, lower, upper):
    return dict.fromkeys(np.ravel(columns).tolist(), 1), lower, upper


def free_binaries(size, seed=0):
    rng = np.random.default_rng(seed)
    pairs = itertools.combinations(range(size), 2)
    return Quadratic(rng.integers(-9, 10, size).tolist(), [], _weights(rng, pairs))


def diversity(size, seed=0):
    return replace(free_binaries(size, seed), rows=[_ones(range(size), size // 3, size // 3)])


def knapsack(size, seed=0):
    sizes = dict(enumerate(np.random.default_rng(seed).integers(1, 9, size).tolist()))
    return replace(free_binaries(size, seed), rows=[(sizes, -INF, 2 * size)])


def clusters(items, groups=3, seed=0, optional=False):
    rng, x = np.random.default_rng(seed), np.arange(items * groups).reshape(items, groups)
    sizes = rng.integers(1, 5, items).tolist()
    rows = [_ones(line, -INF if optional else 1, 1) for line in x]
    room = sum(sizes) // groups + (0 if optional else 3)
    rows += [(dict(zip(line.tolist(), sizes, strict=True)), -INF, room) for line in x.T]
    weights = _weights(rng, itertools.combinations(range(items), 2), low=-3)
    products = [(x[i, g], x[j, g], w) for i, j, w in weights for g in range(groups)]
    return Quadratic(rng.integers(0, 3, x.size).tolist(), rows, products)


def assignment(items, groups=None, seed=0):
    """A quadratic assignment whose flows and distances are not symmetric."""
    groups = groups or items
    rng, x = np.random.default_rng(seed), np.arange(items * groups).reshape(items, groups)
    flow, distance = rng.integers(1, 9, (items, items)), rng.integers(1, 9, (groups, groups))
    rows = [_ones(line, 1, 1) for line in x]
    rows += [_ones(line, 1 if items == groups else -INF, 1) for line in x.T]
    products = [
        (x[i, g], x[j, h], -int(flow[i, j] * distance[g, h] + flow[j, i] * distance[h, g]))
        for i, j in itertools.combinations(range(items), 2)
        for g, h in itertools.permutations(range(groups), 2)
    ]
    return Quadratic(rng.integers(-9, 0, x.size).tolist(), rows, products)


def grid_edges(height, width):
    node = np.arange(height * width).reshape(height, width)
    sides = (node[:, :-1], node[:, 1:]), (node[:-1], node[1:])
    return [
        edge for a, b in sides for edge in zip(a.ravel().tolist(), b.ravel().tolist(), strict=True)
    ]


def bisection(height, width):
    """Minus the edges that halving a grid cuts."""
    edges, size = grid_edges(height, width), height * width
    degree = np.bincount(np.ravel(edges))
    halves = _ones(range(size), size // 2, size // 2)
    return Quadratic((-degree).tolist(), [halves], [(a, b, 2) for a, b in edges])


def partition(height, width, groups):
    """Minus the edges cut by equal parts of a grid, with one column for each edge."""
    x = np.arange(height * width * groups).reshape(-1, groups)
    rows = [_ones(line, 1, 1) for line in x] + [_ones(line, -INF, len(x) // groups) for line in x.T]
    model = Quadratic([0] * x.size, rows)
    for a, b in grid_edges(height, width):
        cut = model.column(-1)
        model.rows += [
            ({cut: 1, p: -1, q: 1}, 0, INF) for p, q in zip(*x[[a, b]].tolist(), strict=True)
        ]
    return model


SHAPES = {
    "free binaries": lambda seed=0: free_binaries(11, seed),
    "diversity": lambda seed=0: diversity(11, seed),
    "knapsack": lambda seed=0: knapsack(11, seed),
    "clusters": lambda seed=0: clusters(4, 3, seed),
    "optional clusters": lambda seed=0: clusters(6, 2, seed, optional=True),
    "assignment": lambda seed=0: assignment(4, 4, seed),
    "spare groups": lambda seed=0: assignment(3, 4, seed),
}


def pair_weights(size, seed=0):
    return np.random.default_rng(seed).integers(-9, 10, (size, size))


def ordering(weights, spelling):
    """Maximise `weights[a, b]` less `weights[b, a]` over a before b."""
    items, gain = range(len(weights)), weights - weights.T
    if spelling == "one column":
        x = {pair: j for j, pair in enumerate(itertools.combinations(items, 2))}
        triples = itertools.combinations(items, 3)
        rows = [({x[a, b]: 1, x[b, c]: 1, x[a, c]: -1}, 0, 1) for a, b, c in triples]
        return Quadratic([2 * gain[pair] for pair in x], rows)
    x = {pair: j for j, pair in enumerate(itertools.permutations(items, 2))}
    rows = [({x[a, b]: 1, x[b, a]: 1}, 1, 1) for a, b in x if a < b]
    for a, b, c in itertools.permutations(items, 3):
        if spelling == "transitive":
            rows.append(({x[a, b]: 1, x[b, c]: 1, x[a, c]: -1}, -INF, 1))
        elif a < min(b, c):
            rows.append(({x[a, b]: 1, x[b, c]: 1, x[c, a]: 1}, -INF, 2))
    return Quadratic([gain[pair] for pair in x], rows)


def clique_partitioning(weights, spelling):
    """Maximise `weights[a, b]` over a < b that are together, or minus that over those apart."""
    items, both_ways = range(len(weights)), spelling == "both directions"
    pairs = list((itertools.permutations if both_ways else itertools.combinations)(items, 2))
    x = {pair: j for j, pair in enumerate(pairs)}
    rows = [({x[a, b]: 1, x[b, a]: -1}, 0, 0) for a, b in pairs if both_ways and a < b]
    x = {(b, a): j for (a, b), j in x.items()} | x
    cost = [weights[a, b] * (a < b) for a, b in pairs]
    for a, b, c in itertools.permutations(items, 3):
        is_needed = spelling != "needed rows" or max(cost[x[a, b]], cost[x[b, c]]) >= 0
        if a < c and is_needed:
            sides = (0, INF) if spelling == "apart" else (-INF, 1)
            rows.append(({x[a, b]: 1, x[b, c]: 1, x[a, c]: -1}, *sides))
    return Quadratic([-each for each in cost] if spelling == "apart" else cost, rows)


ORDER_SPELLINGS = "one column", "no cycles", "transitive"
CLUSTER_SPELLINGS = "together", "apart", "both directions", "needed rows"
