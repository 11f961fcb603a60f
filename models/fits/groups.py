"""Sums over groups."""

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints


def sums_by(group: Ints, values: Floats, groups: int = 0) -> Floats:
    """The sum of the values in each group 0, 1, 2 …, for at least `groups` of them."""
    return np.bincount(group, values, groups).astype(float)
