"""Rolls each leg again and again until the model passes its points when the cut did."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from humpyard.models.constants import REFERENCE_TEMPERATURE_C
from humpyard.models.numerics.arrays import (
    Complexes,
    Floats,
    Ints,
    row_medians,
    rows_where,
)
from humpyard.models.numerics.compiled import parallel_map
from humpyard.models.resistance.least_squares import solve
from humpyard.models.resistance.legs import Legs
from humpyard.models.resistance.noise import Noise, rough_noise
from humpyard.models.resistance.observations import Points
from humpyard.models.resistance.sensitivity import Sensitivity, sensitivity
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.rolling import Air, Passage, air_resistance_n_kn, roll
from humpyard.models.rolling.records import RolledCuts

_Columns = TypeVar("_Columns", bound=NamedTuple)
_BLOCK_LEGS, _FEWEST_SHARED_LEGS = 5000, 200
_MOST_ROUNDS = 10
_NOISE_LEGS = 1000  # enough to tell which times are wrong
_SETTLED_N_KN = 0.1  # the linear solve carries the rest to within a few thousandths
_SETTLED_SPEED_SHARE = 0.005
_FIRST_ROUND_JITTER_S = 0.02  # a rough trajectory must not make good points look wrong
_SPEED_RANGE_M_S = 0.2, 15.0


class LegWeather(NamedTuple):
    """At each point of each leg; the last two are for the leg's middle point."""

    at_s: Floats
    wind_m_s: Complexes
    wind_sd_m_s: Floats
    logged_temperature_c: Floats

    @property
    def temperature_c(self) -> Floats:
        return np.nan_to_num(self.logged_temperature_c, nan=REFERENCE_TEMPERATURE_C)


class Trajectories(NamedTuple):
    """A trajectory close to each leg's times, and the linear model around it."""

    w0_n_kn: Floats
    speed_m_s: Floats
    residual_s: Floats  # observed less modelled; NaN where there is no trajectory
    effects: Sensitivity
    weather: LegWeather
    guess: Floats  # (legs, 3): the start time, start speed and w0 that were last tried

    @classmethod
    def unknown(cls, legs: int, points: int) -> "Trajectories":
        def nans(*shape: int) -> Floats:
            return np.full((legs, *shape), np.nan)

        weather = LegWeather(nans(points), nans(points).astype(complex), nans(), nans())
        effects = Sensitivity.zeros(legs, points)
        return cls(nans(), nans(points), nans(points), effects, weather, nans(3))


def middle_of(legs: Legs) -> tuple[Ints, Ints]:
    """The cell of each leg's middle point."""
    return np.arange(len(legs.cut)), legs.used.sum(axis=1) // 2


def fit_trajectories(
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    settings: ResistanceSettings,
    noise: Noise | None = None,
    start: Trajectories | None = None,
) -> Trajectories:
    """Fit the legs on all cores, in blocks that do not depend on how many cores there are.

    Without `noise` each block finds its own. `start` is a fit of these legs under another law.
    """
    count, widths = len(legs.cut), (~np.isnan(legs.distance_m)).sum(axis=1)
    fitted = Trajectories.unknown(*legs.point.shape)

    def fit(at: Ints) -> None:
        some = _part_of(legs, at, widths[at[0]])
        if start:
            guess, weather = start.guess[at], _part_of(start.weather, at, widths[at[0]])
        else:
            guess, weather = _first_guess(rolled, some)
        _put(fitted.weather, at, weather)
        _fit_block(rolled, points, some, settings, noise, guess, weather, fitted, at)
        fitted.guess[at] = guess

    # Legs of like length go together, so that a block has little padding.
    blocks = 1 if count < _FEWEST_SHARED_LEGS else 2 * -(-count // (2 * _BLOCK_LEGS))
    parallel_map(fit, np.array_split(np.argsort(-widths, kind="stable"), blocks))
    return fitted


def _part_of(columns: _Columns, rows: Ints, width: int) -> _Columns:
    return columns._make(each[rows, :width] if each.ndim > 1 else each[rows] for each in columns)


def _put(wholes: Iterable[np.ndarray], rows: Ints, parts: Iterable[np.ndarray]) -> None:
    for whole, part in zip(wholes, parts, strict=True):
        columns = whole[:, : part.shape[1]] if part.ndim > 1 else whole
        columns[rows] = part


def _fit_block(
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    settings: ResistanceSettings,
    noise: Noise | None,
    guess: Floats,
    weather: LegWeather,
    fitted: Trajectories,
    rows: Ints,
) -> None:
    """Gauss–Newton on many legs at once. Each goes to its row of `fitted` when it has settled."""
    start_s, speed_m_s, w0_n_kn = guess.T
    todo = np.flatnonzero(has_weather(weather))
    for round_number in range(_MOST_ROUNDS):
        if len(todo) == 0:
            break
        air = Air(weather.wind_m_s[todo], weather.temperature_c[todo], weather.at_s[todo])
        some = rows_where(legs, todo)
        passage = _roll(rolled, some, speed_m_s[todo], w0_n_kn[todo], air)
        residual = np.where(
            np.isnan(some.speed_m_s),
            some.time_s - start_s[todo, None] - passage.time_s,
            some.speed_m_s - passage.speed_m_s,
        )
        stalled = (some.used & np.isnan(residual)).any(axis=1)
        local = sensitivity(rolled, some, points.stretch_span_m[some.stretch], passage.speed_m_s)
        noise = noise or rough_noise(residual, some, local, settings, _NOISE_LEGS)
        tolerance = np.maximum(noise.of(some), _FIRST_ROUND_JITTER_S / 4**round_number)
        change = solve(residual, some.used, tolerance, local, settings.wrong_time_sigmas).change

        # The real cut did not stop short, so try one that rolls more freely.
        change[stalled] = 0.0, 0.05, -1.0
        moving = (np.abs(change[:, 2]) > _SETTLED_N_KN) | (
            np.abs(change[:, 1]) > _SETTLED_SPEED_SHARE * speed_m_s[todo]
        )
        done = ~stalled & (~moving | (round_number == _MOST_ROUNDS - 1))
        found = w0_n_kn[todo], passage.speed_m_s, residual, *local
        _put((*fitted[:3], *fitted.effects), rows[todo[done]], (each[done] for each in found))
        todo, change = todo[moving], change[moving]
        change /= np.maximum(1, np.abs(change[:, 1] / speed_m_s[todo]) * 4)[:, None]
        guess[todo] += change


def has_weather(weather: LegWeather) -> np.ndarray:
    gaps = (np.isnan(weather.wind_m_s) & ~np.isnan(weather.at_s)).any(axis=1)
    return ~gaps & ~np.isnan(weather.wind_sd_m_s)


def _roll(rolled: RolledCuts, legs: Legs, speed_m_s: Floats, w0_n_kn: Floats, air: Air) -> Passage:
    return roll(
        rolled.table,
        rolled.cuts,
        rolled.norms,
        route=rolled.table_row[legs.cut],
        cut=legs.cut,
        start_m=legs.distance_m[:, 0],
        marks_m=legs.distance_m,
        start_speed_m_s=speed_m_s,
        w0_n_kn=w0_n_kn,
        air=air,
    )


def _first_guess(rolled: RolledCuts, legs: Legs) -> tuple[Floats, LegWeather]:
    """Start time and speed by medians, which a wrong time cannot drag, and the weather met."""
    time_s = np.where(legs.point >= 0, legs.time_s, np.nan)
    step_m = np.diff(legs.distance_m)
    with np.errstate(divide="ignore", invalid="ignore"):
        between_m_s = np.where(step_m > 0, step_m / np.diff(time_s), np.nan)
        seen_m_s = np.clip(np.hstack([between_m_s, legs.speed_m_s]), *_SPEED_RANGE_M_S)
        rough_m_s = np.nan_to_num(row_medians(seen_m_s), nan=1.0) + 1.0  # so that none stalls
        speed_m_s = _roll(rolled, legs, rough_m_s, rolled.norm_mean_n_kn[legs.cut], Air()).speed_m_s
    squared = np.nan_to_num(speed_m_s**2)
    modelled = np.hstack([(squared[:, 1:] + squared[:, :-1]) / 2, squared])
    surplus = row_medians(modelled - seen_m_s**2)
    speed_m_s = np.sqrt(np.maximum(squared - surplus[:, None], _SPEED_RANGE_M_S[0] ** 2))
    step_s = 2 * step_m / (speed_m_s[:, 1:] + speed_m_s[:, :-1])
    at_s = np.cumsum(np.hstack([np.zeros((len(step_s), 1)), step_s]), axis=1)
    start_s = row_medians(time_s - at_s)
    if (untimed := np.isnan(start_s)).any():
        start_s[untimed] = row_medians((legs.time_s - at_s)[untimed])
        rough_s = rolled.rough_time_s(legs.cut, legs.distance_m[:, 0])
        start_s = np.where(np.isnan(start_s), rough_s, start_s)
    guess = np.column_stack([start_s, speed_m_s[:, 0], rolled.norm_mean_n_kn[legs.cut]])
    return guess, _weather_met(rolled, legs, start_s, at_s)


def _weather_met(rolled: RolledCuts, legs: Legs, start_s: Floats, at_s: Floats) -> LegWeather:
    leg, point = cell = np.nonzero(~np.isnan(at_s))
    local = rolled.weather_at(legs.cut[leg], legs.distance_m[cell], start_s[leg] + at_s[cell])
    wind_m_s = np.full(at_s.shape, np.nan + 0j)
    sd_m_s, temperature_c = np.full((2, *at_s.shape), np.nan)
    wind_m_s[leg, point], sd_m_s[leg, point], temperature_c[leg, point] = local
    # Unseen gusts act over the whole leg; a reading that falls on its middle does not void them.
    known = ~np.isnan(sd_m_s)
    mean_variance = (np.where(known, sd_m_s, 0) ** 2).sum(1) / np.maximum(known.sum(1), 1)
    return LegWeather(at_s, wind_m_s, np.sqrt(mean_variance), temperature_c[middle_of(legs)])


def wind_error_n_kn(
    rolled: RolledCuts, legs: Legs, fitted: Trajectories, factor: float = 1.0
) -> tuple[Floats, Floats, Floats]:
    """`gust_moments_n_kn` at each leg's middle. `factor` scales the wind's error."""
    middle, weather = middle_of(legs), fitted.weather
    air, sd_m_s = Air(weather.wind_m_s[middle], weather.temperature_c), factor * weather.wind_sd_m_s
    at_m, speed_m_s = legs.distance_m[middle], fitted.speed_m_s[middle]
    return gust_moments_n_kn(rolled, legs.cut, at_m, speed_m_s, air, sd_m_s)


def gust_moments_n_kn(
    rolled: RolledCuts, cut: Ints, at_m: Floats, speed_m_s: Floats, air: Air, wind_sd_m_s: Floats
) -> tuple[Floats, Floats, Floats]:
    """The air resistance, and the mean and sd of what the wind's error leaves unmodelled.

    Drag is convex in the wind, so unseen gusts add some on average. Four winds around the
    estimate, √2 sd away, carry both moments.
    """
    shifts_m_s = np.sqrt(2) * np.array([0, 1, -1, 1j, -1j])[:, None] * wind_sd_m_s
    air_n_kn = air_resistance_n_kn(
        rolled.table, rolled.cuts, rolled.norms, rolled.table_row[cut], cut, at_m, speed_m_s,
        Air(air.wind_m_s + shifts_m_s, air.temperature_c),
    )  # fmt: skip
    return air_n_kn[0], air_n_kn[1:].mean(axis=0) - air_n_kn[0], air_n_kn[1:].std(axis=0)
