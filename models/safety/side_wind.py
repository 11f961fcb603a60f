"""The gusts that a wagon meets, from what a mast reads, and the one wind to plan for."""

from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Bools, Floats, rows_where
from humpyard.models.safety.settings import SafetySettings

SECTOR_DEG = 10
HALF_HOUR_S = 1800
# A mean direction this short, against the mean speed, stands for a wind with no steady direction.
_STEADY_SHARE = 0.7


def height_factor(height_m: ArrayLike, settings: SafetySettings) -> Floats:
    """Raises a low sensor's wind to a wagon's roof by the power law; NaN is an unknown height.

    A high sensor's is not lowered: a gust reaches down, and a hump stands above the ground.
    """
    ratio = np.fmax(settings.exposed_height_m / np.asarray(height_m, dtype=float), 1)
    return ratio**settings.wind_shear


def sector_deg(east_m_s: Floats, north_m_s: Floats, mean_m_s: Floats) -> Floats:
    """The middle of the sector that a mean wind comes from; NaN if it has no steady direction."""
    from_deg = np.degrees(np.arctan2(east_m_s, north_m_s)).round(2)
    is_steady = np.sqrt(east_m_s**2 + north_m_s**2) > _STEADY_SHARE * mean_m_s
    return np.where(is_steady, ((from_deg / SECTOR_DEG).round() * SECTOR_DEG + 360) % 360, np.nan)


def roof_gust_m_s(
    mean_m_s: Floats,
    gust_m_s: Floats,
    all_logged: Bools,
    height_m: Floats,
    settings: SafetySettings,
) -> Floats:
    """The gust of a ten-minute wind. Unless each reading logged one, the gust factor counts too."""
    from_mean_m_s = mean_m_s * np.where(all_logged, 1, settings.gust_factor)
    return np.fmax(gust_m_s, from_mean_m_s) * height_factor(height_m, settings)


def gust_per_mast_wind(heights_m: ArrayLike, settings: SafetySettings) -> float:
    """By the lowest of the masts."""
    return settings.gust_factor * float(height_factor(heights_m, settings).max(initial=1))


def side_gust_m_s(
    gust_m_s: ArrayLike, from_deg: ArrayLike, headings_deg: tuple[ArrayLike, ArrayLike]
) -> Floats:
    """The most of each gust that blows across track whose compass heading lies in this range.

    An unknown direction, NaN, counts as broadside.
    """
    low, high = np.radians(headings_deg[0]), np.radians(headings_deg[1])
    off_track = np.arcsin(np.abs(np.sin(np.radians(from_deg) - (low + high) / 2)))
    return np.asarray(gust_m_s) * np.sin(np.fmin(off_track + (high - low) / 2, np.pi / 2))


def least_planned_m_s(settings: SafetySettings) -> float:
    return max(settings.design_wind_m_s, settings.least_wind_m_s)


def planned_m_s(gusts_m_s: Floats, settings: SafetySettings) -> Floats:
    """The gust to plan for, from the days' along the first axis. No calm spell can lower it."""
    return np.fmax.reduce(gusts_m_s, initial=least_planned_m_s(settings))


def rounded_up(wind_m_s: Floats) -> Floats:
    """So that the stored figure is the one that was used."""
    return np.ceil(np.round(wind_m_s * 10, 6)) / 10


def greatest_in(slot: Floats, values: Floats, wanted: ArrayLike) -> Floats:
    """The greatest of the values that fall in each wanted slot, or NaN. Slots are whole numbers."""
    first, last = (slot.min(), slot.max()) if len(slot) else (0, 0)
    greatest = np.full(int(last - first) + 3, np.nan)  # with an empty slot at each end
    np.fmax.at(greatest, (slot - first + 1).astype(int), values)
    return greatest.take((np.asarray(wanted) - first + 1).astype(int).ravel(), mode="clip")


def is_observed(time_s: Floats, readings_s: Floats, settings: SafetySettings) -> Bools:
    """A reading lies near each of these times."""
    gap_s = 3600 * settings.weather_gap_h * np.array([[-1], [1]])
    before, after = np.searchsorted(np.sort(readings_s), time_s + gap_s)
    return before < after


class Gusts(NamedTuple):
    """Gusts at the wagon, each in a numbered slot of time."""

    slot: Floats
    m_s: Floats
    from_deg: Floats

    def across_m_s(self, compass_deg: tuple[float, float], slots: ArrayLike) -> Floats:
        """The strongest side gust in each of these slots."""
        across_m_s = side_gust_m_s(self.m_s, self.from_deg, compass_deg)
        return rounded_up(greatest_in(self.slot, across_m_s, slots))


class Winds(NamedTuple):
    """The weather of a run of days. Arrays are by day, and NaN on a day without any."""

    days: list[date]
    by_day: Gusts
    gusts_m_s: Floats  # from any direction, and no less than any one reading
    coldest_c: Floats

    def side_gusts_m_s(self, compass_deg: tuple[float, float]) -> Floats:
        return self.by_day.across_m_s(compass_deg, range(len(self.days)))

    def worst(self, days: slice = slice(None)) -> tuple[float, float]:
        """The strongest gust and the lowest temperature."""
        return np.fmax.reduce(self.gusts_m_s[days]), np.fmin.reduce(self.coldest_c[days])


class WindLog(NamedTuple):
    """What judging past days takes besides their extremes."""

    winds: Winds
    known: Bools  # the day has a reading near each train; a lone calm one does not speak for it
    by_half_hour: Gusts

    def side_gusts_at_m_s(self, compass_deg: tuple[float, float], time_s: Floats) -> Floats:
        """The strongest of that half hour and the two beside it."""
        halves = time_s // HALF_HOUR_S + np.array([[-1], [0], [1]])
        is_near = np.isin(self.by_half_hour.slot.astype(int), halves.astype(int))
        near = rows_where(self.by_half_hour, is_near)
        return np.fmax.reduce(near.across_m_s(compass_deg, halves).reshape(3, -1))
