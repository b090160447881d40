"""Which reductions an instance gets, in order."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Postsolve
from pyomo_submod.presolve.columns.bounds import propagate_bounds
from pyomo_submod.presolve.columns.choices import narrow_choices
from pyomo_submod.presolve.columns.components import solve_components
from pyomo_submod.presolve.columns.dominated import fix_dominated_columns
from pyomo_submod.presolve.columns.forcing import force_continuous_columns
from pyomo_submod.presolve.columns.integers import declare_integers
from pyomo_submod.presolve.columns.one_way import fix_one_way_columns
from pyomo_submod.presolve.columns.probing import probe
from pyomo_submod.presolve.reduction import Reduced, Reduction
from pyomo_submod.presolve.rows.cliques import merge_cliques
from pyomo_submod.presolve.rows.coefficients import tighten_coefficients
from pyomo_submod.presolve.rows.dominated import drop_dominated_rows
from pyomo_submod.presolve.rows.parallel import merge_parallel_rows
from pyomo_submod.presolve.rows.redundant import drop_redundant_rows
from pyomo_submod.presolve.rows.whole import round_whole_rows
from pyomo_submod.presolve.substitution.defined_sums import substitute_defined_sums
from pyomo_submod.presolve.substitution.dependent_binaries import merge_dependent_binaries
from pyomo_submod.presolve.substitution.equal_binaries import merge_equal_binaries
from pyomo_submod.presolve.substitution.equalities import substitute_equalities

# Work for each reduction of a packing, per entry and at least: about 0.1 s on the largest
# benchmark models, and enough to finish their clique covers.
WORK_PER_ENTRY = 60
LEAST_WORK = 60_000_000
# Work for the compiled part of any other reduction: about 0.05 s.
GENERAL_WORK = 20_000_000
# Entries that all reductions together may be handed: about 0.25 s. Each call counts as some,
# and a costly reduction counts as reading them four times.
MOST_READ = 16_000_000
READ_PER_CALL = 30_000
# A costly reduction is tried again once the instance has shrunk by this share.
WORTH_REPEATING = 0.05


@dataclass(frozen=True)
class Step:
    """A reduction and when it runs.

    A "tidying" one brings rows back to their usual form, and follows every change. A "quick" one
    reads the instance once, and is repeated after any change. A "costly" one searches, and is
    repeated only once the instance has shrunk. Those `for_packings` have a fast path for a set
    packing, and are all that such an instance gets.
    """

    reduce: Reduction
    cost: Literal["tidying", "quick", "costly"]
    for_packings: bool = False


# Plain covers and partitions seldom shrink. They get the other reductions only if this one helps.
CLIQUES = Step(merge_cliques, "costly", for_packings=True)
REDUCTIONS = (
    Step(drop_redundant_rows, "tidying"),
    Step(round_whole_rows, "tidying"),
    Step(merge_equal_binaries, "quick"),
    Step(force_continuous_columns, "quick"),
    Step(propagate_bounds, "quick"),
    Step(fix_one_way_columns, "quick"),
    Step(merge_dependent_binaries, "quick"),
    Step(narrow_choices, "costly"),
    Step(substitute_defined_sums, "costly"),
    Step(substitute_equalities, "quick"),
    Step(declare_integers, "quick"),
    Step(tighten_coefficients, "quick"),
    Step(merge_parallel_rows, "costly"),
    CLIQUES,
    Step(drop_dominated_rows, "costly", for_packings=True),
    Step(fix_dominated_columns, "costly", for_packings=True),
    Step(probe, "costly"),
    Step(solve_components, "costly"),
)


def presolve(instance: Instance, clock: Clock) -> Reduced:
    """Shrink a linear instance without losing its optimum."""
    rounds = _Rounds(instance, clock)
    only_counts = instance.is_binary and instance.counting.all()
    if not instance.is_packing and (not only_counts or rounds.apply(CLIQUES, GENERAL_WORK)):
        rounds.reduce_general_rows()
    if rounds.instance.is_packing:
        budget = max(WORK_PER_ENTRY * rounds.instance.entry_count, LEAST_WORK)
        for step in REDUCTIONS:
            if step.for_packings:
                rounds.apply(step, budget)
    return Reduced(rounds.instance, rounds.postsolve)


class _Rounds:
    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance, self.postsolve, self._clock = instance, Postsolve(), clock
        self._read = 0
        # The number of records when each step was last tried, and the entries then.
        self._tried_at: dict[Step, tuple[int, int]] = {}

    def reduce_general_rows(self) -> None:
        tidying = [step for step in REDUCTIONS if step.cost == "tidying"]
        before = -1
        while before < len(self.postsolve.records):
            before = len(self.postsolve.records)
            for step in REDUCTIONS:
                if self._is_due(step) and self._apply_general(step):
                    for each in tidying:
                        self._apply_general(each)

    def _is_due(self, step: Step) -> bool:
        if self._read > MOST_READ or step.cost == "tidying":
            return False
        if step not in self._tried_at:
            return True
        records, entries = self._tried_at[step]
        if step.cost == "costly":
            return self.instance.entry_count < (1 - WORTH_REPEATING) * entries
        return records < len(self.postsolve.records)

    def _apply_general(self, step: Step) -> bool:
        entries = self.instance.entry_count
        self._tried_at[step] = len(self.postsolve.records), entries
        self._read += (entries + READ_PER_CALL) * (4 if step.cost == "costly" else 1)
        return self.apply(step, GENERAL_WORK)

    def apply(self, step: Step, budget: int) -> bool:
        if not self.instance.size or (self._clock.expired() and step.cost != "tidying"):
            return False
        # Infinite bounds meet in differences that are masked out.
        with np.errstate(invalid="ignore"):
            reduced = step.reduce(self.instance, self._clock, budget)
        if reduced is not None:
            self.instance, self.postsolve = reduced.instance, self.postsolve.push(reduced.record)
        return reduced is not None
