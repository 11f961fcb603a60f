"""Calibrates the sensors on the legs that they timed, then gives each leg's w0."""

from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints, group_medians
from humpyard.models.records import RolledCuts
from humpyard.models.resistance.balance import balance
from humpyard.models.resistance.least_squares import Solution, solve
from humpyard.models.resistance.legs import Legs
from humpyard.models.resistance.moved_sensors import Move, find_moves
from humpyard.models.resistance.noise import entry_errors_s, refined_jitter_s, rough_jitter_s
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.resistance.trajectory import Trajectories

_SEARCH_ROUNDS = 4


class LegEstimates(NamedTuple):
    """Before the wind's error and any grade error are allowed for."""

    w0_n_kn: Floats
    variance: Floats
    n_kn_per_permille: Floats
    consistent: Bools
    kept: Bools
    residual_s: Floats  # root mean square


class Sensors(NamedTuple):
    jitter_s: float | None  # None: too few cuts to tell, so the assumed figure was used
    moves: list[Move]


def estimate_legs(
    rolled: RolledCuts, legs: Legs, day: Ints, fitted: Trajectories, settings: ResistanceSettings
) -> tuple[LegEstimates, Sensors]:
    timed, effects, sigmas = legs.point >= 0, fitted.effects, settings.wrong_time_sigmas
    residual_s, moves, jitter_s = _correct_moves(rolled, legs, day, fitted, settings)
    fit = solve(residual_s, timed, jitter_s, effects, sigmas)
    measured_jitter_s = refined_jitter_s(fit, jitter_s)
    scale = (measured_jitter_s or jitter_s) / jitter_s

    if settings.method == "balance":
        time_s = legs.time_s - (fitted.residual_s - residual_s)
        gravity_m_s2 = rolled.cuts.gravity_m_s2[legs.cut]
        w0_n_kn, gain = balance(
            legs.distance_m, time_s, fit.kept, gravity_m_s2, fitted.w0_n_kn, fitted.speed_m_s
        )
        variance = (scale * jitter_s) ** 2 * (gain**2).sum(axis=1)
        variance += np.einsum("li,lij,lj->l", gain, effects.curve_covariance, gain)
    else:
        last_point = legs.point[np.arange(len(day)), timed.sum(axis=1) - 1]
        lag_s, entry_jitter_s = entry_errors_s(fit, legs.entry, last_point, jitter_s)
        residual_s = np.where(legs.entry, residual_s - lag_s[:, None], residual_s)
        jitters_s = scale * np.where(legs.entry, np.nan_to_num(entry_jitter_s)[:, None], jitter_s)
        fit = solve(residual_s, timed | legs.entry, jitters_s, effects, sigmas)
        w0_n_kn, gain, variance = fitted.w0_n_kn + fit.change[:, 2], fit.gain, fit.variance

    estimates = LegEstimates(
        w0_n_kn,
        variance,
        (gain * effects.grade).sum(axis=1),
        fit.consistent & np.isfinite(w0_n_kn),
        fit.kept,
        _rms_residual_s(residual_s, fitted, fit),
    )
    return estimates, Sensors(measured_jitter_s, moves)


def _correct_moves(
    rolled: RolledCuts, legs: Legs, day: Ints, fitted: Trajectories, settings: ResistanceSettings
) -> tuple[Floats, list[Move], float]:
    """The residuals with moved points put where they are, the moves, and the jitter left."""
    timed, residual_s = legs.point >= 0, fitted.residual_s.copy()
    weight_class = rolled.cuts.weight_class[legs.cut]
    moves: list[Move] = []
    for round_number in range(_SEARCH_ROUNDS + 1):
        jitter_s = rough_jitter_s(residual_s, timed, fitted.effects, settings)
        if round_number == _SEARCH_ROUNDS:
            break
        fit = solve(residual_s, timed, jitter_s, fitted.effects, np.inf)
        w0_n_kn = fitted.w0_n_kn + fit.change[:, 2]
        known = ~np.isnan(w0_n_kn)
        usual = group_medians(weight_class[known], w0_n_kn[known], len(rolled.norms.class_names))
        if len(np.unique(legs.stretch)) == 1:  # its own cuts cannot be the yardstick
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
    return residual_s, moves, jitter_s


def _rms_residual_s(residual_s: Floats, fitted: Trajectories, fit: Solution) -> Floats:
    time_s, speed, w0 = fit.change.T[:, :, None]
    left_s = residual_s - time_s - speed * fitted.effects.start_speed - w0 * fitted.effects.w0
    squares = np.where(fit.kept, left_s**2, 0).sum(axis=1)
    return np.sqrt(squares / np.maximum(fit.kept.sum(axis=1), 1))
