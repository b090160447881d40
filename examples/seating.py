"""Table seating in PuLP, by set partitioning: one variable for each possible table."""

import random
from itertools import combinations

import pulp

import pyomo_submod as ps

GUESTS, TABLES = "ABCDEFGHIJKLMNOPQRSTUV", 6
rng = random.Random(1)
friction = {pair: rng.randint(0, 9) for pair in combinations(GUESTS, 2)}
tables = [table for seats in (3, 4) for table in combinations(GUESTS, seats)]
unease = {table: sum(friction[pair] for pair in combinations(table, 2)) for table in tables}

problem = pulp.LpProblem("seating", pulp.LpMinimize)
used = {table: problem.add_variable("".join(table), cat="Binary") for table in tables}
problem += pulp.lpSum(unease[table] * used[table] for table in tables)
problem += pulp.lpSum(used.values()) <= TABLES, "tables"
for guest in GUESTS:
    problem += pulp.lpSum(used[table] for table in tables if guest in table) == 1, f"seat_{guest}"

solver = ps.SUBMOD(timeLimit=10)
problem.solve(solver)

print(f"{len(tables)} possible tables\n{solver.result}\n")
for table in tables:
    if used[table].varValue == 1:
        print(f"  {' '.join(table):8} friction {unease[table]}")
