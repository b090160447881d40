"""What the detectors have found in one instance."""

import threading
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from pyomo_submod.core.instance import Instance

Found = TypeVar("Found")
Kind: TypeAlias = Literal[
    "location", "packing", "partition", "covering", "assignment", "binary", "mixed"
]


class Structure:
    """Runs each detector at most once. Strategies and threads share the results, read-only."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._found: dict[Callable[[Any], Any], Any] = {}
        self._lock = threading.RLock()

    def find(self, detector: Callable[[Instance], Found]) -> Found:
        return self._once(detector, self.instance)

    def derive(self, detector: Callable[["Structure"], Found]) -> Found:
        """`find`, for a detector that builds on what others have found."""
        return self._once(detector, self)

    def _once(self, detector: Callable[[Any], Found], argument: Any) -> Found:
        with self._lock:
            if detector not in self._found:
                self._found[detector] = detector(argument)
        found: Found = self._found[detector]
        return found

    @property
    def kind(self) -> Kind:
        return self.find(_kind_of)


def _kind_of(instance: Instance) -> Kind:
    """Name the narrowest of the classes that have searches of their own."""
    if not instance.is_binary:
        return "mixed"
    if not instance.is_linear:
        return "location"
    if instance.is_packing:
        return "packing"
    equal = np.ceil(instance.lower) == np.floor(instance.upper)
    if instance.counting.all():
        return "partition" if equal.mean() > 0.5 else "covering"
    # Choices under a few budgets: no row lets one column make room for another.
    is_assignment = instance.positive.all() and instance.counting.mean() > 0.5
    return "assignment" if is_assignment else "binary"
