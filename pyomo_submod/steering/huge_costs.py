"""Solve a model that has sentinel costs through models that stand in for it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.verify import TOLERANCE, is_feasible, row_tolerance
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.result import Tally
from pyomo_submod.translate.huge_costs.costs import Sentinels, find_sentinels
from pyomo_submod.translate.huge_costs.stand_ins import Capped, FixedOut, with_weight

# The part of a limit spent looking for a first solution without sentinels, and of the default.
PROBE_SHARE = 0.15
DEFAULT_PROBE_SHARE = 0.03
# Reasons for stopping that speak of the objective, and so need not hold for the true one.
REACHED = ("proven", "rel_gap", "abs_gap")

# Solves a model as it stands, from a start.
Finder: TypeAlias = Callable[[LinearModel, Floats | None, Options, Clock, Journal], Finding]


def find_around_sentinels(
    find: Finder,
    model: LinearModel,
    start: Floats | None,
    options: Options,
    clock: Clock,
    journal: Journal,
) -> Finding:
    """Fix the sentinels out if a solution proves them useless; failing that, cap them."""
    with clock.phase("translation"):
        sentinels = find_sentinels(model)
    if sentinels is None:
        return find(model, start, options, clock, journal)
    stages = _Stages(find, model, start, options, clock, journal, Finding("completed"))
    fixed = sentinels.fixed_out()
    if fixed and stages.solve_without(fixed, unpaid=True):
        return stages.known
    with clock.phase("translation"), clock.share(stages.probe_share):
        fixed = sentinels.priced_out(clock)
    if not fixed or not stages.solve_without(fixed, unpaid=False):
        stages.solve_with(sentinels)
    return stages.known


def _find_capped(
    find: Finder,
    model: LinearModel,
    start: Floats | None,
    options: Options,
    clock: Clock,
    journal: Journal,
) -> Finding:
    """Like `find_around_sentinels`, for a model whose sentinels cannot be fixed out."""
    stages = _Stages(find, model, start, options, clock, journal, Finding("completed"))
    stages.solve_with(find_sentinels(model))
    return stages.known


class _Relay(Journal):
    """Passes the progress on a stand-in with the same values to the true model's journal."""

    def __init__(self, stages: "_Stages", true_bound: Callable[[float], float]) -> None:
        super().__init__(stages.model.sign, stages.clock, lambda _: None)
        self._stages = stages
        self._true_bound = true_bound

    def record(self, value: float, bound: float, phase: str, time: float | None = None) -> None:
        self._stages.journal.record(value, self._true_bound(bound), phase, time)

    def loosen(self, bound: float) -> None:
        self._stages.journal.loosen(min(self._true_bound(bound), self._stages.known.bound))


class _Repricing(_Relay):
    """For a stand-in with other values, of which only a point tells the true one."""

    def listen(self, incumbent: Incumbent, phase: str) -> None:
        improved, self.value = incumbent.value > self.value, max(incumbent.value, self.value)
        value = self._stages.value(incumbent.model_values() if improved else None)
        super().record(value, incumbent.bound, phase)

    def record(self, value: float, bound: float, phase: str, time: float | None = None) -> None:
        super().record(-math.inf, bound, phase, time)


@dataclass
class _Stages:
    """`known` is what the stages so far have shown of the true model."""

    find: Finder
    model: LinearModel
    start: Floats | None
    options: Options
    clock: Clock
    journal: Journal
    known: Finding

    @property
    def next_start(self) -> Floats | None:
        values, start = self.known.values, self.start
        return start if values is None or self.value(start) > self.value(values) else values

    def value(self, values: Floats | None) -> float:
        return -math.inf if values is None else self.model.sign * self.model.objective(values)

    @property
    def probe_share(self) -> float:
        return DEFAULT_PROBE_SHARE if self.options.stops_on_stall else PROBE_SHARE

    def solve_without(self, fixed: FixedOut, unpaid: bool) -> bool:
        """Tell whether a solution turned up that none with a fixed column can beat.

        If all sentinels are to go `unpaid`, the first solution decides that.
        """
        options, limit = self.options, self.options.iteration_limit
        limit = None if limit is None else math.ceil(PROBE_SHARE * limit)
        brief = replace(options, iteration_limit=limit, mip=None, executor=None)
        start = self.start
        if start is not None and np.nan_to_num(start[fixed.columns]).any():
            start = None

        def solve(start: Floats | None, options: Options) -> Finding:
            find = find_around_sentinels if unpaid else _find_capped
            relay = _Relay(self, fixed.true_bound)
            found = find(self.find, fixed.model, start, options, self.clock, relay)
            self.learn(replace(found, bound=fixed.true_bound(found.bound)))
            return found

        with self.clock.share(self.probe_share):
            probe = solve(start, replace(brief, rel_gap=math.inf) if unpaid else brief)
        if self.value(probe.values) < fixed.escape:
            return False
        if probe.stop_reason != "proven" or options.mip:
            solve(probe.values, options)
        return True

    def solve_with(self, sentinels: Sentinels | None) -> None:
        capped = sentinels and sentinels.capped()
        if not capped or not self._solve_capped(capped):
            start, journal = self.next_start, self.journal
            self.learn(self.find(self.model, start, self.options, self.clock, journal))

    def _solve_capped(self, capped: Capped) -> bool:
        """Tell whether that settled the matter, or used up what the limits allow."""
        relay = _Repricing(self, capped.true_bound)
        found = self.find(capped.model, self.next_start, self.options, self.clock, relay)
        values = None if found.values is None else self._snapped(found.values, capped)
        self.learn(replace(found, values=values, bound=capped.true_bound(found.bound)))
        if values is None or found.stop_reason not in REACHED:
            return True
        if found.stop_reason != "proven":
            value = self.value(self.known.values)
            allowed = max(self.options.rel_gap * max(abs(value), 1e-10), self.options.abs_gap)
            return self.known.bound - value <= allowed
        # A point that is worse in the stand-in can be truly better only by its sentinels.
        reached = capped.big_part(values)
        if reached >= capped.most_big(found.bound):
            return True
        alone = with_weight(self.model, capped.big)
        alone.offset = 0.0
        exactly = replace(self.options, rel_gap=0.0, abs_gap=0.0)
        other = self.find(alone, values, exactly, self.clock, _Repricing(self, lambda _: math.inf))
        gain = -math.inf if other.values is None else capped.big_part(other.values) - reached
        fewer = gain > 1e-14 * abs(reached)
        most = reached if other.stop_reason == "proven" and not fewer else other.bound
        bound = capped.true_bound(found.bound, most)
        self.learn(replace(other, values=other.values if fewer else None, bound=bound))
        return other.stop_reason not in REACHED or (other.stop_reason == "proven" and not fewer)

    def _snapped(self, values: Floats, capped: Capped) -> Floats:
        """Clear the noise from continuous columns, which a sentinel would magnify."""
        noisy = (capped.big != 0) & (np.abs(values - np.round(values)) < TOLERANCE)
        snapped = np.where(noisy, np.round(values) + 0.0, values)
        return snapped if is_feasible(self.model, snapped, row_tolerance(self.model)) else values

    def learn(self, found: Finding) -> None:
        """Take over the latest stage's account, with the best point and bound of all stages."""
        model, known, values = self.model, self.known, found.values
        if values is None or (
            known.values is not None
            and model.sign * math.fsum(model.cost * (known.values - values)) > 0
        ):
            values = known.values
        value = self.value(values)
        bound = max(min(known.bound, found.bound), value)
        tallies = known.tallies | {
            name: tally.plus(known.tallies.get(name, Tally()))
            for name, tally in found.tallies.items()
        }
        # A ratio earned on a stand-in is kept where the true bound bears it out.
        ratio = found.guarantee or known.guarantee
        ratio = ratio if ratio and bound <= ratio.ratio * value else None
        self.known = replace(found, values=values, bound=bound, guarantee=ratio, tallies=tallies)
        self.journal.record(value, bound, "sentinels")
