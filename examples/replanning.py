"""A nurse roster in Pyomo, planned again from the old plan when one nurse drops out for a week."""

import random

import pyomo.environ as pyo

import pyomo_submod as ps

NURSES, DAYS, SHIFTS = range(20), range(28), ("early", "late", "night")
rng = random.Random(1)
need = {(day, shift): rng.randint(3, 5) for day in DAYS for shift in SHIFTS}
dislike = {(n, day, shift): rng.randint(0, 3) for n in NURSES for day, shift in need}

model = pyo.ConcreteModel("roster")
model.work = pyo.Var(NURSES, DAYS, SHIFTS, domain=pyo.Binary)
model.short = pyo.Var(DAYS, SHIFTS, domain=pyo.NonNegativeIntegers)
model.cost = pyo.Objective(
    expr=50 * sum(model.short.values()) + sum(dislike[key] * model.work[key] for key in dislike)
)


@model.Constraint(DAYS, SHIFTS)
def cover(m, day, shift):
    return sum(m.work[:, day, shift]) + m.short[day, shift] >= need[day, shift]


@model.Constraint(NURSES, DAYS)
def one_shift(m, nurse, day):
    return sum(m.work[nurse, day, :]) <= 1


@model.Constraint(NURSES, DAYS[:-1])
def rest(m, nurse, day):
    return m.work[nurse, day, "night"] + m.work[nurse, day + 1, "early"] <= 1


@model.Constraint(NURSES, range(4))
def five_days(m, nurse, week):
    return sum(sum(m.work[nurse, day, :]) for day in range(7 * week, 7 * week + 7)) <= 5


old = ps.solve(model, time_limit=3)

model.away = pyo.Constraint(range(7, 14), rule=lambda m, day: sum(m.work[0, day, :]) == 0)
new = ps.solve(model, start=old.solutions[0], time_limit=1, tee=True)
print(f"\nThe cost goes from {old.objective:g} to {new.objective:g}.")
