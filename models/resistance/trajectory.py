"""Rolls each leg again and again until the model passes its points when the cut did."""

from typing import Any, NamedTuple

import numpy as np

from humpyard.models.arrays import Complexes, Floats, Ints, row_medians
from humpyard.models.compiled import parallel_map
from humpyard.models.records import RolledCuts
from humpyard.models.resistance.least_squares import solve
from humpyard.models.resistance.legs import Legs, Points
from humpyard.models.resistance.noise import rough_jitter_s
from humpyard.models.resistance.sensitivity import Sensitivity, sensitivity
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.rolling import Air, Passage, roll

_BLOCK_LEGS = 5000
_MOST_ROUNDS = 10
_SETTLED_N_KN = 0.1  # the linear solve carries the rest to within a few thousandths
_SETTLED_SPEED_SHARE = 0.005
_FIRST_ROUND_JITTER_S = 0.02  # a rough trajectory must not make good points look wrong
_SPEED_RANGE_M_S = 0.2, 15.0
_PROBE_M = 0.01


class LegWeather(NamedTuple):
    """At each point of each leg; the last two are for the leg's middle point."""

    at_s: Floats
    wind_m_s: Complexes
    wind_sd_m_s: Floats
    temperature_c: Floats


class Trajectories(NamedTuple):
    """A trajectory close to each leg's times, and the linear model around it."""

    w0_n_kn: Floats
    speed_m_s: Floats
    residual_s: Floats  # observed less modelled; NaN where there is no trajectory
    effects: Sensitivity
    weather: LegWeather


def middle_of(legs: Legs) -> tuple[Ints, Ints]:
    """The cell of each leg's middle point."""
    return np.arange(len(legs.cut)), (legs.point >= 0).sum(axis=1) // 2


def fit_trajectories(
    rolled: RolledCuts, points: Points, legs: Legs, settings: ResistanceSettings
) -> Trajectories:
    """Fit the legs on all cores, in blocks that do not depend on how many cores there are."""
    blocks = np.array_split(np.arange(len(legs.cut)), 2 * -(-len(legs.cut) // (2 * _BLOCK_LEGS)))
    return _joined(
        parallel_map(
            lambda rows: _fit_block(rolled, points, Legs(*(each[rows] for each in legs)), settings),
            [rows for rows in blocks if len(rows)],
        )
    )


def _joined(parts: list[Any]) -> Any:
    """Nested named tuples of arrays, end to end."""
    if isinstance(parts[0], tuple):
        return type(parts[0])(*(_joined(list(field)) for field in zip(*parts, strict=True)))
    return np.concatenate(parts)


def _fit_block(
    rolled: RolledCuts, points: Points, legs: Legs, settings: ResistanceSettings
) -> Trajectories:
    """Gauss–Newton on many legs at once; each drops out when it has settled."""
    count, width = legs.point.shape
    w0_n_kn = rolled.norm_mean_n_kn[legs.cut]
    start_s, speed_m_s, weather = _first_guess(rolled, legs)
    speeds_m_s, residual_s = np.full((2, count, width), np.nan)
    start_speed, w0, grade = np.zeros((3, count, width))
    effects = Sensitivity(start_speed, w0, grade, np.zeros((count, width, width)))
    fitted = Trajectories(w0_n_kn.copy(), speeds_m_s, residual_s, effects, weather)

    todo = np.flatnonzero(has_weather(weather))
    jitter_s = settings.timing_jitter_s
    for round_number in range(_MOST_ROUNDS):
        if len(todo) == 0:
            break
        air = Air(weather.wind_m_s[todo], weather.temperature_c[todo], weather.at_s[todo])
        passage = _roll(rolled, legs, todo, speed_m_s[todo], w0_n_kn[todo], air)
        residual = legs.time_s[todo] - start_s[todo, None] - passage.time_s
        timed = legs.point[todo] >= 0
        stalled = (timed & np.isnan(residual)).any(axis=1)
        cut = legs.cut[todo]
        local = sensitivity(
            rolled.table,
            rolled.cuts,
            rolled.table_row[cut],
            cut,
            points.stretch_span_m[legs.stretch[todo]],
            legs.distance_m[todo],
            passage.speed_m_s,
        )
        if round_number == 0:
            jitter_s = rough_jitter_s(residual, timed, local, settings)
        tolerance_s = max(jitter_s, _FIRST_ROUND_JITTER_S / 4**round_number)
        change = solve(residual, timed, tolerance_s, local, settings.wrong_time_sigmas).change

        good = todo[~stalled]
        fitted.w0_n_kn[good] = w0_n_kn[good]
        speeds_m_s[good], residual_s[good] = passage.speed_m_s[~stalled], residual[~stalled]
        for whole, part in zip(effects, local, strict=True):
            whole[good] = part[~stalled]
        # The real cut did not stop short, so try one that rolls more freely.
        change[stalled] = 0.0, 0.05, -1.0
        moving = (np.abs(change[:, 2]) > _SETTLED_N_KN) | (
            np.abs(change[:, 1]) > _SETTLED_SPEED_SHARE * speed_m_s[todo]
        )
        todo, change = todo[moving], change[moving]
        change /= np.maximum(1, np.abs(change[:, 1] / speed_m_s[todo]) * 4)[:, None]
        start_s[todo] += change[:, 0]
        speed_m_s[todo] += change[:, 1]
        w0_n_kn[todo] += change[:, 2]
    return fitted


def has_weather(weather: LegWeather) -> np.ndarray:
    gaps = (np.isnan(weather.wind_m_s) & ~np.isnan(weather.at_s)).any(axis=1)
    return ~gaps & ~np.isnan(weather.temperature_c) & ~np.isnan(weather.wind_sd_m_s)


def _roll(
    rolled: RolledCuts, legs: Legs, chosen: Ints, speed_m_s: Floats, w0_n_kn: Floats, air: Air
) -> Passage:
    cut = legs.cut[chosen]
    return roll(
        rolled.table,
        rolled.cuts,
        rolled.norms,
        route=rolled.table_row[cut],
        cut=cut,
        start_m=legs.distance_m[chosen, 0],
        marks_m=legs.distance_m[chosen],
        start_speed_m_s=speed_m_s,
        w0_n_kn=w0_n_kn,
        air=air,
    )


def _first_guess(rolled: RolledCuts, legs: Legs) -> tuple[Floats, Floats, LegWeather]:
    """Start time and speed by medians, which a wrong time cannot drag, and the weather met."""
    time_s = np.where(legs.entry, np.nan, legs.time_s)
    step_m = np.diff(legs.distance_m)
    with np.errstate(divide="ignore", invalid="ignore"):
        seen_m_s = np.clip(step_m / np.diff(time_s), *_SPEED_RANGE_M_S)
        rough_m_s = np.nan_to_num(row_medians(seen_m_s), nan=1.0) + 1.0  # so that none stalls
        every = np.arange(len(legs.cut))
        w0_n_kn = rolled.norm_mean_n_kn[legs.cut]
        speed_m_s = _roll(rolled, legs, every, rough_m_s, w0_n_kn, Air()).speed_m_s
    squared = np.nan_to_num(speed_m_s**2)
    surplus = row_medians((squared[:, 1:] + squared[:, :-1]) / 2 - seen_m_s**2)
    speed_m_s = np.sqrt(np.maximum(squared - surplus[:, None], _SPEED_RANGE_M_S[0] ** 2))
    step_s = 2 * step_m / (speed_m_s[:, 1:] + speed_m_s[:, :-1])
    at_s = np.cumsum(np.pad(step_s, ((0, 0), (1, 0))), axis=1)
    start_s = row_medians(time_s - at_s)
    return start_s, speed_m_s[:, 0].copy(), _weather_met(rolled, legs, start_s, at_s)


def _weather_met(rolled: RolledCuts, legs: Legs, start_s: Floats, at_s: Floats) -> LegWeather:
    leg, point = np.nonzero(~np.isnan(at_s))
    cut = legs.cut[leg]
    centre_m = legs.distance_m[leg, point] - rolled.cuts.wheelbase_m[cut] / 2
    local = rolled.weather.at(
        rolled.layout.places_m(rolled.route[cut], centre_m), start_s[leg] + at_s[leg, point]
    )
    wind_m_s = np.full(at_s.shape, np.nan + 0j)
    sd_m_s, temperature_c = np.full((2, *at_s.shape), np.nan)
    wind_m_s[leg, point], sd_m_s[leg, point], temperature_c[leg, point] = local
    # Unseen gusts act over the whole leg; a reading that falls on its middle does not void them.
    known = ~np.isnan(sd_m_s)
    mean_variance = (np.where(known, sd_m_s, 0) ** 2).sum(1) / np.maximum(known.sum(1), 1)
    return LegWeather(at_s, wind_m_s, np.sqrt(mean_variance), temperature_c[middle_of(legs)])


def wind_error_n_kn(
    rolled: RolledCuts, legs: Legs, fitted: Trajectories, factor: float = 1.0
) -> tuple[Floats, Floats]:
    """The mean and the sd of the air resistance that the wind's error leaves unmodelled.

    Drag is convex in the wind, so unseen gusts add some on average. Four winds around the
    estimate, √2 sd away, carry both moments. `factor` scales the wind's error.
    """
    middle, weather = middle_of(legs), fitted.weather
    at_m = legs.distance_m[middle]
    shifts = factor * np.sqrt(2) * np.array([0, 1, -1, 1j, -1j])
    air_n_kn = np.array(
        [
            roll(
                rolled.table,
                rolled.cuts,
                rolled.norms,
                route=rolled.table_row[legs.cut],
                cut=legs.cut,
                start_m=at_m,
                marks_m=at_m[:, None] + _PROBE_M,
                start_speed_m_s=fitted.speed_m_s[middle],
                w0_n_kn=0.0,
                air=Air(
                    weather.wind_m_s[middle] + shift * weather.wind_sd_m_s, weather.temperature_c
                ),
            ).air_height_m[:, 0]
            * (1000 / _PROBE_M)
            for shift in shifts
        ]
    )
    return air_n_kn[1:].mean(axis=0) - air_n_kn[0], air_n_kn[1:].std(axis=0)
