"""A seeded generator that gives the same stream compiled and uncompiled."""

import cython


class Random:
    """Marsaglia's multiply-with-carry generator. Its state stays below 2**63."""

    def __init__(self, seed: int) -> None:
        self.state = seed % 2**60 + 1
        for _ in range(4):
            self.bits()

    def bits(self) -> int:
        """Return 32 random bits."""
        carry = self.state >> 32
        self.state = 2083801278 * (self.state - (carry << 32)) + carry
        return self.state - ((self.state >> 32) << 32)

    def below(self, limit: int) -> int:
        scaled: int = self.bits() * cython.cast(cython.longlong, limit)
        return scaled >> 32

    def uniform(self) -> float:
        """Return a number strictly between 0 and 1."""
        return (self.bits() + 0.5) / 4294967296.0
