"""A Python objective over a graphic matroid: lay cables that form no loop."""

import math
import random
from collections import Counter

import networkx as nx

import pyomo_submod as ps

CABLES, SUPPLIERS = 25, "ABCD"
rng = random.Random(1)
network = nx.gnm_random_graph(30, 120, seed=1)
supplier = {edge: rng.choice(SUPPLIERS) for edge in network.edges}
bandwidth = {edge: rng.randint(1, 20) for edge in network.edges}


def by_supplier(cables):
    totals = Counter()
    for cable in cables:
        totals[supplier[cable]] += bandwidth[cable]
    return totals


def diversity(cables):
    """Each supplier's bandwidth counts less and less, which makes this submodular."""
    return sum(map(math.sqrt, by_supplier(cables).values()))


allowed = ps.matroids.Intersection(
    ps.matroids.Graphic(network), ps.matroids.Uniform(network.edges, CABLES)
)
result = ps.maximize(ps.objectives.Oracle(diversity), allowed, time_limit=1)

print(f"{result}\n\n{len(result.selected)} cables:")
for name, total in sorted(by_supplier(result.selected).items()):
    print(f"  supplier {name} carries {total}")
