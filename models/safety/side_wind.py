"""The gust across a piece of track, from the strongest winds by direction."""

import numpy as np

from humpyard.models.arrays import Complexes, Floats
from humpyard.models.safety.settings import SafetySettings


def side_gust_m_s(
    mean_m_s: Floats,
    direction: Complexes,
    headings_rad: tuple[float, float],
    settings: SafetySettings,
) -> Floats:
    """Each mean wind's gust across track that runs between these headings.

    `direction` is the wind's in plan coordinates; NaN, for an unknown one, counts as broadside.
    """
    low, high = headings_rad
    spread = (high - low) / 2 + np.radians(settings.veer_deg)
    off_track = np.arcsin(np.abs(np.sin(np.angle(direction) - (low + high) / 2)))
    return settings.gust_factor * mean_m_s * np.sin(np.fmin(off_track + spread, np.pi / 2))
