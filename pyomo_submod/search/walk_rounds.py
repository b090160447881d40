"""Run a walk in rounds, on an instance or on a part of it."""

import math
from collections.abc import Callable, Generator

import numpy as np

from pyomo_submod.arrays import Floats, Point
from pyomo_submod.core.instance import Instance
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.local.layout import Layout
from pyomo_submod.local.walk import Walk
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.strategy import Context, Steps
from pyomo_submod.search.tuner import Tuner
from pyomo_submod.structure.cutoff import with_cutoff
from pyomo_submod.structure.landscape import Landscape
from pyomo_submod.structure.recognisers.switches import count_switches
from pyomo_submod.structure.recognition import RECOGNISERS, recognise

# Over a round the share of uphill moves falls by this factor.
COOLING = 30.0
# Within this factor of a typical cost, the pressure can still ease off in a moment.
MOST_PRESSURE = 1e5
# Work for each entry of recognising an instance and laying it out, which cannot be interrupted.
SET_UP_WORK = 150


def settings_tuner(rng: np.random.Generator, acceptance: float) -> Tuner:
    """The first values did best on average over rosters, timetables, location and mining."""
    return Tuner(
        rng,
        acceptance=(acceptance / 30, acceptance, 10 * acceptance),
        relief=(3e-5, 3e-4, 3e-3),
        growth=(0.02, 0.1, 0.5),
        depth=(1.0, 3.0, 8.0),
        focus=(0.1, 0.4, 0.8),
        toll=(0.01, 0.1, 1.0),
    )


def cutoff_tuner(rng: np.random.Generator) -> Tuner:
    return Tuner(
        rng,
        growth=(0.01, 0.06, 0.3),
        depth=(1.0, 3.0, 8.0),
        focus=(0.6, 0.9, 1.0),
        toll=(0.02, 0.4, 1.5),
    )


class Rounds:
    """A walk that keeps its weights from round to round, and passes its points to `offer`."""

    def __init__(
        self,
        context: Context,
        instance: Instance,
        landscape: Landscape,
        start: Point | None,
        offer: Callable[[Floats], object],
    ) -> None:
        self._context, self._instance, self._landscape, self._offer = (
            context,
            instance,
            landscape,
            offer,
        )
        self._layout = Layout(landscape)
        values = np.zeros(instance.size) if start is None else start.astype(np.float64)
        self._walk = Walk(self._layout, landscape.box.nearest(values), context.seed())
        self._batch = max(BATCH, 10 * instance.entry_count)

    @property
    def has_decisions(self) -> bool:
        return len(self._layout.decisions) > 0

    def _apply(self, setting: dict[str, float]) -> None:
        """`toll` is what breaking a hard row costs at once, in typical coefficients."""
        walk, hard = self._walk, slice(self._layout.hard_count)
        walk.growth, walk.depth, walk.focus = setting["growth"], setting["depth"], setting["focus"]
        np.asarray(walk.position.rows)["toll"][hard] = setting["toll"] * self._layout.unit[hard]

    def best(self) -> Floats:
        """The best point of the latest round, with the removed columns filled in."""
        return self._landscape.postsolve.up(np.array(self._walk.position.best))


class PricedRounds(Rounds):
    """Anneal the cost. Without `followers`, switches and extremes are decisions like the rest."""

    def __init__(
        self,
        context: Context,
        instance: Instance,
        start: Point | None,
        offer: Callable[[Floats], object],
        followers: bool,
    ) -> None:
        landscape = recognise(instance, RECOGNISERS if followers else RECOGNISERS[:-1])
        super().__init__(context, instance, landscape, start, offer)
        walk, unit = self._walk, self._layout.cost_unit()
        walk.repairs.pressure, walk.most_pressure = 10 * unit, MOST_PRESSURE * unit
        walk.temperature, walk.hottest = 0.1 * unit, 2 * unit
        has_remainder = not landscape.box.integer[self._layout.decisions].all()
        self._completion = Completion(instance, context.clock) if has_remainder else None

    @property
    def reached(self) -> float:
        """The best value of the latest round."""
        return -float(self._walk.position.best_cost)

    def go_to(self, point: Point) -> None:
        self._walk.position.load(point.astype(np.float64))

    def run(self, setting: dict[str, float], effort: float) -> Steps:
        walk, incumbent = self._walk, self._context.best
        self._apply(setting)
        walk.relief = setting["relief"]
        walk.position.best_cost, offered = math.inf, -math.inf
        for done in self._context.progress(effort):
            walk.acceptance = setting["acceptance"] * COOLING**-done
            walk.run(self._batch)
            if self.reached > offered and self.reached >= incumbent.target:
                offered = self.reached
                self._offer(self.best())
            yield self._batch
        # The best point so far has had its continuous columns completed, so this one must too.
        if self._completion is not None:
            before = self._completion.work
            if (completed := self._completion.complete(self.best())) is not None:
                self._offer(completed)
            yield self._completion.work - before


class CutoffRounds(Rounds):
    """Look only for feasible points, with the cost as one more row that each of them lowers."""

    def __init__(
        self,
        context: Context,
        instance: Instance,
        start: Point | None,
        offer: Callable[[Floats], object],
    ) -> None:
        landscape = with_cutoff(recognise(instance, [count_switches]))
        super().__init__(context, instance, landscape, start, offer)
        self._walk.cutoff_row, self._walk.focus = self._layout.hard_count - 1, 0.9
        self._walk.least_stride = instance.granularity or 1e-5 * instance.scale

    def go_to(self, point: Point) -> None:
        self._walk.restart(point.astype(np.float64))

    def run(self, setting: dict[str, float], work: int) -> Generator[int, None, float]:
        """Return a score: 1 with a solution, or else less the more rows stayed broken."""
        walk, broken, first = self._walk, [], self._walk.solutions
        self._apply(setting)
        for _ in range(max(work // self._batch, 1)):
            solutions = walk.solutions
            walk.run(self._batch)
            broken.append(walk.position.broken.count)
            if walk.solutions > solutions:
                self._offer(self.best())
            yield self._batch
        return 1.0 if walk.solutions > first else -float(np.mean(broken))


def affordable(context: Context) -> bool:
    """Tell whether a walk can be set up before the deadline."""
    needed = SET_UP_WORK * context.instance.entry_count * SECONDS_PER_WORK
    return context.repeatable or context.clock.remaining() > needed
