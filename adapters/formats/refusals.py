"""What a valid file may hold that this solver does not take, and what to do about it."""

from collections.abc import Sequence
from pathlib import Path

from pyomo_submod.adapters.quadratic import NONLINEAR_REMEDY
from pyomo_submod.errors import UnsupportedModelError, name_some, unsupported

_REMEDIES = {
    "SOS markers": "List the sets in an SOS section instead.",
    "quadratic constraints": NONLINEAR_REMEDY,
    "indicator constraints": "Write `b = 1 -> ax <= r` as `ax + M b <= r + M`, with a large M.",
    "semi-continuous variables": "Give each a binary b, and the rows x >= low b and x <= high b.",
    "several objectives": "Keep one objective, or a weighted sum of them.",
}


def refuse(path: Path, what: str, names: Sequence[str] = ()) -> UnsupportedModelError:
    listing = f": {name_some(names, range(len(names)))}" if names else ""
    remedy = _REMEDIES.get(what, "Write this with linear rows, or use another solver.")
    return unsupported([f"'{path}' has {what}{listing}"], 1, remedy)
