"""Pack 200 items into as few bins as possible, with the textbook model. Saves bins.png."""

import random

import matplotlib.pyplot as plt
import pyomo.environ as pyo

import pyomo_submod as ps

ITEMS, BINS, CAPACITY = range(200), range(90), 150
rng = random.Random(0)
size = [rng.randint(20, 100) for _ in ITEMS]


def build():
    m = pyo.ConcreteModel("bins")
    m.used = pyo.Var(BINS, domain=pyo.Binary)
    m.put = pyo.Var(ITEMS, BINS, domain=pyo.Binary)
    m.count = pyo.Objective(expr=sum(m.used.values()))
    m.packed = pyo.Constraint(ITEMS, rule=lambda m, i: sum(m.put[i, b] for b in BINS) == 1)
    m.fits = pyo.Constraint(
        BINS, rule=lambda m, b: sum(size[i] * m.put[i, b] for i in ITEMS) <= CAPACITY * m.used[b]
    )
    return m


def draw(model, path):
    contents = [
        sorted((size[i] for i in ITEMS if model.put[i, b].value), reverse=True) for b in BINS
    ]
    figure, axes = plt.subplots(figsize=(8, 3.5), layout="constrained")
    for place, sizes in enumerate(sorted(filter(None, contents), reverse=True), 1):
        bottoms = [sum(sizes[:count]) for count in range(len(sizes))]
        colours = [plt.cm.viridis(one / 110) for one in sizes]
        axes.bar(place, sizes, 1, bottom=bottoms, color=colours, edgecolor="white", lw=0.6)
    axes.axhline(CAPACITY, color="black", lw=1)
    axes.set(xlabel="bin", ylabel="load", ylim=(0, 1.05 * CAPACITY), xmargin=0.01)
    figure.savefig(path)


if __name__ == "__main__":
    model = build()
    print(ps.solve(model, time_limit=3))
    draw(model, "bins.png")
