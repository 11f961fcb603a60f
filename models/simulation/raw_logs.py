"""The streams that carry no train or cut: wheel sensors' pulses, and radar."""

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints, ranks_within
from humpyard.models.simulation.columns import Columns, Labels, instants
from humpyard.models.simulation.humping import Humping, axles_behind_m
from humpyard.models.simulation.logs import as_sensed_s
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import NO_HUMP_S, Trains

_DOUBLED_S = 0.02, 0.08
_RADAR_INTERVAL_S = 0.25
_LOCOMOTIVE_AXLES_M = np.array([0, 2.1, 4.2, 8.6, 10.7, 12.8])
_LOCOMOTIVE_GAP_M = 3.8  # from a cut's last axle to the first of the locomotive behind it
_CLEAR_M = 15.0  # beyond the last sensor, where a locomotive turns back
_SHUNTING_M_S = 3.5  # or faster, if the humping would resume before it is back
_WAIT_S, _REVERSE_S = 20.0, 10.0
_TRIMMING_AFTER_S, _TRIMMING_S = 120.0, 300.0  # after the last cut; within the turnaround


def pulse_log(scenario: Scenario, trains: Trains, humping: Humping, day: int) -> Columns:
    random, noise = scenario.random("pulses", day), scenario.noise
    cut, column, _ = np.nonzero(rolled := np.isfinite(humping.passed_s))
    shunted_point, shunted_s = _shunting(random, scenario, trains, humping)
    point = np.concatenate([humping.point[cut, column], shunted_point])
    true_s = np.concatenate([humping.passed_s[rolled], shunted_s])

    lost, doubled = random.random((2, len(point)))
    first_s = true_s + random.normal(0, noise.timing_jitter_s, len(point))
    first_s[lost < noise.lost_pulse_share] = np.nan
    again_s = first_s + random.uniform(*_DOUBLED_S, len(point))
    again_s[doubled >= noise.doubled_pulse_share] = np.nan
    logged_s = as_sensed_s(scenario, point, np.stack([first_s, again_s]))
    logged = np.isfinite(logged_s)
    return {
        "control_point": Labels(list(scenario.layout.control_points), point[np.nonzero(logged)[1]]),
        "passed_at": instants(logged_s[logged]),
    }


def _shunting(
    random: np.random.Generator, scenario: Scenario, trains: Trains, humping: Humping
) -> tuple[Ints, Floats]:
    """Each axle's point and time, of the locomotives that take cuts down or go to trim a track."""
    behind_m = axles_behind_m(trains.cuts)
    last = np.flatnonzero(np.roll(trains.cut_no == 1, -1) & ~trains.no_hump)
    trimmed = last[random.random(len(last)) < scenario.design.traffic.trimming_share]
    gone_s = trains.crest_s + trains.cuts.length_m / trains.push_m_s
    trips = [
        (cut, behind_m[cut], trains.crest_s[cut] + _WAIT_S, NO_HUMP_S - 2 * _WAIT_S)
        for cut in np.flatnonzero(trains.no_hump)
    ] + [(cut, np.zeros(0), gone_s[cut] + _TRIMMING_AFTER_S, _TRIMMING_S) for cut in trimmed]
    points, times_s = [np.zeros(0, np.int64)], [np.zeros(0)]
    for cut, wagons_m, start_s, within_s in trips:
        here = np.isfinite(humping.point_m[cut])
        trip_s = _trip_s(humping.point_m[cut, here], wagons_m[np.isfinite(wagons_m)], within_s)
        points.append(humping.point[cut, here].repeat(trip_s.shape[1]))
        times_s.append(start_s + trip_s.ravel())
    return np.concatenate(points), np.concatenate(times_s)


def _trip_s(point_m: Floats, wagons_m: Floats, within_s: float) -> Floats:
    """(points, axles): down behind these wagons' axles, and back without them."""
    engine_m = _LOCOMOTIVE_AXLES_M + (wagons_m[-1] + _LOCOMOTIVE_GAP_M if len(wagons_m) else 0)
    turn_m = point_m[-1] + engine_m[-1] + _CLEAR_M
    down_m = point_m[:, None] + np.concatenate([wagons_m, engine_m])
    back_m = 2 * turn_m - point_m[:, None] - engine_m
    speed_m_s = max(_SHUNTING_M_S, back_m.max() / (within_s - _REVERSE_S))
    return np.hstack([down_m / speed_m_s, back_m / speed_m_s + _REVERSE_S])


def radar_log(scenario: Scenario, humping: Humping, day: int) -> Columns:
    """A radar that has two cuts in sight reads the one ahead."""
    seen = np.isfinite(humping.trace.time_s[..., 0])
    time_s, speed_m_s = (each[seen] for each in humping.trace)
    first = np.ceil(time_s[:, 0] / _RADAR_INTERVAL_S).astype(np.int64)
    counts = (np.nanmax(time_s, axis=1) // _RADAR_INTERVAL_S).astype(np.int64) + 1 - first
    row = np.repeat(np.arange(len(first)), counts)
    tick, retarder = first[row] + ranks_within(counts), humping.retarder[seen][row]
    _, kept = np.unique(tick * len(scenario.layout.retarders) + retarder, return_index=True)
    row, retarder, at_s = row[kept], retarder[kept], tick[kept] * _RADAR_INTERVAL_S

    # Each pass gets a day of its own on one axis, so that one interpolation serves them all.
    shift_s = 86_400 * np.arange(len(first)) - time_s[:, 0]
    known = np.isfinite(time_s)
    true_m_s = np.interp(at_s + shift_s[row], (time_s + shift_s[:, None])[known], speed_m_s[known])
    error_m_s = scenario.random("traces", day).normal(0, scenario.noise.radar_m_s, len(row))
    since_s = at_s - humping.entry.time_s[seen][row]
    closed = (since_s >= 0) & (since_s < humping.applied_s[seen][row])
    return {
        "retarder": Labels(list(scenario.layout.retarders), retarder),
        "observed_at": instants(at_s),
        "speed_m_s": np.abs(true_m_s + error_m_s).round(2),
        "stage": humping.orders.stage[seen][row] * closed,
    }
