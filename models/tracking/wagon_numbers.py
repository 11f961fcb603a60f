"""What a wagon's number tells: whether it was copied rightly, and often the wagon's type."""

from collections.abc import Mapping

import numpy as np

from humpyard.models.numerics.arrays import Bools, Ints

DIGITS_1520 = 8
DIGITS_UIC = 12


def check_digit_holds(number: Ints) -> Bools:
    """Luhn's rule, which the last digit of a 1520 mm or a UIC number obeys."""
    digits = number[:, None] // 10 ** np.arange(DIGITS_UIC) % 10
    weighted = digits * (1 + np.arange(DIGITS_UIC) % 2)
    return np.asarray((weighted // 10 + weighted % 10).sum(axis=1) % 10 == 0)


def type_of_number(number: Ints, type_by_leading_digits: Mapping[str, int]) -> Ints:
    """The type of each 1520 mm number by the longest leading digits that fit; −1 if none do."""
    types = np.full(len(number), -1)
    for digits in sorted(type_by_leading_digits, key=len):
        leading = number // 10 ** (DIGITS_1520 - len(digits))
        types[leading == int(digits)] = type_by_leading_digits[digits]
    return types
