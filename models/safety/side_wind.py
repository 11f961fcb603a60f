"""The gusts that a wagon meets, from what a mast reads, and the one wind to plan for."""

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.settings import SafetySettings


def height_factor(height_m: ArrayLike, settings: SafetySettings) -> Floats:
    """Raises a low sensor's wind to a wagon's roof by the power law; NaN is an unknown height.

    A high sensor's is not lowered: a gust reaches down, and a hump stands above the ground.
    """
    ratio = np.fmax(settings.exposed_height_m / np.asarray(height_m, dtype=float), 1)
    return ratio**settings.wind_shear


def side_gust_m_s(
    gust_m_s: ArrayLike, from_deg: ArrayLike, headings_deg: tuple[ArrayLike, ArrayLike]
) -> Floats:
    """The most of each gust that blows across track whose compass heading lies in this range.

    An unknown direction, NaN, counts as broadside.
    """
    low, high = np.radians(headings_deg[0]), np.radians(headings_deg[1])
    off_track = np.arcsin(np.abs(np.sin(np.radians(from_deg) - (low + high) / 2)))
    return np.asarray(gust_m_s) * np.sin(np.fmin(off_track + (high - low) / 2, np.pi / 2))


def planned_m_s(gusts_m_s: Floats, settings: SafetySettings) -> Floats:
    """The gust to plan for, from the days' along the first axis. No calm spell can lower it."""
    floor_m_s = max(settings.design_wind_m_s, settings.least_wind_m_s)
    return np.fmax.reduce(gusts_m_s, initial=floor_m_s)
