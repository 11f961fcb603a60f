"""Each logged coupling as a run down the sorting track, from the last retarder to its end."""

from typing import NamedTuple

import numpy as np

from humpyard.models.constants import REFERENCE_TEMPERATURE_C
from humpyard.models.numerics.arrays import Complexes, Floats, Ints, rows_where
from humpyard.models.rolling.records import RolledCuts

_SHORTEST_RUN_M = 20.0
_SLOWEST_EXIT_M_S = 0.3
_USUAL_ARRIVAL_M_S = 1.0
_WIND_SAMPLES = 4
_STEPS_M = 100, 50, 25, 20, 15, 10, 5
_ON_STEP_SHARE = 0.95


class Couplings(NamedTuple):
    """How cuts' runs ended, as logged; NaN where a figure was not."""

    cut: Ints
    distance_m: Floats  # from the end of the last retarder to the standing wagons
    coupling_speed_m_s: Floats  # 0: it stopped short
    gap_m: Floats  # 0: it arrived

    @classmethod
    def none(cls) -> "Couplings":
        return cls(np.zeros(0, np.int64), *np.zeros((3, 0)))


class Ends(NamedTuple):
    """The couplings that have an exit speed and weather, one a cut.

    The cut had `end_speed_m_s` after `run_m`: exactly, where `side` is 0. With −1 it is known only
    to have rolled at least that well, and with +1 to have rolled worse.
    """

    logged: Couplings
    start_m: Floats  # of its first axle, as its last one left the retarder
    exit_speed_m_s: Floats
    free_m: Floats  # from there to the standing wagons
    arrives_m: Floats  # the shortest run that the log shows as an arrival
    run_m: Floats
    run_sd_m: Floats  # from lengths logged in steps
    end_speed_m_s: Floats
    side: Ints
    release_wind_m_s: Complexes
    run_wind_m_s: Complexes  # the mean over its run
    wind_sd_m_s: Floats
    temperature_c: Floats

    @property
    def cut(self) -> Ints:
        return self.logged.cut


def ends_of(rolled: RolledCuts, couplings: Couplings) -> Ends:
    _, first = np.unique(couplings.cut, return_index=True)
    starts_m, ends_m = rolled.retarder_spans_m
    last = np.isfinite(ends_m).sum(axis=1) - 1
    first = first[(rolled.route >= 0)[couplings.cut[first]]]
    first = first[last[rolled.route[couplings.cut[first]]] >= 0]
    logged = rows_where(couplings, first)
    cut, distance_m, speed_m_s, gap_m = logged
    route, cuts, log = rolled.route[cut], rolled.cuts, rolled.braking
    position = last[route]

    start_m = ends_m[route, position] + cuts.wheelbase_m[cut]
    exit_m_s = log.exit_speed_m_s[cut, position]
    within_m_s = (exit_m_s + np.fmax(log.entry_speed_m_s[cut, position], exit_m_s)) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        exit_s = log.entered_s[cut, position] + (start_m - starts_m[route, position]) / within_m_s
    exit_s = np.where(np.isfinite(exit_s), exit_s, rolled.rough_time_s(cut, start_m))

    stopped, hit = gap_m > 0, (speed_m_s > 0) & ~(gap_m > 0)
    side = np.select([stopped | hit, gap_m == 0], [0, -1], 1)
    free_m = distance_m - cuts.wheelbase_m[cut] - cuts.nose_m[cut]
    gap_step_m = _step_m(gap_m[stopped])
    # Where gaps are logged in steps, a gap of 0 includes the stops within half a step.
    arrives_m = free_m - np.minimum(gap_step_m, free_m) / 2 * stopped.any()
    run_m = np.select([stopped, side < 0], [free_m - gap_m, arrives_m], free_m)
    end_m_s = np.where(hit, speed_m_s, 0.0)
    run_sd_m = np.hypot(_step_m(distance_m), gap_step_m * stopped) / np.sqrt(12)

    # Samples evenly along the run, at the times that a steady loss of speed gives.
    along = np.append(0, (np.arange(_WIND_SAMPLES) + 0.5) / _WIND_SAMPLES)[:, None]
    final_m_s = np.where(side < 0, _USUAL_ARRIVAL_M_S, end_m_s)
    there_m_s = np.sqrt(exit_m_s**2 + along * (final_m_s**2 - exit_m_s**2))
    after_s = 2 * along * run_m / np.maximum(exit_m_s + there_m_s, _SLOWEST_EXIT_M_S)
    at_m, time_s = (start_m + along * run_m).ravel(), (exit_s + after_s).ravel()
    met = rolled.weather_at(np.tile(cut, len(along)), np.nan_to_num(at_m), time_s)
    wind_m_s, sd_m_s, temperature_c = (each.reshape(len(along), -1) for each in met)
    ends = Ends(
        logged, start_m, exit_m_s, free_m, arrives_m, run_m, run_sd_m, end_m_s, side,
        wind_m_s[0], wind_m_s[1:].mean(axis=0), sd_m_s[1:].mean(axis=0),
        np.nan_to_num(temperature_c[0], nan=REFERENCE_TEMPERATURE_C),
    )  # fmt: skip
    known = np.isfinite(wind_m_s.sum(axis=0)) & ~np.isnan(np.fmax(speed_m_s, gap_m))
    return rows_where(ends, known & (run_m > _SHORTEST_RUN_M) & (exit_m_s > _SLOWEST_EXIT_M_S))


def _step_m(lengths_m: Floats) -> float:
    """The step in which these lengths are logged: track fill is often known by track circuits."""
    on_step = (s for s in _STEPS_M if np.sum(lengths_m % s == 0) > _ON_STEP_SHARE * len(lengths_m))
    return float(next(on_step, 1))
