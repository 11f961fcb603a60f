"""Each cut's basic resistance, and the faults that its passing times reveal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints, sums_by
from humpyard.models.resistance.findings import Finding, standing_moves
from humpyard.models.resistance.grade_errors import FEWEST_STRETCHES
from humpyard.models.resistance.legs import Legs, find_legs
from humpyard.models.resistance.observations import Points, points_of
from humpyard.models.resistance.readings import KnownSensors, Readings, read_legs
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.resistance.trajectory import has_weather, middle_of
from humpyard.models.rolling.forces import forces_of
from humpyard.models.rolling.records import BrakingLog, RolledCuts, Timings
from humpyard.models.yard.cuts import Cuts, place_spread
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms
from humpyard.models.yard.wind import LocalWeather

__all__ = ["Allowances", "Finding", "KnownSensors", "LiveMeter", "Measurement", "measure_cuts"]

_WIND_CORRELATION = 0.5  # between one cut's legs, which lie about a gust apart


class Allowances(NamedTuple):
    """What the law's fit leaves over, and each leg's estimate must allow for."""

    offsets_n_kn: Mapping[str, float] = {}  # by place: how much harder every cut rolls there
    remainder_sd_n_kn: float = 0.0
    speed_error_factor: float = 1.0


class LegsRead(NamedTuple):
    """The dear part of a measurement, from which another of the same cuts can start."""

    forces: Sequence[object]  # the terms of the law that move a cut
    legs: Legs
    unmeasured: np.ndarray  # why each cut would have no leg
    readings: Readings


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
    # Of its best leg: `timings`, `pulses`, `radar` or `retarder_speeds`; else None.
    measured_from: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    legs_read: LegsRead | None = field(default=None, repr=False)

    @property
    def grades_checked(self) -> bool:
        return self.stretches_judged >= FEWEST_STRETCHES


def measure_cuts(
    rolled: RolledCuts,
    timings: Timings,
    settings: ResistanceSettings | None = None,
    allowances: Allowances | None = None,
    start: Measurement | None = None,
) -> Measurement:
    """Measure every cut that can be, with the sensors and grades calibrated on the same cuts.

    They roll by `rolled.norms.law`; `allowances` come from the same fit as that law. `start` is a
    measurement of the same cuts under another law, which saves most of the work.
    """
    settings, points = settings or ResistanceSettings(), points_of(rolled.layout)
    earlier = start.legs_read if start else None
    return _measure(rolled, points, timings, settings, allowances or Allowances(), None, earlier)


@dataclass(frozen=True)
class LiveMeter:
    """The same estimator for cuts as they roll, with what the nights have learnt held fixed.

    `layout` has the corrected grades, and its control points where they really are.
    """

    layout: Layout
    norms: Norms
    humping_speed_m_s: float
    sensors: KnownSensors
    allowances: Allowances

    def measure(
        self, cuts: Cuts, route: Ints, weather: LocalWeather, timings: Timings
    ) -> Measurement:
        """`weather` is each cut's own. Times with any axle in a retarder are left out."""
        log = BrakingLog.empty(len(route), self.layout.position_count)
        day = np.ones(len(route), np.int64)
        rolled = RolledCuts(
            self.layout, self.norms, self.humping_speed_m_s, cuts, route, day, log, weather
        )
        return _measure(
            rolled, self._points, timings, self._settings, self.allowances, self.sensors
        )

    @cached_property
    def _points(self) -> Points:
        return points_of(self.layout)

    @cached_property
    def _settings(self) -> ResistanceSettings:
        return ResistanceSettings()


def _measure(
    rolled: RolledCuts,
    points: Points,
    timings: Timings,
    settings: ResistanceSettings,
    allowances: Allowances,
    known: KnownSensors | None,
    earlier: LegsRead | None = None,
) -> Measurement:
    legs, unmeasured = (
        (earlier.legs, earlier.unmeasured)
        if earlier
        else find_legs(rolled, points, timings, zones=settings.method != "balance")
    )
    status, count = unmeasured.copy(), len(unmeasured)
    w0_n_kn, se_n_kn = np.full((2, count), np.nan)
    result = Measurement(
        status, w0_n_kn, se_n_kn, np.full(count, None), measured_from=np.full(count, None)
    )
    if len(legs.cut) == 0:
        return result

    _, *forces = forces_of(rolled.norms)
    if earlier and earlier.forces == forces:
        read = earlier.readings
    else:
        start = earlier.readings.fitted if earlier else None
        read = read_legs(rolled, points, legs, settings, known, start)
    result.legs_read = LegsRead(forces, legs, unmeasured, read)
    days, grades = rolled.day[legs.cut], read.grades
    result.timing_jitter_s = read.sensors.jitter_s
    result.findings += standing_moves(
        read.sensors.moves, points, int(days.min()), int(np.ptp(days))
    )
    # Later lines win, so a cut keeps the status of its most successful leg.
    status[legs.cut] = "no_weather"
    status[legs.cut[has_weather(read.fitted.weather)]] = "inconsistent_timings"
    status[legs.cut[read.sound]] = "implausible"
    status[legs.cut[read.good]] = "ok"
    if not read.good.any():
        return result

    result.findings += grades.findings
    result.wind_error_factor = read.wind_error_factor
    result.stretches_judged = grades.stretches_judged
    result.disagreement_permille = grades.disagreement_permille
    good = np.flatnonzero(read.good)
    weight = _combine(result, rolled, points, legs, read, allowances)
    _describe(result, rolled, points, legs, read, good[np.argsort(weight, kind="stable")])
    correction = np.bincount(legs.cut[good], weight * grades.error_permille[good], count)
    result.details["grade_correction_permille"] = np.where(status == "ok", correction, np.nan)
    return result


def _combine(
    result: Measurement,
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    read: Readings,
    allowances: Allowances,
) -> Floats:
    """Weigh each cut's good legs by their precision, and return the weights."""
    count, good, cut = len(result.status), read.good, legs.cut[read.good]
    offsets_n_kn = np.array([allowances.offsets_n_kn.get(key, 0) for key in points.stretch_names])
    # A grade error that was found has taken its stretch's offset out already.
    offset_n_kn = np.where(read.grades.error_permille == 0, offsets_n_kn[legs.stretch], 0)
    place_sd_n_kn = rolled.norms.law.between_places_sd_n_kn * place_spread(
        rolled.cuts, rolled.norms
    )
    wind, wagon = read.wind_sd_n_kn[good], read.wagon_sd_n_kn[good]
    by_speeds = (allowances.speed_error_factor**2 - 1) * read.estimates.speed_variance
    own = (
        (read.variance + by_speeds)[good]
        + place_sd_n_kn[cut] ** 2
        + allowances.remainder_sd_n_kn**2
        + (1 - _WIND_CORRELATION) * wind**2
    )
    precision = 1 / (own + _WIND_CORRELATION * wind**2 + wagon**2)
    weight = precision / np.bincount(cut, precision)[cut]

    def total(values: Floats) -> Floats:
        return sums_by(cut, weight * values, count)[cut]

    variance = total(weight * own) + _WIND_CORRELATION * total(wind) ** 2 + total(wagon) ** 2
    result.w0_n_kn[cut] = total((read.w0_n_kn - offset_n_kn)[good])
    result.w0_se_n_kn[cut] = np.sqrt(variance)
    return weight


def _describe(
    result: Measurement,
    rolled: RolledCuts,
    points: Points,
    legs: Legs,
    read: Readings,
    chosen: Ints,
) -> None:
    """What each cut met on its best leg. `chosen` lists legs from the worst to the best."""
    fitted, estimates = read.fitted, read.estimates
    cut, count, middle = legs.cut[chosen], len(result.status), middle_of(legs)
    route, at_m = rolled.route[legs.cut], legs.distance_m[middle]
    heading = rolled.layout.places_m(route, at_m + 0.5) - rolled.layout.places_m(route, at_m - 0.5)
    wind_m_s = fitted.weather.wind_m_s[middle] * rolled.norms.law.mast_to_wagon * np.conj(heading)
    stretches = np.array([*points.stretch_names[: points.stretches], None], object)
    result.stretch[cut] = stretches[np.minimum(legs.stretch[chosen], points.stretches)]
    by_radar = rolled.pass_sources.speeds_by_radar[legs.cut].any(axis=1)
    result.measured_from[cut] = np.select(
        [(legs.axle > 0).any(axis=1), (legs.point >= 0).any(axis=1), by_radar],
        ["pulses", "timings", "radar"],
        "retarder_speeds",
    )[chosen]
    for name, values in {
        "residual_s": estimates.residual_s,
        "speed_m_s": fitted.speed_m_s[middle],
        "head_wind_m_s": -wind_m_s.real,
        "cross_wind_m_s": wind_m_s.imag,
        "temperature_c": fitted.weather.logged_temperature_c,
    }.items():
        result.details[name] = np.full(count, np.nan)
        result.details[name][cut] = values[chosen]
    for name, cells in {
        "points_used": estimates.kept,
        "points_dropped": legs.used & ~estimates.kept,
    }.items():
        totals = np.bincount(cut, cells[chosen].sum(axis=1), count)
        result.details[name] = np.where(result.status == "ok", totals, np.nan)
