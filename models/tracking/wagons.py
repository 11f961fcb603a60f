"""What a list leaves to be inferred of a wagon: its type from its number, and its tare."""

from collections.abc import Mapping

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.tracking.settings import TrackingSettings

DIGITS_1520 = 8
DIGITS_UIC = 12

_FEWEST_OF_A_TYPE = 20
USUAL_AXLES = 4
_ROUNDING_SD_T = 12**-0.5  # loads are listed in whole tonnes

# What each group of four digits adds: every second digit is doubled, and then all are summed.
_DOUBLED = np.arange(10_000)[:, None] // [1, 10, 100, 1000] % 10 * [1, 2, 1, 2]
_LUHN_SUMS = (_DOUBLED // 10 + _DOUBLED % 10).sum(axis=1)


def check_digit_holds(number: Ints) -> Bools:
    """Luhn's rule, which the last digit of a 1520 mm or a UIC number obeys."""
    groups = (number // 10**place % 10_000 for place in range(0, DIGITS_UIC, 4))
    return np.asarray(sum(_LUHN_SUMS[group] for group in groups) % 10 == 0)


def type_of_number(number: Ints, type_by_leading_digits: Mapping[str, int]) -> Ints:
    """The type of each 1520 mm number by the longest leading digits that fit; −1 if none do."""
    types = np.full(len(number), -1)
    for digits in sorted(type_by_leading_digits, key=len):
        leading = number // 10 ** (DIGITS_1520 - len(digits))
        types[leading == int(digits)] = type_by_leading_digits[digits]
    return types


def usual_tares_t(
    register_type: Ints,
    register_t: Floats,
    register_axles: Floats,
    wagon_type: Ints,
    axles: Floats,
    settings: TrackingSettings,
) -> tuple[Floats, Floats, Bools]:
    """Each wagon's likely tare and its sd, and whether those are its type's or the default.

    A type's are those of its wagons in the register, by the axle. Type −1 is not known.
    """
    per_axle_t = register_t / np.nan_to_num(register_axles, nan=USUAL_AXLES)
    known, types = (register_type >= 0) & ~np.isnan(per_axle_t), wagon_type.max(initial=0) + 1
    count, total, squares = (
        np.bincount(register_type[known], per_axle_t[known] ** power, types)[wagon_type]
        for power in range(3)
    )
    by_type = (wagon_type >= 0) & (count >= _FEWEST_OF_A_TYPE)
    mean_t, square = (each / np.maximum(count, 1) for each in (total, squares))
    sd_t = np.sqrt(np.maximum(square - mean_t**2, 0))
    return (
        axles * np.where(by_type, mean_t, settings.default_tare_t / USUAL_AXLES),
        axles * np.where(by_type, sd_t, settings.default_tare_sd_t / USUAL_AXLES),
        by_type,
    )


def mass_sd_t(load_t: Floats, tare_sd_t: Floats, settings: TrackingSettings) -> Floats:
    """Standard error of load plus tare. An empty wagon's load is exact."""
    load_sd_t = np.where(load_t > 0, np.hypot(settings.load_error * load_t, _ROUNDING_SD_T), 0)
    return np.hypot(load_sd_t, tare_sd_t)
