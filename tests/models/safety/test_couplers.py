import numpy as np
import pytest

from humpyard.models.rolling import Air, Braking, roll
from humpyard.models.safety.couplers import roll_coupled
from humpyard.models.safety.settings import CouplerSettings
from humpyard.models.yard.cuts import one_cut
from support.track import NORMS, VACUUM, line

LEVEL = line(("plain", 1000, 0, 0))
MASSES_T = np.array([92.0, 22, 92, 50, 92])
INERTIA_T = MASSES_T + 4 * 0.42


def cut_of(masses_t):
    return one_cut(NORMS, [("gondola", mass_t) for mass_t in masses_t])


def coast(masses_t, speeds_m_s, gear, run_m=60):
    return roll_coupled(
        LEVEL.table, cut_of(masses_t), VACUUM, gear,
        route=0, start_m=200, end_m=200 + run_m, start_speed_m_s=speeds_m_s, w0_n_kn=0,
    )  # fmt: skip


def test_impacts_conserve_momentum_and_lose_energy():
    speeds_m_s = np.array([2.0, 3.0, 2.5, 3.2, 3.5])
    motion = coast(MASSES_T, speeds_m_s, CouplerSettings())
    assert motion.rear_force_kn.max() > 200
    assert motion.speed_m_s @ INERTIA_T == pytest.approx(speeds_m_s @ INERTIA_T, rel=1e-12)
    assert motion.speed_m_s[-1] ** 2 @ INERTIA_T < speeds_m_s**2 @ INERTIA_T
    assert np.ptp(motion.speed_m_s[-1]) < 0.05


def test_two_wagons_meet_after_the_slack_with_the_springs_peak_force():
    gear = CouplerSettings(damping_ratio=0, slack_mm=100)
    motion = coast([92, 92], [2.0, 2.5], gear, run_m=1.2)
    force_kn = motion.rear_force_kn[:, 0]
    assert motion.time_s[np.argmax(force_kn > 1)] == pytest.approx(0.1 / 0.5, abs=0.021)
    assert force_kn.max() == pytest.approx(0.5 * np.sqrt(10_000 * 93.68 / 2), rel=0.02)
    assert motion.speed_m_s[-1] == pytest.approx([2.5, 2.0], abs=0.01)


def test_couplers_pass_the_brake_on_to_the_wagons_outside():
    layout = line(("plain", 200, 0, 0), ("retarder", 100, 0, 0), ("plain", 100, 0, 0))
    gear = CouplerSettings(slack_mm=0, stiffness_kn_mm=1000, damping_ratio=1)
    motion = roll_coupled(
        layout.table, cut_of(MASSES_T), VACUUM, gear,
        route=0, start_m=199, end_m=213, start_speed_m_s=5, w0_n_kn=0, axle_force_kn=[25],
    )  # fmt: skip
    behind_t = INERTIA_T.sum() - np.cumsum(INERTIA_T)  # now only the first wagon is inside
    assert motion.rear_force_kn[-1] == pytest.approx(100 * behind_t / INERTIA_T.sum(), abs=0.5)


def test_stiffer_couplers_approach_the_rigid_cut():
    layout = line(
        ("plain", 80, 25, 0),
        ("switch", 18, 10, 5),
        ("retarder", 12.5, 10, 0),
        ("plain", 200, 2, -20),
        approach=5,
        snow_from_m=100,
    )
    cut, w0_n_kn = cut_of(MASSES_T), np.array([1.0, 3.0, 0.8, 1.5, 1.1])
    common = {"route": 0, "start_m": 60.0, "start_speed_m_s": 4.0}
    marks_m = np.arange(70.0, 240, 2)
    rigid = roll(
        layout.table, cut, NORMS, marks_m=marks_m, w0_n_kn=cut.mass_weighted(w0_n_kn),
        air=Air(-4 + 5j, -20), braking=Braking([[25.0]], 8.0), **common,
    )  # fmt: skip

    def miss_m_s(stiffness_kn_mm, slack_mm):
        gear = CouplerSettings(stiffness_kn_mm=stiffness_kn_mm, slack_mm=slack_mm)
        motion = roll_coupled(
            layout.table, cut, NORMS, gear, end_m=240, w0_n_kn=w0_n_kn,
            wind_m_s=-4 + 5j, temperature_c=-20, axle_force_kn=[25], applied_s=8, **common,
        )  # fmt: skip
        first_axle_m = motion.centre_m[:, 0] + cut.wagon_behind_m[0]
        speeds_m_s = np.interp(marks_m, first_axle_m, motion.speed_m_s[:, 0])
        return np.abs(speeds_m_s - rigid.speed_m_s[0]).max()

    soft, usual, stiff = miss_m_s(1, 200), miss_m_s(10, 50), miss_m_s(5000, 0)
    assert soft > usual > 10 * stiff
    assert stiff < 0.005


def test_a_retarder_opens_at_the_release_speed_and_else_stops_the_cut():
    layout = line(("plain", 20, 0, 0), ("retarder", 50, 0, 0), ("plain", 100, 0, 0))

    def brake(release_m_s):
        return roll_coupled(
            layout.table, cut_of([22]), VACUUM, CouplerSettings(), route=0, start_m=19, end_m=90,
            start_speed_m_s=3, w0_n_kn=0, axle_force_kn=[10], release_m_s=release_m_s,
        )  # fmt: skip

    released, held = brake(1.4), brake(0)
    assert released.speed_m_s[-1, 0] == pytest.approx(1.4, abs=0.03)
    assert 0 < released.opened_s[0] < 3
    assert held.speed_m_s[-1, 0] < 0.03
    assert held.centre_m[-1, 0] < 30
