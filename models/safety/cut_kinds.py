"""Which stage limit applies to a cut: the one answer for logs, capacity and requests.

A beam lifts a wheel, so a wagon is classed for braking by what its axles carry.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.safety.climb import DESIGN_AXLES
from humpyard.models.safety.settings import WagonSettings
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.norms import Norms

CUT_KINDS = ("single", "uniform", "mixed")


class Size(NamedTuple):
    """How a cut exceeds the usual design cut. Each size has limits of its own."""

    long_cut: bool
    long_base: bool

    def covers(self, other: "Size") -> bool:
        return self.long_cut >= other.long_cut and self.long_base >= other.long_base

    def most_wagons(self, wagons: WagonSettings) -> int:
        return max(wagons.cut_wagons, self.long_cut * wagons.long_cut_wagons)

    def longest_wagon_m(self, wagons: WagonSettings) -> float:
        return wagons.long_wagon_m if self.long_base else wagons.long_from_m


SIZES = Size(False, False), Size(False, True), Size(True, False), Size(True, True)


def size_of(wagons: WagonSettings, wagon_count: ArrayLike, longest_wagon_m: ArrayLike) -> Ints:
    """Each cut's index in `SIZES`."""
    is_long = np.asarray(wagon_count) > wagons.cut_wagons
    return 2 * is_long.astype(np.int64) + (np.asarray(longest_wagon_m) > wagons.long_from_m)


def braking_mass_t(mass_t: ArrayLike, axles: ArrayLike) -> Floats:
    """The mass of a four-axle wagon with the same axle load."""
    return np.asarray(mass_t) * DESIGN_AXLES / np.asarray(axles)


def limit_keys(norms: Norms, cuts: Cuts) -> tuple[Ints, Ints]:
    """What each cut's stage limit goes by: `classify_cuts` on its wagons' braking masses."""
    mass_t, first = braking_mass_t(cuts.wagon_mass_t, cuts.wagon_axles), cuts.wagon_start[:-1]
    return classify_cuts(
        [each.max_mass_t for each in norms.weight_classes[:-1]],
        cuts.wagon_count,
        np.minimum.reduceat(mass_t, first),
        np.maximum.reduceat(mass_t, first),
    )


def classify_cuts(
    class_limits_t: ArrayLike, wagon_count: ArrayLike, lightest_t: ArrayLike, heaviest_t: ArrayLike
) -> tuple[Ints, Ints]:
    """The class of each cut's lightest wagon, and the cut's kind as an index of `CUT_KINDS`.

    Masses are `braking_mass_t`. A cut of several wagons is uniform if they are all of one class.
    `class_limits_t` are the classes' rising upper masses; a limit belongs to the lighter class.
    """
    lightest, heaviest = (
        np.searchsorted(np.asarray(class_limits_t), np.round(np.asarray(mass_t), 6))
        for mass_t in (lightest_t, heaviest_t)
    )
    kind = np.where(np.asarray(wagon_count) == 1, 0, np.where(lightest == heaviest, 1, 2))
    return lightest.astype(np.int64), kind.astype(np.int64)
