"""Measures cuts on their way to the last retarder, from their own passing times."""

import numpy as np

from humpyard.models.control.calibration import Calibration
from humpyard.models.control.exit_speed import Releases, Texts, wandering_m_s
from humpyard.models.numerics.arrays import Floats, rows_where
from humpyard.models.rolling.records import Timings
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.wind import LocalWeather

_AT_THE_ENTRY_M = 1.0


def before_release(calibration: Calibration, asked: Releases, timings: Timings) -> Timings:
    """The times that a controller has when the cut enters its last retarder."""
    entry_m = np.full(max(timings.cut.max(initial=0), asked.cut.max(initial=0)) + 1, np.nan)
    entry_m[asked.cut] = calibration.track_ends.entry_m[asked.route] + _AT_THE_ENTRY_M
    early = calibration.layout.points_m[timings.point] <= entry_m[timings.cut]
    return rows_where(timings, early)


def measure(
    calibration: Calibration, cuts: Cuts, asked: Releases, timings: Timings
) -> tuple[Floats, Floats, Texts]:
    """Each release's w0 and its error, or NaN; and `ok`, or why not. A cut has one release."""
    count = len(cuts.mass_t)
    if calibration.meter is None or not len(timings.cut):
        why = "no_timings" if calibration.meter else "no_control_points"
        unknown = np.full(len(asked.cut), np.nan)
        return unknown, unknown, np.full(len(asked.cut), why)
    route = np.full(count, -1)
    weather = LocalWeather(np.zeros(count, complex), np.zeros(count), np.zeros(count))
    known = asked.route, asked.wind_m_s, wandering_m_s(calibration, asked), asked.temperature_c
    for column, values in zip((route, *weather), known, strict=True):
        column[asked.cut] = values
    found = calibration.meter.measure(cuts, route, weather, timings)
    status = found.status[asked.cut].astype(str)
    return found.w0_n_kn[asked.cut], found.w0_se_n_kn[asked.cut], status
