"""Where the units go: on a given profile, and along the sorting tracks."""

import math
from typing import Literal, NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.point_retarders.grades import units_per_m
from humpyard.models.capacity.point_retarders.resistance import at_speed
from humpyard.models.capacity.track import release_span_m
from humpyard.models.yard.layout import Layout

Reason = Literal["holds", "below_set_speed", "switch", "too_flat"]


class Span(NamedTuple):
    """A length of one section, with its units spread evenly."""

    section_id: str
    from_m: float
    to_m: float
    grade_permille: float
    units: int
    reason: Reason

    @property
    def density_per_m(self) -> float:
        return self.units / (self.to_m - self.from_m)


def place_units(plant: Plant, layout: Layout, start_m: float) -> list[Span]:
    """Units that hold the very good runner to the set speed from `start_m` to the sorting tracks.

    `layout` is the plant's own, or the same plan regraded. What the runner gains or loses where
    no unit may stand is made up on the next track that can take units.
    """
    heads_m, table = plant.heads_m, layout.table
    spans: list[Span] = []
    owed: dict[str | None, float] = {None: 0.0}  # units' worth of energy over the set speed
    for row, route in enumerate(layout.routes.values()):
        in_switch_zone = False
        for column, section in enumerate(route.sections, start=1):
            key, grade = section.section_id, section.grade_permille
            from_m, to_m = float(table.start_m[row, column]), float(table.end_m[row, column])
            in_switch_zone |= section.kind == "switch"
            if key in owed or from_m >= heads_m[row] - 1e-6:
                continue
            owed[key], split_m = owed[section.after], float(np.clip(start_m, from_m, to_m))
            if split_m > from_m:
                spans.append(Span(key, from_m, split_m, grade, 0, "below_set_speed"))
            if split_m < to_m:
                owed[key] += (to_m - split_m) * _density_per_m(plant, layout, row, column)
                bar = _bar(plant, section.kind, grade, in_switch_zone)
                room = (to_m - split_m) * plant.settings.point_retarders.max_density_per_m
                units = 0 if bar else max(0, min(math.ceil(owed[key]), math.floor(room)))
                owed[key] -= units
                reason = bar or ("holds" if units else "below_set_speed")
                spans.append(Span(key, split_m, to_m, grade, units, reason))
    return spans


def _density_per_m(plant: Plant, layout: Layout, row: int, column: int) -> float:
    """The density that holds the very good runner on one section; negative where it slows."""
    curve_loss = float(layout.table.curve_loss[row, column])
    wagon = at_speed(plant, plant.runners.very_good, plant.favourable_air, curve_loss)
    grade_permille = float(layout.table.grade_permille[row, column])
    return units_per_m(wagon, grade_permille, plant.settings.point_retarders.braking_j)


def _bar(plant: Plant, kind: str, grade_permille: float, in_switch_zone: bool) -> Reason | None:
    """Why no unit may stand here, if none may."""
    if kind == "switch":
        return "switch"
    if in_switch_zone and grade_permille < plant.settings.point_retarders.least_grade_permille:
        return "too_flat"
    return None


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
