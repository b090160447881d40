"""Which reductions an instance gets, in order."""

import numpy as np

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Postsolve
from pyomo_submod.presolve.cliques import merge_cliques
from pyomo_submod.presolve.columns.bounds import propagate_bounds
from pyomo_submod.presolve.columns.components import solve_components
from pyomo_submod.presolve.columns.dominated import fix_dominated_columns
from pyomo_submod.presolve.columns.forcing import force_continuous_columns
from pyomo_submod.presolve.columns.integers import declare_integers
from pyomo_submod.presolve.columns.probing import probe
from pyomo_submod.presolve.dominated_columns import drop_dominated_columns
from pyomo_submod.presolve.implied_rows import drop_implied_rows
from pyomo_submod.presolve.one_way import fix_one_way_columns
from pyomo_submod.presolve.reduction import Reduced, Reduction
from pyomo_submod.presolve.rows.coefficients import tighten_coefficients
from pyomo_submod.presolve.rows.dominated import drop_dominated_rows
from pyomo_submod.presolve.rows.pairs import merge_pairs
from pyomo_submod.presolve.rows.parallel import merge_parallel_rows
from pyomo_submod.presolve.rows.redundant import drop_redundant_rows
from pyomo_submod.presolve.rows.whole import round_whole_rows
from pyomo_submod.presolve.substitution.defined_sums import substitute_defined_sums
from pyomo_submod.presolve.substitution.equal_binaries import merge_equal_binaries
from pyomo_submod.presolve.substitution.equalities import substitute_equalities
from pyomo_submod.presolve.substitution.followers import merge_followers

# Work for each reduction of a packing, per entry and at least: about 0.1 s on the largest
# benchmark models, and enough to finish their clique covers.
WORK_PER_ENTRY = 60
LEAST_WORK = 60_000_000
# Work for the compiled part of any other reduction: about 0.05 s.
GENERAL_WORK = 20_000_000
# Entries that all reductions together may be handed: about 0.25 s. Each call counts as some,
# and a reduction that searches reads them four times.
MOST_READ = 16_000_000
READ_PER_CALL = 30_000
# A reduction that searches is tried again once the instance has shrunk by this share.
WORTH_REPEATING = 0.05

FOR_PACKINGS: tuple[Reduction, ...] = (merge_cliques, drop_implied_rows, drop_dominated_columns)
# These bring rows back to their usual form, and follow any change.
TIDYING: tuple[Reduction, ...] = (drop_redundant_rows, round_whole_rows)
# These read the instance once, and are repeated while they change it.
QUICK: tuple[Reduction, ...] = (
    merge_equal_binaries,
    force_continuous_columns,
    propagate_bounds,
    fix_one_way_columns,
    merge_followers,
    substitute_defined_sums,
    substitute_equalities,
    declare_integers,
    tighten_coefficients,
)
SEARCHING: tuple[Reduction, ...] = (
    merge_parallel_rows,
    merge_pairs,
    fix_dominated_columns,
    probe,
    drop_dominated_rows,
    solve_components,
)


def presolve(instance: Instance, clock: Clock) -> Reduced:
    """Shrink a linear instance without losing its optimum."""
    rounds = _Rounds(instance, clock)
    # Plain covers and partitions seldom shrink, and their searches price them within moments.
    only_counts = instance.is_binary and instance.counting.all()
    if not instance.is_packing and (not only_counts or rounds.apply(merge_pairs, GENERAL_WORK)):
        rounds.reduce_general_rows()
    if rounds.instance.is_packing:
        budget = max(WORK_PER_ENTRY * rounds.instance.entry_count, LEAST_WORK)
        for reduction in FOR_PACKINGS:
            rounds.apply(reduction, budget)
    return Reduced(rounds.instance, rounds.postsolve)


class _Rounds:
    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance, self.postsolve, self._clock = instance, Postsolve(), clock
        self._read = 0
        # The number of records when each reduction was last tried, and the entries then.
        self._tried_at: dict[Reduction, tuple[int, int]] = {}

    def reduce_general_rows(self) -> None:
        before = -1
        while before < len(self.postsolve.records):
            before = len(self.postsolve.records)
            for reduction in (*QUICK, *SEARCHING):
                if self._is_due(reduction) and self._apply_general(reduction):
                    for tidying in TIDYING:
                        self._apply_general(tidying)

    def _is_due(self, reduction: Reduction) -> bool:
        if self._read > MOST_READ:
            return False
        if reduction not in self._tried_at:
            return True
        records, entries = self._tried_at[reduction]
        if reduction in SEARCHING or reduction is substitute_defined_sums:
            return self.instance.entry_count < (1 - WORTH_REPEATING) * entries
        return records < len(self.postsolve.records)

    def _apply_general(self, reduction: Reduction) -> bool:
        entries = self.instance.entry_count
        self._tried_at[reduction] = len(self.postsolve.records), entries
        self._read += (entries + READ_PER_CALL) * (4 if reduction in SEARCHING else 1)
        return self.apply(reduction, GENERAL_WORK)

    def apply(self, reduction: Reduction, budget: int) -> bool:
        if not self.instance.size or (self._clock.expired() and reduction not in TIDYING):
            return False
        # Infinite bounds meet in differences that are masked out.
        with np.errstate(invalid="ignore"):
            reduced = reduction(self.instance, self._clock, budget)
        if reduced is not None:
            self.instance, self.postsolve = reduced.instance, self.postsolve.push(reduced.record)
        return reduced is not None
