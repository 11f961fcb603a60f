"""The special profile: steep until both runners have the set speed, then an even fall."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.track import head_m
from humpyard.models.rolling import Air
from humpyard.models.yard.layout import Layout, Section
from humpyard.models.yard.norms import Runner

_SEARCH_STEP_M = 0.25


class Profile(NamedTuple):
    """Three grades, and the distances from the crest at which the first two end."""

    grades_permille: tuple[float, float, float]
    breaks_m: tuple[float, float]

    def mean_grade_permille(self, from_m: float, to_m: float) -> float:
        lengths_m = np.diff(np.clip([0, *self.breaks_m, np.inf], from_m, to_m))
        return float(lengths_m @ self.grades_permille / (to_m - from_m))


def set_speed_from_m(plant: Plant, layout: Layout, runner: Runner, air: Air) -> float:
    """Where the runner's centre is when it has reached the set speed on every route; else NaN."""
    cut, heads_m = plant.runner_cut(runner), plant.heads_m
    places_m = np.arange(0, heads_m.min() + _SEARCH_STEP_M, _SEARCH_STEP_M)
    routes, marks_m = np.arange(len(heads_m)), places_m + cut.wagon_behind_m[0]
    run = replace(plant, layout=layout).hump(cut, routes, marks_m, w0_n_kn=runner.w0_n_kn, air=air)
    reached = run.speed_m_s >= plant.settings.point_retarders.set_speed_m_s
    return float(places_m[reached.argmax(axis=1).max()]) if reached.any(axis=1).all() else np.nan


def special_profile(plant: Plant) -> Profile:
    """Each of the first two parts ends where a runner has the set speed: very good, then very bad.

    A part whose runner never gets there runs on to the sorting tracks. The first is eased, and
    the second never left out, so that no change of grade is over the limit.
    """
    settings, runners = plant.settings.point_retarders, plant.runners
    middle = settings.second_grade_permille
    steep = min(settings.first_grade_permille, middle + settings.max_grade_change_permille)
    grades, end_m = (steep, middle, settings.third_grade_permille), plant.heads_m.max()

    def reach_m(breaks_m: tuple[float, float], runner: Runner, air: Air) -> float:
        layout, _ = regraded(plant.layout, Profile(grades, breaks_m))
        return float(np.fmin(set_speed_from_m(plant, layout, runner, air), end_m))

    first_m = reach_m((end_m, end_m), runners.very_good, plant.favourable_air)
    second_m = reach_m((first_m, end_m), runners.very_bad, plant.adverse_air)
    return Profile(grades, (first_m, max(first_m + settings.least_part_m, second_m)))


def regraded(layout: Layout, profile: Profile) -> tuple[Layout, dict[str, str]]:
    """The same plan on this profile, from the crest to the head of each sorting track.

    A section is divided where the grade breaks, but a switch is not: it takes the mean grade.
    Also returns each section's id before any was divided.
    """
    heads_m = dict(zip(layout.routes, head_m(layout), strict=True))
    sections, origin = {}, {}
    for key, section in layout.sections.items():
        from_m = layout.distance_m(key)
        above_head = from_m < heads_m[layout.tracks_behind[key][0]]
        for piece in _pieces(section, from_m, profile) if above_head else [section]:
            sections[piece.section_id], origin[piece.section_id] = piece, key
    return replace(layout, sections=sections, control_points={}, surveys=()), origin


def _pieces(section: Section, from_m: float, profile: Profile) -> list[Section]:
    """The last piece keeps the section's id, so that those after it still find it."""
    to_m = from_m + section.length_m
    breaks_m = [] if section.kind == "switch" else sorted(set(profile.breaks_m))
    edges_m = [from_m, *(at for at in breaks_m if from_m + 1e-6 < at < to_m - 1e-6), to_m]
    pieces: list[Section] = []
    for start_m, end_m in pairwise(edges_m):
        pieces.append(
            replace(
                section,
                section_id=section.section_id + ("" if end_m == to_m else f"\0{len(pieces)}"),
                after=pieces[-1].section_id if pieces else section.after,
                length_m=end_m - start_m,
                grade_permille=profile.mean_grade_permille(start_m, end_m),
                turn_deg=section.turn_deg * (end_m - start_m) / section.length_m,
            )
        )
    return pieces
