"""Each term of a hump's own law against a closed form, and every solver against the others."""

from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.control.run_kernel import Runs
from humpyard.models.control.runs import Rolling
from humpyard.models.rolling import Air, air_resistance_n_kn, roll
from humpyard.models.rolling.forces import forces_of
from humpyard.models.yard.cuts import one_cut, place_spread
from humpyard.models.yard.law import FittedLaw, Law
from humpyard.models.yard.layout import Section
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.models.yard.wind import wind_vector_m_s
from support.track import NORMS

CUT = one_cut(NORMS, [("gondola", 24.0)])
PER_N_KN = CUT.gravity_m_s2[0] / 1000


def line(turn_deg=0.0):
    section = Section("a", None, "plain", 600, 2.0, turn_deg, track="1")
    return checked_layout([section], [], approach_grade_permille=2, snow_from_m=0).table


def under(**terms):
    return replace(NORMS, law=Law(**terms))


def rolled(norms, table, air=None, **options):
    return roll(
        table, CUT, norms, route=0, start_m=50, marks_m=[250], start_speed_m_s=5, w0_n_kn=2.0,
        air=air, **options,
    )  # fmt: skip


def test_the_speed_term_draws_a_cut_towards_three_metres_a_second():
    passage = rolled(under(n_kn_per_m_s=1.5, drag_factor=0), line())
    expected_m_s = 3 + 2 * np.exp(-1.5 * PER_N_KN * passage.time_s)
    assert passage.speed_m_s == pytest.approx(expected_m_s, rel=1e-4)


def test_the_curve_factor_scales_the_loss_in_a_curve():
    passage = rolled(under(curve_factor=1.3, drag_factor=0), line(90))
    loss = 1.3 * 0.23 * 90 / 600
    assert passage.speed_m_s[0, 0] == pytest.approx(5 * np.exp(-PER_N_KN * loss * 200), rel=1e-4)


def test_vanes_that_read_high_are_turned_back_and_the_wind_is_scaled():
    norms = under(wind_factor=0.5, vane_offset_deg=20, drag_factor=1.2)
    # The wind truly comes from straight ahead, where the vanes read 20° more.
    air = Air(wind_vector_m_s(8, 70 + 20, bearing_deg=70), 7.0)
    gondola = NORMS.wagon_types[NORMS.type_names.index("gondola")]
    expected = 1.2 * 17.8 * gondola.cx_leading[0] * gondola.area_m2 * (3 + 4) ** 2 / (280 * 24)
    assert air_resistance_n_kn(line(), CUT, norms, 0, 0, 100.0, 3.0, air) == pytest.approx(expected)


def test_resistance_on_a_section_is_the_same_as_a_flatter_grade():
    uneven = rolled(NORMS, line(), section_n_kn=[0, 0.7, 0])
    flatter = rolled(NORMS, line()._replace(grade_permille=line().grade_permille - 0.7))
    assert uneven.speed_m_s == pytest.approx(flatter.speed_m_s)


def test_the_controller_and_the_estimator_roll_by_the_same_law():
    norms, table = replace(NORMS, law=Law(0.3, 0, 0.6, 35, 1.4, 1.5)), line(40)
    one, wind = np.ones(1), np.array([-3 + 5j])
    runs = Runs(
        route=np.zeros(1, int), cut=np.zeros(1, int), start_m=50 * one, length_m=200 * one,
        snow_n_kn=0 * one, temperature_c=15 * one, wind_m_s=wind, curve_factor=one,
        pushed=one < 0, axle_force_kn=np.zeros((1, 0)),
    )  # fmt: skip
    speed_m_s, _ = Rolling(table, CUT, forces_of(norms), runs).arrival(2.0, 5.0)
    assert speed_m_s == pytest.approx(rolled(norms, table, Air(wind)).speed_m_s[0], abs=0.003)
    assert abs(speed_m_s - rolled(NORMS, table, Air(wind)).speed_m_s[0]) > 0.03


def test_wagons_vary_between_places_on_their_own():
    spread = [
        place_spread(one_cut(NORMS, [("box", t)] * n), NORMS)[0]
        for t, n in ((50, 1), (50, 4), (22, 1))
    ]
    assert spread == pytest.approx([1, 0.5, 0.67 / 0.5])


def test_only_measured_terms_are_moved_to_their_doubtful_side():
    fitted = FittedLaw(Law(drag_factor=1.2), Law(0.1, 0, 0, 0, 0.05, 0), frozenset({"drag_factor"}))
    assert fitted.shifted(drag_factor=-2, n_kn_per_m_s=2) == Law(drag_factor=pytest.approx(1.1))
