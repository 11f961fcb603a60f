"""Which stage limit applies to a cut: the one answer for logs, capacity and requests.

A beam lifts a wheel, so a wagon is classed for braking by what its axles carry.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.safety.climb import DESIGN_AXLES, class_limits_t
from humpyard.models.safety.settings import WagonSettings
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.norms import Norms

CUT_KINDS = ("single", "uniform", "mixed")
_MASS_ERRORS = 2.0  # standard errors by which a guessed tare may be out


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


def braking_range_t(mass_t: Floats, mass_sd_t: Floats, axles: Floats) -> tuple[Floats, Floats]:
    """The least and the most that a wagon's `braking_mass_t` may be."""
    braking_t = braking_mass_t(mass_t, axles)
    doubt_t = _MASS_ERRORS * np.nan_to_num(braking_mass_t(mass_sd_t, axles))
    return braking_t - doubt_t, braking_t + doubt_t


def limit_keys(norms: Norms, cuts: Cuts) -> tuple[Ints, Ints]:
    """What each cut's stage limit goes by: `classify_cuts` on its wagons' braking masses."""
    mass_t, first = braking_mass_t(cuts.wagon_mass_t, cuts.wagon_axles), cuts.wagon_start[:-1]
    return classify_cuts(
        class_limits_t(norms),
        cuts.wagon_count,
        np.minimum.reduceat(mass_t, first),
        np.maximum.reduceat(mass_t, first),
    )


def classify_cuts(
    limits_t: ArrayLike, wagon_count: ArrayLike, lightest_t: ArrayLike, heaviest_t: ArrayLike
) -> tuple[Ints, Ints]:
    """The class of each cut's lightest wagon, and the cut's kind as an index of `CUT_KINDS`.

    Masses are `braking_mass_t`. A cut of several wagons is uniform if they are all of one class.
    `limits_t` are the classes' rising upper masses; a limit belongs to the lighter class.
    """
    lightest, heaviest = (
        np.searchsorted(np.asarray(limits_t), np.round(np.asarray(mass_t), 6))
        for mass_t in (lightest_t, heaviest_t)
    )
    kind = np.where(np.asarray(wagon_count) == 1, 0, np.where(lightest == heaviest, 1, 2))
    return lightest.astype(np.int64), kind.astype(np.int64)


class ListedCuts(NamedTuple):
    """Cuts as their wagon lists show them. Masses are `braking_mass_t`."""

    wagon_count: Ints
    lightest_t: Floats
    heaviest_t: Floats
    low_t: Floats  # the extremes of `braking_range_t`
    high_t: Floats
    is_shared: Bools  # several wagons with only the whole cut's mass
    incomplete: Bools

    def keys(self, norms: Norms) -> tuple[Ints, Ints]:
        listed = self.wagon_count, self.lightest_t, self.heaviest_t
        return classify_cuts(class_limits_t(norms), *listed)

    def worst_keys(self, norms: Norms, wagons: WagonSettings) -> tuple[Ints, Ints]:
        """A wagon that the list lacks, or whose own mass it lacks, may be any wagon."""
        count = self.wagon_count
        others_t = (count - 1) * np.fmax(wagons.heaviest_t, self.heaviest_t)
        low_t = np.where(self.is_shared, count * self.lightest_t - others_t, self.low_t)
        return classify_cuts(
            class_limits_t(norms),
            count + self.incomplete,
            np.where(self.incomplete, 0, low_t),
            np.where(self.incomplete | self.is_shared, np.inf, self.high_t),
        )
