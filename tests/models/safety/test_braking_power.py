from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from humpyard.models.control.hold import Slope
from humpyard.models.rolling import Air
from humpyard.models.safety.braking_power import (
    MOST_RESERVE,
    FastRunners,
    design_cuts,
    easiest_w0_n_kn,
)
from humpyard.models.safety.cut_kinds import limit_keys
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.yard.cuts import one_cut
from humpyard.models.yard.law import FittedLaw, Law
from humpyard.models.yard.norms import Gamma, Runners
from support.track import NORMS, VACUUM, line

LAYOUT = line(("plain", 100, 20, 0), ("retarder", 20, 20, 0), ("plain", 200, 20, 0), approach=20)
CUT = one_cut(NORMS, [("gondola", 80)])
GRAVITY_M_S2 = 9.81 / (1 + 0.42 * 4 / 80)
RUNNER = Runners().very_good


def runners(norms=VACUUM, wind_m_s=0.0, w0_n_kn=1.0):
    slope = Slope(LAYOUT, norms, 1.4)
    return FastRunners.on_every_route(slope, Air(wind_m_s), np.full(5, w0_n_kn), CUT)


def test_reserve_is_the_energy_a_retarder_can_take_over_that_it_must():
    clear_m = 120 + CUT.length_m[0] - CUT.nose_m[0]
    must_m, can_m = clear_m * 19 / 1000, 4 * 40 * 20 / (80 * 9.81)
    # Braked that hard the wagon must not stop short, so the release speed is a high one.
    must_m -= (4**2 - 1.4**2) / (2 * GRAVITY_M_S2)
    reserve = runners().reserves(np.full((1, 1), 40.0), release_m_s=4)
    assert reserve.item() == pytest.approx(can_m / must_m, abs=2e-3)


def test_entry_speed_follows_from_the_fall():
    speed_m_s = runners().released(np.zeros((1, 1))).entry_m_s.item()
    assert speed_m_s == pytest.approx(np.sqrt(1.4**2 + 2 * GRAVITY_M_S2 * 1.9))


def test_a_tail_wind_costs_reserve_and_no_force_leaves_none():
    calm, windy = (runners(NORMS, w).reserves(np.full((1, 1), 40.0), 1.4) for w in (0, 15))
    assert windy < calm
    assert runners().reserves(np.zeros((1, 1)), 1.4) == 0
    assert runners(w0_n_kn=25).reserves(np.ones((1, 1)), 1.5) == MOST_RESERVE


def test_there_is_a_design_cut_for_every_stage_limit_that_can_apply():
    keys = zip(*limit_keys(NORMS, design_cuts(NORMS, RUNNER, SafetySettings())), strict=True)
    heaviest_mixed = 4, 2
    assert sorted([*keys, heaviest_mixed]) == list(np.ndindex(5, 3))


def easiest(gammas=NORMS.gammas, law=None):
    law = law or FittedLaw()
    slope = Slope(LAYOUT, replace(VACUUM, law=law.law), 1.4)
    return easiest_w0_n_kn(slope, Air(), RUNNER, gammas, law)


def test_a_fit_lowers_the_resistance_allowed_for_but_never_raises_it():
    w0_n_kn = easiest({**NORMS.gammas, "light": Gamma(30, 0.2), "heavy": Gamma(4, 0.2)})
    assert w0_n_kn[0] == RUNNER.w0_n_kn
    assert w0_n_kn[4] == pytest.approx(stats.gamma.ppf(0.01, 4, scale=0.2))


def test_doubt_in_the_law_comes_off_the_resistance():
    se = replace(FittedLaw().se, n_kn_per_m_s=0.05)
    doubtful = FittedLaw(Law(), se, frozenset({"n_kn_per_m_s"}))
    along_m = np.linspace(0, 132.2, 1000)
    over_3_m_s = np.sqrt(1.4**2 + 2 * 9.62 * 0.0195 * along_m).mean() - 3
    expected_n_kn = 1.645 * 0.05 * over_3_m_s * 132.2 / 120
    assert easiest() - easiest(law=doubtful) == pytest.approx(expected_n_kn, rel=0.02)
