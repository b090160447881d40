"""Let HiGHS solve neighbourhoods, of the kinds and sizes that have been paying."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Indices, lengths, mask_of
from pyomo_submod.core.instance import Restriction, restrict
from pyomo_submod.exact.mip.subproblem import HASTY, solve_small
from pyomo_submod.search.effort import work_of
from pyomo_submod.search.parts.fixing import Fixer
from pyomo_submod.search.parts.regions import REGIONS, Landscape, Region
from pyomo_submod.search.parts.remainder import in_doubt
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds

# Seconds for one neighbourhood: at least this, and this share of the run so far.
LEAST_EFFORT = 0.25
EFFORT_SHARE = 0.04
# The entries that the first neighbourhood of each kind aims at.
FIRST_ENTRIES = 4000
# HiGHS's presolve alone takes its time on more entries than this for each second.
ENTRIES_PER_SECOND = 160_000
SIZING_ROUNDS = 4
# A part that is settled within this share of its time was far too small.
TRIVIAL_LOAD = 0.15
LEAST_FIRST_RELEASE = 0.03


@dataclass
class Arm:
    """A kind of neighbourhood, the share of its columns that it releases, and its record."""

    region: Region
    released: float = 0.1
    # A larger part loses its least promising columns.
    entries: float = 2 * FIRST_ENTRIES
    calls: int = 0
    # Effort divided by the weight it was spent under. The lowest goes next.
    turn: float = 0.0
    success: float = 0.3

    def learn(
        self, improved: bool, settled: bool, load: float, effort: float, entries: int
    ) -> None:
        """`load` is the part of its time that HiGHS used."""
        self.calls += 1
        self.success += 0.4 * (improved - self.success)
        self.turn += effort / (0.1 + self.success)
        step = 1 + 0.2 + 0.6 / math.sqrt(self.calls)
        if not settled:
            step **= -0.5 if improved else -1
        elif load < TRIVIAL_LOAD and not improved:
            step **= 1.7
        else:
            step **= 0 if improved and load > 0.3 else 1 - load
        trimmed = entries > 0.9 * self.entries
        self.released = min(self.released * step ** (0.5 if trimmed else 1), 1.0)
        if trimmed:
            self.entries *= step
        elif step > 1:
            self.entries = max(self.entries, entries * step**2)


class Neighbourhoods:
    def __init__(self, context: Context) -> None:
        self._context, self._incumbent = context, context.best
        self._land = Landscape(context.best, context.rng)
        self._fixer = Fixer(context.instance)
        self._arms = [Arm(region) for region in REGIONS]

    def steps(self) -> Steps:
        context = self._context
        yield 30 * context.instance.entry_count
        clock = 0.0
        while True:
            ready = [arm for arm in self._arms if self._is_ready(arm.region)]
            if not ready:
                yield WAIT
                continue
            arm = min(ready, key=lambda other: other.turn)
            # A kind that has had to wait does not get to make up for it.
            arm.turn = clock = max(arm.turn, clock)
            yield from self._try(arm, max(LEAST_EFFORT, EFFORT_SHARE * context.elapsed()))

    def _is_ready(self, region: Region) -> bool:
        incumbent = self._incumbent
        if region.needs_point and incumbent.point is None:
            return False
        if region.needs_fraction and incumbent.lp_solution is None:
            return False
        return bool(region.holds(self._land).any())

    def _try(self, arm: Arm, effort: float) -> Steps:
        context, incumbent = self._context, self._incumbent
        began, counted = context.elapsed(), self._fixer.work + self._land.work
        effort = min(effort, context.remaining())
        part = self._part(arm, int(ENTRIES_PER_SECOND * effort / (2 if context.repeatable else 1)))
        solving, before, target = context.elapsed(), incumbent.value, incumbent.target
        outcome = solve_small(
            part.instance, before, effort, context.repeatable, context.seed(), context.clock, HASTY
        )
        if outcome.point is not None:
            context.offer(part.lift(outcome.point))
        used = outcome.effort if context.repeatable else context.elapsed() - solving
        improved = outcome.point is not None and part.instance.value(outcome.point) >= target
        spent = used + solving - began
        arm.learn(
            improved,
            outcome.bound < math.inf,
            min(used / max(effort, 1e-9), 1.0),
            spent,
            part.instance.columns.nnz,
        )
        yield work_of(outcome.effort) + self._fixer.work + self._land.work - counted

    def _part(self, arm: Arm, most_entries: int) -> Restriction:
        land, incumbent = self._land, self._incumbent
        among = arm.region.holds(land)
        held = np.flatnonzero(among)
        rank = arm.region.rank(land, among, math.ceil(arm.released * len(held)))
        held = held[np.argsort(rank[held], kind="stable")]
        useless: Indices = held[:0]
        if arm.region.needs_point:
            doubtful, point = in_doubt(incumbent)
            values, useless = point.astype(np.float64), np.flatnonzero(~doubtful)
        else:
            assert incumbent.lp_solution is not None
            values = land.instance.box.nearest(incumbent.lp_solution)
        for _ in range(SIZING_ROUNDS):
            arm.released = max(arm.released, 2 / len(held))
            fixed = held[: max(len(held) - math.ceil(arm.released * len(held)), 0)]
            part = self._fixer.part(np.concatenate((useless, fixed)), values)
            ratio = FIRST_ENTRIES / max(part.instance.columns.nnz, 1)
            if arm.calls or 0.5 < ratio < 2 or (ratio > 1 and arm.released >= 1):
                break
            if ratio < 1 and arm.released <= LEAST_FIRST_RELEASE:
                break
            arm.released = min(arm.released * min(max(ratio**0.6, 0.5), 2.0), 1.0)
        arm.entries = min(arm.entries, most_entries)
        return self._trimmed(part, values, int(arm.entries))

    def _trimmed(self, part: Restriction, values: Floats, most_entries: int) -> Restriction:
        """Fix the least promising of the columns at zero, as far as the part is too large."""
        instance = part.instance
        if instance.columns.nnz <= most_entries:
            return part
        values = values[part.kept]
        needed = (values != 0) | ~instance.box.integer
        promise = (self._land.promise() * (1 + self._land.noise()))[part.kept]
        order = np.argsort(-np.where(needed, np.inf, promise), kind="stable")
        fits = order[np.cumsum(lengths(instance.columns)[order]) <= most_entries]
        free = needed | mask_of(fits, instance.size)
        return part.then(restrict(instance, free, instance.as_point(values)))


EXACT_NEIGHBOURHOODS = Strategy(
    "HiGHS neighbourhoods",
    lambda context: Neighbourhoods(context).steps(),
    on_kinds("partition", "covering", "assignment", "binary", "mixed"),
    delay=lambda _: 0.1,
    set_up=100,
    uses_highs=True,
)
