"""The ways in which parts of a solution are released and rebuilt, and which of them pay."""

import numpy as np

from pyomo_submod.arrays import Floats, Mask
from pyomo_submod.core.instance import Instance
from pyomo_submod.exact.learning.plans import Planner
from pyomo_submod.search.parts.rebuilder import Rebuilder

# (anchors released from one side, chance of a jump to an unrelated anchor)
SHAPES = ((1, 0.02), (3, 0.05), (30, 0.1), (1, 1.0))
# (chance that a rebuilding follows the wishes and accepts an equal value, conflicts allowed)
TEMPERS = ((1.0, 3), (0.8, 30), (0.3, 200))
NOISES = (0.03, 0.3)
FIRST_SIZE = 6.0
# The pay for a turn that only moved to points of the same value, where a gain earns 1.
PAY_FOR_MOVING = 0.05
# How much of an option's record is left after each turn, and the weight of one with no record.
MEMORY = 0.97
BENEFIT_OF_DOUBT = 0.15


class Options:
    """Draws one of several options, giving more effort to those whose effort has lately paid.

    Each has one turn before any has a second.
    """

    def __init__(self, count: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._paid, self._effort, self._turns = np.zeros((3, count))
        self.drawn = 0

    def draw(self) -> int:
        if self._turns.all():
            cost = self._effort / self._turns
            rate = self._paid / (self._effort + cost)
            odds = np.cumsum((rate + BENEFIT_OF_DOUBT * rate.max() + 1e-9) / cost)
        else:
            odds = np.cumsum(self._turns == 0)
        self.drawn = int(np.searchsorted(odds, self._rng.random() * odds[-1], side="right"))
        return self.drawn

    def report(self, pay: float, effort: float) -> None:
        for record, latest in ((self._paid, pay), (self._effort, effort), (self._turns, 1.0)):
            record *= MEMORY
            record[self.drawn] += latest


class Stylist:
    """Sets a rebuilder up for each turn. Each trait of a style is drawn on its own record."""

    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        planner = Planner(instance, rng)
        self._instance = instance
        self._anchorings = _anchorings(instance, planner)
        self._preferences = _preferences(instance, planner)
        # One more preference is to follow the guide.
        counts = len(self._anchorings), len(TEMPERS), len(self._preferences) + 1
        self._traits = [Options(count, rng) for count in (*counts, len(SHAPES), len(NOISES))]
        self._sizes = np.full(counts[:2], FIRST_SIZE)
        self._parts = np.zeros(counts[:2])
        self._before = 0, 0

    def dress(self, kernel: Rebuilder, guide: Floats | None) -> None:
        anchoring, temper, preference, shape, noise = (trait.draw() for trait in self._traits)
        if preference < len(self._preferences) or guide is None:
            priority, wish = self._preferences[preference % len(self._preferences)]
        else:
            priority, wish = _guided(self._instance, guide)
        kernel.adopt_style(self._anchorings[anchoring], priority, wish)
        kernel.breadth, kernel.jump = SHAPES[shape]
        kernel.greed, kernel.patience = TEMPERS[temper]
        kernel.size, kernel.noise = self._sizes[anchoring, temper], NOISES[noise]
        # Sizes move in long steps at first, as a large instance gets few parts.
        kernel.growth = 1.03 + 0.3 / (1 + self._parts[anchoring, temper] / 10)
        self._before = kernel.parts, kernel.moves

    def report(self, kernel: Rebuilder, gained: bool, effort: float) -> None:
        place = self._traits[0].drawn, self._traits[1].drawn
        self._sizes[place] = kernel.size
        self._parts[place] += kernel.parts - self._before[0]
        for trait in self._traits:
            trait.report(gained + PAY_FOR_MOVING * (kernel.moves > self._before[1]), effort)


def _anchorings(instance: Instance, planner: Planner) -> list[Mask]:
    """Which columns are the decisions is not known, so each likely set is tried."""
    box, priced = instance.box, instance.weight != 0
    decisions = box.binary | (box.integer & ~priced)
    candidates = (planner.is_member, decisions, decisions & ~priced, box.binary & priced)
    distinct = {mask.tobytes(): mask for mask in candidates if mask.sum() > 2}
    return list(distinct.values()) or [box.integer]


def _preferences(instance: Instance, planner: Planner) -> list[tuple[Floats, Floats]]:
    """Return pairs of priorities and wishes: the objective's columns first, or the choices."""
    gain, member = planner.gain, planner.is_member
    wish = np.where(gain > 0, np.inf, np.where(gain < 0, -np.inf, np.nan))
    free_member = member & (gain == 0)
    by_objective = np.where(gain != 0, 0.6 + 0.4 * _ranks(np.abs(gain)), 0.3 * member)
    found = [(by_objective * instance.box.binary, np.where(free_member, 1.0, wish))]
    if member.any():
        by_choice = np.where(member, 0.6 + 0.4 * _ranks(gain), 0.3 * (gain != 0))
        found.append((by_choice * instance.box.binary, np.where(member, 1.0, wish)))
    return found


def _guided(instance: Instance, guide: Floats) -> tuple[Floats, Floats]:
    """The binaries that a fractional point favours come first, at 1."""
    box, weight = instance.box, instance.weight
    wish = np.where(box.binary, guide > 0.05, box.nearest(guide))
    follows = ~box.binary & (weight != 0)
    return np.clip(guide, 0, 1) * box.binary, np.where(follows, np.copysign(np.inf, weight), wish)


def _ranks(values: Floats) -> Floats:
    """Spread the values over 0 to 1, keeping their order and their ties."""
    distinct, rank = np.unique(values, return_inverse=True)
    return rank / len(distinct)
