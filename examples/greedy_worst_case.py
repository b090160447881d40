"""Set packings on which greedy reaches about 1/k of the optimum, beside the proven ratios.

One wide set is worth a shade more than each of the k narrow sets that it blocks. Greedy takes it
and is stuck. The ordered search takes it too, and then swaps it for the narrow ones.
"""

import matplotlib.pyplot as plt

import pyomo_submod as ps

SIZES = [2, 4, 8, 16, 32, 64, 128, 256]


def solve(k, algorithm):
    items = {"wide": range(k)} | {item: [item] for item in range(k)}
    weights = dict.fromkeys(range(k), 1.0) | {"wide": 1.01}
    return ps.maximize(
        ps.objectives.Linear(weights),
        ps.matroids.SetPacking(items),
        algorithm=algorithm,
        improve=False,
    )


figure, axes = plt.subplots()
for algorithm in ("greedy", "ordered"):
    results = [solve(k, algorithm) for k in SIZES]
    # The k narrow sets are the optimum.
    reached = [result.objective / k for k, result in zip(SIZES, results, strict=True)]
    proven = [1 / result.guarantee.ratio for result in results]
    (line,) = axes.loglog(SIZES, reached, "o", label=f"{algorithm}, reached")
    axes.loglog(SIZES, proven, "--", color=line.get_color(), label=f"{algorithm}, proven")
    print(f"{algorithm} at k = {SIZES[-1]}:\n{results[-1]}\n")
axes.set(xlabel="k, the size of the largest set", ylabel="part of the optimum")
axes.legend()
figure.savefig("worst_case.png")
