"""What the yard's systems write down about wagons and cuts, errors included."""

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.simulation.columns import Columns, Labels, instants
from humpyard.models.simulation.fleet import Fleet
from humpyard.models.simulation.humping import Humping
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import Trains
from humpyard.models.yard.norms import Norms

_BOUNCE_S = 0.03, 0.4
_MISTIMED_S = 0.15, 1.5
_LOGGED_SPEED_STEP_M_S = 0.1 / 3.6
_FILL_STEP_M = 25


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


def as_sensed_s(scenario: Scenario, point: Ints, time_s: Floats) -> Floats:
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
    logged_s = as_sensed_s(scenario, humping.point, np.stack([first_s, again_s]))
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
