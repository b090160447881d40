"""Give each worker one job and one shift, then let CBC continue from our solution."""

import random
import sys
from itertools import product

import pyomo.environ as pyo

import pyomo_submod as ps

SIZE = 30
rng = random.Random(1)
triples = list(product(range(SIZE), repeat=3))
cost = {triple: rng.randint(1, 1000) for triple in triples}

model = pyo.ConcreteModel("three-index assignment")
model.assign = pyo.Var(triples, domain=pyo.Binary)
model.cost = pyo.Objective(expr=sum(cost[triple] * model.assign[triple] for triple in triples))


@model.Constraint(range(3), range(SIZE))
def used_once(model, axis, index):
    return sum(model.assign[triple] for triple in triples if triple[axis] == index) == 1


try:
    result = ps.solve(model, mip="cbc", time_limit=5)
except ps.MipNotFoundError as error:
    print(f"{error}\nContinuing with HiGHS.\n", file=sys.stderr)
    result = ps.solve(model, mip="highs", time_limit=5)

print(f"{result}\n\nworker  job  shift  cost")
for worker, job, shift in [triple for triple in triples if model.assign[triple].value == 1][:5]:
    print(f"{worker:6} {job:4} {shift:6} {cost[worker, job, shift]:5}")
print(f"and {SIZE - 5} more")
