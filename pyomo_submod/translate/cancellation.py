"""Charge a bound with the digits that translation lost."""

import math

import numpy as np

from pyomo_submod.arrays import dot
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.steps import ABSOLUTE_GAIN, NOISE
from pyomo_submod.model import LinearModel

# The share of the objective's terms up to which lost digits count as its own rounding.
NEGLIGIBLE = 1e-10


def allow_for_cancellation(
    finding: Finding, model: LinearModel, instance: Instance, journal: Journal
) -> None:
    """Weaken the bound if the instance's values are small differences of large numbers.

    A recogniser can make them so, as when it prices each client against its worst offer.
    """
    if not math.isfinite(finding.bound) or not model.cost.any():
        return
    noise = NOISE * abs(instance.constant - model.sign * model.offset)
    if noise < instance.granularity / 2:
        return
    size = abs(finding.bound)
    if finding.values is not None:
        size = dot(np.abs(model.cost), np.abs(finding.values))
    typical = float(np.median(np.abs(model.cost[model.cost != 0])))
    if noise > max(NEGLIGIBLE * size, ABSOLUTE_GAIN * min(typical, 1.0)):
        finding.bound += 2 * noise
        journal.loosen(finding.bound)
        if finding.stop_reason in ("proven", "rel_gap", "abs_gap"):
            finding.stop_reason = "completed"
