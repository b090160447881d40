"""Share jobs among workers so that the busiest and the least busy differ as little as possible."""

import random

import pulp

import pyomo_submod as ps

JOBS, WORKERS = range(150), range(15)
rng = random.Random(0)
minutes = [rng.randint(200, 2000) for _ in JOBS]

problem = pulp.LpProblem("balance", pulp.LpMinimize)
give = {(j, w): problem.add_variable(f"give_{j}_{w}", cat="Binary") for j in JOBS for w in WORKERS}
most, least = problem.add_variable("most", 0), problem.add_variable("least", 0)
problem += most - least
for job in JOBS:
    problem += pulp.lpSum(give[job, worker] for worker in WORKERS) == 1
loads = [pulp.lpSum(minutes[job] * give[job, worker] for job in JOBS) for worker in WORKERS]
for load in loads:
    problem += load <= most
    problem += load >= least

problem.solve(solver := ps.SUBMOD(timeLimit=2))
print(solver.result)
print("minutes:", *(round(load.value()) for load in loads))
