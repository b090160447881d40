"""Place sensors to cover the most demand, with a quota for each region. Saves sensors.png."""

import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

import pyomo_submod as ps

SITES, POINTS, REACH, QUOTAS = 300, 2000, 0.09, [4, 6, 5, 7]
rng = np.random.default_rng(1)
site, point = rng.random((SITES, 2)), rng.beta(2, 2, (POINTS, 2))
demand = rng.integers(1, 10, POINTS).tolist()
region = (site > 0.5) @ [1, 2]
in_reach = np.linalg.norm(point[:, None] - site, axis=2) <= REACH

model = pyo.ConcreteModel("sensors")
model.build = pyo.Var(range(SITES), domain=pyo.Binary)
model.covered = pyo.Var(range(POINTS), bounds=(0, 1))
model.served = pyo.Objective(
    expr=sum(demand[p] * model.covered[p] for p in range(POINTS)), sense=pyo.maximize
)


@model.Constraint(range(POINTS))
def needs_sensor(model, p):
    return model.covered[p] <= sum(model.build[s] for s in np.flatnonzero(in_reach[p]))


@model.Constraint(range(len(QUOTAS)))
def quota(model, r):
    return sum(model.build[s] for s in np.flatnonzero(region == r)) <= QUOTAS[r]


print(ps.explain(model), end="\n\n")
result = ps.solve(model, time_limit=2)
print(result)

built = np.array([model.build[s].value == 1 for s in range(SITES)])
covered = in_reach[:, built].any(axis=1)
figure, axes = plt.subplots(figsize=(6, 6), layout="constrained")
axes.scatter(*point[covered].T, s=5, color="tab:blue", label="covered")
axes.scatter(*point[~covered].T, s=5, color="tab:red", label="not covered")
axes.scatter(*site[built].T, marker="^", color="black", label="sensor")
for centre in site[built]:
    axes.add_patch(plt.Circle(centre, REACH, alpha=0.12))
axes.axhline(0.5, color="grey")
axes.axvline(0.5, color="grey")
axes.set(aspect="equal", title=f"{result.objective / sum(demand):.0%} of demand is covered")
figure.legend(loc="outside lower center", ncols=3)
figure.savefig("sensors.png")
print("\nThe map is in sensors.png")
