"""What each leg says of its cut's resistance, with the errors of its own run."""

from typing import NamedTuple

import numpy as np

from humpyard.models.constants import GRAVITY_M_S2, REFERENCE_TEMPERATURE_C, ZERO_CELSIUS_K
from humpyard.models.numerics.arrays import Bools, Floats
from humpyard.models.resistance.calibration import LegEstimates, Sensors, estimate_legs
from humpyard.models.resistance.findings import Grades, check_grades
from humpyard.models.resistance.legs import Legs
from humpyard.models.resistance.noise import Noise, wind_error_factor
from humpyard.models.resistance.observations import Points
from humpyard.models.resistance.sensitivity import Sensitivity
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.resistance.trajectory import Trajectories, fit_trajectories, wind_error_n_kn
from humpyard.models.rolling.records import RolledCuts

# Beyond these, give or take the error, no wagon is to blame.
_PLAUSIBLE_N_KN = -2.0, 30.0
_LINEAR_WIND_FACTOR = 1.3  # beyond it, drag's error no longer scales with the wind's


class KnownSensors(NamedTuple):
    """What a night's cuts showed of the sensors, for measuring a few cuts on their own."""

    timing_jitter_s: float
    wind_error_factor: float


class Readings(NamedTuple):
    """The arrays have one value a leg. Only the `good` ones are to be used."""

    w0_n_kn: Floats
    variance: Floats  # from the sensors, the curves and a grade's correction
    wind_sd_n_kn: Floats
    wagon_sd_n_kn: Floats  # from the doubt in its mass and type, and in an unlogged temperature
    sound: Bools
    good: Bools  # sound, and plausible
    fitted: Trajectories
    estimates: LegEstimates
    sensors: Sensors
    grades: Grades
    wind_error_factor: float


def read_legs(
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    settings: ResistanceSettings,
    known: KnownSensors | None = None,
    start: Trajectories | None = None,
) -> Readings:
    """Unless they are `known`, sensors, grades and the wind's error are calibrated on the legs."""
    noise = None if known is None else Noise(known.timing_jitter_s, settings.speed_error_m_s)
    fitted = fit_trajectories(rolled, points, legs, settings, noise, start)
    estimates, sensors = estimate_legs(rolled, points, legs, fitted, settings, noise)
    fitted = fitted._replace(effects=Sensitivity.zeros(0, 0))  # by far the largest part
    scale = known.wind_error_factor if known else 1.0
    air_n_kn, bias_n_kn, sd_n_kn = wind_error_n_kn(rolled, legs, fitted, scale)
    sound = estimates.consistent & ~np.isnan(sd_n_kn)
    slack_n_kn = 4 * np.sqrt(np.where(sound, estimates.variance + 4 * sd_n_kn**2, 0))
    low_n_kn, high_n_kn = _PLAUSIBLE_N_KN
    good = sound & (low_n_kn - slack_n_kn < estimates.w0_n_kn)
    good &= estimates.w0_n_kn < high_n_kn + slack_n_kn

    judged = good & (known is None)
    grades = check_grades(rolled, points, legs.cut, legs.stretch, estimates, judged, settings)
    w0_n_kn = estimates.w0_n_kn - estimates.n_kn_per_permille * grades.error_permille
    variance = estimates.variance + (estimates.n_kn_per_permille * grades.se_permille) ** 2
    wagon_sd_n_kn = np.hypot(
        _wagon_error_n_kn(rolled, legs, fitted, air_n_kn),
        _temperature_error_n_kn(rolled, legs, fitted, air_n_kn, settings.unlogged_temperature_sd_c),
    )

    # The timed legs alone show the wind's error, if there are any: speeds are too coarse.
    timed = (legs.point >= 0).any(axis=1)
    single = judged & (rolled.cuts.wagon_count[legs.cut] == 1) & (timed | ~timed.any())
    for last_round in (False, True):
        factor = wind_error_factor(
            (w0_n_kn - bias_n_kn)[single],
            (variance + wagon_sd_n_kn**2)[single],
            sd_n_kn[single] ** 2,
            rolled.cuts.weight_class[legs.cut[single]],
        )
        scale *= factor
        if last_round or factor < _LINEAR_WIND_FACTOR:
            break
        _, bias_n_kn, sd_n_kn = wind_error_n_kn(rolled, legs, fitted, factor)
    return Readings(
        w0_n_kn - factor**2 * bias_n_kn, variance, factor * sd_n_kn, wagon_sd_n_kn,
        sound, good, fitted, estimates, sensors, grades, scale,
    )  # fmt: skip


def _temperature_error_n_kn(
    rolled: RolledCuts, legs: Legs, fitted: Trajectories, air_n_kn: Floats, sd_c: float
) -> Floats:
    """With no reading the air is taken as mild, though it may be denser and there may be snow."""
    unlogged = np.isnan(fitted.weather.logged_temperature_c)
    if not unlogged.any():
        return np.zeros(len(unlogged))
    frost_c = np.full(len(unlogged), REFERENCE_TEMPERATURE_C - 2 * sd_c)
    snow_n_kn = rolled.norms.snow_n_kn(rolled.cuts.weight_class[legs.cut], frost_c) / 2
    snow_n_kn *= np.fmax.reduce(legs.distance_m, axis=1) > rolled.layout.snow_from_m
    denser = sd_c / (ZERO_CELSIUS_K + REFERENCE_TEMPERATURE_C)
    return unlogged * (np.abs(air_n_kn) * denser + snow_n_kn)


def _wagon_error_n_kn(
    rolled: RolledCuts, legs: Legs, fitted: Trajectories, air_n_kn: Floats
) -> Floats:
    """Mass acts through the drag, and through the share of the energy that the wheels take."""
    if rolled.doubts is None:
        return np.zeros(len(legs.cut))
    last = np.arange(len(legs.cut)), legs.used.sum(axis=1) - 1
    gravity_m_s2 = rolled.cuts.gravity_m_s2[legs.cut]
    squares = fitted.speed_m_s[last] ** 2 - fitted.speed_m_s[:, 0] ** 2
    length_m = np.maximum(legs.distance_m[last] - legs.distance_m[:, 0], 1.0)
    wheels_n_kn = 1000 * squares / (2 * length_m) * (1 / gravity_m_s2 - 1 / GRAVITY_M_S2)
    mass, drag = (share[legs.cut] for share in rolled.doubts)
    return np.hypot(mass * (air_n_kn + wheels_n_kn), drag * air_n_kn)
