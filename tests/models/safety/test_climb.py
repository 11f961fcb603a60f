import numpy as np
import pytest
from pydantic import ValidationError

from humpyard.models.safety.climb import (
    beam_factor,
    flange_factor,
    static_force_kn,
    static_stage_limits,
)
from humpyard.models.safety.cut_kinds import CUT_KINDS, classify_cuts
from humpyard.models.safety.defects import degree_of
from humpyard.models.safety.settings import SafetySettings, TrackSettings, WheelSettings
from humpyard.models.safety.side_wind import side_gust_m_s
from support.safety import BEAM
from support.track import NORMS


def test_rail_climb_by_hand():
    assert flange_factor(60, 0.25) == pytest.approx((1.73205 - 0.25) / (1 + 0.25 * 1.73205), 1e-5)
    assert flange_factor(45, 0) == pytest.approx(1)


def test_beam_climb_by_hand():
    # (r + R)² = 0.7744, 4 (R − y)² = 0.5625 and 4 R (R − 2y) = 0.5225.
    by_hand = 0.475 * 0.2119**0.5 / (2 * 0.2 * 0.375 * 0.2519**0.5)
    assert beam_factor(0.475, 0.405, 0.10, 0.2) == pytest.approx(by_hand)
    assert by_hand == pytest.approx(2.904, abs=1e-3)


@pytest.mark.parametrize("height_m", [0.03, 0.475, 2.0])
def test_a_beam_that_misses_the_rim_is_refused(height_m):
    with pytest.raises(ValueError, match="contact height"):
        beam_factor(0.475, 0.405, height_m, 0.2)
    with pytest.raises(ValidationError, match="contact height"):
        WheelSettings(contact_height_m=height_m)


def test_static_limits_protect_the_lightest_wagon_of_each_class():
    by_hand = np.array([21, 28, 44, 60, 72]) * 9.81 / 8 * 2.9044 / 1.1
    assert static_force_kn(NORMS, SafetySettings()) == pytest.approx(by_hand, 1e-4)
    assert static_stage_limits(BEAM, NORMS, SafetySettings()).tolist() == [1, 2, 3, 4, 4]


def test_a_cut_takes_its_lightest_wagons_class():
    classes, kinds = classify_cuts(
        [28, 44, 60, 72], [1, 2, 2, 5], [28, 22, 28, 73], [28, 28, 28.1, 93]
    )
    assert classes.tolist() == [0, 0, 0, 4]
    assert [CUT_KINDS[each] for each in kinds] == ["single", "uniform", "mixed", "uniform"]


@pytest.mark.parametrize(
    ("kind", "degree", "size_mm", "expected"),
    [
        ("gauge_wide", 1, 30, 1),
        ("gauge_wide", None, 9, 3),
        ("gauge_wide", None, 11, 4),
        ("gauge_narrow", None, -11, 4),
        ("rail_creep", None, 19, 1),
        ("rail_creep", None, 21, 2),
        ("twist", None, None, 4),
        ("twist", 7, None, 4),
    ],
)
def test_degree_is_the_records_then_the_sizes_then_the_worst(kind, degree, size_mm, expected):
    assert degree_of(kind, degree, size_mm, TrackSettings()) == expected


def test_side_gust_is_the_part_across_the_track():
    gusts = side_gust_m_s(15, [270, 0, np.nan, 60], (75, 105))
    assert gusts == pytest.approx([15 * np.sin(np.radians(15)), 15, 15, 15 * np.sin(np.pi / 4)])
