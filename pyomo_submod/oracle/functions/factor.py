"""An incremental Cholesky or QR factor that can also lose any member."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.oracle.functions.dense_loops import subtract_outer


class Factor:
    """Orthonormal axes for the span of some members, in whatever inner product the caller has.

    Axis a is the sum of `mix[a, i]` times member i, and `axes[a]` is its row of `width` numbers.
    Adding members is Gram-Schmidt. Each step takes time in proportion to the size of `axes`.
    """

    def __init__(self, width: int) -> None:
        self.members: list[Any] = []
        self._axes = np.zeros((0, width))
        self._mix = np.zeros((0, 0))

    @property
    def axes(self) -> Floats:
        return self._axes[: len(self.members)]

    @property
    def mix(self) -> Floats:
        return self._mix[: len(self.members), : len(self.members)]

    def append(self, member: Hashable, along: Floats, remainder: Floats, length: float) -> None:
        """Add a member that lies `along` the axes but for a `remainder` of this `length`."""
        count = len(self.members)
        if count == len(self._axes):
            room = 8 + count + count // 2
            axes, mix = np.empty((room, self._axes.shape[1])), np.zeros((room, room))
            axes[:count], mix[:count, :count] = self._axes, self._mix
            self._axes, self._mix = axes, mix
        self._axes[count] = remainder / length
        self._mix[count, :count] = along @ self.mix / -length
        self._mix[:count, count] = 0.0
        self._mix[count, count] = 1 / length
        self.members.append(member)

    def drop(self, member: Hashable) -> Floats:
        """Remove a member, and return the row of the axis that only it reached."""
        place, last = self.members.index(member), len(self.members) - 1
        # A reflection makes that axis the last, so that no other involves the member.
        normal = self.mix[:, place] / np.linalg.norm(self.mix[:, place])
        normal[last] += 1.0 if normal[last] >= 0 else -1.0
        scaled = normal / abs(normal[last])
        subtract_outer(self._axes, scaled, normal @ self.axes)
        subtract_outer(self._mix, scaled, normal @ self.mix)
        self._mix[:last, place] = self._mix[:last, last]
        self.members[place] = self.members[last]
        self.members.pop()
        lost: Floats = self._axes[last].copy()
        return lost
