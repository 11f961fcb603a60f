"""A wagon's gross mass from its listed load, and how far to trust it."""

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.tracking.settings import TrackingSettings

_FEWEST_OF_A_TYPE = 20
_USUAL_AXLES = 4
_ROUNDING_SD_T = 12**-0.5  # loads are listed in whole tonnes


def tares_by_type(
    wagon_type: Ints, tare_t: Floats, axles: Floats, types: int
) -> tuple[Floats, Floats]:
    """Mean and sd of tare per axle for each type of the register's wagons; NaN where few."""
    per_axle_t = tare_t / np.nan_to_num(axles, nan=_USUAL_AXLES)
    known = (wagon_type >= 0) & ~np.isnan(per_axle_t)
    count, total, squares = (
        np.bincount(wagon_type[known], per_axle_t[known] ** power, types) for power in range(3)
    )
    count = np.where(count >= _FEWEST_OF_A_TYPE, count, np.nan)
    mean_t = total / count
    return mean_t, np.sqrt(np.maximum(squares / count - mean_t**2, 0))


def default_tare_per_axle_t(settings: TrackingSettings) -> tuple[float, float]:
    """The same two figures for a wagon of which nothing is known."""
    return settings.default_tare_t / _USUAL_AXLES, settings.default_tare_sd_t / _USUAL_AXLES


def mass_sd_t(load_t: Floats, tare_sd_t: Floats, settings: TrackingSettings) -> Floats:
    """Standard error of load plus tare. An empty wagon's load is exact."""
    load_sd_t = np.where(load_t > 0, np.hypot(settings.load_error * load_t, _ROUNDING_SD_T), 0)
    return np.hypot(load_sd_t, tare_sd_t)
