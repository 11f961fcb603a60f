"""A small hump for the controller's models, and the rolling model as their referee."""

from dataclasses import replace

import numpy as np

from humpyard.models.control.calibration import Calibration
from humpyard.models.control.hold import Brake
from humpyard.models.control.scatter import Scatter
from humpyard.models.rolling import Air, roll
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.layout import Layout, Section
from humpyard.norms import default_norms

STRAIGHT = ((800, 0.6, 0),)
# Length, grade and turn: a curve, a hollow and a rise.
UNEVEN = ((60, 1.5, 12), (240, 0.9, 0), (200, -0.4, -5), (300, 0.6, 0))


def calibration(track=STRAIGHT, *, power=1.0, stage=4, air=17.8, crest_m=60, **scatter):
    """One route with two retarders, each able to take 1.5 m from a wagon of 100 t."""
    sections = [
        Section("crest", None, "plain", crest_m, 35),
        Section("first", "crest", "retarder", 15, 10),
        Section("curve", "first", "plain", 60, 2, 20),
        Section("last", "curve", "retarder", 15, 1.5),
    ]
    for index, (length_m, grade, turn_deg) in enumerate(track):
        after = sections[-1].section_id
        sections.append(Section(f"t{index}", after, "plain", length_m, grade, turn_deg))
    sections[-1] = replace(sections[-1], track="1")
    brake = Brake(power, np.full((5, 3), stage), np.full((5, 3), 1.5 * 981 / 60 * stage / 4))
    return Calibration(
        Layout({each.section_id: each for each in sections}, {}, -12, 170),
        replace(default_norms(), air_coefficient=air),
        1.4,
        {"first": brake, "last": brake},
        scatter=Scatter(**scatter),
    )


def random_cuts(norms, wagon_count, random):
    wagons = int(np.sum(wagon_count))
    types = random.integers(len(norms.type_names), size=wagons)
    return build_cuts(norms, wagon_count, types, random.uniform(22, 92, wagons))


def rolled(model, cuts, asked, exit_speed_m_s, w0_n_kn, wind_m_s=None, curve_factor=None):
    """Coupling speeds (0 after a stop) and gaps, by the time-stepping model."""
    route, cut = asked.route, asked.cut
    origin_m = model.track_ends.exit_m[route] - cuts.nose_m[cut]
    end_m = origin_m + asked.distance_m
    passage = roll(
        model.layout.table,
        cuts,
        model.norms,
        route=route,
        cut=cut,
        start_m=origin_m + cuts.length_m[cut],
        marks_m=end_m[:, None],
        start_speed_m_s=exit_speed_m_s,
        w0_n_kn=w0_n_kn,
        air=Air(asked.wind_m_s if wind_m_s is None else wind_m_s, asked.temperature_c),
        curve_factor=curve_factor,
    )
    return np.nan_to_num(passage.speed_m_s[:, 0]), np.nan_to_num(end_m - passage.stop_m)
