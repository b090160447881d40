"""A combinatorial auction in Pyomo: accept the best bids that share no lot."""

import random

import pyomo.environ as pyo

import pyomo_submod  # noqa: F401  (registers the solver)

LOTS, BIDS = 300, 2000
rng = random.Random(1)
lot_value = [rng.uniform(10, 100) for _ in range(LOTS)]
bundle = [rng.sample(range(LOTS), rng.randint(2, 6)) for _ in range(BIDS)]
price = [round(sum(lot_value[lot] for lot in lots) * rng.uniform(0.7, 1.3)) for lots in bundle]

model = pyo.ConcreteModel("auction")
model.accept = pyo.Var(range(BIDS), domain=pyo.Binary)
model.revenue = pyo.Objective(
    expr=sum(price[bid] * model.accept[bid] for bid in range(BIDS)), sense=pyo.maximize
)


@model.Constraint(range(LOTS))
def sold_once(model, lot):
    return sum(model.accept[bid] for bid in range(BIDS) if lot in bundle[bid]) <= 1


pyo.SolverFactory("submod").solve(model, timelimit=2, tee=True)

winners = [bid for bid in range(BIDS) if model.accept[bid].value == 1]
sold = sum(len(bundle[bid]) for bid in winners)
print(f"\n{len(winners)} bids win {sold} of {LOTS} lots for {model.revenue():.0f}. The highest:")
for bid in sorted(winners, key=lambda bid: -price[bid])[:5]:
    print(f"  bid {bid:4} pays {price[bid]} for lots {sorted(bundle[bid])}")
