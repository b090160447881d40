"""A nurse roster with soft cover and fair loads, written with the usual slack variables."""

import random

import pyomo.environ as pyo

import pyomo_submod as ps

NURSES, DAYS, SHIFTS = range(30), range(28), ("early", "late", "night")
FAIR_LOAD = 19
rng = random.Random(0)
need = {(day, shift): rng.randint(5, 9) for day in DAYS for shift in SHIFTS}
dislike = {(n, d, s): rng.choice([0, 0, 1, 3]) for n in NURSES for d in DAYS for s in SHIFTS}

model = pyo.ConcreteModel("roster")
model.work = pyo.Var(NURSES, DAYS, SHIFTS, domain=pyo.Binary)
model.short = pyo.Var(DAYS, SHIFTS, domain=pyo.NonNegativeReals)
model.unfair = pyo.Var(NURSES, domain=pyo.NonNegativeReals)
model.cost = pyo.Objective(
    expr=20 * sum(model.short.values())
    + 8 * sum(model.unfair.values())
    + sum(dislike[key] * model.work[key] for key in dislike)
)
model.cover = pyo.Constraint(
    DAYS, SHIFTS, rule=lambda m, d, s: sum(m.work[:, d, s]) + m.short[d, s] >= need[d, s]
)
model.one_shift = pyo.Constraint(NURSES, DAYS, rule=lambda m, n, d: sum(m.work[n, d, :]) <= 1)
model.rest = pyo.Constraint(
    NURSES, DAYS[:-1], rule=lambda m, n, d: m.work[n, d, "night"] + m.work[n, d + 1, "early"] <= 1
)
model.day_off = pyo.Constraint(
    NURSES,
    DAYS[:-5],
    rule=lambda m, n, d: sum(m.work[n, d + k, s] for k in range(6) for s in SHIFTS) <= 5,
)
model.over = pyo.Constraint(
    NURSES, rule=lambda m, n: m.unfair[n] >= sum(m.work[n, :, :]) - FAIR_LOAD
)
model.under = pyo.Constraint(
    NURSES, rule=lambda m, n: m.unfair[n] >= FAIR_LOAD - sum(m.work[n, :, :])
)

print(ps.explain(model), end="\n\n")
print(ps.solve(model, time_limit=2))
print(f"{sum(pyo.value(short) for short in model.short.values()):.0f} shifts are left uncovered")
for nurse in NURSES[:5]:
    days = (next((s[0] for s in SHIFTS if model.work[nurse, d, s].value), ".") for d in DAYS)
    print(f"nurse {nurse}: {''.join(days)}")
