"""The one rule that divides time among alternatives: budgets, strategies, or kinds of part."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Choice = TypeVar("Choice")

# Full credit adds this multiple to a weight.
BOOST = 6
# Gains and the time that they took are forgotten over this share of the time so far.
MEMORY_SHARE, LEAST_MEMORY = 0.15, 0.02
# A weight has halved after this many seconds without a gain, plus as many as the last gain took.
PATIENCE = 0.25
# An alternative that cannot run is asked again after each of the others has had this long.
POLL_SECONDS = 2e-3


@dataclass(eq=False)
class Arm(Generic[Choice]):
    """An alternative and its record. Without gains its weight fades to the part `floor`."""

    choice: Choice
    weight: float = 1.0
    floor: float = 0.2
    boost: float = BOOST
    # Seconds spent, each divided by the weight that it was spent under. The lowest goes next.
    turn: float = 0.0
    # From 0 to 1: its recent gain for each second, beside the best arm's. It decays while the arm
    # runs without gaining.
    credit: float = 0.0
    recent_gain: float = 0.0
    recent_seconds: float = 0.0
    spent: float = 0.0
    spent_at_gain: float = 0.0
    fading: float = 1.0
    is_waiting: bool = False


class Selection(Generic[Choice]):
    """Stride scheduling, with weights that rise with recent gains and fade without them."""

    def __init__(self, arms: list[Arm[Choice]]) -> None:
        self.arms = arms
        self._spent = 0.0
        self._latest_turn = 0.0

    def next(self) -> Arm[Choice]:
        """Return the arm whose turn it is. Among equals the earlier goes first."""
        return min(self.arms, key=lambda arm: arm.turn)

    def next_of(self, is_ready: Callable[[Choice], bool]) -> Arm[Choice] | None:
        """Like `next`, among the choices that are ready. The others do not make up for the wait."""
        for arm in sorted(self.arms, key=lambda arm: arm.turn):
            if is_ready(arm.choice):
                arm.turn = self._latest_turn = max(arm.turn, self._latest_turn)
                return arm
        return None

    def charge(self, arm: Arm[Choice], seconds: float, judged: bool = True) -> None:
        """Take note of a turn. One that is not `judged` leaves the arm's weight as it is."""
        arm.is_waiting = False
        arm.spent += seconds
        self._spent += seconds
        arm.turn += seconds / (arm.weight * arm.fading * (1 + arm.boost * arm.credit))
        arm.credit /= 1 + seconds / (0.3 * self._spent + 0.02)
        kept = math.exp(-seconds / self._memory)
        arm.recent_seconds += seconds
        for other in self.arms:
            other.recent_gain *= kept
            other.recent_seconds *= kept
        if judged:
            idle = (arm.spent - arm.spent_at_gain) / (PATIENCE + arm.spent_at_gain)
            arm.fading = max(1 / (1 + idle), arm.floor)

    def postpone(self, arm: Arm[Choice]) -> None:
        """Take note that an arm cannot run yet. It does not get to make up for the wait."""
        arm.is_waiting = True
        others = (other.turn for other in self.arms if other is not arm)
        arm.turn = max(arm.turn, min(others, default=0.0)) + POLL_SECONDS

    def refresh(self, arm: Arm[Choice]) -> None:
        """Give an arm that is making progress its whole weight back."""
        arm.spent_at_gain, arm.fading = arm.spent, 1.0

    def reward(self, arm: Arm[Choice], gain: float = math.inf) -> None:
        """Divide the credit anew, by recent gains. One of unknown size counts as all of those."""
        self.refresh(arm)
        if not 0 < gain < math.inf:
            gain = sum(other.recent_gain for other in self.arms) or 1e-100
        arm.recent_gain += gain
        least = 0.1 * self._memory
        rates = [other.recent_gain / (other.recent_seconds + least) for other in self.arms]
        best = max(rates, default=0.0) or 1.0
        for other, rate in zip(self.arms, rates, strict=True):
            other.credit = rate / best

    @property
    def _memory(self) -> float:
        return MEMORY_SHARE * self._spent + LEAST_MEMORY
