"""Open 20 depots of limited size, and give each customer one nearby. Saves depots.png."""

import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

import pyomo_submod as ps

PLACES, DEPOTS = range(200), 20
rng = np.random.default_rng(0)
position = 100 * rng.random((len(PLACES), 2))
demand = rng.integers(1, 20, len(PLACES)).tolist()
CAPACITY = round(1.1 * sum(demand) / DEPOTS)


def build():
    distance = np.linalg.norm(position[:, None] - position, axis=2).round().tolist()
    m = pyo.ConcreteModel("depots")
    m.open = pyo.Var(PLACES, domain=pyo.Binary)
    m.serve = pyo.Var(PLACES, PLACES, domain=pyo.Binary)
    m.travel = pyo.Objective(expr=sum(distance[s][c] * m.serve[s, c] for s, c in m.serve))
    m.count = pyo.Constraint(expr=sum(m.open.values()) == DEPOTS)
    m.served = pyo.Constraint(PLACES, rule=lambda m, c: sum(m.serve[s, c] for s in PLACES) == 1)

    @m.Constraint(PLACES)
    def capacity(m, s):
        return sum(demand[c] * m.serve[s, c] for c in PLACES) <= CAPACITY * m.open[s]

    return m


def draw(model, path):
    figure, axes = plt.subplots(figsize=(6, 6), layout="constrained")
    for index, site in enumerate(s for s in PLACES if model.open[s].value):
        colour = plt.cm.tab10(index % 10)
        for customer in (c for c in PLACES if model.serve[site, c].value):
            axes.plot(*position[[site, customer]].T, color=colour, lw=1)
            axes.scatter(*position[customer], s=3 * demand[customer], color=colour)
        axes.scatter(*position[site], marker="s", s=45, color="black", zorder=3)
    axes.set(aspect="equal", xticks=[], yticks=[])
    figure.savefig(path)


if __name__ == "__main__":
    model = build()
    print(ps.solve(model, time_limit=3))
    draw(model, "depots.png")
