"""Split a mesh into two equal halves with few edges between them. Saves partition.png."""

import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo
from matplotlib.collections import LineCollection
from scipy.spatial import KDTree

import pyomo_submod as ps

NODES = range(2000)
position = np.random.default_rng(0).random((len(NODES), 2)) * [1.6, 1]
edges = sorted(KDTree(position).query_pairs(0.05))


def build():
    m = pyo.ConcreteModel("partition")
    m.left = pyo.Var(NODES, domain=pyo.Binary)
    m.cut = pyo.Var(edges, bounds=(0, 1))
    m.edges_cut = pyo.Objective(expr=sum(m.cut.values()))
    m.halves = pyo.Constraint(expr=sum(m.left.values()) == len(NODES) // 2)
    m.differ = pyo.Constraint(
        edges, [1, -1], rule=lambda m, a, b, sign: m.cut[a, b] >= sign * (m.left[a] - m.left[b])
    )
    return m


def draw(model, path):
    left = np.array([model.left[node].value for node in NODES])
    is_cut = np.array([left[a] != left[b] for a, b in edges])
    lines = position[np.array(edges)]
    figure, axes = plt.subplots(figsize=(7.5, 4.8), layout="constrained")
    axes.add_collection(LineCollection(lines[~is_cut], color="#bbb", lw=0.5))
    axes.add_collection(LineCollection(lines[is_cut], color="red", lw=1.5))
    axes.scatter(*position.T, s=6, c=np.where(left, "#2b3a67", "#e0a100"), zorder=3)
    axes.set(aspect="equal", xticks=[], yticks=[], title=f"{is_cut.sum()} edges are cut")
    axes.margins(0.01)
    figure.savefig(path)


if __name__ == "__main__":
    model = build()
    print(ps.solve(model, time_limit=3))
    draw(model, "partition.png")
