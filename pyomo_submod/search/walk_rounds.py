"""Run a walk in rounds, on an instance or on a part of it."""

import math
from collections.abc import Callable, Generator

import numpy as np

from pyomo_submod.arrays import Floats, Point
from pyomo_submod.core.instance import Instance, Restriction
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.local.walk import Walk
from pyomo_submod.local.walk_data import WalkData
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.strategy import Context, Steps
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.structure.recognition import recognise, with_dependents, with_objective_row
from pyomo_submod.structure.structure import Structure

# Over a round the share of uphill moves falls by this factor.
COOLING = 30.0
# The penalty weight stays within this factor of a typical cost, so that it can fall back quickly.
MAX_PENALTY = 1e5
# The work, for each entry, of recognising an instance and building a walk. It is not interrupted.
SET_UP_WORK = 150


def plain_data(structure: Structure) -> WalkData:
    return WalkData(structure.derive(recognise))


def dependent_data(structure: Structure) -> WalkData:
    landscape = structure.derive(with_dependents)
    return WalkData(landscape) if landscape.sense.any() else structure.derive(plain_data)


def cutoff_data(structure: Structure) -> WalkData:
    return WalkData(with_objective_row(structure))


def annealing_tuner(rng: np.random.Generator, uphill_rate: float) -> Tuner:
    """The middle values did best on average over rosters, timetables, location and mining."""
    return Tuner(
        rng,
        uphill_rate=(uphill_rate / 30, uphill_rate, 10 * uphill_rate),
        penalty_rate=(3e-5, 3e-4, 3e-3),
        increment=(0.02, 0.1, 0.5),
        chain_length=(1.0, 3.0, 8.0),
        repair_share=(0.1, 0.4, 0.8),
        fixed_penalty=(0.01, 0.1, 1.0),
    )


def cutoff_tuner(rng: np.random.Generator) -> Tuner:
    return Tuner(
        rng,
        increment=(0.01, 0.06, 0.3),
        chain_length=(1.0, 3.0, 8.0),
        repair_share=(0.6, 0.9, 1.0),
        fixed_penalty=(0.02, 0.4, 1.5),
    )


class Rounds:
    """A walk that keeps its row weights from round to round, and passes its points to `offer`."""

    def __init__(
        self,
        context: Context,
        instance: Instance,
        data: WalkData,
        start: Point | None,
        offer: Callable[[Floats], object],
    ) -> None:
        self._context, self._data, self._offer = context, data, offer
        self._instance = instance
        values = np.zeros(instance.size) if start is None else start.astype(np.float64)
        self._walk = Walk(data, instance.box.nearest(values), context.seed())
        self._batch = max(BATCH, 10 * instance.entry_count)
        self.has_decisions = len(data.decisions) > 0

    def _apply(self, setting: dict[str, float]) -> None:
        walk, hard = self._walk, slice(self._data.hard_count)
        walk.weights.increment = setting["increment"]
        walk.chain_length, walk.repair_share = setting["chain_length"], setting["repair_share"]
        fixed_penalty = np.asarray(walk.state.rows)["fixed_penalty"]
        fixed_penalty[hard] = setting["fixed_penalty"] * self._data.unit[hard]

    def best(self) -> Floats:
        """The best point of the latest round, with the removed columns filled in."""
        return self._data.landscape.postsolve.up(np.array(self._walk.state.best))


class AnnealingRounds(Rounds):
    """Anneal the cost plus the penalties."""

    def __init__(
        self,
        context: Context,
        instance: Instance,
        data: WalkData,
        start: Point | None,
        offer: Callable[[Floats], object],
    ) -> None:
        super().__init__(context, instance, data, start, offer)
        walk, unit = self._walk, data.typical_cost()
        walk.state.penalty_weight, walk.weights.max_penalty = 10 * unit, MAX_PENALTY * unit
        walk.metropolis.temperature, walk.metropolis.max_temperature = 0.1 * unit, 2 * unit
        has_continuous = not self._instance.box.integer[data.decisions].all()
        self._completion = Completion(self._instance, context.clock) if has_continuous else None

    @property
    def reached(self) -> float:
        """The best value of the latest round."""
        return -float(self._walk.state.best_cost)

    def go_to(self, point: Point) -> None:
        self._walk.state.load(point.astype(np.float64))

    def run(self, setting: dict[str, float], seconds: float) -> Steps:
        walk, incumbent = self._walk, self._context.best
        self._apply(setting)
        walk.weights.penalty_rate = setting["penalty_rate"]
        walk.state.best_cost, offered = math.inf, -math.inf
        for done in self._context.progress(seconds):
            walk.metropolis.uphill_rate = setting["uphill_rate"] * COOLING**-done
            walk.run(self._batch)
            if self.reached > offered and self.reached >= incumbent.target:
                offered = self.reached
                self._offer(self.best())
            yield self._batch
        # An LP has optimised the incumbent's continuous columns, so this point needs that too.
        if self._completion is not None:
            before = self._completion.work
            if (completed := self._completion.complete(self.best())) is not None:
                self._offer(completed)
            yield self._completion.work - before


class CutoffRounds(Rounds):
    """Look only for feasible points, with the objective as a row that each of them tightens."""

    def __init__(
        self,
        context: Context,
        structure: Structure,
        start: Point | None,
        offer: Callable[[Floats], object],
    ) -> None:
        super().__init__(context, structure.instance, structure.derive(cutoff_data), start, offer)
        self._walk.cutoff.row = self._data.hard_count - 1
        self._walk.cutoff.min_step = self._instance.granularity or 1e-5 * self._instance.scale

    def go_to(self, point: Point) -> None:
        self._walk.cutoff.restart(point.astype(np.float64))

    def run(self, setting: dict[str, float], work: int) -> Generator[int, None, float]:
        """Return a score: 1 after a solution, or else minus the mean count of violated rows."""
        walk, violated, first = self._walk, [], self._walk.cutoff.solutions
        self._apply(setting)
        for _ in range(max(work // self._batch, 1)):
            solutions = walk.cutoff.solutions
            walk.run(self._batch)
            violated.append(walk.state.violated.count)
            if walk.cutoff.solutions > solutions:
                self._offer(self.best())
            yield self._batch
        return 1.0 if walk.cutoff.solutions > first else -float(np.mean(violated))


def offer_lifted(context: Context, part: Restriction) -> Callable[[Floats], object]:
    """Return a function that offers a point of the part as a point of the whole instance."""
    return lambda values: context.offer(part.lift(part.instance.as_point(values)))


def affordable(context: Context) -> bool:
    """Tell whether a walk can be set up before the deadline."""
    needed = SET_UP_WORK * context.instance.entry_count * SECONDS_PER_WORK
    return context.repeatable or context.clock.remaining() > needed
