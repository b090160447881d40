"""The approximation ratios, by their explicit formulas."""

import math

import numpy as np

from pyomo_submod.result import Guarantee


def greedy_guarantee(k: int, linear: bool, delta: float = 0.0) -> Guarantee:
    return Guarantee(k + (0.0 if linear else 1.0) + delta, "greedy")


def budget_guarantee(linear: bool) -> Guarantee:
    """For the better of cost-benefit greedy and the best single edge, under one budget alone.

    Greedy's set, with the first edge of the optimum that it cannot afford, is worth 1 - 1/e of
    the optimum, and all of it if the objective is linear. One of the two parts has half of that.
    """
    return Guarantee(2.0 if linear else 2 / (1 - 1 / math.e), "cost-benefit greedy")


def ordered_guarantee(k: int, linear: bool, alpha: float, delta: float) -> Guarantee | None:
    if k == 1:
        # No swap exists, so the run was greedy down to the cut-off.
        return greedy_guarantee(k, linear, delta)
    if alpha > k:
        return None
    return Guarantee(_ordered_ratio(k, alpha, delta), "ordered")


def hybrid_guarantee(k: int, alpha: float, epsilon: float) -> Guarantee | None:
    if alpha < 2:
        return None
    ratio = math.log(4) / 3 * k + 2 * (2 * k / (alpha - 1) + 8 * alpha + 2 * (1 + epsilon))
    return Guarantee(ratio, "hybrid", in_expectation=True)


def ordered_alpha(k: int) -> float:
    """The alpha with the smallest ratio where that beats greedy's, else the paper's.

    For small k the formula is smallest at alpha = k, where no swap is ever made.
    """
    if k == 1:
        return 2.0
    best = float(min(np.geomspace(1.1, k, 400), key=lambda alpha: _ordered_ratio(k, alpha, 0.0)))
    return best if _ordered_ratio(k, best, 0.0) < k + 1 else math.sqrt(k / math.log(k))


def _ordered_ratio(k: int, alpha: float, delta: float) -> float:
    return alpha / (alpha - 1) * (k / 2 + 1 + alpha + alpha * math.log(k / alpha) + delta)


def hybrid_alpha(k: int) -> float:
    """The alpha that minimises the hybrid ratio."""
    return max(2.0, 1 + math.sqrt(k) / 2)


def smallest(*guarantees: Guarantee | None) -> Guarantee | None:
    return min(filter(None, guarantees), key=lambda earned: earned.ratio, default=None)
