"""Units along the sorting tracks, which bring every wagon up to the stock at a coupling speed."""

import math
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.point_retarders.grades import units_per_m
from humpyard.models.capacity.point_retarders.resistance import at_speed
from humpyard.models.capacity.track import release_span_m


class TrackUnits(NamedTuple):
    track: str
    length_m: float
    grade_permille: float  # the mean
    retarders: int
    boosters: int
    peak_density_per_m: float  # of both kinds together
    fits: bool


def track_units(plant: Plant) -> list[TrackUnits]:
    """Retarders hold the very good runner to the release speed.

    Boosters keep the very bad one at it, against the snow and the idle retarders as well.
    """
    table, settings = plant.layout.table, plant.settings.point_retarders
    speed_m_s, runners = plant.safe_speed_m_s, plant.runners
    foul, from_m = plant.adverse_air, release_span_m(plant.layout)[1]
    bad_class = plant.norms.class_of([runners.very_bad.mass_t])
    snow_n_kn = plant.norms.snow_n_kn(bad_class, np.atleast_1d(foul.temperature_c))[0]
    tracks = []
    for row, track in enumerate(plant.layout.routes):
        columns = (table.start_m[row] >= from_m[row] - 1e-6) & np.isfinite(table.end_m[row])
        if not columns.any():
            continue
        lengths_m = (table.end_m - table.start_m)[row, columns]
        grades, per_m = table.grade_permille[row, columns], []
        for grade, loss in zip(grades, table.curve_loss[row, columns], strict=True):
            good = at_speed(plant, runners.very_good, plant.favourable_air, loss, speed_m_s)
            bad = at_speed(plant, runners.very_bad, foul, loss, speed_m_s)
            retarders = max(0.0, units_per_m(good, grade, settings.braking_j))
            boosters = units_per_m(bad, grade - snow_n_kn, -settings.booster_j)
            per_m.append((retarders, boosters + retarders * settings.idle_j / settings.booster_j))
        density = np.maximum(per_m, 0)
        length_m, peak = float(lengths_m.sum()), float(density.sum(axis=1).max())
        retarders, boosters = map(math.ceil, lengths_m @ density)
        mean_grade, fits = float(lengths_m @ grades) / length_m, peak <= settings.max_density_per_m
        tracks.append(TrackUnits(track, length_m, mean_grade, retarders, boosters, peak, fits))
    return tracks
