"""Sets the wind masts beside each other, and beside the wind that the cuts felt."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Complexes, Floats, Ints, group_medians, ranks_within
from humpyard.models.constants import SD_PER_MAD, Z_95
from humpyard.models.diagnoses.clocks import clock_offset
from humpyard.models.diagnoses.diagnosis import AIR, Diagnosis, Unit, daily, span
from humpyard.models.diagnoses.trial import Trial
from humpyard.models.law import FittedLaw
from humpyard.models.records import RolledCuts
from humpyard.models.wind import LocalWeather, WindField

# The wind among wagons ÷ that at a mast of ordinary height and exposure.
_ORDINARY_FACTOR = 0.55, 1.35
_LEAST_VANE_DEG = 12
_REVERSED_DEG = 160
_MOST_VANES_APART_DEG = 30
_BREEZE_M_S = 1.5
_FEWEST_READINGS = 12

_LAGS_S = 3600.0 * np.r_[0, -24, -14:0:0.5, 0.5:14.5:0.5, 24]  # minutes do no harm
_FEWEST_CUTS = 100
_LEAST_DEVIANCE = 30  # twice what the best of all the tries gains on sound humps
_LEAST_GAIN = 0.02
_USUAL_YAW_DEG = 20

_Winds = Callable[[Floats], Complexes]


class _Felt(NamedTuple):
    """The terms of a regression over cuts, each divided by the spread of the cut's class."""

    resistance: Floats  # with the air's share left in
    exposure: Floats  # drag for a unit of wind pressure
    level: Floats  # (classes, cuts)
    time_s: Floats
    day: Ints


def _masts(field: WindField | LocalWeather, names: Mapping[complex, str]) -> dict[str, _Winds]:
    """The yard's own masts by name, or else the first distant station under no name."""
    if isinstance(field, LocalWeather):
        return {}

    def winds_of(index: int) -> _Winds:
        return lambda time_s: field.masts[index].wind.at(time_s)[1]

    places_m = [mast.place_m for mast in field.masts]
    own = {names[at_m]: winds_of(index) for index, at_m in enumerate(places_m) if at_m in names}
    return own or ({"": winds_of(0)} if places_m else {})


def judge_weather_clock(trial: Trial, names: Mapping[complex, str]) -> Iterator[Diagnosis]:
    """A mast whose wind explains the cuts' resistance far better at another time.

    `names` are the masts' by their places.
    """
    rolled, runs = trial.rolled, trial.runs
    cut, run = np.unique(runs.cut, return_inverse=True)
    if len(cut) < _FEWEST_CUTS:
        return
    felt = np.bincount(run, runs.miss_m + runs.air_m) / np.bincount(run, runs.length_m)
    weight_class, classes = rolled.cuts.weight_class[cut], len(rolled.norms.weight_classes)
    felt -= group_medians(weight_class, felt, classes)[weight_class]
    spread = SD_PER_MAD * group_medians(weight_class, np.abs(felt), classes)[weight_class] + 1e-9
    felt, exposure = np.clip(felt / spread, -4, 4), _drag_per_t(rolled)[cut] / spread
    level = 1 / spread * (weight_class == np.arange(classes)[:, None])
    evidence = _Felt(felt, exposure, level, trial.time_s[cut], rolled.day[cut])
    logs = _masts(rolled.weather, names)
    tried = {name: _best_lag(log, evidence) for name, log in logs.items()}
    lags = {name: lag for name, lag in tried.items() if lag}
    if lags:
        whole = len(lags) == len(logs)
        subject = "weather/" + ("" if whole else ", ".join(lags))
        found = clock_offset(subject, "", *next(iter(lags.values())))
        yield replace(found, evidence=f"wind_{found.evidence}", spoils=AIR)


def _drag_per_t(rolled: RolledCuts) -> Floats:
    cuts = rolled.cuts
    trailing = np.minimum(ranks_within(cuts.wagon_count), 1)
    drag = rolled.norms.drag[cuts.wagon_type, trailing, _USUAL_YAW_DEG]
    return cuts.mass_weighted(drag / cuts.wagon_mass_t)


def _best_lag(winds: _Winds, cuts: _Felt) -> tuple[float, tuple[int, int]] | None:
    """The lag, and the first or last days of the window, over which it gains most."""
    logged = winds(cuts.time_s)
    covered = ~np.isnan(logged)
    if covered.sum() < _FEWEST_CUTS:
        return None
    felt, exposure, level, time_s, day = (column[..., covered] for column in cuts)
    days, index = np.unique(day, return_inverse=True)

    def squares(lag_s: float) -> Floats:
        # Drag is nearly quadratic in the wind; free terms absorb any wrong scale or direction.
        wind = winds(time_s + lag_s)
        wind = np.where(np.isnan(wind), logged[covered], wind)
        u, v = wind.real, wind.imag
        terms = np.vstack([level, exposure * [u * 0 + 1, u, v, u * u, u * v, v * v]])
        weights = np.linalg.lstsq(terms @ terms.T, terms @ felt)[0]
        return np.bincount(index, (felt - weights @ terms) ** 2)

    from_day = np.tri(len(days), dtype=bool)
    spells = np.vstack([from_day, from_day.T])
    left = np.array([squares(lag_s) for lag_s in _LAGS_S]) @ spells.T + 1e-12
    deviance = (spells @ np.bincount(index)) * np.log(left[0] / left)
    lag, spell = np.unravel_index(deviance.argmax(), deviance.shape)
    gain = 1 - left[lag, spell] / left[0, spell]
    if deviance[lag, spell] < _LEAST_DEVIANCE or gain < _LEAST_GAIN:
        return None
    return float(_LAGS_S[lag]), span(days[spells[spell]])


def judge_masts(trial: Trial, names: Mapping[complex, str]) -> Iterator[Diagnosis]:
    """A mast in the yard that reads another speed or direction than each of the others."""
    rolled = trial.rolled
    time_s, day = trial.time_s[rolled.route >= 0], rolled.day[rolled.route >= 0]
    winds = {name: at(time_s) for name, at in _masts(rolled.weather, names).items()}
    for name in reversed(winds):
        others = [other for other in winds if other != name]
        found = [_difference(name, other, winds, day) for other in others]
        if others and all(found) and (first := found[0]):
            yield replace(first, detail=", ".join(others))
            return


def _difference(
    name: str, other: str, winds: Mapping[str, Complexes], day: Ints
) -> Diagnosis | None:
    one, two = winds[name], winds[other]
    blowing = (np.minimum(abs(one), abs(two)) > 0) & (np.maximum(abs(one), abs(two)) > _BREEZE_M_S)
    ratio = one[blowing] / two[blowing]
    days, size = daily(day[blowing], np.abs(ratio), _FEWEST_READINGS)
    _, turn_deg = daily(day[blowing], np.abs(np.angle(ratio, deg=True)), _FEWEST_READINGS)
    least = _ORDINARY_FACTOR[0]
    for evidence, values, odd in (
        ("mast_speed", size, (size < least) | (size > 1 / least)),
        ("mast_direction", turn_deg, turn_deg > _MOST_VANES_APART_DEG),
    ):
        # A wind from one quarter may shelter a mast for a day; a slip lasts.
        if odd.any() and (odd.mean() > 0.5 or odd[-2:].all()):
            found = float(np.median(values[odd]))
            return Diagnosis(
                "mast_differs", f"weather/{name}", evidence, found, days=span(days[odd]), spoils=AIR
            )
    return None


def judge_law(fitted: FittedLaw, bearing_deg: float, units: Sequence[Unit]) -> Iterator[Diagnosis]:
    """Wind terms of the law that lie beyond any ordinary site's. The law corrects for them."""
    law, se, (low, high) = fitted.law, fitted.se, _ORDINARY_FACTOR
    factor, doubt = law.wind_factor, Z_95 * se.wind_factor
    if "wind_factor" in fitted.measured and not low - doubt <= factor <= high + doubt:
        fitting = [unit for unit in units if low <= factor / unit.factor <= high]
        fitting.sort(key=lambda unit: abs(math.log(factor / unit.factor)))
        found = Diagnosis("mast_height", "weather/wind_speed_m_s", "wind_factor", factor)
        if fitting:
            yield replace(found, kind="wrong_unit", detail=fitting[0].name, corrected=True)
        elif factor > high:
            yield replace(found, evidence="wind_factor_high", corrected=True)
        else:  # the cuts hardly feel this wind: it is not the yard's
            yield replace(found, kind="odd_values", spoils=AIR)
            return

    turn_deg = (law.vane_offset_deg + 180) % 360 - 180
    least_deg = max(_LEAST_VANE_DEG, 2 * Z_95 * se.vane_offset_deg)
    if "vane_offset_deg" in fitted.measured and abs(turn_deg) > least_deg:
        found = Diagnosis(
            "wind_reversed", "weather/wind_from_deg", "vane", turn_deg, corrected=True
        )
        if abs(turn_deg) < _REVERSED_DEG:
            line = f"bearing_deg = {(bearing_deg + turn_deg) % 360:.0f}"
            found = replace(
                found, kind="wind_direction", subject="hump.toml/bearing_deg", line=line
            )
        yield found
