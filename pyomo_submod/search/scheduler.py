"""One search: strategies that take turns, with more turns for those that improve."""

import math
import time
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from pyomo_submod.arrays import Point
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance
from pyomo_submod.options import Options
from pyomo_submod.result import Tally
from pyomo_submod.search.recombine import recombine

# Work is counted in array entries visited. These turn it into iterations and rough seconds.
WORK_PER_ITERATION = 20_000
SECONDS_PER_WORK = 1.5e-9
# What a turn costs in Python alone, and a batch long enough to make that negligible.
TURN_WORK = 20_000
BATCH = 1_000_000
# Yielded by a strategy that lacks prices or a solution for now.
WAIT = -1
# Full credit multiplies a share by this, and one gain moves at most this much of the credit.
BOOST = 6
CREDIT_SHIFT = 0.6
# Setting up touches fresh memory, and takes this many times as long as its work suggests.
REFUND = 3
# The pause of a worker whose strategies have all ended.
IDLE_SECONDS = 0.001

Steps: TypeAlias = Generator[int, None, None]


def work_of(effort: float) -> int:
    return int(effort / SECONDS_PER_WORK)


@dataclass(frozen=True)
class Strategy:
    """One way to spend time on an instance.

    `steps` makes a generator that offers points or bounds, and yields the work of each short
    batch. `delay` is the effort that the others spend before its first turn. `set_up` is its
    work for each entry before it can find anything, and it queues behind those before it.
    """

    name: str
    steps: Callable[["Worker", "Slot"], Steps]
    applies: Callable[[Instance], bool] = lambda _: True
    delay: Callable[[Instance], float] = lambda _: 0.0
    set_up: int = 0
    # Left out when `exact_cores` is off.
    uses_highs: bool = False
    # Bounds are shared, so only the first worker computes them.
    proves: bool = False


@dataclass
class Slot:
    """A strategy's place in the schedule. The strategy may change its own `share`."""

    strategy: Strategy
    share: float
    # Effort spent, divided by the share it was spent under. The lowest goes next.
    turn: float = 0.0
    priority: float = 1.0
    credit: float = 0.0
    # Effort that is not charged, as the strategy has waited for it.
    prepaid: float = 0.0
    # Set by an exact search while it is on its way to a proof, so that HiGHS holds back.
    is_closing: bool = False
    steps: Steps | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self.strategy.name


def slots_for(
    table: Iterable[tuple[Strategy, float]], instance: Instance, options: Options
) -> list[Slot]:
    """Give a slot to each strategy of `table` that has a share and applies."""
    slots, queue = [], 0.0
    for strategy, share in table:
        if (
            share
            and (options.exact_cores or not strategy.uses_highs)
            and strategy.applies(instance)
        ):
            set_up = strategy.set_up * instance.entry_count * SECONDS_PER_WORK
            # Were all to set up at once, a large instance would leave no time to search.
            begins = max(strategy.delay(instance), queue / share if set_up else 0.0)
            slots.append(Slot(strategy, share, begins, prepaid=REFUND * set_up))
            queue += set_up
    return slots


class Worker:
    """Runs strategies, each a generator that yields the work it has just done.

    Effort is measured in seconds, except under an iteration limit, where it is derived from
    work so that the run can be repeated exactly.
    """

    def __init__(
        self, incumbent: Incumbent, slots: list[Slot], options: Options, clock: Clock, rank: int = 0
    ) -> None:
        self.instance = incumbent.instance
        self.incumbent = incumbent
        self.slots = slots
        self.options = options
        self.clock = clock
        self.rank = rank
        self.rng = np.random.default_rng([options.seed, rank])
        self.repeatable = options.iteration_limit is not None
        self.work = 0
        self._began = clock.elapsed()
        self._improved = False
        self._typical_gain = 0.0

    def effort(self) -> float:
        if self.repeatable:
            return self.work * SECONDS_PER_WORK
        return self.clock.elapsed() - self._began

    def effort_left(self) -> float:
        if self.options.iteration_limit is not None:
            return (
                self.options.iteration_limit * WORK_PER_ITERATION - self.work
            ) * SECONDS_PER_WORK
        return self.clock.remaining()

    def plan_round(self, wanted: float) -> float:
        """Return the effort for a cooling round: all that is left, if no longer one would fit."""
        left = 0.95 * self.effort_left()
        return max(left, 1e-3) if left < 4 * wanted else wanted

    def progress(self, effort: float) -> Generator[float, None, None]:
        """Count from 0 to 1 as this much effort passes."""
        began = self.effort()
        while (spent := self.effort() - began) < effort:
            yield spent / effort

    def seed(self) -> int:
        return int(self.rng.integers(2**31))

    def scale_share(self, name: str, factor: float) -> None:
        for slot in self.slots:
            if slot.name == name:
                slot.priority *= factor

    def reward(self) -> None:
        """Credit the running strategy with an improvement."""
        self._improved = True

    def offer(self, point: Point, slot: Slot) -> bool:
        if kept := self.incumbent.offer(point, slot.name):
            self.reward()
        return kept

    def offer_with_parts(self, point: Point, slot: Slot) -> None:
        """Offer a feasible point, mended with the best one wherever that is better."""
        best = self.incumbent.point
        self.offer(point if best is None else recombine(self.instance, best, point), slot)

    def close(self) -> None:
        """End the strategies, so that none keeps a process."""
        for slot in self.slots:
            if slot.steps:
                slot.steps.close()

    def step(self) -> int:
        """Give one strategy a turn; return its work."""
        if not self.slots:
            self.work += BATCH
            time.sleep(IDLE_SECONDS)
            return 0
        slot = min(self.slots, key=lambda other: other.turn)
        slot.steps = slot.steps or slot.strategy.steps(self, slot)
        began = time.perf_counter()
        self._improved, value, bound = False, self.incumbent.value, self.incumbent.bound
        done = next(slot.steps, None)
        work = max(done or 0, 0) + TURN_WORK
        self.work += work
        seconds = time.perf_counter() - began
        self.incumbent.count(
            slot.name, Tally(seconds, work, int(self._improved), int(self.incumbent.bound < bound))
        )
        if done is None:
            self.slots.remove(slot)
        elif done == WAIT:
            others = (other.turn for other in self.slots if other is not slot)
            slot.turn = max(slot.turn, min(others, default=0.0)) + 2e-3
        else:
            spent = work * SECONDS_PER_WORK if self.repeatable else seconds
            charged, slot.prepaid = max(spent - slot.prepaid, 0.0), max(slot.prepaid - spent, 0.0)
            slot.turn += charged / (slot.share * slot.priority * (1 + BOOST * slot.credit))
            slot.credit /= 1 + spent / (0.3 * self.effort() + 0.02)
        if self._improved:
            self._credit(slot, self.incumbent.value - value)
        return work

    def _credit(self, finder: Slot, gain: float) -> None:
        """Move credit to `finder`: much for a large gain, and little for polishing another's."""
        weight = CREDIT_SHIFT
        if 0 < gain < math.inf:
            self._typical_gain = self._typical_gain or gain
            weight *= gain / (gain + self._typical_gain)
            self._typical_gain *= (gain / self._typical_gain) ** (
                0.5 if gain > self._typical_gain else 0.1
            )
        for slot in self.slots:
            slot.credit += weight * ((slot is finder) - slot.credit)
