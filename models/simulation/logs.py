"""What the yard's systems write down about a day's humping, errors included."""

import numpy as np

from humpyard.models.arrays import ranks_within
from humpyard.models.norms import Norms
from humpyard.models.simulation.columns import Columns, Labels, instants
from humpyard.models.simulation.humping import Humping
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import Trains

_BOUNCE_S = 0.03, 0.4
_MISTIMED_S = 0.15, 1.5


def wagon_list(scenario: Scenario, norms: Norms, trains: Trains) -> Columns:
    cuts = trains.cuts
    cut = np.repeat(np.arange(len(trains.route)), cuts.wagon_count)
    train_lengths = np.add.reduceat(cuts.wagon_count, np.flatnonzero(trains.cut_no == 1))
    return {
        "train_id": trains.train_id[cut],
        "humped_at": instants(trains.humped_s[cut]),
        "cut_no": trains.cut_no[cut],
        "position": ranks_within(train_lengths) + 1,
        "wagon_number": trains.wagon_number,
        "wagon_type": Labels(norms.type_names, cuts.wagon_type),
        "mass_t": cuts.wagon_mass_t,
        "axles": cuts.wagon_axles,
        "track": Labels(list(scenario.layout.routes), trains.route[cut]),
        "no_hump": trains.no_hump[cut],
    }


def true_cuts(scenario: Scenario, norms: Norms, trains: Trains) -> Columns:
    return {
        "train_id": trains.train_id,
        "humped_at": instants(trains.humped_s),
        "cut_no": trains.cut_no,
        "track": Labels(list(scenario.layout.routes), trains.route),
        "wagon_count": trains.cuts.wagon_count,
        "weight_class": Labels(norms.class_names, trains.cuts.weight_class),
        "w0_n_kn": trains.w0_n_kn.round(4),
        "dragging_brake": trains.dragging,
    }


def timing_log(scenario: Scenario, trains: Trains, humping: Humping, day: int) -> Columns:
    random, noise = scenario.random("timings", day), scenario.noise
    shape = humping.passed_s.shape
    missed, bounced, mistimed = random.random((3, *shape)) < np.reshape(
        [noise.missed_share, noise.bounced_share, noise.mistimed_share], (3, 1, 1)
    )
    wrong_s = random.uniform(*_MISTIMED_S, shape) * random.choice([-1, 1], shape)
    first_s = humping.passed_s + random.normal(0, noise.timing_jitter_s, shape) + mistimed * wrong_s
    first_s[missed] = np.nan
    logged_s = np.stack(
        [first_s, np.where(bounced, first_s + random.uniform(*_BOUNCE_S, shape), np.nan)]
    )
    logged = np.isfinite(logged_s)
    _, cut, column = np.nonzero(logged)
    return {
        "train_id": trains.train_id[cut],
        "cut_no": trains.cut_no[cut],
        "control_point": Labels(list(scenario.layout.control_points), humping.point[cut, column]),
        "passed_at": instants(logged_s[logged]),
    }


def braking_log(scenario: Scenario, trains: Trains, humping: Humping, day: int) -> Columns:
    """A row for each pass that a cut completed."""
    radar_m_s = scenario.random("radar", day).normal(
        0, scenario.noise.radar_m_s, (2, *humping.stage.shape)
    )
    logged = np.isfinite(humping.entered_s + humping.exit_m_s)
    cut, _ = np.nonzero(logged)
    return {
        "train_id": trains.train_id[cut],
        "cut_no": trains.cut_no[cut],
        "retarder": Labels(list(scenario.layout.retarders), humping.retarder[logged]),
        "entered_at": instants(humping.entered_s[logged]),
        "stage": humping.stage[logged],
        "applied_s": humping.applied_s[logged].round(2),
        "entry_speed_m_s": np.abs(humping.entry_m_s + radar_m_s[0])[logged].round(2),
        "exit_speed_m_s": np.abs(humping.exit_m_s + radar_m_s[1])[logged].round(2),
        "target_speed_m_s": humping.target_m_s[logged],
    }
