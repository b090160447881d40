"""A roster of 30 people and 28 days that has no solution, and the rules that are to blame."""

import pyomo.environ as pyo

import pyomo_submod as ps

PEOPLE, DAYS, SHIFTS = range(30), range(28), ("early", "late", "night")
NEED = {"early": 7, "late": 7, "night": 4}
SENIORS = range(6)
# Two seniors are on leave in the third week. The other four have 20 shifts to give, for 21.
LEAVE = [(person, day) for person in (4, 5) for day in range(14, 21)]


def roster():
    model = pyo.ConcreteModel("roster")
    model.work = pyo.Var(PEOPLE, DAYS, SHIFTS, domain=pyo.Binary)
    model.shifts = pyo.Objective(expr=sum(model.work.values()))

    @model.Constraint(DAYS, SHIFTS)
    def cover(m, day, shift):
        return sum(m.work[:, day, shift]) >= NEED[shift]

    @model.Constraint(DAYS, SHIFTS)
    def senior_present(m, day, shift):
        return sum(m.work[person, day, shift] for person in SENIORS) >= 1

    @model.Constraint(PEOPLE, DAYS)
    def one_shift(m, person, day):
        return sum(m.work[person, day, :]) <= 1

    @model.Constraint(PEOPLE, DAYS[:-1])
    def rest(m, person, day):
        return m.work[person, day, "night"] + m.work[person, day + 1, "early"] <= 1

    @model.Constraint(PEOPLE, range(4))
    def five_days(m, person, week):
        return sum(sum(m.work[person, day, :]) for day in range(7 * week, 7 * week + 7)) <= 5

    @model.Constraint(LEAVE)
    def leave(m, person, day):
        return sum(m.work[person, day, :]) == 0

    return model


if __name__ == "__main__":
    print(ps.diagnose(roster(), time_limit=10))
