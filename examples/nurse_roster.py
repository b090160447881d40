"""A nurse roster with soft cover, fair loads and rules on runs of days. Saves roster.png."""

import random

import matplotlib.pyplot as plt
import pyomo.environ as pyo
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

import pyomo_submod as ps

NURSES, DAYS, SHIFTS = range(40), range(28), ("early", "late", "night")
FAIR_LOAD = 18


def build():
    rng = random.Random(0)
    need = {(day, shift): rng.randint(6, 11) for day in DAYS for shift in SHIFTS}
    m = pyo.ConcreteModel("roster")
    m.work = pyo.Var(NURSES, DAYS, SHIFTS, domain=pyo.Binary)
    m.short = pyo.Var(DAYS, SHIFTS, domain=pyo.NonNegativeReals)
    m.unfair = pyo.Var(NURSES, domain=pyo.NonNegativeReals)
    dislike = sum(rng.choice([0, 0, 1, 3]) * work for work in m.work.values())
    m.cost = pyo.Objective(expr=20 * sum(m.short.values()) + 8 * sum(m.unfair.values()) + dislike)

    def on(n, d):
        return sum(m.work[n, d, s] for s in SHIFTS)

    m.cover = pyo.Constraint(
        DAYS, SHIFTS, rule=lambda m, d, s: sum(m.work[:, d, s]) + m.short[d, s] >= need[d, s]
    )
    m.one_shift = pyo.Constraint(NURSES, DAYS, rule=lambda _, n, d: on(n, d) <= 1)
    m.five_at_most = pyo.Constraint(
        NURSES, DAYS[:-5], rule=lambda _, n, d: sum(on(n, d + k) for k in range(6)) <= 5
    )
    m.no_lone_shift = pyo.Constraint(
        NURSES, DAYS[1:-1], rule=lambda _, n, d: on(n, d) <= on(n, d - 1) + on(n, d + 1)
    )
    m.no_lone_day_off = pyo.Constraint(
        NURSES, DAYS[1:-1], rule=lambda _, n, d: on(n, d - 1) + on(n, d + 1) <= 1 + on(n, d)
    )

    @m.Constraint(NURSES, DAYS[:-1], [("late", "early"), ("night", "early"), ("night", "late")])
    def rest(m, n, d, today, tomorrow):
        return m.work[n, d, today] + m.work[n, d + 1, tomorrow] <= 1

    @m.Constraint(NURSES, [1, -1])
    def fair(m, n, sign):
        return m.unfair[n] >= sign * (sum(on(n, d) for d in DAYS) - FAIR_LOAD)

    return m


def draw(model, path):
    colours = ["white", "#f2c14e", "#5fa8d3", "#2b3a67"]
    grid = [
        [sum(k * model.work[n, d, s].value for k, s in enumerate(SHIFTS, 1)) for d in DAYS]
        for n in NURSES
    ]
    figure, axes = plt.subplots(figsize=(7, 5.5), layout="constrained")
    axes.pcolormesh(grid, cmap=ListedColormap(colours), vmin=0, vmax=3, edgecolor="#eee", lw=0.3)
    axes.set(xlabel="day", ylabel="nurse", xticks=range(0, len(DAYS) + 1, 7))
    axes.invert_yaxis()
    keys = [Patch(color=c, label=shift) for c, shift in zip(colours[1:], SHIFTS, strict=True)]
    figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path)


if __name__ == "__main__":
    model = build()
    print(ps.explain(model), end="\n\n")
    print(ps.solve(model, time_limit=3))
    print(f"{sum(short.value for short in model.short.values()):.0f} shifts are left uncovered")
    draw(model, "roster.png")
