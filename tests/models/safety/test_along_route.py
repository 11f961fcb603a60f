"""The statics, each term against a calculation by hand."""

import numpy as np
import pytest

from humpyard.models.safety.along_route import wagon_stability
from humpyard.models.safety.couplers import Motion
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.geometry import frame_of, lie_on_track
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.yard.cuts import one_cut
from support.track import NORMS, line

SETTINGS = SafetySettings()
FLANGE, BEAM = 1.03422, 2.90444
STATIC_KN = 21 * 9.81 / 8
STRAIGHT = line(("plain", 100, 0, 0), ("retarder", 100, 0, 0), ("plain", 100, 0, 0))
PIVOT_M, BOGIE_M = 13.92 / 2 - 1, 8.65 / 2


def curve_of(
    layout, masses_t=(21,), force_kn=0.0, opened_s=np.inf, settings=SETTINGS, **conditions
):
    """The 21 t wagon at a steady 5 m/s from 50 to 250 m, with a steady force in the couplers."""
    cut = one_cut(NORMS, [("gondola", mass_t) for mass_t in masses_t])
    wagon, time_s = masses_t.index(21), np.arange(0, 40, 0.02)
    ones = np.ones((len(time_s), len(masses_t)))
    rear_kn = force_kn * ones
    rear_kn[:, -1] = 0
    centre_m = 50 + 5 * time_s[:, None] + cut.wagon_behind_m[wagon] - cut.wagon_behind_m
    motion = Motion(time_s, centre_m, 5 * ones, rear_kn, np.array([opened_s]))
    return wagon_stability(
        layout, 0, cut, motion, wagon, settings, beam_force_kn=[40], **conditions
    )


def at(curve, check, distance_m=150):
    return getattr(curve, check)[np.searchsorted(curve.distance_m, distance_m)]


def test_on_sound_straight_track_only_the_running_jolts_count():
    curve = curve_of(STRAIGHT)
    assert at(curve, "beam_climb") == pytest.approx(BEAM * 0.97 * STATIC_KN / 40, 1e-4)
    assert at(curve, "rail_climb") == pytest.approx(FLANGE * 0.97 / 0.05, 1e-4)
    assert at(curve, "beam_climb", 80) == at(curve, "squeeze_out") == np.inf


def test_beams_count_only_while_closed_and_the_time_under_the_limit_follows():
    wheelbase_m = 10.5
    assert curve_of(STRAIGHT).time_under_s("beam_climb", 2) == pytest.approx(
        (100 + wheelbase_m) / 5, abs=0.2
    )
    entered_s = (50 - wheelbase_m / 2) / 5
    opened = curve_of(STRAIGHT, opened_s=entered_s + 3)
    assert opened.time_under_s("beam_climb", 2) == pytest.approx(3, abs=0.2)
    assert opened.time_under_s("beam_climb", 1.1) == 0


def test_side_wind_moves_load_across_and_presses_the_flange():
    axle_kn = 1.3 / 2 * 1.2 * 45 * 15**2 / 1000 / 4
    vertical_kn = 0.97 * STATIC_KN - axle_kn * 2.4 / 1.58
    curve = curve_of(STRAIGHT, side_wind_m_s=15)
    assert at(curve, "beam_climb") == pytest.approx(BEAM * vertical_kn / 40, 1e-4)
    lateral_kn = 0.05 * STATIC_KN + axle_kn
    assert at(curve, "rail_climb") == pytest.approx(FLANGE * vertical_kn / lateral_kn, 1e-4)


def test_a_curve_adds_steering_and_centrifugal_force():
    bend = line(("plain", 400, 0, np.degrees(400 / 200)))
    axle_kn = 21 / 4 * 5**2 / 200
    vertical_kn, lateral_kn = 0.97 * STATIC_KN - axle_kn * 1.2 / 1.58, 0.25 * STATIC_KN + axle_kn
    assert at(curve_of(bend), "rail_climb") == pytest.approx(
        FLANGE * vertical_kn / lateral_kn, 1e-4
    )


def test_compression_lifts_a_light_wagon_between_heavy_ones_and_tension_does_not():
    near = (PIVOT_M + BOGIE_M) / (2 * BOGIE_M)
    lift_kn = 200 * (30 + 0.6 * 71) / 2000 * near / 4
    pushed, pulled = (curve_of(STRAIGHT, (92, 21, 92), force_kn) for force_kn in (200, -200))
    free_kn = 0.97 * STATIC_KN
    assert at(pushed, "beam_climb") == pytest.approx(BEAM * (free_kn - lift_kn) / 40, 1e-4)
    assert at(pulled, "beam_climb") == pytest.approx(BEAM * free_kn / 40, 1e-4)

    axle_kn = 200 * 0.025 / BOGIE_M * (1 + PIVOT_M) * PIVOT_M / BOGIE_M / 2
    assert at(pushed, "squeeze_out") == pytest.approx(
        free_kn / (lift_kn + axle_kn * 1.05 / 1.58), 1e-3
    )
    assert at(pulled, "squeeze_out") == np.inf


def test_a_leading_wagon_cannot_be_squeezed():
    assert np.isinf(curve_of(STRAIGHT, (21, 92), 200).squeeze_out).all()


def test_compression_in_a_curve_pushes_outwards_by_half_the_angle_between_wagons():
    left_bend = line(("plain", 400, 0, np.degrees(400 / 200)))
    frames = (frame_of(one_cut(NORMS, [("gondola", 21)]), 0),) * 3
    lie = lie_on_track(left_bend, 0, np.array([150.0]), frames, SETTINGS.couplers)
    assert lie.coupler_rad.ravel() == pytest.approx([-13.92 / 400] * 2, 1e-3)


@pytest.mark.parametrize("credit", [0, 1])
def test_the_credit_against_rail_climb_is_the_load_moved_onto_the_climbing_wheel(credit):
    bend = line(("plain", 400, 0, np.degrees(400 / 200)))
    near, axle_kn = (PIVOT_M + BOGIE_M) / (2 * BOGIE_M), 21 / 4 * 5**2 / 200
    lift_kn, side_kn = 200 * (30 + 0.6 * 71) / 2000 * near / 4, 200 * 13.92 / 400 * near / 2
    vertical_kn = 0.97 * STATIC_KN - axle_kn * 1.2 / 1.58 - lift_kn + credit * side_kn * 1.05 / 1.58
    settings = SafetySettings(wheel={"tilt_credit": credit})
    assert at(curve_of(bend, (92, 21, 92), 200, settings=settings), "rail_climb") == pytest.approx(
        FLANGE * vertical_kn / (0.25 * STATIC_KN + axle_kn + side_kn), 1e-3
    )


def test_an_s_bend_is_worse_than_one_curve_of_the_same_radius():
    def least(second_deg):
        layout = line(
            ("plain", 100, 0, 0),
            ("plain", 30, 0, 8),
            ("plain", 30, 0, second_deg),
            ("plain", 200, 0, 0),
        )
        return curve_of(layout, (92, 21, 92), 200).rail_climb.min()

    assert least(-8) < 0.95 * least(8)


def test_a_defect_jolts_where_it_lies_and_dies_away_behind():
    twist = curve_of(STRAIGHT, defects=[Defect("d", "s1", "twist", 4, 30)])
    sound = BEAM * 0.97 * STATIC_KN / 40
    assert twist.beam_climb.min() == pytest.approx(sound * (0.97 - 0.15) / 0.97, 1e-4)
    assert twist.rail_climb.min() == pytest.approx(FLANGE * 0.82 / (0.05 + 0.075), 1e-4)
    assert [at(twist, "beam_climb", each) for each in (120, 156)] == pytest.approx(
        [sound] * 2, 1e-4
    )
    oil = curve_of(STRAIGHT, defects=[Defect("d", "s1", "oil_on_rail", 4, 30)])
    assert oil.beam_climb.min() == pytest.approx(sound, 1e-4)
