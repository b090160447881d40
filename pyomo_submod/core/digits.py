"""Tell from its digits whether a number is exact, or was rounded before it reached us."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Mask

# The relative error of a float32, and of a number that was cut to seven digits.
SINGLE_PRECISION = 2.0**-24
SEVEN_DIGITS = 5e-7
# A relative difference that is only the noise of double precision.
NOISE = 4e-15
# A number that uses all its digits is a rounded one only this close to a simple number.
FARTHEST_MISS = 2e-5
# Being near a simple number means something only if this share of the long numbers are.
LEAST_SHARE_NEAR = 0.3
# A number is simple if one of these multiples of it has at most four digits, as 1/60 and 100/7 do.
DENOMINATORS = (1, 3, 7, 9)


@dataclass(frozen=True)
class Digits:
    """What the digits of some numbers say.

    A number is `long` unless it is whole, a short decimal or a simple fraction. A long one is
    `rounded` if it is a float32, ends by its ninth digit, or just misses a simple number.
    `error` is then the distance to what was meant, as far as the digits show it.
    """

    long: Mask
    rounded: Mask
    error: Floats


def read_digits(numbers: Floats) -> Digits:
    count = len(numbers)
    digits = Digits(np.zeros(count, np.bool_), np.zeros(count, np.bool_), np.zeros(count))
    places = np.flatnonzero(numbers != np.rint(numbers))
    if len(places):
        places = places[_distance_to_whole(np.abs(numbers[places]) * 1e3) > NOISE]
    if not len(places):
        return digits
    size = np.maximum(np.abs(numbers[places]), 1e-100)
    scaled = _with_digits(size, 1)
    is_short = _distance_to_whole(scaled * 1e2) <= NOISE
    is_short |= _distance_to_whole(np.minimum(scaled * 1e5, size * 1e6)) <= NOISE
    is_short |= _distance_to_whole(np.frexp(size)[0] * 2.0**14) == 0
    misses = [_distance_to_whole(_with_digits(size * factor, 4)) for factor in DENOMINATORS]
    miss = np.minimum.reduce(misses)
    is_long = ~is_short & (miss > NOISE)

    is_single = size.astype(np.float32) == size
    is_cut = _distance_to_whole(scaled * 1e8) <= NOISE
    # Seven decimals leave a small number, such as 0.0083333, with fewer than seven digits.
    is_near = miss <= np.where(is_cut, np.clip(5e-8 / size, SEVEN_DIGITS, 1e-5), SEVEN_DIGITS)
    is_near &= is_single | is_cut | (miss * size <= FARTHEST_MISS)
    # A float32 has room for six digits, so it is known what a shorter decimal has become.
    short_miss = _distance_to_whole(scaled * 1e5)
    was_short = is_single & ~is_near & (short_miss <= SINGLE_PRECISION)
    miss, is_near = np.where(was_short, short_miss, miss), (is_near | was_short) & is_long
    # Among measured numbers, a few lie near a simple one by chance.
    is_near &= is_near.sum() >= LEAST_SHARE_NEAR * is_long.sum()
    digits.long[places] = is_long
    digits.rounded[places] = is_long & (is_single | is_cut | is_near)
    digits.error[places] = is_near * miss * size
    return digits


def _with_digits(size: Floats, count: int) -> Floats:
    """Move the decimal point so that `count` digits come before it."""
    moved: Floats = size * 10.0 ** (count - 1 - np.floor(np.log10(size)))
    return moved


def _distance_to_whole(size: Floats) -> Floats:
    """As a share of the number itself."""
    distance: Floats = np.abs(size - np.rint(size)) / size
    return distance
