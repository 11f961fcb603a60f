"""Rolls a runner over the units, on every route at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.point_retarders.placement import Span
from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling import Air, roll
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Runner

_STEP_M = 2.5


class Run(NamedTuple):
    """One runner as (routes, places) of its first axle; NaN once it has stopped."""

    places_m: Floats
    time_s: Floats
    speed_m_s: Floats


def units_passed(layout: Layout, spans: Sequence[Span], places_m: Floats) -> Floats:
    """The units between the crest and each place, on each route: (routes, *places)."""
    passed = np.zeros((len(layout.routes), *places_m.shape))
    for span in spans:
        routes = [layout.route_index[track] for track in layout.tracks_behind[span.section_id]]
        passed[routes] += np.interp(places_m, [span.from_m, span.to_m], [0, span.units])
    return passed


def roll_over_units(
    plant: Plant, layout: Layout, spans: Sequence[Span], cases: Sequence[tuple[Runner, Air]]
) -> list[Run]:
    """Each runner in its weather, from the crest until it has passed every track's head.

    The shared model rolls it a short step with the idle units as added resistance. The working
    units then take what it has over the set speed, as far as those passed in that step can.
    """
    settings, routes = plant.settings.point_retarders, len(layout.routes)
    runners, airs = zip(*cases, strict=True)
    types = [plant.norms.type_names.index(runner.wagon_type) for runner in runners]
    cuts = build_cuts(plant.norms, [1] * len(cases), types, [each.mass_t for each in runners])
    end_m = plant.heads_m.max() + cuts.wheelbase_m.max()
    places_m = np.arange(0, end_m + _STEP_M, _STEP_M)
    height_per_j = np.vstack([_hits(layout, spans, cuts, c, places_m) for c in range(len(cases))])
    cut, route = np.divmod(np.arange(len(cases) * routes), routes)
    height_per_j /= 1000 * GRAVITY_M_S2 * cuts.mass_t[cut, None]
    w0_n_kn = np.array([runner.w0_n_kn for runner in runners])[cut]
    air = Air(
        np.array([each.wind_m_s for each in airs])[cut],
        np.array([each.temperature_c for each in airs])[cut],
    )

    time_s, speed_m_s = np.zeros((2, len(cut), len(places_m)))
    speed_m_s[:, 0], pushed = plant.humping_speed_m_s, np.ones(len(cut), bool)
    for step, per_j in enumerate(height_per_j.T):
        passage = roll(
            layout.table, cuts, plant.norms,
            route=route, cut=cut, start_m=places_m[step], marks_m=[places_m[step + 1]],
            start_speed_m_s=speed_m_s[:, step], pushed=pushed, air=air,
            w0_n_kn=w0_n_kn + 1000 * settings.idle_j * per_j / _STEP_M,
        )  # fmt: skip
        pushed &= np.isnan(passage.parted_m)
        free_m_s = passage.speed_m_s[:, 0]
        most = 2 * cuts.gravity_m_s2[cut] * (settings.braking_j - settings.idle_j) * per_j
        taken = np.clip(free_m_s**2 - settings.set_speed_m_s**2, 0, np.where(pushed, 0, most))
        speed_m_s[:, step + 1] = held_m_s = np.sqrt(free_m_s**2 - taken)
        slower = (speed_m_s[:, step] + free_m_s) / (speed_m_s[:, step] + held_m_s)
        time_s[:, step + 1] = time_s[:, step] + passage.time_s[:, 0] * slower
    return [Run(places_m, time_s[cut == c], speed_m_s[cut == c]) for c in range(len(cases))]


def _hits(layout: Layout, spans: Sequence[Span], cuts: Cuts, cut: int, places_m: Floats) -> Floats:
    """How many times one of the cut's axles meets a unit in each step: (routes, steps)."""
    behind_m = cuts.axle_behind_m[cuts.axle_start[cut] : cuts.axle_start[cut + 1]]
    with_units = [span for span in spans if span.units]
    return np.diff(units_passed(layout, with_units, places_m[:, None] - behind_m).sum(axis=2))
