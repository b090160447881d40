"""Seeded objectives and constraints, each beside an independent definition of itself."""

import random
from collections import Counter

import networkx as nx
import numpy as np

from pyomo_submod import matroids, objectives

MATROIDS = ["uniform", "partition", "laminar", "graphic", "transversal", "vector", "oracle"]
CONSTRAINTS = [
    *MATROIDS,
    "packing",
    *(f"{way} {kind}" for way in ("intersection", "parity") for kind in MATROIDS),
]
OBJECTIVES = ["linear", "coverage", "facility", "oracle"]


def matroid(kind, size, rank, rng):
    """Return (product matroid, its ground as a list, test of independence)."""
    ground = list(range(size))
    if kind == "uniform":
        return matroids.Uniform(ground, rank), ground, lambda chosen: len(chosen) <= rank
    if kind == "partition":
        block = {element: rng.randrange(rank) for element in ground}
        room = {name: rng.choice([1, 1, 2]) for name in range(rank)}

        def within_blocks(chosen):
            return all(
                count <= room[name] for name, count in Counter(map(block.get, chosen)).items()
            )

        return matroids.Partition(block, room), ground, within_blocks
    if kind == "laminar":
        order = rng.sample(ground, size)
        family = [(set(order), rank), (set(order[: size // 2]), rank // 2 + 1), (set(order[:3]), 1)]
        return (
            matroids.Laminar(ground, family),
            ground,
            lambda c: all(len(c & s) <= r for s, r in family),
        )
    if kind == "graphic":
        graph = nx.MultiGraph((rng.randrange(rank + 1), rng.randrange(rank + 1)) for _ in ground)

        def acyclic(chosen):
            return not chosen or nx.is_forest(nx.MultiGraph([edge[:2] for edge in chosen]))

        return matroids.Graphic(graph), list(graph.edges(keys=True)), acyclic
    if kind == "transversal":
        slots = {element: rng.sample(range(rank), rng.randint(1, 2)) for element in ground}

        def matchable(chosen):
            graph = nx.Graph(
                (element, ("slot", slot)) for element in chosen for slot in slots[element]
            )
            return len(nx.bipartite.maximum_matching(graph, chosen)) == 2 * len(chosen)

        return matroids.Transversal(slots), ground, matchable
    matrix = np.array([[rng.choice([0, 0, 0, 1, -1, 2]) for _ in ground] for _ in range(rank)])

    def full_rank(chosen):
        return not chosen or np.linalg.matrix_rank(matrix[:, sorted(chosen)]) == len(chosen)

    product = matroids.Vector(matrix) if kind == "vector" else matroids.Oracle(ground, full_rank)
    return product, ground, full_rank


def constraint(kind, size, rng):
    way, _, inner = kind.rpartition(" ")
    if way == "intersection":
        first, ground, first_allows = matroid(inner, size, max(4, size // 3), rng)
        blocks = [
            {element: rng.randrange(max(4, size // 3)) for element in ground} for _ in range(2)
        ]

        def all_allow(chosen):
            return all(
                len({block[e] for e in chosen}) == len(chosen) for block in blocks
            ) and first_allows(chosen)

        return matroids.Intersection(first, *map(matroids.Partition, blocks)), ground, all_allow
    if way == "parity" or kind == "packing":
        base, vertices, base_allows = matroid(inner if way else "uniform", size + 2, size - 3, rng)
        edges = {f"e{index}": rng.sample(vertices, rng.randint(1, 3)) for index in range(size)}

        def disjoint_and_allowed(chosen):
            used = [vertex for edge in chosen for vertex in edges[edge]]
            return len(used) == len(set(used)) and (not way or base_allows(set(used)))

        product = matroids.Parity(base, edges) if way else matroids.SetPacking(edges)
        return product, list(edges), disjoint_and_allowed
    return matroid(kind, size, max(3, size // 3), rng)


def objective(kind, ground, rng):
    if kind == "linear":
        weight = {element: rng.randint(6, 12) for element in ground}
        return objectives.Linear(weight), lambda chosen: sum(map(weight.get, chosen))
    clients = range(3 * len(ground))
    worth = {client: rng.randint(2, 4) for client in clients}
    offers = {
        element: {
            c: worth[c] + (kind != "coverage") * rng.randint(0, 2) for c in rng.sample(clients, 5)
        }
        for element in ground
    }
    base = 5 * (kind == "oracle")

    def f(chosen):
        return base + sum(
            max([offers[e].get(client, 0) for e in chosen], default=0) for client in clients
        )

    if kind == "coverage":
        return objectives.Coverage(offers, worth), f
    return objectives.FacilityLocation(offers) if kind == "facility" else objectives.Oracle(f), f


def problem(objective_kind, constraint_kind, seed, size=10):
    """Return (objective, constraint, f, independent), the last two remembering their answers."""
    rng = random.Random(f"{objective_kind} {constraint_kind} {seed}")
    product_constraint, ground, independent = constraint(constraint_kind, size, rng)
    product_objective, f = objective(objective_kind, ground, rng)
    return product_objective, product_constraint, _remembering(f), _remembering(independent)


def _remembering(function):
    answers = {}

    def ask(chosen):
        key = frozenset(chosen)
        if key not in answers:
            answers[key] = function(set(key))
        return answers[key]

    return ask
