"""A hump fitted with point retarders, on its own profile or the special one, and the verdict."""

import math
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.point_retarders import profile as profiles
from humpyard.models.capacity.point_retarders.placement import Span, place_units
from humpyard.models.capacity.point_retarders.profile import Profile
from humpyard.models.capacity.point_retarders.trial import Run, roll_over_units, units_passed
from humpyard.models.capacity.track import rail_height_m
from humpyard.models.numerics.arrays import Floats
from humpyard.models.yard.layout import Layout


class Design(NamedTuple):
    verdict: str  # `works`, or the first fault
    profile: Profile | None  # None for the existing one
    layout: Layout
    spans: list[Span]
    units_from_m: float
    route_units: int
    switch_zone_density_per_m: float
    height_m: float
    good: Run  # the very good runner in favourable weather
    bad: Run  # the very bad runner in adverse weather
    good_top_speed_m_s: float
    bad_end_speed_m_s: float
    least_gap_s: float  # NaN without switches, or if the bad runner stops among them
    grade_change_permille: float  # the sharpest, from the crest to the sorting tracks

    @property
    def name(self) -> str:
        return "special" if self.profile else "existing"


def existing_design(plant: Plant) -> Design:
    """Units in place of the upper beam retarders, with the track left as it lies."""
    return _design(plant, plant.layout, None)


def special_design(plant: Plant) -> Design:
    """The same plan, rebuilt on the three-part profile."""
    profile = profiles.special_profile(plant)
    layout, origin = profiles.regraded(plant.layout, profile)
    design = _design(plant, layout, profile)
    spans = [span._replace(section_id=origin[span.section_id]) for span in design.spans]
    return design._replace(spans=spans)


def _design(plant: Plant, layout: Layout, profile: Profile | None) -> Design:
    good, bad = plant.runners.very_good, plant.runners.very_bad
    fair, foul = plant.favourable_air, plant.adverse_air
    start_m = (
        profile.breaks_m[0] if profile else profiles.set_speed_from_m(plant, layout, good, fair)
    )
    heads_m = plant.heads_m
    start_m = start_m if start_m < heads_m.min() else np.nan
    spans = place_units(plant, layout, float(np.nan_to_num(start_m, nan=np.inf)))
    good_run, bad_run, chaser = roll_over_units(
        plant, layout, spans, [(good, fair), (bad, foul), (good, foul)]
    )

    above_head = good_run.places_m <= heads_m[:, None]
    top_m_s = float(np.nanmax(np.where(above_head, good_run.speed_m_s, np.nan)))
    end_m_s = float(np.nan_to_num(_at(bad_run, bad_run.speed_m_s, heads_m[:, None])).min())
    gap_s = _least_gap_s(plant, bad_run, chaser)

    zone_from_m = np.minimum(np.nan_to_num(plant.tree.enter_m[:, 0]), heads_m)
    before, units = (np.diag(units_passed(layout, spans, at_m)) for at_m in (zone_from_m, heads_m))
    changes = np.abs(np.diff(layout.table.grade_permille[:, 1:]))
    change = float(changes[layout.table.start_m[:, 2:] <= heads_m[:, None] + 1e-6].max(initial=0))
    settings = plant.settings.point_retarders
    faults = {
        "set_speed_not_reached": math.isnan(start_m),
        "bad_runner_stops": end_m_s <= 0,
        "good_runner_too_fast": top_m_s > settings.set_speed_m_s + settings.speed_tolerance_m_s,
        "runners_catch_up": gap_s < plant.settings.separation.switch_throw_s,
        "bad_runner_too_slow": end_m_s < settings.set_speed_m_s - settings.speed_tolerance_m_s,
        "grade_change_too_sharp": change > settings.max_grade_change_permille + 1e-6,
    }
    return Design(
        next((fault for fault, found in faults.items() if found), "works"),
        profile,
        layout,
        spans,
        start_m,
        round(units.max()),
        float((units - before).sum() / ((heads_m - zone_from_m).sum() or 1.0)),
        float(-rail_height_m(layout.table, np.arange(len(heads_m)), heads_m).min()),
        good_run,
        bad_run,
        top_m_s,
        end_m_s,
        gap_s,
        change,
    )


def _at(run: Run, values: Floats, places_m: Floats) -> Floats:
    """A run's times or speeds at each route's own places."""
    rows = zip(places_m, values, strict=True)
    return np.array([np.interp(at_m, run.places_m, row) for at_m, row in rows])


def _least_gap_s(plant: Plant, bad: Run, good: Run) -> float:
    """The least time for which a switch is clear between the bad runner and a good one behind."""
    tree, runners = plant.tree, plant.runners
    if not tree.names:
        return np.nan
    leading, following = (plant.runner_cut(r) for r in (runners.very_bad, runners.very_good))
    apart_m = leading.length_m[0] - leading.nose_m[0] + following.nose_m[0]
    clear_s = _at(bad, bad.time_s, tree.leave_m + leading.wheelbase_m[0])
    gaps_s = apart_m / plant.humping_speed_m_s + _at(good, good.time_s, tree.enter_m) - clear_s
    return float(gaps_s[tree.switch >= 0].min())
