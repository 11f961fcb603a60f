import numpy as np
import pytest

from humpyard.models.control.settings import ControlSettings
from humpyard.models.incident import findings
from humpyard.models.incident.run import Course, Speeds, fit_run
from humpyard.models.rolling import Air
from humpyard.models.yard.cuts import one_cut
from support.track import VACUUM, line

CUT = one_cut(VACUUM, [("gondola", 80)])
GRAVITY_M_S2 = 9.81 / (1 + 0.42 * 4 / 80)
GRADE_PERMILLE, W0_N_KN, CREST_M_S, TAKEN_M = 10.0, 2.0, 1.5, 0.6
LAYOUT = line(
    *(
        ("plain", 100, GRADE_PERMILLE, 0),
        ("retarder", 20, GRADE_PERMILLE, 0),
        ("plain", 300, GRADE_PERMILLE, 0),
    ),
    approach=GRADE_PERMILLE,
)


def true_m_s(at_m):
    """An even grade in a vacuum. It holds clear of the retarder, which takes `TAKEN_M`."""
    height_m = (GRADE_PERMILLE - W0_N_KN) * at_m / 1000 - TAKEN_M * (at_m > 110)
    return np.sqrt(CREST_M_S**2 + 2 * GRAVITY_M_S2 * height_m)


def fitted(seen, end_m=400.0, layout=LAYOUT):
    force_kn, applied_s = np.array([12.0]), np.array([np.nan])
    course = Course(layout.table, 0, CUT, VACUUM, Air(), 1.4, 1.5, 0.5, force_kn, applied_s)
    return fit_run(course, Speeds(*map(np.array, zip(*seen, strict=True))), end_m)


def spot(at_m):
    return at_m, at_m, true_m_s(at_m)


def mean(from_m, to_m):
    """Under an even acceleration the mean speed is that of the two ends."""
    return from_m, to_m, (true_m_s(from_m) + true_m_s(to_m)) / 2


SEEN = [
    mean(0.0, 30.0),
    mean(30.0, 90.0),
    spot(100.0),
    spot(135.0),
    mean(150.0, 300.0),
    spot(390.0),
]


def worst_miss_m_s(run):
    clear = (run.distance_m < 100) | (run.distance_m > 135)
    return np.abs(run.speed_m_s - true_m_s(run.distance_m))[clear].max()


def test_the_fit_recovers_a_run_known_in_closed_form():
    run = fitted(SEEN)
    assert worst_miss_m_s(run) < 0.05
    assert run.miss_m_s < 0.02


def test_one_wrong_speed_does_not_bend_the_run_and_shows_in_the_miss():
    run = fitted([*SEEN, (200.0, 200.0, 9.0)])
    assert worst_miss_m_s(run) < 0.2
    assert run.miss_m_s > 1


def test_the_band_widens_beyond_the_last_observation_and_holds_the_truth():
    run = fitted(SEEN[:4])
    width_m_s = run.high_m_s - run.low_m_s
    assert width_m_s[-1] > 3 * np.interp(135, run.distance_m, width_m_s)
    assert run.low_m_s[-1] < true_m_s(400.0) < run.high_m_s[-1]


def test_beyond_a_foretold_stop_the_band_only_falls():
    uphill = line(("plain", 100, GRADE_PERMILLE, 0), ("retarder", 20, 0, 0), ("plain", 900, -1, 0))
    run = fitted([spot(50.0), spot(90.0)], 1000.0, uphill)
    stopped = run.high_m_s[run.speed_m_s == 0]
    assert stopped[0] > 0 == stopped[-1]
    assert np.diff(run.high_m_s[run.distance_m > 140]).max() < 0.02


@pytest.mark.parametrize(
    ("ending", "speed_m_s", "expected"),
    [
        ("coupled", 1.4, []),
        ("coupled", 1.5, [("hard_coupling", "violation")]),
        ("coupled", None, [("no_coupling_speed", "unknown")]),
        ("stopped_short", 0.0, [("stopped_short", "warning")]),
        (None, None, [("no_ending", "unknown")]),
    ],
)
def test_an_end_that_is_not_logged_is_unknown(ending, speed_m_s, expected):
    cut = {"ending": ending, "coupling_speed_m_s": speed_m_s, "no_hump": False}
    found = findings.of_ending(cut, None, ControlSettings())
    assert [(each.kind, each.status) for each in found] == expected


def test_an_estimate_is_never_called_a_violation():
    (found,) = findings.of_arrival({"speed_m_s": 3.0, "low_m_s": 2.8}, ControlSettings())
    assert (found.status, found.gravity) == ("warning", 2)
