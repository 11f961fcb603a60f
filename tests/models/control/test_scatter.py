"""The errors that the chances allow for, and their measurement, with planted sizes."""

import numpy as np
import pytest

from humpyard.models.control.exit_speed import advise, releases
from humpyard.models.control.scatter import retarder_miss_m_s
from humpyard.models.control.wagon_history import wagon_histories
from humpyard.models.yard.cuts import one_cut
from support.control import calibration, rolled

RUNS = 8000


@pytest.mark.parametrize("distance_m", [60, 400])
def test_a_w0_with_no_error_is_not_exact_down_the_track(distance_m):
    planted = {"exit_speed_sd_m_s": 0.08, "exit_speed_bias_m_s": 0.05}
    model, random = calibration(between_places_sd_n_kn=0.2, **planted), np.random.default_rng(0)
    cuts, asked = one_cut(model.norms, [("box", 52)]), releases(0, 0, distance_m, w0_n_kn=1.5)
    advice = advise(model, cuts, asked, 0.05)
    w0_n_kn = 1.5 - random.normal(0, 0.2, RUNS) + random.normal(0, 0.2, RUNS)
    exit_m_s = advice.exit_speed_m_s + random.normal(0.05, 0.08, RUNS)
    speed_m_s, _ = rolled(model, cuts, asked, exit_m_s, w0_n_kn)
    assert np.mean(speed_m_s > 1.4) == pytest.approx(0.05, abs=0.012)
    assert advice.w0_n_kn == pytest.approx(1.5)


def test_passes_that_ran_out_of_power_are_no_part_of_the_miss():
    random, target_m_s = np.random.default_rng(0), np.full(RUNS, 2.0)
    entry_m_s = random.uniform(2.5, 7, RUNS)
    least_m_s = np.sqrt(np.maximum(entry_m_s**2 - 2 * 9.81 * 1.0, 0))
    exit_m_s = np.maximum(random.normal(2.04, 0.07, RUNS), least_m_s)
    found = retarder_miss_m_s(entry_m_s, target_m_s, exit_m_s, np.ones(RUNS))
    assert found == pytest.approx((0.07, 0.04), abs=0.006)
    assert retarder_miss_m_s(entry_m_s, np.nan * target_m_s, exit_m_s, np.ones(RUNS)) is None


@pytest.mark.parametrize("lasting", [0.0, 0.5])
def test_a_wagons_history_settles_the_share_that_stays_with_it(lasting):
    random, wagon = np.random.default_rng(0), np.repeat(np.arange(4000), 2)
    own = np.sqrt(lasting) * random.normal(size=4000)
    score = own[wagon] + np.sqrt(1 - lasting) * random.normal(size=RUNS)
    shift_sd, known_share = wagon_histories(np.arange(RUNS), wagon, np.ones(RUNS), score)
    expected = 2 * lasting**2 / (1 + lasting)  # two runs of an equicorrelated normal
    assert known_share.mean() == pytest.approx(expected, abs=0.03)
    assert np.var(own - shift_sd) == pytest.approx(lasting - expected, abs=0.02)
