"""Each cut's basic resistance, and the faults that its passing times reveal."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints
from humpyard.models.records import RolledCuts, Timings
from humpyard.models.resistance.calibration import LegEstimates, estimate_legs
from humpyard.models.resistance.grade_errors import (
    FEWEST_STRETCHES,
    GradeEvidence,
    find_grade_errors,
)
from humpyard.models.resistance.legs import Legs, Points, find_legs, points_of
from humpyard.models.resistance.moved_sensors import Move
from humpyard.models.resistance.noise import wind_error_factor
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.resistance.trajectory import (
    Trajectories,
    fit_trajectories,
    has_weather,
    middle_of,
    wind_error_n_kn,
)

__all__ = ["Finding", "Measurement", "measure_cuts"]

# Beyond these, give or take the error, no wagon is to blame.
_PLAUSIBLE_N_KN = -2.0, 30.0
_LINEAR_WIND_FACTOR = 1.3  # beyond it, drag's error no longer scales with the wind's
_WIND_CORRELATION = 0.5  # between one cut's legs, which lie about a gust apart


class Finding(NamedTuple):
    """Actual less recorded: ‰ for a grade, m for a sensor."""

    kind: Literal["grade_error", "sensor_offset"]
    subject: str
    value: float
    value_se: float
    n: int
    changed_on: date | None = None


@dataclass
class Measurement:
    """The arrays have one value a cut: NaN where `status` is not `ok`."""

    status: np.ndarray
    w0_n_kn: Floats
    w0_se_n_kn: Floats
    stretch: np.ndarray  # the one that measured it best, or None
    details: dict[str, Floats] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)  # those that hold on the last day
    timing_jitter_s: float | None = None
    wind_error_factor: float | None = None
    stretches_judged: int = 0
    # Two stretches that disagree: neither can be blamed, so the errors widen instead.
    disagreement_permille: float | None = None

    @property
    def grades_checked(self) -> bool:
        return self.stretches_judged >= FEWEST_STRETCHES


def measure_cuts(
    rolled: RolledCuts, timings: Timings, settings: ResistanceSettings | None = None
) -> Measurement:
    """Measure every cut that can be, with the sensors and grades calibrated on the same cuts."""
    settings, points = settings or ResistanceSettings(), points_of(rolled.layout)
    legs, status = find_legs(rolled, points, timings)
    count = len(status)
    result = Measurement(
        status, np.full(count, np.nan), np.full(count, np.nan), np.full(count, None)
    )
    if len(legs.cut) == 0:
        return result

    first_day = int(rolled.day[legs.cut].min())
    day = rolled.day[legs.cut] - first_day
    fitted = fit_trajectories(rolled, points, legs, settings)
    estimates, sensors = estimate_legs(rolled, legs, day, fitted, settings)
    result.timing_jitter_s = sensors.jitter_s
    result.findings += _standing_moves(sensors.moves, points, first_day, int(day.max()))

    wind_bias_n_kn, wind_sd_n_kn = wind_error_n_kn(rolled, legs, fitted)
    sound = estimates.consistent & ~np.isnan(wind_sd_n_kn)
    slack_n_kn = 4 * np.sqrt(np.where(sound, estimates.variance + 4 * wind_sd_n_kn**2, 0))
    low_n_kn, high_n_kn = _PLAUSIBLE_N_KN
    good = sound & (low_n_kn - slack_n_kn < estimates.w0_n_kn)
    good &= estimates.w0_n_kn < high_n_kn + slack_n_kn
    # Later lines win, so a cut keeps the status of its most successful leg.
    status[legs.cut] = "no_weather"
    status[legs.cut[has_weather(fitted.weather)]] = "inconsistent_timings"
    status[legs.cut[sound]] = "implausible"
    status[legs.cut[good]] = "ok"
    if not good.any():
        return result

    cut = legs.cut[good]
    w0_n_kn, variance, error_permille = _correct_grades(
        result, rolled, points, legs, estimates, good, settings
    )
    bias_n_kn, sd_n_kn = wind_bias_n_kn[good], wind_sd_n_kn[good]
    single = rolled.cuts.wagon_count[cut] == 1
    weight_class = rolled.cuts.weight_class[cut[single]]
    result.wind_error_factor = 1.0
    for last_round in (False, True):
        factor = wind_error_factor(
            (w0_n_kn - bias_n_kn)[single], variance[single], sd_n_kn[single] ** 2, weight_class
        )
        result.wind_error_factor *= factor
        if last_round or factor < _LINEAR_WIND_FACTOR:
            break
        errors = wind_error_n_kn(rolled, legs, fitted, factor)
        bias_n_kn, sd_n_kn = (each[good] for each in errors)
    weight = _combine(result, cut, w0_n_kn - factor**2 * bias_n_kn, variance, factor * sd_n_kn)
    best = np.flatnonzero(good)[np.argsort(weight, kind="stable")]
    _describe(result, rolled, points, legs, fitted, estimates, best)
    correction = np.bincount(cut, weight * error_permille, count)
    result.details["grade_correction_permille"] = np.where(status == "ok", correction, np.nan)
    return result


def _standing_moves(
    moves: list[Move], points: Points, first_day: int, last_day: int
) -> list[Finding]:
    """One finding for each point that is still off on the last day."""
    standing = [move for move in moves if move.end_day > last_day]
    findings = []
    for point in sorted({move.point for move in standing}):
        own = [move for move in standing if move.point == point]
        main = max(own, key=lambda move: abs(move.offset_m))
        since = date.fromordinal(first_day + main.first_day) if main.first_day else None
        offset_m = sum(move.offset_m for move in own)
        findings.append(
            Finding("sensor_offset", points.names[point], offset_m, main.se_m, main.legs, since)
        )
    return findings


def _correct_grades(
    result: Measurement,
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    estimates: LegEstimates,
    good: Bools,
    settings: ResistanceSettings,
) -> tuple[Floats, Floats, Floats]:
    """The good legs' corrected w0, its variance, and the grade error taken out of each.

    The findings go to `result`.
    """
    cut, stretch, stretches = legs.cut[good], legs.stretch[good], len(points.stretch_names)
    # A new survey of a stretch starts it afresh: group `stretch` is the newest, and each older
    # survey has a group further on.
    age = np.zeros(len(cut), np.int64)
    last_day = date.fromordinal(int(rolled.day.max()))
    for index, name in enumerate(points.stretch_names if rolled.layout.surveys else ()):
        sections = rolled.layout.stretch_sections(name)
        for day in {s.valid_from for s in rolled.layout.surveys if s.section_id in sections}:
            age += (stretch == index) & (rolled.day[cut] < day.toordinal()) & (day <= last_day)
    group = stretch + stretches * age
    groups, first_day = stretches * (int(age.max()) + 1), int(rolled.day[cut].min())
    w0_n_kn, variance, effect = (each[good] for each in estimates[:3])
    evidence = GradeEvidence(
        w0_n_kn,
        variance,
        effect,
        rolled.cuts.weight_class[cut],
        rolled.cuts.wagon_count[cut],
        rolled.day[cut] - first_day,
    )
    errors = find_grade_errors(evidence, group, groups, settings)
    changed_day = errors.changed_day
    if changed_day.any():  # track that settled or was lifted starts afresh too
        group = group + groups * (evidence.day < changed_day[group])
        errors = find_grade_errors(evidence, group, 2 * groups, settings)
    result.stretches_judged = len(np.unique(np.flatnonzero(errors.judged) % stretches))
    if not result.grades_checked:
        if result.stretches_judged == 2 and errors.stands_out.any():
            result.disagreement_permille = float(np.ptp(errors.error_permille[errors.judged]))
            variance = variance + (effect * result.disagreement_permille / 2) ** 2
        return w0_n_kn, variance, np.zeros(len(cut))
    result.findings += [
        Finding(
            "grade_error",
            points.stretch_names[index],
            float(errors.error_permille[index]),
            float(errors.se_permille[index]),
            int(errors.legs[index]),
            date.fromordinal(first_day + changed_day[index]) if changed_day[index] else None,
        )
        for index in np.flatnonzero(errors.stands_out[:stretches])
    ]
    error, se = (np.where(errors.stands_out, each, 0)[group] for each in errors[:2])
    return w0_n_kn - effect * error, variance + (effect * se) ** 2, error


def _combine(
    result: Measurement, cut: Ints, w0_n_kn: Floats, variance: Floats, wind_sd_n_kn: Floats
) -> Floats:
    """Weigh each cut's legs by their precision, and return the weights."""
    count, measured = len(result.status), np.unique(cut)
    precision = 1 / (variance + wind_sd_n_kn**2)
    weight = precision / np.bincount(cut, precision)[cut]
    own = np.bincount(
        cut, weight**2 * (variance + (1 - _WIND_CORRELATION) * wind_sd_n_kn**2), count
    )
    shared = _WIND_CORRELATION * np.bincount(cut, weight * wind_sd_n_kn, count) ** 2
    result.w0_n_kn[measured] = np.bincount(cut, weight * w0_n_kn, count)[measured]
    result.w0_se_n_kn[measured] = np.sqrt(own + shared)[measured]
    return weight


def _describe(
    result: Measurement,
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    fitted: Trajectories,
    estimates: LegEstimates,
    chosen: Ints,
) -> None:
    """What each cut met on its best leg. `chosen` lists legs from the worst to the best."""
    cut, count, middle = legs.cut[chosen], len(result.status), middle_of(legs)
    route, at_m = rolled.route[legs.cut], legs.distance_m[middle]
    heading = rolled.layout.places_m(route, at_m + 0.5) - rolled.layout.places_m(route, at_m - 0.5)
    wind_m_s = fitted.weather.wind_m_s[middle] * np.conj(heading)
    result.stretch[cut] = np.array(points.stretch_names, object)[legs.stretch[chosen]]
    for name, values in {
        "residual_s": estimates.residual_s,
        "speed_m_s": fitted.speed_m_s[middle],
        "head_wind_m_s": -wind_m_s.real,
        "cross_wind_m_s": wind_m_s.imag,
        "temperature_c": fitted.weather.temperature_c,
    }.items():
        result.details[name] = np.full(count, np.nan)
        result.details[name][cut] = values[chosen]
    for name, cells in {
        "points_used": estimates.kept,
        "points_dropped": (legs.point >= 0) & ~estimates.kept,
    }.items():
        totals = np.bincount(cut, cells[chosen].sum(axis=1), count)
        result.details[name] = np.where(result.status == "ok", totals, np.nan)
