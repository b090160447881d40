"""An instance as a matroid k-parity problem, which is what the paper's searches take."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyomo_submod.arrays import Floats, Mask, any_in_line
from pyomo_submod.core.clock import Clock, OutOfTime
from pyomo_submod.core.instance import Instance
from pyomo_submod.paper.first_fit import first_fit
from pyomo_submod.paper.oracles import Capacities, Gains, Independence, SparseGains
from pyomo_submod.paper.ordered_search import OrderedSearch
from pyomo_submod.result import Guarantee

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
    budget_factor: float = 1.0

    def search(self, alpha: float, clock: Clock) -> OrderedSearch:
        budget = int(self.budget_factor * max(SWAP_WORK_PER_ENTRY * self.work, LEAST_SWAP_WORK))
        return OrderedSearch(*self.start(), self.alone, self.k, alpha, budget, clock.check)


@dataclass(frozen=True)
class Construction:
    algorithm: str
    point: Mask
    finished: bool
    guarantee: Guarantee | None
    # Where nothing was evicted: each edge in the order taken, with what it added.
    picks: list[tuple[int, float]] | None = None


def picks_of(search: OrderedSearch) -> list[tuple[int, float]] | None:
    """Return the edges in their order with their gains, unless the search has evicted one."""
    position = np.asarray(search.position)
    edges = np.flatnonzero(position)
    if len(edges) < position.max(initial=0):
        return None
    edges = edges[np.argsort(position[edges])]
    return list(zip(edges.tolist(), np.asarray(search.ceiling)[edges].tolist(), strict=True))


def completes(run: Callable[[], object]) -> bool:
    with suppress(OutOfTime):
        run()
        return True
    return False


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
    if not instance.is_binary:
        return "some variables are not binary"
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
