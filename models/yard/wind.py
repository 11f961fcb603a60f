"""Wind and temperature at any place and time, from the logs of one or more masts.

Places and winds are complex numbers in plan coordinates, so directions are never averaged.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Bools, Complexes, Floats
from humpyard.models.settings import Settings, assumed, setting

Method = Literal["lagrange", "inverse_distance"]
_COMPARED_READINGS = 5000
_NEAREST_M = 0.01


class WindSettings(Settings):
    interpolation: Literal["auto", "lagrange", "inverse_distance"] = setting(
        "auto", "How wind is carried from the masts to a wagon; `auto` leaves one mast out."
    )
    max_gap_min: float | None = setting(
        None,
        "Readings further apart leave no weather between them. By default 2.5 times the mast's "
        "usual interval, from 15 minutes to 4 hours.",
        gt=0,
    )
    gust_share: float = assumed(
        0.15, "Sd of gusts in each direction, as a share of the wind speed.", ge=0
    )
    gust_duration_s: float = assumed(60, "How long a gust lasts.", gt=0)
    gust_length_m: float = assumed(600, "How far a gust reaches.", gt=0)
    reading_error_m_s: float = assumed(0.15, "Error of one reading, in each direction.", ge=0)


class Mast(NamedTuple):
    """One sensor's readings in time order. NaN marks a missing value.

    `place_m` is NaN for a station away from the yard. `doubt_m_s` is the speed of a wind whose
    direction is not known, and else 0: that reading counts as calm, with a wider error.
    """

    place_m: complex
    time_s: Floats
    wind_m_s: Complexes
    doubt_m_s: Floats
    temperature_c: Floats


class LocalWeather(NamedTuple):
    """NaN where there is no weather."""

    wind_m_s: Complexes
    wind_sd_m_s: Floats  # in each direction
    temperature_c: Floats


def wind_vector_m_s(speed_m_s: ArrayLike, from_deg: ArrayLike, bearing_deg: float) -> Complexes:
    """The air's velocity u + iv: u along the direction of rolling at the crest, v to its left."""
    return -np.asarray(speed_m_s) * np.exp(1j * np.radians(bearing_deg - np.asarray(from_deg)))


def wind_from_deg(wind_m_s: ArrayLike, bearing_deg: float) -> Floats:
    """The compass direction that a plan wind comes from: the inverse of `wind_vector_m_s`."""
    return (bearing_deg - np.degrees(np.angle(-np.asarray(wind_m_s)))) % 360


def spatial_weights(
    method: Method, masts_m: Complexes, places_m: Complexes, up: Bools
) -> Complexes:
    """Weights (masts, places) that sum to one over the masts that are `up` for each place."""
    if method == "inverse_distance":
        nearness = up / np.maximum(np.abs(places_m - masts_m[:, None]), _NEAREST_M) ** 2
        with np.errstate(invalid="ignore"):
            return (nearness / nearness.sum(axis=0)).astype(complex)
    weights = up.astype(complex)
    for own, own_m in enumerate(masts_m):
        for other, other_m in enumerate(masts_m):
            if other != own:
                weights[own] *= np.where(up[other], (places_m - other_m) / (own_m - other_m), 1)
    return weights


class _Log:
    """The readings of a mast at which its first series is known, linear in time between them."""

    def __init__(self, time_s: Floats, settings: WindSettings, *series: Floats | Complexes) -> None:
        known = ~np.isnan(series[0])
        self._time_s, self._series = time_s[known], [each[known] for each in series]
        gaps_s = np.diff(self._time_s)
        usual_s = (
            np.median(gaps_s[:: max(1, len(gaps_s) // _COMPARED_READINGS)]) if len(gaps_s) else 0
        )
        self._max_gap_s = 60 * (settings.max_gap_min or np.clip(2.5 * usual_s / 60, 15, 240))

    def at(self, time_s: Floats) -> list[Any]:
        """t (T − t) / T for the gap T that holds each time, then each series; NaN in long gaps."""
        log_s = self._time_s
        if len(log_s) < 2:
            return [np.full(len(time_s), np.nan)] * (1 + len(self._series))
        after = np.clip(np.searchsorted(log_s, time_s), 1, len(log_s) - 1)
        gap_s = log_s[after] - log_s[after - 1]
        share = (time_s - log_s[after - 1]) / gap_s
        bridged = (share > 0) & (share < 1) & (gap_s <= self._max_gap_s)
        share[~(bridged | (share == 0) | (share == 1))] = np.nan
        values = (each[after - 1] * (1 - share) + each[after] * share for each in self._series)
        return [gap_s * share * (1 - share), *values]


class _Station(NamedTuple):
    place_m: complex
    wind: _Log
    temperature: _Log


@dataclass(frozen=True)
class WindField:
    """Build one with `wind_field`."""

    masts: tuple[_Station, ...]
    settings: WindSettings
    method: Method
    # Root-mean-square miss at a mast left out; empty with fewer than two masts in the yard.
    left_out_error_m_s: dict[Method, float]

    def at(self, places_m: Complexes, time_s: Floats) -> LocalWeather:
        """The weather at each place and time. Distant stations serve only when no mast does."""
        count = len(time_s)
        wind, variance = np.full(count, np.nan + 0j), np.full(count, np.nan)
        local = [mast for mast in self.masts if not np.isnan(mast.place_m)]
        distant = [[mast] for mast in self.masts if np.isnan(mast.place_m)]
        for group in filter(None, [local, *distant]):
            todo = np.flatnonzero(np.isnan(wind))
            wind[todo], variance[todo] = self._blend(group, places_m[todo], time_s[todo])
        return LocalWeather(wind, np.sqrt(variance), self._temperature_c(time_s))

    def _blend(
        self, masts: Sequence[_Station], places_m: Complexes, time_s: Floats
    ) -> tuple[Complexes, Floats]:
        settings = self.settings
        bridge_s, winds, doubts = _sample(masts, time_s)
        up = ~np.isnan(winds)
        masts_m = np.array([mast.place_m for mast in masts])
        if len(masts) == 1:
            weights = up.astype(complex)
        else:
            weights = spatial_weights(self.method, masts_m, places_m, up)
        wind = np.where(up.any(axis=0), (weights * np.where(up, winds, 0)).sum(axis=0), np.nan)

        # The share of a gust that the masts do not see: it passed beside them or between readings.
        apart_m = np.nan_to_num(np.abs(places_m - masts_m[:, None]), nan=np.inf)
        unseen = 1 - np.exp(-apart_m / settings.gust_length_m - bridge_s / settings.gust_duration_s)
        unseen = np.where(up, unseen, 1).min(axis=0)
        own = np.where(up, settings.reading_error_m_s**2 + doubts**2 / 2, 0)
        gusts = unseen * (settings.gust_share * np.abs(wind)) ** 2
        return wind, gusts + (np.abs(weights) ** 2 * own).sum(axis=0)

    def _temperature_c(self, time_s: Floats) -> Floats:
        total, count = np.zeros((2, len(time_s)))
        for mast in self.masts:
            _, value = mast.temperature.at(time_s)
            total += np.nan_to_num(value)
            count += ~np.isnan(value)
        return total / np.where(count > 0, count, np.nan)


def _sample(masts: Sequence[_Station], time_s: Floats) -> tuple[Floats, Complexes, Floats]:
    """Each mast's distance in time from a reading, wind and doubt: (masts, times) each."""
    rows = [mast.wind.at(time_s) for mast in masts]
    bridges_s, winds, doubts = (np.array(column) for column in zip(*rows, strict=True))
    return bridges_s, winds, doubts


def _left_out_errors_m_s(masts: Sequence[_Station], time_s: Floats) -> dict[Method, float]:
    """How well each method predicts one mast from the others at these times."""
    masts = [mast for mast in masts if not np.isnan(mast.place_m)]
    if len(masts) < 2:
        return {}
    _, winds, _ = _sample(masts, time_s[:: max(1, len(time_s) // _COMPARED_READINGS)])
    winds = winds[:, (~np.isnan(winds)).sum(axis=0) >= 2]
    if winds.size == 0:
        return {}
    masts_m = np.array([mast.place_m for mast in masts])
    methods: list[Method] = ["inverse_distance"]
    if len(set(masts_m)) == len(masts):  # no polynomial passes twice through one place
        methods.append("lagrange")
    errors = {}
    for method in methods:
        misses = []
        for left_out, place_m in enumerate(masts_m):
            up = ~np.isnan(winds) & (np.arange(len(masts)) != left_out)[:, None]
            weights = spatial_weights(method, masts_m, np.full(up.shape[1], place_m), up)
            misses.append((weights * np.where(up, winds, 0)).sum(axis=0) - winds[left_out])
        errors[method] = float(np.sqrt(np.nanmean(np.abs(misses) ** 2)))
    return errors


def wind_field(masts: Sequence[Mast], settings: WindSettings | None = None) -> WindField:
    """The field through these masts, by the method that best predicts a mast left out."""
    settings = settings or WindSettings()
    stations = tuple(
        _Station(
            mast.place_m,
            _Log(mast.time_s, settings, mast.wind_m_s, mast.doubt_m_s),
            _Log(mast.time_s, settings, mast.temperature_c),
        )
        for mast in masts
    )
    errors = _left_out_errors_m_s(stations, np.concatenate([[], *(m.time_s for m in masts)]))
    method: Method = "inverse_distance"
    if settings.interpolation != "auto":
        method = settings.interpolation
    elif "lagrange" in errors and errors["lagrange"] < errors[method] - 1e-9:
        method = "lagrange"
    return WindField(stations, settings, method, errors)
