"""Cooling rounds for a kernel, between temperatures that a quick first cooling finds."""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

from pyomo_submod.local.cooling import Cooling
from pyomo_submod.local.pairwise.annealers import Kernel
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.strategy import Context, Steps

AnyKernel = TypeVar("AnyKernel", bound=Kernel)

# A round ends where this share is left of the changes that are accepted when it is hottest.
COLD_SHARE = 0.0005
# The first cooling multiplies the temperature by this, after each so much work.
PILOT_FACTOR, PILOT_WORK, PILOT_WORK_PER_ITEM = 0.8, 100_000, 30
MAX_PILOT_STEPS = 150
BATCHES_PER_OFFER = 30
# After a round that gains nothing the next is only a little longer, as small models need many.
LEAST_GROWTH = 1.18


class Schedule(NamedTuple):
    """Rounds start where `hot_share` of the changes are left, and lengthen by `growth`."""

    hot_share: float
    growth: float


def cooling_rounds(
    context: Context,
    fresh_kernel: Callable[[], AnyKernel],
    offer: Callable[[AnyKernel], None],
    schedule: Schedule,
    too_hot: float,
    item_count: int,
) -> Steps:
    """Run ever longer rounds, the last of which ends with the time."""
    kernel = fresh_kernel()
    work = PILOT_WORK + PILOT_WORK_PER_ITEM * item_count
    hot, cold = yield from _pilot(kernel, too_hot, work, schedule.hot_share)
    offer(kernel)
    seconds = 2 * kernel.work * SECONDS_PER_WORK
    while True:
        kernel, cooling, offered = fresh_kernel(), Cooling(hot, cold), -float("inf")
        improvements = context.improvements
        for batch, done in enumerate(context.progress(context.plan_round(seconds)), 1):
            yield _run(kernel, BATCH // 2, cooling.advance(done))[0]
            if done > 0.5 and batch % BATCHES_PER_OFFER == 0 and kernel.best_value > offered:
                offered = kernel.best_value
                offer(kernel)
        work, _ = _run(kernel, BATCH // 4, cold / 4)
        offer(kernel)
        yield work + context.instance.entry_count
        seconds *= schedule.growth if context.improvements > improvements else LEAST_GROWTH


def _pilot(
    kernel: Kernel, temperature: float, work: int, hot_share: float
) -> Generator[int, None, tuple[float, float]]:
    """Return the temperatures at which changes begin to be refused, and have all but ceased."""
    hot, greatest_rate = temperature, 0.0
    for _ in range(MAX_PILOT_STEPS):
        done, rate = _run(kernel, work, temperature)
        yield done
        greatest_rate = max(greatest_rate, rate)
        if rate >= hot_share * greatest_rate:
            hot = temperature
        if rate <= COLD_SHARE * greatest_rate:
            break
        temperature *= PILOT_FACTOR
    return hot, temperature


def _run(kernel: Kernel, work: int, temperature: float) -> tuple[int, float]:
    """Return the work done, and the share of the tries that changed the value."""
    before, tries, changes = kernel.work, kernel.tries, kernel.changes
    kernel.run(work, temperature)
    return kernel.work - before, (kernel.changes - changes) / (kernel.tries - tries)
