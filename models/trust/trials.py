"""Forecasts of cuts that really rolled, made as the controller makes them, with their outcomes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import REFERENCE_TEMPERATURE_C
from humpyard.models.control import live
from humpyard.models.control.belief import Belief
from humpyard.models.control.calibration import Calibration, WagonNumbers
from humpyard.models.control.exit_speed import (
    Releases,
    at_another_place,
    last_runs,
    releases,
    resistance_belief,
    with_scatter,
)
from humpyard.models.control.settings import BacktestSettings
from humpyard.models.numerics.arrays import Bools, Floats, Ints, group_medians, rows_where
from humpyard.models.resistance.law_fit.ends import Ends
from humpyard.models.resistance.measure import Measurement
from humpyard.models.rolling.records import RolledCuts, Timings
from humpyard.models.trust.backtest import Trial
from humpyard.models.yard.cuts import Cuts

_EXACT_N_KN = 0.005  # the half-width that an exact outcome is given, so that it has a likelihood


class Foretold(NamedTuple):
    """The first five fields of a `backtest.Trial`, and the releases that they are of."""

    forecast: Belief
    low_n_kn: Floats
    high_n_kn: Floats
    too_fast_n_kn: Floats
    too_slow_n_kn: Floats
    asked: Releases

    def trial(self, rolled: RolledCuts, train: Ints, settings: BacktestSettings) -> Trial:
        """With each cut's day and train, and the groups in which it is judged."""
        cuts, cut, classes = rolled.cuts, self.asked.cut, rolled.norms.class_names
        strong = np.abs(self.asked.wind_m_s) >= settings.strong_wind_m_s
        groups = {
            **{name: cuts.weight_class[cut] == at for at, name in enumerate(classes)},
            "single": cuts.wagon_count[cut] == 1,
            "long": cuts.wagon_count[cut] >= settings.long_cut_wagons,
            "light_wind": ~strong,
            "strong_wind": strong,
        }
        return Trial(*self[:-1], rolled.day[cut], train[cut], groups)


class Known(NamedTuple):
    """What a forecast knows of each cut besides its wagons' classes."""

    numbers: WagonNumbers | None = None
    timings: Timings | None = None


def foretell_ends(
    calibration: Calibration, cuts: Cuts, route: Ints, ends: Ends, log_sd_m_s: float, known: Known
) -> Foretold:
    """Each end from its logged exit speed, whose error stands in for the retarder's miss."""
    route, settings = route[ends.cut], calibration.settings
    distance_m = np.minimum(ends.logged.distance_m, calibration.track_ends.length_m[route])
    asked = releases(route, ends.cut, distance_m, ends.release_wind_m_s, ends.temperature_c)
    if known.timings is not None:
        early = live.before_release(calibration, asked, known.timings)
        asked, rows = _measured(calibration, cuts, asked, early)
        ends = rows_where(ends, rows)
    scatter = calibration.scatter.model_copy(update={"exit_speed_sd_m_s": log_sd_m_s})
    calibration = replace(calibration, scatter=scatter)
    runs = last_runs(calibration, cuts, asked)
    belief = resistance_belief(calibration, cuts, asked, known.numbers)
    exit_m_s, mean_n_kn = ends.exit_speed_m_s, belief.mean_n_kn

    def critical_n_kn(run_m: Floats, end_m_s: Floats | float) -> Floats:
        as_logged = runs.runs._replace(start_m=ends.start_m, length_m=run_m)
        end_m_s = np.full(len(run_m), end_m_s)
        return replace(runs, runs=as_logged).critical_w0_n_kn(exit_m_s, end_m_s, mean_n_kn)

    w0_n_kn = critical_n_kn(ends.run_m, ends.end_speed_m_s)
    too_fast_n_kn = critical_n_kn(ends.free_m, settings.max_coupling_speed_m_s)
    too_slow_n_kn = critical_n_kn(ends.arrives_m, 0.0)
    lost_mm = 1000 * (exit_m_s**2 - ends.end_speed_m_s**2) / (2 * cuts.gravity_m_s2[ends.cut])
    forecast = with_scatter(calibration, runs, belief, asked, None)
    margin_n_kn = _EXACT_N_KN * (ends.side == 0)
    return Foretold(
        forecast.widened(lost_mm * ends.run_sd_m / ends.run_m**2),
        np.where(ends.side < 0, -np.inf, w0_n_kn - margin_n_kn),
        np.where(ends.side > 0, np.inf, w0_n_kn + margin_n_kn),
        too_fast_n_kn,
        too_slow_n_kn,
        asked,
    )


def as_measured(
    calibration: Calibration, rolled: RolledCuts, result: Measurement, chosen: Bools
) -> Releases:
    """The measured cuts, each in the weather that it met halfway down to its last retarder."""
    cut = np.flatnonzero(chosen & (result.status == "ok"))
    route = rolled.route[cut]
    at_m = np.nan_to_num(calibration.track_ends.entry_m[route]) / 2
    met = rolled.weather_at(cut, at_m, rolled.rough_time_s(cut, at_m))
    air = met.wind_m_s, np.nan_to_num(met.temperature_c, nan=REFERENCE_TEMPERATURE_C)
    asked = releases(route, cut, np.nan, *air, w0_n_kn=result.w0_n_kn[cut])
    asked = asked._replace(w0_se_n_kn=result.w0_se_n_kn[cut])
    return rows_where(asked, np.isfinite(met.wind_m_s))


def foretell_passes(
    calibration: Calibration, cuts: Cuts, measured: Releases, known: Known
) -> Foretold:
    """The resistance that each cut's passing times show; with timings, its later from its earlier.

    `measured` has each cut's measurement as the night made it.
    """
    unknown = np.full(len(measured.cut), np.nan)
    asked = measured._replace(w0_n_kn=unknown, w0_se_n_kn=unknown)
    if known.timings is not None:
        earlier, later = _halves(calibration, known.timings)
        measured, _ = _measured(calibration, cuts, asked, later)
        asked, rows = _measured(calibration, cuts, measured, earlier)
        measured = rows_where(measured, rows)
    # A measurement's error has its place's variation in it already.
    unstated = measured.w0_se_n_kn**2 - calibration.place_sd_n_kn(cuts)[asked.cut] ** 2
    belief = resistance_belief(calibration, cuts, asked, known.numbers)
    forecast = at_another_place(calibration, cuts, belief, asked, np.maximum(unstated, 0))
    w0_n_kn, no_end = measured.w0_n_kn, np.full(len(asked.cut), np.nan)
    return Foretold(forecast, w0_n_kn - _EXACT_N_KN, w0_n_kn + _EXACT_N_KN, no_end, no_end, asked)


def _measured(
    calibration: Calibration, cuts: Cuts, asked: Releases, timings: Timings
) -> tuple[Releases, Ints]:
    """The releases that these times measure, and their rows."""
    w0_n_kn, se_n_kn, status = live.measure(calibration, cuts, asked, timings)
    rows = np.flatnonzero(status == "ok")
    return rows_where(asked._replace(w0_n_kn=w0_n_kn, w0_se_n_kn=se_n_kn), rows), rows


def _halves(calibration: Calibration, timings: Timings) -> tuple[Timings, Timings]:
    """Each cut's times split along its route: on its stretches if it passed any, else on all."""
    on_stretch = np.array([bool(p.stretch) for p in calibration.layout.control_points.values()])
    at_m, counted = calibration.layout.points_m[timings.point], on_stretch[timings.point]
    counted |= (np.bincount(timings.cut, counted) == 0)[timings.cut]
    cuts = timings.cut.max(initial=0) + 1
    early: Bools = at_m <= group_medians(timings.cut[counted], at_m[counted], cuts)[timings.cut]
    return rows_where(timings, early), rows_where(timings, ~early)
