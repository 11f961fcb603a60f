"""Sets the logged wind and temperature beside those that the cuts felt."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import SD_PER_MAD
from humpyard.models.diagnoses.clocks import clock_offset
from humpyard.models.diagnoses.diagnosis import AIR, Diagnosis, Unit, span
from humpyard.models.diagnoses.masts import Winds
from humpyard.models.diagnoses.trial import Trial
from humpyard.models.numerics.arrays import Floats, Ints, group_medians, ranks_within, rows_where
from humpyard.models.rolling.records import RolledCuts

_LAGS_S = 3600.0 * np.r_[0, -24, -14:0:0.5, 0.5:14.5:0.5, 24]  # minutes do no harm
_FEWEST_CUTS = 100
_LEAST_DEVIANCE = 30  # twice what the best of all the tries gains on sound humps
_LEAST_GAIN = 0.02
_USUAL_YAW_DEG = 20

_FEWEST_A_DAY = 30
_ORDINARY_SHARE = 0.4, 2.0  # of the wind's drag under the law
_SIGMAS = 5

_FEWEST_PAIRS = 100
_SNOW_SHARE = 0.5, 1.6  # of the norm's, to count as snow
_SNOW_SIGMAS, _MASS_SIGMAS = 4.5, 2.5  # alone, and beside what else costs light wagons more


class _Felt(NamedTuple):
    """The terms of a regression over cuts, each divided by the spread of the cut's class."""

    resistance: Floats  # with the air's share left in
    exposure: Floats  # drag for a unit of wind pressure
    level: Floats  # (classes, cuts)
    time_s: Floats
    day: Ints


def judge_wind_days(trial: Trial) -> Iterator[Diagnosis]:
    """Days whose wind does not drag as that of the others, which one law cannot allow for."""
    rolled, windy = trial.rolled, trial.runs
    still = replace(rolled.norms, law=replace(rolled.norms.law, wind_factor=0.0))
    calm = replace(trial, rolled=replace(rolled, norms=still)).runs
    sound = ~(windy.broken & calm.broken)
    cut, run = np.unique(calm.cut[sound], return_inverse=True)
    felt, logged = (
        np.bincount(run, each[sound]) / np.bincount(run, calm.length_m[sound])
        for each in (calm.miss_m, calm.miss_m - windy.miss_m)
    )
    odd, classes = {}, len(rolled.norms.weight_classes)
    days, counts = np.unique(rolled.day[cut], return_counts=True)
    for day in days[counts >= _FEWEST_A_DAY]:
        ours = rolled.day[cut] == day
        weight_class = rolled.cuts.weight_class[cut[ours]]
        y, x = (
            each - group_medians(weight_class, each, classes)[weight_class]
            for each in (felt[ours], logged[ours])
        )
        if (squares := x @ x) > 0:
            share = x @ y / squares
            # The light wagons that say most about the wind also scatter most.
            left = y - share * x
            se = max(np.linalg.norm(x * left), np.std(left) * squares**0.5) / squares
            ordinary = _ORDINARY_SHARE[0] < share < _ORDINARY_SHARE[1]
            if not ordinary and abs(share - 1) > _SIGMAS * se:
                odd[day] = share
    if odd:
        found, dates = float(np.median(list(odd.values()))), span(np.array(list(odd)))
        yield Diagnosis("wind_changed", "weather/", "wind_days", found, days=dates, spoils=AIR)


def judge_weather_clock(trial: Trial, logs: Mapping[str, Winds]) -> Iterator[Diagnosis]:
    """A mast whose wind explains the cuts' resistance far better at another time."""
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


def _best_lag(winds: Winds, cuts: _Felt) -> tuple[float, tuple[int, int]] | None:
    """The lag, and the first or last days of the window, over which it gains most."""
    logged = winds(cuts.time_s)
    covered = ~np.isnan(logged)
    if covered.sum() < _FEWEST_CUTS:
        return None
    felt, exposure, level, _, day = (column[..., covered] for column in cuts)
    days, index = np.unique(day, return_inverse=True)

    def squares(lag_s: float) -> Floats:
        # Drag is nearly quadratic in the wind; free terms absorb any wrong scale or direction.
        wind = winds(cuts.time_s[covered] + lag_s)
        wind = np.where(np.isnan(wind), logged[covered], wind)
        u, v = wind.real, wind.imag
        terms = np.vstack([level, exposure * [u * 0 + 1, u, v, u * u, u * v, v * v]])
        weights = np.linalg.lstsq(terms @ terms.T, terms @ felt)[0]
        return np.bincount(index, (felt - weights @ terms) ** 2).astype(float)

    from_day = np.tri(len(days), dtype=bool)
    spells = np.vstack([from_day, from_day.T])
    left = np.array([squares(lag_s) for lag_s in _LAGS_S]) @ spells.T + 1e-12
    deviance = (spells @ np.bincount(index)) * np.log(left[0] / left)
    lag, spell = np.unravel_index(deviance.argmax(), deviance.shape)
    gain = 1 - left[lag, spell] / left[0, spell]
    if deviance[lag, spell] < _LEAST_DEVIANCE or gain < _LEAST_GAIN:
        return None
    return float(_LAGS_S[lag]), span(days[spells[spell]])


def judge_frost(trial: Trial, units: Sequence[Unit]) -> Iterator[Diagnosis]:
    """Frost that the thermometer does not show: 14 °F passes for a mild 14 °C.

    Past the snow line, light wagons then lose what the norm gives for the true temperature.
    Each cut is set beside itself, from zone to zone, so that its own resistance drops out.
    """
    rolled, runs = trial.rolled, trial.runs
    runs = rows_where(runs, ~runs.broken & ~np.isnan(runs.temperature_c))
    zones = rolled.layout.position_count + 1
    keys, group = np.unique(runs.cut * zones + runs.zone, return_inverse=True)
    cuts, cut = np.unique(keys // zones, return_inverse=True)
    if (pairs := len(keys) - len(cuts)) < _FEWEST_PAIRS:
        return
    length_m = np.bincount(group, runs.length_m)

    def contrast(height_m: Floats) -> Floats:
        sums_m = np.bincount(group, height_m)
        own = (np.bincount(cut, sums_m) / np.bincount(cut, length_m))[cut]
        return (sums_m - own * length_m) / np.sqrt(length_m)

    miss = contrast(runs.miss_m)
    in_zone_m = [runs.length_m * (runs.zone == zone) for zone in range(1, zones)]
    others = [runs.air_m, *in_zone_m]
    # Side wind and curves also cost light wagons more in one zone than in another.
    lightness = (rolled.cuts.wagon_count / rolled.cuts.mass_t)[runs.cut]
    by_mass = [lightness * each for each in in_zone_m]

    def shows(snow_m: Floats, besides: list[Floats], sigmas: float) -> bool:
        terms = np.array([contrast(each) for each in (snow_m, *besides)])
        inverse = np.linalg.pinv(terms @ terms.T)
        shares = inverse @ terms @ miss
        se = np.sqrt(inverse[0, 0] * np.sum((miss - shares @ terms) ** 2) / pairs)
        return bool(max(_SNOW_SHARE[0], sigmas * se) < shares[0] < _SNOW_SHARE[1])

    snowy_m = np.clip(runs.start_m + runs.length_m - rolled.layout.snow_from_m, 0, runs.length_m)
    weight_class, logged_c = rolled.cuts.weight_class[runs.cut], runs.temperature_c
    for unit in (each for each in units if each.factor != 1):
        true_c = (logged_c - unit.zero) * unit.factor
        true_n_kn, logged_n_kn = (
            rolled.norms.snow_n_kn(weight_class, t) for t in (true_c, logged_c)
        )
        snow_m = (true_n_kn - logged_n_kn) * snowy_m / 1000
        if shows(snow_m, others, _SNOW_SIGMAS) and shows(snow_m, others + by_mass, _MASS_SIGMAS):
            logged, true = float(np.median(logged_c)), float(np.median(true_c))
            found = Diagnosis("wrong_unit", "weather/temperature_c", "frost", logged, true)
            yield replace(found, detail=unit.name, spoils=("resistance",))
