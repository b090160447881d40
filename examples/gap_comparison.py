"""Compare the heuristics with a MIP solver, cold and warm. Saves comparison.png."""

import numpy as np
from scipy import sparse

import pyomo_submod as ps

SETS, ITEMS, SET_SIZE = 3000, 600, 4
rng = np.random.default_rng(1)
items = np.concatenate([rng.choice(ITEMS, SET_SIZE, replace=False) for _ in range(SETS)])
owners = np.repeat(np.arange(SETS), SET_SIZE)
model = ps.LinearModel(
    cost=rng.integers(50, 100, SETS),
    matrix=sparse.coo_array((np.ones(len(items)), (items, owners)), shape=(ITEMS, SETS)),
    row_lower=np.zeros(ITEMS),
    row_upper=np.ones(ITEMS),
    maximize=True,
    name="set packing",
)

comparison = ps.compare(model, time_limit=3)

print(comparison)
comparison.plot("comparison.png")
print("\nThe plot is in comparison.png")
