"""Finds a step in each of many daily series at once."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints


class Step(NamedTuple):
    """The likeliest step of each series. `z` is 0 where no split has data on both sides."""

    day: Ints  # first column of the later level
    before: Floats
    after: Floats
    z: Floats


def critical_z(false_alarm_rate: float, tests: int) -> float:
    """The two-sided limit that holds the chance of any false alarm among `tests` to the rate."""
    return NormalDist().inv_cdf(1 - false_alarm_rate / (2 * max(tests, 1)))


def daily_sums(series: Ints, day: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    """The sum of the values in each (series, day) cell."""
    sums = np.bincount(series * shape[1] + day, values, shape[0] * shape[1])
    return sums.astype(float).reshape(shape)


def likeliest_step(
    weighted_sum: Floats,
    weight: Floats,
    min_weight: Floats | float = 0.0,
    counts: Floats | None = None,
) -> Step:
    """The split of each row into two levels that fits best.

    Both arrays are (series, days). A weight is an inverse variance, and zero on a day with no
    data. Each level must have more than `min_weight` behind it: of `counts` if those are given.
    """
    left_sum, left = np.cumsum(weighted_sum, 1) - weighted_sum, np.cumsum(weight, 1) - weight
    right_sum = weighted_sum.sum(1, keepdims=True) - left_sum
    right = weight.sum(1, keepdims=True) - left
    with np.errstate(divide="ignore", invalid="ignore"):
        before, after = left_sum / left, right_sum / right
        z = np.abs(after - before) / np.sqrt(1 / left + 1 / right)
    counts = weight if counts is None else counts
    behind = np.cumsum(counts, 1) - counts
    fewest = np.minimum(behind, counts.sum(1, keepdims=True) - behind)
    enough = fewest > np.reshape(min_weight, (-1, 1)) + 1e-9
    z = np.where(enough & (weight > 0), z, 0.0)
    rows, day = np.arange(len(z)), z.argmax(1)
    return Step(day, before[rows, day], after[rows, day], z[rows, day])
