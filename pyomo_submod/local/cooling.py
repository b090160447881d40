"""The cooling schedule of the annealing engines, and the random draws of the Metropolis rule."""

import math

import numpy as np

from pyomo_submod.arrays import Floats

# A move is accepted if its rise in cost is at most the temperature times a draw from the unit
# exponential distribution. Kernels look a draw up here, which is far cheaper than a logarithm.
DRAW_COUNT = 4096
EXPONENTIAL_DRAWS: Floats = -np.log((np.arange(DRAW_COUNT) + 0.5) / DRAW_COUNT)
# The schedule never runs more than this many times as fast as its plain pace.
GREATEST_HASTE = 8.0
# A pause counts for at most this many of the usual steps between two calls.
LONGEST_PAUSE = 8.0


class Cooling:
    """Geometric cooling from `hot` to `cold` over one run, which hurries while it is too hot.

    Time spent where most moves are accepted is wasted. So while the accepted share of moves is
    above `busy`, the temperature falls faster in proportion, and the time that this saves is
    spread over the rest of the run. A start that is too hot therefore costs little. A long turn of
    some other search is spread in the same way, so that no range of temperatures is skipped.
    """

    def __init__(self, hot: float, cold: float, busy: float = 1.0) -> None:
        self.temperature, self.cold, self.busy = max(hot, cold), cold, busy
        self._done, self._usual_step = 0.0, 0.0

    def advance(self, done: float, accepted: float = 0.0) -> float:
        """Return the temperature when the share `done` of the run has passed.

        `accepted` is the share of the latest moves that were accepted and changed the cost.
        """
        haste = min(max(accepted / self.busy, 1.0), GREATEST_HASTE)
        passed = min(done - self._done, LONGEST_PAUSE * self._usual_step or 1.0)
        self._usual_step = max(0.9 * self._usual_step + 0.1 * passed, 0.5 * passed)
        step = haste * passed / max(1.0 - done + passed, 1e-12)
        self.temperature *= (self.cold / self.temperature) ** min(max(step, 0.0), 1.0)
        self._done = done
        return float(self.temperature)


def temperature_accepting(rises: Floats, share: float) -> float:
    """Return the temperature at which `share` of the sampled moves that raise the cost pass.

    The answer is 0 if none of them raises it.
    """
    rises = rises[(rises > 0) & np.isfinite(rises)]
    if not len(rises):
        return 0.0
    # At these two temperatures the least and the greatest rise pass with that probability.
    low, high = float(rises.min()) / -math.log(share), float(rises.max()) / -math.log(share)
    while high > 1.01 * low:
        middle = math.sqrt(low) * math.sqrt(high)
        if np.exp(-rises / middle).mean() < share:
            low = middle
        else:
            high = middle
    return high
