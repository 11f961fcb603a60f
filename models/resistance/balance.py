"""The published energy balance, kept for comparison.

    w0 = i − 1000 (V6² − V1²) / (2 g' l) − w_curve − w_air − w_snow

The end speeds are read off a straight line through the mean speeds between the points. That
suits an even grade, and is biased just past a change of grade.
"""

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats

_NUDGE_S = 1e-4


def end_speeds_m_s(distance_m: Floats, time_s: Floats) -> tuple[Floats, Floats]:
    """Speeds at the first and last point of each row; NaN pads the rows' ends."""
    time_s = time_s - time_s[:, :1]
    with np.errstate(divide="ignore", invalid="ignore"):
        speed_m_s = np.diff(distance_m) / np.diff(time_s)
        known = np.isfinite(speed_m_s)
        midway_s = (time_s[:, 1:] + time_s[:, :-1]) / 2

        def mean(values: Floats) -> Floats:
            return np.where(known, values, 0).sum(axis=1) / known.sum(axis=1)

        from_centre_s = midway_s - mean(midway_s)[:, None]
        slope = mean(from_centre_s * speed_m_s) / mean(from_centre_s**2)
        first_m_s = mean(speed_m_s) - slope * mean(midway_s)
    return first_m_s, first_m_s + slope * np.fmax.reduce(time_s, axis=1)


def balance(
    distance_m: Floats,
    time_s: Floats,
    kept: Bools,
    gravity_m_s2: Floats,
    modelled_w0_n_kn: Floats,
    modelled_speed_m_s: Floats,
) -> tuple[Floats, Floats]:
    """Each leg's w0 by the balance, and its gain in N/kN per second of delay at each point.

    The means of grade, curve, air and snow terms come from a modelled roll over the same
    points: together they are its own w0 plus the energy that it gained.
    """
    order = np.argsort(~kept, axis=1, kind="stable")
    distance_m, time_s, speed_m_s = (
        np.take_along_axis(np.where(kept, each, np.nan), order, axis=1)
        for each in (distance_m, time_s, modelled_speed_m_s)
    )
    last = np.arange(len(kept)), kept.sum(axis=1) - 1
    with np.errstate(divide="ignore"):
        n_kn_per_squared = 1000 / (2 * gravity_m_s2 * (distance_m[last] - distance_m[:, 0]))
    others_n_kn = modelled_w0_n_kn + n_kn_per_squared * (
        speed_m_s[last] ** 2 - speed_m_s[:, 0] ** 2
    )

    def w0_n_kn(times_s: Floats) -> Floats:
        first_m_s, last_m_s = end_speeds_m_s(distance_m, times_s)
        return others_n_kn - n_kn_per_squared * (last_m_s**2 - first_m_s**2)

    time_s = time_s - time_s[:, :1]
    estimate = w0_n_kn(time_s)
    nudged = np.transpose([w0_n_kn(time_s + nudge) for nudge in _NUDGE_S * np.eye(kept.shape[1])])
    gain = np.zeros(kept.shape)
    np.put_along_axis(gain, order, (nudged - estimate[:, None]) / _NUDGE_S, axis=1)
    return estimate, gain
