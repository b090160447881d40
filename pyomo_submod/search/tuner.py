"""Let a strategy learn its settings from how its own rounds turn out."""

import math

import numpy as np

# Rounds remembered; older ones were shorter, and had other prices and incumbents.
MEMORY = 24
EXPLORATION = 0.2
# Scores are noisy, so the first settings, which suit most models, keep a share of the rounds.
DEFAULT_CHANCE = 0.3


class Tuner:
    """Settings are drawn near those of one of the best recent rounds, or anywhere, or as at first.

    Each setting is given as (lowest, first, highest) and moves on a logarithmic scale.
    """

    def __init__(self, rng: np.random.Generator, **settings: tuple[float, float, float]) -> None:
        self._rng = rng
        self._names = list(settings)
        self._lowest, self._first, self._highest = np.log(list(settings.values())).T
        self._current = self._first
        self._rounds: list[tuple[float, int, np.ndarray]] = []
        self._count = 0

    def draw(self) -> dict[str, float]:
        if self._rounds:
            width = self._highest - self._lowest
            ranked = sorted(self._rounds, key=lambda played: played[:2], reverse=True)
            score, _, parent = ranked[self._rng.integers(1 + len(ranked) // 6)]
            luck = self._rng.random()
            if luck < DEFAULT_CHANCE and score > -math.inf:
                self._current = self._first
            elif score == -math.inf or luck < DEFAULT_CHANCE + EXPLORATION:
                self._current = self._lowest + width * self._rng.random(len(width))
            else:
                moved = parent + 0.12 * width * self._rng.normal(size=len(width))
                self._current = np.clip(moved, self._lowest, self._highest)
        return dict(zip(self._names, np.exp(self._current).tolist(), strict=True))

    def report(self, score: float) -> None:
        """Score the latest draw; minus infinity is a round that found nothing."""
        self._count += 1
        self._rounds = [*self._rounds[1 - MEMORY :], (score, self._count, self._current)]
