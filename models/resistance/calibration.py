"""Calibrates the sensors on the legs that they timed, then gives each leg's w0."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, group_medians
from humpyard.models.resistance.balance import balance
from humpyard.models.resistance.least_squares import Solution, solve
from humpyard.models.resistance.legs import Legs
from humpyard.models.resistance.moved_sensors import Move, find_moves
from humpyard.models.resistance.noise import Noise, entry_errors_s, refined_jitter_s, rough_noise
from humpyard.models.resistance.observations import Points
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.resistance.trajectory import Trajectories
from humpyard.models.rolling.records import RolledCuts

_SEARCH_ROUNDS = 4


class LegEstimates(NamedTuple):
    """Before the wind's error and any grade error are allowed for."""

    w0_n_kn: Floats
    variance: Floats
    n_kn_per_permille: Floats
    speed_variance: Floats  # the part of `variance` that comes from reading speeds
    curve_n_kn: Floats  # what the estimate loses for each unit of the curve factor
    consistent: Bools
    kept: Bools
    residual_s: Floats  # root mean square


class Sensors(NamedTuple):
    jitter_s: float | None  # None: too few cuts to tell, so the assumed figure was used
    moves: list[Move]


def estimate_legs(
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    fitted: Trajectories,
    settings: ResistanceSettings,
    known: Noise | None,
) -> tuple[LegEstimates, Sensors]:
    """Sensors whose noise is `known` are taken as they are. Days count from the first leg's."""
    effects, sigmas = fitted.effects, settings.wrong_time_sigmas
    residual_s, moves, noise = (
        (fitted.residual_s, [], known)
        if known
        else _correct_moves(rolled, points, legs, fitted, settings)
    )
    jitter_s = noise.jitter_s
    fit = solve(residual_s, legs.used, noise.of(legs), effects, sigmas)
    measured_jitter_s = jitter_s if known else refined_jitter_s(fit, jitter_s)
    scale = (measured_jitter_s or jitter_s) / jitter_s

    if settings.method == "balance":
        time_s = legs.time_s - (fitted.residual_s - residual_s)
        gravity_m_s2 = rolled.cuts.gravity_m_s2[legs.cut]
        w0_n_kn, gain = balance(
            legs.distance_m, time_s, fit.kept, gravity_m_s2, fitted.w0_n_kn, fitted.speed_m_s
        )
        variance = (scale * jitter_s) ** 2 * (gain**2).sum(axis=1)
        variance += effects.variance_of(gain)
    else:
        if not known:
            last_point = legs.point[np.arange(len(legs.cut)), legs.used.sum(axis=1) - 1]
            lag_s, entry_s = entry_errors_s(fit, legs.entry, np.maximum(last_point, 0), jitter_s)
            residual_s = np.where(legs.entry, residual_s - lag_s[:, None], residual_s)
            sds = scale * np.where(legs.entry, np.nan_to_num(entry_s)[:, None], noise.of(legs))
            sds = np.where(np.isnan(legs.speed_m_s), sds, noise.speed_sd_m_s)
            fit = solve(residual_s, legs.used | legs.entry, sds, effects, sigmas)
        w0_n_kn, gain, variance = fitted.w0_n_kn + fit.change[:, 2], fit.gain, fit.variance

    estimates = LegEstimates(
        w0_n_kn,
        variance,
        (gain * effects.grade).sum(axis=1),
        (np.where(np.isnan(legs.speed_m_s), 0, gain * noise.speed_sd_m_s) ** 2).sum(axis=1),
        (gain * effects.curve).sum(axis=1),
        fit.consistent & np.isfinite(w0_n_kn),
        fit.kept,
        _rms_residual_s(residual_s, legs, fitted, fit),
    )
    return estimates, Sensors(measured_jitter_s, moves)


def _correct_moves(
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    fitted: Trajectories,
    settings: ResistanceSettings,
) -> tuple[Floats, list[Move], Noise]:
    """The residuals with moved points put where they are, the moves, and the noise left."""
    on_stretch = legs.stretch < points.stretches
    # Each axle repeats a moved point's miss, and would vouch for the others.
    timed, residual_s = (legs.axle == 0) & on_stretch[:, None], fitted.residual_s.copy()
    weight_class = rolled.cuts.weight_class[legs.cut]
    day = rolled.day[legs.cut] - rolled.day[legs.cut].min()
    moves: list[Move] = []
    for round_number in range(_SEARCH_ROUNDS + 1):
        noise = rough_noise(residual_s, legs, fitted.effects, settings)
        if round_number == _SEARCH_ROUNDS or not on_stretch.any():
            break
        fit = solve(residual_s, timed, noise.jitter_s, fitted.effects, np.inf)
        w0_n_kn = fitted.w0_n_kn + fit.change[:, 2]
        known = ~np.isnan(w0_n_kn)
        usual = group_medians(weight_class[known], w0_n_kn[known], len(rolled.norms.class_names))
        if len(np.unique(legs.stretch[on_stretch])) == 1:  # its own cuts cannot be the yardstick
            usual = np.array([gamma.mean_n_kn for gamma in rolled.norms.gammas.values()])
        found = find_moves(
            legs, day, fitted.speed_m_s, fit, w0_n_kn - usual[weight_class], settings
        )
        if not found:
            break
        for move in found:
            during = (day >= move.first_day) & (day < move.end_day)
            cell = np.nonzero((legs.point == move.point) & during[:, None])
            residual_s[cell] -= move.offset_m / fitted.speed_m_s[cell]
        moves += found
    return residual_s, moves, noise


def _rms_residual_s(residual_s: Floats, legs: Legs, fitted: Trajectories, fit: Solution) -> Floats:
    time_s, speed, w0 = fit.change.T[:, :, None]
    left_s = residual_s - time_s - speed * fitted.effects.start_speed - w0 * fitted.effects.w0
    times = fit.kept & np.isnan(legs.speed_m_s) & (legs.axle < 2)
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.where(times, left_s**2, 0).sum(axis=1) / times.sum(axis=1))
