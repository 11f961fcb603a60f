import numpy as np
import pytest

from humpyard.models.cuts import one_cut
from humpyard.models.safety.braking_power import MOST_RESERVE, FastRunners
from support.track import NORMS, VACUUM, line

LAYOUT = line(("plain", 100, 20, 0), ("retarder", 20, 20, 0), ("plain", 200, 20, 0), approach=20)
CUT = one_cut(NORMS, [("gondola", 80)])
GRAVITY_M_S2 = 9.81 / (1 + 0.42 * 4 / 80)


def runners(norms=VACUUM, wind_m_s=0.0, w0_n_kn=1.0):
    return FastRunners(LAYOUT, norms, CUT, np.array([w0_n_kn]), 1.4, wind_m_s)


def test_reserve_is_the_energy_a_retarder_can_take_over_that_it_must():
    must_m, can_m = (120 + 10.5) * 19 / 1000, 4 * 40 * 20 / (80 * 9.81)
    # Braked that hard the wagon must not stop short, so the release speed is a high one.
    must_m -= (4**2 - 1.4**2) / (2 * GRAVITY_M_S2)
    reserve = runners().reserves(np.full((1, 1, 1), 40.0), release_m_s=4)
    assert reserve.item() == pytest.approx(can_m / must_m, abs=2e-3)


def test_entry_speed_follows_from_the_fall():
    speed_m_s = runners().entry_speeds_m_s(np.zeros((1, 1, 1))).item()
    assert speed_m_s == pytest.approx(np.sqrt(1.4**2 + 2 * GRAVITY_M_S2 * 1.9))


def test_a_tail_wind_costs_reserve_and_no_force_leaves_none():
    calm, windy = (runners(NORMS, w).reserves(np.full((1, 1, 1), 40.0), 1.4) for w in (0, 15))
    assert windy < calm
    assert runners().reserves(np.zeros((1, 1, 1)), 1.4) == 0
    assert runners(w0_n_kn=25).reserves(np.ones((1, 1, 1)), 1.5) == MOST_RESERVE
