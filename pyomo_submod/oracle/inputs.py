"""Checks on the collections that describe objectives and matroids."""

import math
from collections.abc import Collection, Hashable, Mapping
from numbers import Real
from typing import Any

from pyomo_submod.errors import InputError, list_some
from pyomo_submod.model import INFINITE


def checked_mapping(given: Any, taker: str, shape: str) -> Mapping[Any, Any]:
    if not hasattr(given, "items"):
        raise InputError(f"{taker} takes a mapping {shape}, not {type(given).__name__}.")
    return dict(given.items())


def members_of(owner: Any, given: Any) -> tuple[Hashable, ...]:
    """Return the distinct members in a repeatable order, which a set of strings does not have."""
    try:
        members = tuple(dict.fromkeys(given))
    except TypeError:
        raise InputError(f"For {owner!r}, expected hashable members, not {given!r}.") from None
    return tuple(sorted(members, key=repr)) if isinstance(given, set | frozenset) else members


def require_same_elements(valued: Collection[Hashable], ground: Collection[Hashable]) -> None:
    """One may lack some of the other's elements, but not each: that is usually a misspelling."""
    allowed = set(ground)
    unvalued = [element for element in ground if element not in valued]
    outside = [element for element in valued if element not in allowed]
    if unvalued and outside:
        raise InputError(
            f"The objective has {list_some(map(repr, outside), len(outside))} and the constraint "
            f"has {list_some(map(repr, unvalued), len(unvalued))}; each is missing from the other."
        )


def checked_count(given: Any, subject: str) -> int:
    if not isinstance(given, Real) or not (float(given) >= 0 and float(given).is_integer()):
        raise InputError(f"{subject} must be a whole number, zero or more, not {given!r}.")
    return int(float(given))


def checked_number(value: Any, kind: str, name: Any, lowest: float) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not lowest <= number < INFINITE:
        wanted = "a finite number" if lowest else "a finite number, zero or more"
        raise InputError(f"The value of {kind} {name!r} is {value!r}; it must be {wanted}.")
    return number
