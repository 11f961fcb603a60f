import math
from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.safety.securing import holding
from humpyard.models.safety.securing.devices import CATALOGUE, catalogue, find_device
from humpyard.models.safety.securing.settings import SecuringSettings
from humpyard.models.safety.securing.tracks import Siding
from support.track import NORMS, line

SETTINGS = SecuringSettings()
IN_GUSTS_N_KN = 1.02 + 0.5 - 1.33


@pytest.mark.parametrize(
    ("mass_t", "grade", "resistance", "devices"),
    [(4000, 2.5, 1.0, 1), (10000, 2.5, 1.0, 3), (10000, 0.62, 0.5, 1), (10000, 0.2, 0.5, 1)],
)
def test_published_device_counts(mass_t, grade, resistance, devices):
    force_kn = holding.holding_force_kn(mass_t, grade, resistance)
    assert holding.devices_needed(force_kn, 60) == devices


def test_published_forces():
    assert holding.holding_force_kn(10000, 2.5, 1.0) / 60 == pytest.approx(2.45, abs=0.005)
    forces_kn = holding.holding_force_kn(10000, [0.62, 1.5, 2.5], IN_GUSTS_N_KN)
    assert forces_kn == pytest.approx([42.2, 128.5, 226.6], abs=0.05)
    assert forces_kn * 10 / 9.81 == pytest.approx([43, 131, 231])  # as printed, with g = 10
    assert holding.held_mass_t(400, 5, IN_GUSTS_N_KN) == pytest.approx(8477, abs=0.5)


def test_stock_rolls_either_way_and_may_stand_by_itself():
    assert holding.holding_force_kn(1000, -3, 1) == holding.holding_force_kn(1000, 3, 1) > 0
    assert holding.held_mass_t(400, 0.5, 1.5) == math.inf


def test_a_whole_count_is_not_rounded_up_by_float_error():
    assert holding.devices_needed(0.1 + 0.2, 0.1) == 3


def test_energy_height_of_a_device_that_grips_by_wheel_load():
    assert holding.energy_height_m(6, 200, 800) == pytest.approx(0.3)  # the catalogue's, at 80 t


def test_gondolas_meet_the_published_push_of_a_gust_and_hoppers_more():
    def push_n_kn(norms):
        calm, gusty = holding.worst_resistance_n_kn(norms, SETTINGS, 10000, 472, [0, 15], 15)
        assert calm == pytest.approx(1.02 + 0.5)
        return calm - gusty

    gondolas = replace(NORMS, wagon_types=NORMS.wagon_types[:1])
    assert push_n_kn(gondolas) == pytest.approx(1.33, rel=0.03)
    assert push_n_kn(NORMS) == pytest.approx(118 * 17.8 * 1.46 * 9.9 * 15**2 / 288 / 1e4, rel=0.01)


@pytest.mark.parametrize(
    ("axles", "grade", "options", "shoes"),
    [
        (200, 2, {"loaded": True}, 4),
        (200, 2, {"loaded": False}, 9),
        (80, 2.5, {"loaded": True}, 2),
        (200, -2, {"loaded": True, "oily": True}, 6),
        (200, 2, {"loaded": True, "wind_m_s": 15}, 4),
        (200, 2, {"loaded": True, "wind_m_s": 15.1}, 7),
        (400, 2, {"loaded": True, "wind_m_s": 25}, 22),
        (400, 0.5, {"loaded": False}, 2),
        (200, 0, {"loaded": False, "oily": True, "wind_m_s": 16}, 6),
    ],
)
def test_brake_shoe_rules(axles, grade, options, shoes):
    assert holding.shoes_needed(axles, grade, SETTINGS, **options) == shoes


def test_the_catalogue_takes_the_low_end_and_a_humps_own_figures():
    assert [each.holding_force_kn for each in CATALOGUE] == [200, 400, 250, None, 35, 50, 400, 8]
    own = catalogue(SecuringSettings(holding_force_kn={"бзу ду": 90, "Clamp": 70}))
    assert find_device("BZU-DU", own).holding_force_kn == 90
    assert find_device("clamp", own).holding_force_kn == 70
    assert find_device("узс–86р", own).name == "UZS-86R"
    assert find_device("rope", own) is None


def test_short_stock_may_stand_on_the_steepest_part():
    pieces = ("retarder", 20, 9, 0), ("plain", 100, 1, 0), ("plain", 100, 3, 0)
    siding = Siding.of(line(*pieces, ("plain", 100, -4, 0)), "1")
    assert siding.length_m == 300
    grades = siding.steepest_permille(np.array([50, 200, 300, 900]))
    assert grades == pytest.approx([-4, 2, 0, 0])
