"""What the yard's systems write down, errors included: lists, logs by cut, pulses and radar."""

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints, ranks_within
from humpyard.models.simulation.columns import Columns, Labels, instants
from humpyard.models.simulation.humping import Humping, axles_behind_m
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import NO_HUMP_S, Fleet, Trains
from humpyard.models.yard.norms import Norms

_BOUNCE_S = 0.03, 0.4
_MISTIMED_S = 0.15, 1.5
_LOGGED_SPEED_STEP_M_S = 0.1 / 3.6
_FILL_STEP_M = 25
_DOUBLED_S = 0.02, 0.08
_RADAR_INTERVAL_S = 0.25
_LOCOMOTIVE_AXLES_M = np.array([0, 2.1, 4.2, 8.6, 10.7, 12.8])
_LOCOMOTIVE_GAP_M = 3.8  # from a cut's last axle to the first of the locomotive behind it
_CLEAR_M = 15.0  # beyond the last sensor, where a locomotive turns back
_SHUNTING_M_S = 3.5  # or faster, if the humping would resume before it is back
_WAIT_S, _REVERSE_S = 20.0, 10.0
_TRIMMING_AFTER_S, _TRIMMING_S = 120.0, 300.0  # after the last cut; within the turnaround


def wagon_list(scenario: Scenario, norms: Norms, fleet: Fleet, plan: Trains, day: int) -> Columns:
    cuts = plan.cuts
    cut = np.repeat(np.arange(len(plan.route)), cuts.wagon_count)
    described: Columns
    if scenario.logs.loads:
        declared = scenario.random("loads", day).normal(1, scenario.noise.load_share, len(cut))
        load_t = declared * (cuts.wagon_mass_t - fleet.tare_t[plan.wagon])
        described = {"load_t": load_t.round().astype(np.int64)}
    else:
        described = {
            "wagon_type": Labels(norms.type_names, cuts.wagon_type),
            "mass_t": cuts.wagon_mass_t,
            "axles": cuts.wagon_axles,
        }
    return {
        **plan.keys(cut),
        "position": plan.position,
        "wagon_number": fleet.number[plan.wagon],
        **described,
        "track": Labels(list(scenario.layout.routes), plan.route[cut]),
        "no_hump": plan.no_hump[cut],
    }


def register_rows(norms: Norms, fleet: Fleet, wagon: Ints) -> Columns:
    return {
        "wagon_number": fleet.number[wagon],
        "wagon_type": Labels(norms.type_names, fleet.wagon_type[wagon]),
        "tare_t": fleet.tare_t[wagon],
    }


def _as_sensed_s(scenario: Scenario, point: Ints, time_s: Floats) -> Floats:
    """Times on the clock's tick; NaN while their control point is silent."""
    names, tick_s = list(scenario.layout.control_points), scenario.logs.clock_tick_s
    for name, (first_day, last_day) in scenario.faults.silent_sensors.items():
        since_s, until_s = scenario.midnight_s(first_day), scenario.midnight_s(last_day + 1)
        silent = (point == names.index(name)) & (since_s <= time_s) & (time_s < until_s)
        time_s = np.where(silent, np.nan, time_s)
    return np.round(time_s / tick_s) * tick_s


def timing_log(scenario: Scenario, trains: Trains, humping: Humping, day: int) -> Columns:
    random, noise = scenario.random("timings", day), scenario.noise
    true_s, shape = humping.passed_s[..., 0], humping.point.shape
    missed, bounced, mistimed = random.random((3, *shape)) < np.reshape(
        [noise.missed_share, noise.bounced_share, noise.mistimed_share], (3, 1, 1)
    )
    wrong_s = random.uniform(*_MISTIMED_S, shape) * random.choice([-1, 1], shape)
    first_s = true_s + random.normal(0, noise.timing_jitter_s, shape) + mistimed * wrong_s
    first_s[missed] = np.nan
    again_s = np.where(bounced, first_s + random.uniform(*_BOUNCE_S, shape), np.nan)
    logged_s = _as_sensed_s(scenario, humping.point, np.stack([first_s, again_s]))
    logged = np.isfinite(logged_s)
    _, cut, column = np.nonzero(logged)
    return {
        "train_id": trains.train_id[cut],
        "cut_no": trains.cut_no[cut],
        "control_point": Labels(list(scenario.layout.control_points), humping.point[cut, column]),
        "passed_at": instants(logged_s[logged]),
    }


def braking_log(scenario: Scenario, trains: Trains, humping: Humping, day: int) -> Columns:
    """A row for each pass that a cut completed. A log without times is kept to 0.1 km/h."""
    true_m_s = np.stack([humping.entry.speed_m_s, humping.exit.speed_m_s])
    error_m_s = scenario.random("radar", day).normal(0, scenario.noise.radar_m_s, true_m_s.shape)
    logged = np.isfinite(humping.exit.time_s)
    read_m_s, (cut, _) = np.abs(true_m_s + error_m_s)[:, logged], np.nonzero(logged)
    columns: Columns = {
        **trains.keys(cut),
        "retarder": Labels(list(scenario.layout.retarders), humping.retarder[logged]),
        "entered_at": instants(humping.entry.time_s[logged]),
        "stage": humping.orders.stage[logged],
        "applied_s": humping.applied_s[logged].round(2),
    }
    if scenario.logs.timed_braking:
        del columns["humped_at"]
    else:
        del columns["entered_at"], columns["applied_s"]
        read_m_s = np.round(read_m_s / _LOGGED_SPEED_STEP_M_S) * _LOGGED_SPEED_STEP_M_S
    return columns | {
        "entry_speed_m_s": read_m_s[0].round(2),
        "exit_speed_m_s": read_m_s[1].round(2),
        "target_speed_m_s": humping.orders.target_m_s[logged],
    }


def coupling_log(scenario: Scenario, trains: Trains, humping: Humping) -> Columns:
    """A row for each cut that cleared the last retarder. A gap is rounded up, so 0 is arrival."""
    cut = np.flatnonzero(np.isfinite(humping.end.time_s))
    with_speeds = scenario.logs.couplings == "speeds"
    step_m = 1 if with_speeds else _FILL_STEP_M
    columns: Columns = {
        "train_id": trains.train_id[cut],
        "cut_no": trains.cut_no[cut],
        "ended_at": instants(np.ceil(humping.end.time_s[cut])),
        "distance_m": np.round(humping.distance_m[cut] / step_m).astype(np.int64) * step_m,
        "gap_m": np.ceil(humping.gap_m[cut] / step_m).astype(np.int64) * step_m,
    }
    if with_speeds:
        speed_m_s = humping.end.speed_m_s[cut]
        columns["coupling_speed_m_s"] = np.maximum(speed_m_s.round(1), 0.1 * (speed_m_s > 0))
    return columns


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
    logged_s = _as_sensed_s(scenario, point, np.stack([first_s, again_s]))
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
