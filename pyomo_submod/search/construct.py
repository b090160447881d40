"""The first solution: greedy, ordered or hybrid, with the ratio that the run earned."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyomo_submod.arrays import Floats, Mask, any_in_line
from pyomo_submod.clock import Clock, OutOfTime
from pyomo_submod.errors import UnsupportedModelError
from pyomo_submod.instance import Instance
from pyomo_submod.kernels.first_fit import first_fit
from pyomo_submod.kernels.interfaces import Capacities, Gains, Independence, SparseGains
from pyomo_submod.kernels.ordered import OrderedSearch
from pyomo_submod.options import Options
from pyomo_submod.result import Guarantee
from pyomo_submod.search import ratios
from pyomo_submod.search.hybrid import hybrid_search

# Work after which the ordered search stops looking for swaps, per entry and at least. Benchmark
# models finish within a third of it; one huge row with a large capacity does not.
SWAP_WORK_PER_ENTRY = 500
LEAST_SWAP_WORK = 100_000_000


@dataclass(frozen=True)
class Parity:
    """A matroid k-parity problem as the paper's searches see it.

    `start` makes an empty objective and matroid. `has_ratio` says that the objective is monotone
    and unshifted and the constraint is a true matroid. `work` is the cost of one pass.
    """

    start: Callable[[], tuple[Gains, Independence]]
    alone: Floats
    k: int
    linear: bool
    has_ratio: bool
    work: int
    # Where there is one, a quicker way to greedy's solution.
    shortcut: Callable[[], Mask] | None = None
    patience: float = 1.0

    def search(self, alpha: float, clock: Clock) -> OrderedSearch:
        budget = int(self.patience * max(SWAP_WORK_PER_ENTRY * self.work, LEAST_SWAP_WORK))
        return OrderedSearch(*self.start(), self.alone, self.k, alpha, budget, clock.check)


@dataclass(frozen=True)
class Construction:
    algorithm: str
    point: Mask
    finished: bool
    guarantee: Guarantee | None


def greedy(problem: Parity, clock: Clock) -> Construction:
    earned = ratios.greedy_guarantee(problem.k, problem.linear)
    if problem.shortcut:
        return Construction(
            "greedy", problem.shortcut(), True, earned if problem.has_ratio else None
        )
    search = problem.search(np.inf, clock)
    finished = _completes(lambda: search.descend(0.0))
    guarantee = earned if finished and problem.has_ratio else None
    return Construction("greedy", search.solution(), finished, guarantee)


def ordered(problem: Parity, options: Options, clock: Clock) -> Construction:
    alpha = options.alpha or ratios.ordered_alpha(problem.k)
    search = problem.search(alpha, clock)
    cut_off = options.delta * problem.alone.max(initial=0.0) / max(len(problem.alone), 1)
    finished = _completes(lambda: search.descend(cut_off))
    earned = ratios.ordered_guarantee(problem.k, problem.linear, alpha, options.delta)
    proven = finished and problem.has_ratio and (search.exhaustive or problem.k == 1)
    return Construction("ordered", search.solution(), finished, earned if proven else None)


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


def _completes(run: Callable[[], object]) -> bool:
    with suppress(OutOfTime):
        run()
        return True
    return False


def constructions(
    problem: Parity, options: Options, clock: Clock, with_greedy: bool = True
) -> Iterator[Construction]:
    """Run greedy, ordered or both, as `options.algorithm` asks."""
    if options.algorithm != "ordered" and with_greedy:
        yield greedy(problem, clock)
    if options.algorithm == "ordered":
        yield ordered(problem, options, clock)
    elif options.algorithm == "auto" and problem.k > 1 and not clock.expired():
        # With improvement to follow, the ordered search is run for its ratio, and only briefly.
        brief = replace(problem, patience=0.15) if options.improve else problem
        with clock.share(0.05 if options.improve else 1.0):
            built = ordered(brief, options, clock)
        yield built


def why_not_hybrid(instance: Instance) -> str | None:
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


def matroid_part(instance: Instance) -> Instance:
    """Keep the upper bounds of rows with positive entries, and reward filling the lower ones.

    The reward is large enough that any point that fills every equality beats any that does not.
    """
    if instance.has_only_capacities:
        return instance
    to_fill = instance.counting & (instance.lower > 0) & np.isfinite(instance.upper)
    reward = 1 + np.abs(instance.weight).sum() + instance.service.data.sum()
    weight = instance.weight + reward * (instance.columns.T @ to_fill.astype(np.float64))
    relaxed = replace(instance, weight=weight, lower=np.full(instance.row_count, -np.inf))
    return relaxed.with_rows(np.flatnonzero(instance.positive & np.isfinite(instance.upper)))


def as_parity(instance: Instance) -> Parity:
    part = matroid_part(instance)
    columns = part.columns
    alone = part.alone
    if not instance.has_only_capacities:
        alone = np.where(
            any_in_line(columns, columns.data > part.upper[columns.indices]), 0.0, alone
        )
    return Parity(
        start=lambda: (SparseGains(part.weight, part.service), Capacities(columns, part.upper)),
        alone=alone,
        k=part.k,
        linear=part.is_linear,
        has_ratio=why_no_ratio(instance) is None,
        work=part.entry_count,
        shortcut=partial(pack_in_order, part, part.weight, 0.0) if part.is_linear else None,
    )


def why_no_ratio(instance: Instance, offset: float = 0.0) -> str | None:
    """Say why the theorems do not speak of this objective, given the model's own constant."""
    if not instance.has_only_capacities:
        return "equality, covering and side rows are not matroid constraints"
    if not instance.is_linear and np.any(instance.weight < 0):
        return "opening costs make the objective non-monotone"
    if instance.constant < 0 or (offset and not instance.is_linear):
        return "the objective is shifted by a constant"
    return None


def pack_in_order(instance: Instance, score: Floats, above: float = -np.inf) -> Mask:
    """Take the columns by falling score, down to `above`, wherever the upper bounds allow."""
    order = np.argsort(-score, kind="stable")[: np.count_nonzero(score > above)].astype(np.int32)
    columns, chosen = instance.columns, np.zeros(instance.size, dtype=np.uint8)
    first_fit(columns.indptr, columns.indices, columns.data, order, instance.upper.copy(), chosen)
    return chosen.view(np.bool_)
