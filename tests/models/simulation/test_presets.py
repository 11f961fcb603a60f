"""Every preset is a hump that an engineer could have built."""

from itertools import pairwise

import numpy as np
import pytest

from humpyard.models.rolling import Air, Braking, roll
from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.track_plan import lay_track
from humpyard.models.yard.cuts import one_cut
from humpyard.norms import default_norms
from humpyard.pipelines.simulate.yard import sample_scenario

each_preset = pytest.mark.parametrize("design", PRESETS.values(), ids=PRESETS)


def exit_speeds_m_s(design, mass_t, w0_n_kn, air, ratio=lambda retarder: 0):
    """By route and position, braked at the top stage; NaN once stopped."""
    layout, norms = lay_track(design.plan), default_norms()
    cut = one_cut(norms, [("gondola", mass_t)])

    def each(value):
        return np.array([[value(r) for r in route.retarders] for route in layout.routes.values()])

    def force_kn(section):
        kind = design.retarder_types[section.equipment]
        return ratio(section.section_id) * kind.axle_force_kn(kind.top_stage, section.length_m)

    return roll(
        layout.table,
        cut,
        norms,
        cut=0,
        route=np.arange(len(layout.routes)),
        marks_m=each(lambda r: layout.distance_m(r.section_id, r.length_m)) + cut.wheelbase_m,
        start_speed_m_s=design.humping_speed_m_s,
        pushed=True,
        w0_n_kn=w0_n_kn,
        air=air,
        braking=Braking(each(force_kn)),
    ).speed_m_s


@each_preset
def test_the_very_bad_runner_reaches_every_track_against_a_cold_breeze(design):
    assert (exit_speeds_m_s(design, 22, 4.5, Air(-1.5, -15))[:, -1] > 1).all()


@each_preset
def test_new_retarders_stop_the_very_good_runner_by_the_second_position(design):
    speeds = exit_speeds_m_s(design, 85, 0.5, Air(8, 30), lambda retarder: 1)
    assert np.isnan(speeds[:, :2][:, -1]).all()


def test_the_samples_weak_retarder_lets_that_runner_through_on_its_own_routes_only():
    scenario = sample_scenario("valley", 14)
    ratio = scenario.faults.power_ratios["GR-B"].value
    speeds = exit_speeds_m_s(scenario.design, 85, 0.5, Air(), lambda r: ratio if r == "GR-B" else 1)
    through = [track for track, v in zip(scenario.layout.routes, speeds, strict=True) if v[1] > 1.4]
    assert tuple(through) == scenario.layout.tracks_behind["GR-B"]


@each_preset
def test_tracks_lie_parallel_and_no_two_routes_cross(design):
    layout = lay_track(design.plan)
    assert len(layout.routes) == sum(design.plan.bundles)
    ends = [layout.poses[route.sections[-1].section_id] for route in layout.routes.values()]
    assert [end.heading_rad for end in ends] == pytest.approx([0] * len(ends), abs=1e-3)
    assert -np.diff([end.place_m.imag for end in ends]) == pytest.approx(5.3, abs=0.3)

    sharpest_deg_m = max(abs(s.turn_deg) / s.length_m for s in layout.sections.values())
    assert 1 / np.radians(sharpest_deg_m) > 0.99 * design.plan.smallest_radius_m

    along_m = np.arange(0.0, 600)
    lines = [layout.places_m(np.full(600, route), along_m) for route in range(len(ends))]
    for left, right in pairwise(lines):
        assert (left.imag - np.interp(left.real, right.real, right.imag) > -0.01).all()


def test_the_presets_differ_where_the_models_could_be_tuned():
    layouts = [lay_track(design.plan) for design in PRESETS.values()]
    assert {layout.position_count for layout in layouts} == {1, 2, 3}
    assert {len(design.masts_m) for design in PRESETS.values()} == {1, 2, 3, 4}
    ladder = lay_track(PRESETS["steppe"].plan)
    depths = {sum(s.kind == "switch" for s in r.sections) for r in ladder.routes.values()}
    assert depths == {2, 3, 4, 5, 6, 7}
