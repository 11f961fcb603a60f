"""Which stage limit applies to a cut."""

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.arrays import Ints

CUT_KINDS = ("single", "uniform", "mixed")


def classify_cuts(
    class_limits_t: ArrayLike, wagon_count: ArrayLike, lightest_t: ArrayLike, heaviest_t: ArrayLike
) -> tuple[Ints, Ints]:
    """The class of each cut's lightest wagon, and the cut's kind as an index of `CUT_KINDS`.

    A cut of several wagons is uniform if they are all of one class. `class_limits_t` are the
    classes' rising upper masses; a limit belongs to the lighter class.
    """
    lightest, heaviest = (
        np.searchsorted(np.asarray(class_limits_t), np.round(np.asarray(mass_t), 6))
        for mass_t in (lightest_t, heaviest_t)
    )
    kind = np.where(np.asarray(wagon_count) == 1, 0, np.where(lightest == heaviest, 1, 2))
    return lightest.astype(np.int64), kind.astype(np.int64)
