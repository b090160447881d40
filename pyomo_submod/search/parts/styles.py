"""The ways in which parts of a solution are released and rebuilt, and which of them pay."""

import numpy as np

from pyomo_submod.arrays import Floats, Mask
from pyomo_submod.core.instance import Instance
from pyomo_submod.exact.learning.plans import Planner
from pyomo_submod.search.parts.rebuilder import Rebuilder
from pyomo_submod.search.selection import Arm, Selection

# How a part grows: the anchors taken from one row, and the chance of a jump to an unrelated one.
SHAPES = ((1, 0.02), (3, 0.05), (30, 0.1), (1, 1.0))
# How a part is searched: the chance that it tries the preferred values first and accepts an equal
# objective, and the conflicts allowed.
SEARCHES = ((1.0, 3), (0.8, 30), (0.3, 200))
NOISES = (0.03, 0.3)
FIRST_SIZE = 6.0


class RebuildSettings:
    """Configures a rebuilder for each turn. Each setting is selected on its own record."""

    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        planner = Planner(instance, rng)
        self._instance, self._rng = instance, rng
        self._anchorings = _anchorings(instance, planner)
        self._preferences = _preferences(instance, planner)
        # One more preference is to follow the LP solution.
        counts = len(self._anchorings), len(SEARCHES), len(self._preferences) + 1
        self._selections = [
            Selection([Arm(choice) for choice in range(count)])
            for count in (*counts, len(SHAPES), len(NOISES))
        ]
        self._arms: list[Arm[int]] = []
        self._sizes = np.full(counts[:2], FIRST_SIZE)
        self._parts = np.zeros(counts[:2])
        self._before = 0, 0

    def configure(self, kernel: Rebuilder, lp_solution: Floats | None) -> None:
        self._arms = [selection.next() for selection in self._selections]
        anchoring, search, preference, shape, noise = (arm.choice for arm in self._arms)
        if preference < len(self._preferences) or lp_solution is None:
            priority, preferred = self._preferences[preference % len(self._preferences)]
        else:
            priority, preferred = _guided(self._instance, lp_solution)
        kernel.adopt_style(self._anchorings[anchoring], priority, preferred)
        kernel.breadth, kernel.jump = SHAPES[shape]
        kernel.greed, kernel.patience = SEARCHES[search]
        kernel.size, kernel.noise = self._sizes[anchoring, search], NOISES[noise]
        # Sizes move in long steps at first, as a large instance gets few parts.
        kernel.growth = 1.03 + 0.3 / (1 + self._parts[anchoring, search] / 10)
        self._before = kernel.parts, kernel.moves

    def report(self, kernel: Rebuilder, gained: bool, seconds: float) -> None:
        pair = self._arms[0].choice, self._arms[1].choice
        self._sizes[pair] = kernel.size
        self._parts[pair] += kernel.parts - self._before[0]
        for selection, arm in zip(self._selections, self._arms, strict=True):
            # Without the noise the settings would rotate in step, and few combinations be tried.
            selection.charge(arm, seconds * self._rng.exponential())
            if gained:
                selection.reward(arm)
            elif kernel.moves > self._before[1]:
                selection.refresh(arm)


def _anchorings(instance: Instance, planner: Planner) -> list[Mask]:
    """Which columns are the decisions is not known, so each likely set is tried."""
    box, priced = instance.box, instance.weight != 0
    decisions = box.binary | (box.integer & ~priced)
    candidates = (planner.is_member, decisions, decisions & ~priced, box.binary & priced)
    distinct = {mask.tobytes(): mask for mask in candidates if mask.sum() > 2}
    return list(distinct.values()) or [box.integer]


def _preferences(instance: Instance, planner: Planner) -> list[tuple[Floats, Floats]]:
    """Return priorities and preferred values: for the objective's columns first, or the choices."""
    gain, member = planner.gain, planner.is_member
    preferred = np.where(gain > 0, np.inf, np.where(gain < 0, -np.inf, np.nan))
    free_member = member & (gain == 0)
    by_objective = np.where(gain != 0, 0.6 + 0.4 * _ranks(np.abs(gain)), 0.3 * member)
    found = [(by_objective * instance.box.binary, np.where(free_member, 1.0, preferred))]
    if member.any():
        by_choice = np.where(member, 0.6 + 0.4 * _ranks(gain), 0.3 * (gain != 0))
        found.append((by_choice * instance.box.binary, np.where(member, 1.0, preferred)))
    return found


def _guided(instance: Instance, guide: Floats) -> tuple[Floats, Floats]:
    """The binaries that a fractional point favours come first, at 1."""
    box, weight = instance.box, instance.weight
    preferred = np.where(box.binary, guide > 0.05, box.nearest(guide))
    follows = ~box.binary & (weight != 0)
    return np.clip(guide, 0, 1) * box.binary, np.where(
        follows, np.copysign(np.inf, weight), preferred
    )


def _ranks(values: Floats) -> Floats:
    """Spread the values over 0 to 1, keeping their order and their ties."""
    distinct, rank = np.unique(values, return_inverse=True)
    return rank / len(distinct)
