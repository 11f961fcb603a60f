"""What really happened to the cuts that rolled."""

import numpy as np

from humpyard.models.simulation.columns import Columns, Labels, instants
from humpyard.models.simulation.humping import Humping
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import FATES, Trains
from humpyard.models.simulation.true_rolling import PLACES
from humpyard.models.yard.norms import Norms


def true_cuts(scenario: Scenario, norms: Norms, trains: Trains, humping: Humping) -> Columns:
    cuts, rolling, cut = trains.cuts, humping.rolling, np.flatnonzero(~trains.no_hump)
    extras_n_kn = rolling.place_n_kn[cut].round(4).T + 0.0
    return {
        **trains.keys(cut),
        "fate": Labels(FATES, trains.fate[cut]),
        "track": Labels(list(scenario.layout.routes), trains.route[cut]),
        "first_position": trains.position[cuts.wagon_start[cut]],
        "wagon_count": cuts.wagon_count[cut],
        "mass_t": cuts.mass_t[cut].round(1),
        "weight_class": Labels(norms.class_names, cuts.weight_class[cut]),
        "w0_n_kn": rolling.w0_n_kn[cut].round(4),
        **{f"{place}_extra_n_kn": extras_n_kn[index] for index, place in enumerate(PLACES)},
        "dragging_brake": np.logical_or.reduceat(trains.dragging, cuts.wagon_start[:-1])[cut],
    }


def true_passes(scenario: Scenario, trains: Trains, humping: Humping) -> Columns:
    """Each cut's first axle at each control point that it reached."""
    cut, column = np.nonzero(np.isfinite(humping.passed_s[..., 0]))
    return {
        **trains.keys(cut),
        "control_point": Labels(list(scenario.layout.control_points), humping.point[cut, column]),
        "passed_at": instants(humping.passed_s[cut, column, 0]),
    }
