"""Search with propagation and nogoods: on the whole instance, and on parts of a solution."""

import itertools
import math
from collections.abc import Generator

import numpy as np

from pyomo_submod.core.propagation.engine import Engine
from pyomo_submod.exact.learning.learner import Learner
from pyomo_submod.exact.learning.plans import Plan, Planner
from pyomo_submod.exact.learning.repair_dive import RepairDive
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.parts import styles
from pyomo_submod.search.parts.rebuilder import Rebuilder
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds

FOUND, EXHAUSTED, PAUSED, STUCK = range(4)
PLANS = (("locks", "up"), ("scarce", "gain"), ("random", "down"))
# With no solution yet, the activity scores fade slowly and creeping bounds overshoot by a share.
FIRST_DECAY, FIRST_OVERSHOOT = 0.99, 0.06
# With few conflicts in a batch, its nogoods are worth less than a fresh start. That comes after
# so many passes over the instance, and later each time.
FEW_CONFLICTS, ATTEMPT_PASSES, ATTEMPT_GROWTH = 10, 3000, 1.1
# Passes over the instance that the dive before a search may take.
DIVE_PASSES = 50
# Batches between recounts of the running totals, which keep their drift within the tolerance.
RECOUNT = 100
# Times that continuous columns may defeat the search before it ends.
MOST_STUCK = 8
# The cutoff takes longer strides after this many quick points in a row, and waits this many
# batches for a point beyond such a stride.
STREAK, STRIDE_PATIENCE = 3, 16


class Aspiration:
    """The value that the next point must reach. It moves in ever longer strides while points come
    at once, since each of them costs a descent through all the columns."""

    def __init__(self, engine: Engine) -> None:
        self.beaten = self.required = -math.inf
        self._engine = engine
        self._stride, self._waited, self._streak = 0.0, 0, 0

    @property
    def is_ambitious(self) -> bool:
        """Whether it rules out points that would be improvements."""
        return self.required > self._least

    @property
    def is_overdue(self) -> bool:
        return self.is_ambitious and self._waited > STRIDE_PATIENCE

    @property
    def _least(self) -> float:
        return self.beaten + (self._engine.step(self.beaten) if self.beaten > -math.inf else 0.0)

    def follow(self, value: float) -> bool:
        """Take note of a batch and of the best value; tell whether `required` has risen."""
        self.beaten, self._waited = max(self.beaten, value), self._waited + 1
        before, self.required = self.required, max(self.required, self._least)
        self.required = max(self.required, self.beaten + self._stride)
        return self.required > before

    def note_point(self, value: float) -> None:
        self._streak = self._streak + 1 if self._waited <= STRIDE_PATIENCE / 2 else 0
        is_easy = self._streak >= STREAK and self.beaten > -math.inf
        self._stride = 2 * (value - self.beaten) if is_easy else 0.0
        self.beaten, self._waited = max(self.beaten, value), 0

    def retreat(self) -> None:
        """Ask for the least gain again. The nogoods learnt so far no longer hold."""
        self.required, self._stride, self._streak = -math.inf, 0.0, 0


def learning(context: Context) -> Steps:
    """Search the whole instance for ever better points. On integers, its end is a proof."""
    instance, incumbent = context.instance, context.best
    engine, planner = Engine(instance), Planner(instance, context.rng)
    bounds, learner = engine.bounds, Learner(engine.bounds, instance.weight)
    aspiration, aimed_at = Aspiration(engine), -math.inf
    usual_decay, learner.decay = learner.decay, FIRST_DECAY
    bounds.overshoot = 0.0 if engine.proves else FIRST_OVERSHOOT
    work, stuck = 30 * instance.entry_count, 0
    for attempt in itertools.count():
        order, value = ("shuffled", "gain") if incumbent.has_value else PLANS[attempt % len(PLANS)]
        plan = planner.plan(order, value, None, np.zeros(instance.row_count))
        if not incumbent.has_value and attempt % len(PLANS) == 0:
            plan = yield from _near_a_dive(context, engine, planner, plan)
        learner.start(*plan)
        earlier_conflicts = learner.conflicts
        patience = ATTEMPT_PASSES * ATTEMPT_GROWTH**attempt * instance.entry_count / BATCH
        for batch in itertools.count(1):
            # Its nogoods add up to a first solution, with nothing to show until then.
            context.mid_run = not incumbent.has_value
            yield work
            counted = bounds.work
            if incumbent.value > aimed_at and incumbent.point is not None:
                aimed_at = incumbent.value
                learner.aim(incumbent.point.astype(np.float64))
                learner.decay = usual_decay
            if incumbent.has_value and bounds.overshoot:
                bounds.overshoot = 0.0
                learner.forget_nogoods()
            if aspiration.follow(incumbent.value):
                learner.restart()
                engine.require(aspiration.required)
            elif not batch % RECOUNT:
                learner.restart()
            outcome = learner.run(BATCH)
            work = 2 * (bounds.work - counted)
            if outcome == FOUND:
                point = bounds.bounds()[0]
                if context.offer(point):
                    aimed_at = incumbent.value
                aspiration.note_point(instance.value(point))
                continue
            if outcome == EXHAUSTED and engine.proves:
                context.tighten(aspiration.required)
            if aspiration.is_overdue or (aspiration.is_ambitious and outcome != PAUSED):
                aspiration.retreat()
                engine.require(-math.inf)
                learner.forget_nogoods()
                continue
            if outcome == EXHAUSTED and bounds.overshoot:
                bounds.overshoot = 0.0
                break
            if outcome == EXHAUSTED:
                return
            if outcome == STUCK:
                stuck += 1
                if stuck > MOST_STUCK:
                    return
                work += 0 if engine.proves else complete(context, engine)
                break
            learns_little = learner.conflicts - earlier_conflicts < FEW_CONFLICTS * batch
            if not incumbent.has_value and batch > patience and learns_little:
                break


def _near_a_dive(
    context: Context, engine: Engine, planner: Planner, plan: Plan
) -> Generator[int, None, Plan]:
    """Wish for the binaries of a repaired dive, which breaks few rows even where it fails."""
    instance, bounds = context.instance, engine.bounds
    dive = RepairDive(bounds, engine.sides.units(), context.seed())
    dive.start(*planner.plan("locks", "gain", None, np.zeros(instance.row_count)))
    for _ in range(5 + DIVE_PASSES * instance.entry_count // BATCH):
        if dive.run(BATCH):
            break
        yield 2 * BATCH
    lower, upper = bounds.bounds()
    return Plan(plan.order, np.where(instance.box.binary & (lower == upper), lower, plan.preferred))


def complete(context: Context, engine: Engine) -> int:
    """Offer the engine's integers with the continuous values of an LP; return the work."""
    completion = Completion(context.instance, context.clock)
    lower = engine.bounds.bounds()[0]
    point = completion.complete(np.where(np.isfinite(lower), lower, 0.0))
    if point is not None:
        context.offer(point)
    return completion.work


def rebuilding(context: Context) -> Steps:
    """Rebuild parts of the best point, wandering among points of its value."""
    instance, incumbent = context.instance, context.best
    while incumbent.point is None:
        yield WAIT
    engine = Engine(instance)
    learner = Learner(engine.bounds, instance.weight)
    kernel = Rebuilder(learner, instance.weight, engine.objective, engine.offset, context.seed())
    settings = styles.RebuildSettings(instance, context.rng)
    yield 30 * instance.entry_count
    known = -math.inf
    while True:
        counted = engine.bounds.work
        if incumbent.value != known:
            known = incumbent.value
            kernel.load(incumbent.point, engine.step(known))
        before = kernel.value
        settings.configure(kernel, incumbent.lp_solution)
        kernel.run(2 * BATCH + 5 * instance.entry_count)
        gained = kernel.value > before + engine.step(known) / 2
        if gained:
            point = np.array(kernel.point)
            context.offer(point)
            # If the point was not kept, the next turn goes back to the one that is.
            known = instance.value(instance.as_point(point))
            gained = incumbent.value >= known
        work = 2 * (engine.bounds.work - counted)
        settings.report(kernel, gained, work * SECONDS_PER_WORK)
        yield work


LEARNING = Strategy("learning", learning, on_kinds("binary", "mixed"), urgency=25)
REBUILDING = Strategy("rebuilding", rebuilding, on_kinds("binary", "mixed"), set_up=50)
