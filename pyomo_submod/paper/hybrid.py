"""Hybrid local search: the paper's theorem for weighted k-set packing, (ln 4 / 3) k + o(k)."""

import math
from contextlib import suppress

import numpy as np

from pyomo_submod.arrays import by_column
from pyomo_submod.core.clock import Clock, OutOfTime
from pyomo_submod.core.instance import Instance
from pyomo_submod.errors import UnsupportedModelError
from pyomo_submod.options import Options
from pyomo_submod.paper import ratios
from pyomo_submod.paper.ordered_search import OrderedSearch
from pyomo_submod.paper.parity import Construction, as_parity, matroid_part
from pyomo_submod.paper.unweighted import unweighted_packing


def hybrid_search(
    search: OrderedSearch, packing: Instance, epsilon: float, seed: int, clock: Clock
) -> bool:
    """Fill `search` class by class; tell whether every step did all that the proof needs."""
    weight = packing.weight
    edges = np.flatnonzero(weight > 0)
    edges = edges[np.argsort(-weight[edges], kind="stable")]
    if not len(edges):
        return True
    top = weight[edges[0]] * 2 ** (1 - np.random.default_rng(seed).random())
    # Class i holds the weights in (top / 2**(i + 1), top / 2**i].
    level = np.floor(math.log2(top) - np.log2(weight[edges]))
    complete = True
    for members in np.split(edges, np.flatnonzero(np.diff(level)) + 1):
        clock.check()
        taken = packing.columns @ search.solution().astype(np.float64)
        unblocked = members[packing.columns[:, members].T @ taken == 0]
        chosen, proven = unweighted_packing(
            by_column(packing.columns[:, unblocked]), epsilon, clock
        )
        complete &= proven
        search.swap(unblocked[chosen].tolist(), -1)
        search.settle(weight[members[-1]])
    return complete and search.exhaustive


def hybrid(instance: Instance, options: Options, clock: Clock) -> Construction:
    packing = matroid_part(instance)
    problem = as_parity(instance)
    alpha = options.alpha or ratios.hybrid_alpha(problem.k)
    search = problem.search(alpha, clock)
    proven = finished = False
    with suppress(OutOfTime):
        proven = hybrid_search(search, packing, options.epsilon, options.seed, clock)
        finished = True
    earned = ratios.hybrid_guarantee(problem.k, alpha, options.epsilon)
    guarantee = earned if proven and problem.has_ratio else None
    return Construction("hybrid", search.solution(), finished, guarantee)


def why_not_hybrid(instance: Instance) -> str | None:
    if not instance.is_binary:
        return "some variables are not binary"
    if not instance.is_linear:
        return "the objective is not linear"
    if np.any(instance.counting & np.isfinite(instance.upper) & (instance.upper > 1)):
        return "some capacities are above one"
    if not np.all(instance.counting & (instance.upper == 1)):
        return "some rows are covering or side rows"
    return None


def hybrid_refusal(reason: str) -> UnsupportedModelError:
    return UnsupportedModelError(
        f"The hybrid search is for weighted set packing, and here {reason}. "
        "Use algorithm='ordered', which takes any objective and matroid."
    )
